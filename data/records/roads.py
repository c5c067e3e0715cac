"""Roads, travel times and what is drawn under them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from opsroom.data.records.base import BlobHash, Id, Name, Record, Setting, Text
from opsroom.errors import UserError

if TYPE_CHECKING:
    from opsroom.data.log.scenario import Scenario

LayerStyle = Literal["plain", "water", "industry", "housing", "green"]


class Roads(Setting):
    """`network` points to the bytes of a `RoadNetwork`, and `town` to those of the `Town` from the same file.

    `places_reviewed` is set once the stations and sites that the file offers have been taken or declined.
    """

    table = "roads"
    noun = "road network"

    network: BlobHash | None = None
    source: Text = ""
    credit: Text = ""
    town: BlobHash | None = None
    places_reviewed: bool = False

    def blobs(self) -> Iterable[str]:
        return [key for key in (self.network, self.town) if key]


class RoadChange(Record):
    """A road of one network, closed or taking `delay` times as long. Reopening it deletes the record."""

    table = "road_changes"
    noun = "road closure"

    network: BlobHash
    road: int = Field(ge=0)
    name: Name
    closed: bool = True
    delay: float = Field(1, ge=1, le=100, title="Times as long")

    def check(self, scenario: "Scenario") -> None:
        if self.network != scenario.one(Roads).network:
            raise UserError(f"{self.name} belongs to a road network that has since been replaced.")


class TravelMatrix(Setting):
    """The user's own minutes, by the ids of origin and destination. None means that there is no route."""

    table = "travel_matrix"
    noun = "travel matrix"

    minutes: dict[Id, dict[Id, Annotated[float, Field(ge=0, le=1e5)] | None]] = {}


class MapLayer(Record):
    """`geojson` points to a FeatureCollection in degrees, in UTF-8."""

    table = "map_layers"
    noun = "map layer"

    name: Name = Field(title="Name")
    geojson: BlobHash
    style: LayerStyle = Field("plain", title="Drawn as")

    def blobs(self) -> Iterable[str]:
        return [self.geojson]


class TileServer(Setting):
    table = "tile_server"
    noun = "tile server"

    url: Text = Field("", pattern=r"^(|https?://\S*\{[xyz]\}\S*\{[xyz]\}\S*\{[xyz]\}\S*)$", title="Tile address")
    credit: Text = Field("", title="Credit")
