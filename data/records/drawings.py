"""What a commander draws on the map."""

from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from opsroom.data.records.base import Id, Latitude, Longitude, Place, Reference
from opsroom.data.records.incidents import Incident
from opsroom.solver import geo
from opsroom.solver.longitude import wrap_lon

DrawingKind = Literal["cordon", "rendezvous", "command_post", "mark"]
AreaStatus = Literal["open", "unsafe", "closed"]

DRAWING_NAMES: dict[DrawingKind, str] = {
    "cordon": "Cordon",
    "rendezvous": "Rendezvous point",
    "command_post": "Command post",
    "mark": "Mark",
}
DRAWING_SIGNS: dict[DrawingKind, str] = {"cordon": "", "rendezvous": "RV", "command_post": "CP", "mark": ""}
MAX_CORNERS = 200
MAX_RADIUS_M = 50_000


class Drawing(Place):
    """A cordon, or a named point.

    A cordon is a circle of `radius_m` round its position, or a polygon of `corners`, each (lat, lon). Routes go
    round an unsafe cordon where they can, and never use the roads inside a closed one.
    """

    table = "drawings"
    noun = "drawing"

    kind: DrawingKind = Field("mark", title="Kind")
    radius_m: float | None = Field(None, ge=1, le=MAX_RADIUS_M, title="Radius (m)")
    corners: tuple[tuple[Latitude, Longitude], ...] = Field((), max_length=MAX_CORNERS, title="Corners")
    status: AreaStatus = Field("open", title="For vehicles")
    incident_id: Id | None = Field(None, title="Incident")

    @property
    def outline(self) -> shapely.Polygon:
        """A cordon's ground as (lon, lat), unbroken at the 180th meridian. It is empty for a point."""
        if self.radius_m:
            lat, lon = geo.moved(self.lat, self.lon, np.arange(0, 360, 5), self.radius_m / 1000)
            return shapely.Polygon(np.column_stack([lon, lat]))
        return shapely.Polygon([(wrap_lon(lon, self.lon), lat) for lat, lon in self.corners])

    def references(self) -> Iterable[Reference]:
        return [(Incident, self.incident_id)]

    @model_validator(mode="after")
    def _has_the_shape_of_its_kind(self) -> Self:
        if self.kind != "cordon":
            if self.radius_m or self.corners or self.status != "open":
                raise ValueError("only a cordon has a radius or corners, or can be unsafe or closed")
        elif bool(self.radius_m) == bool(self.corners):
            raise ValueError("a cordon needs either a radius or corners")
        elif self.corners and (len(self.corners) < 3 or not self.outline.is_valid):
            raise ValueError("a cordon needs at least three corners, and its sides must not cross")
        return self
