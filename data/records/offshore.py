"""Offshore cover: heliports and installations, rescue units, fixed routes, and the rule that they must keep."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from opsroom.data.records.base import Id, Latitude, Longitude, Name, Part, Place, Record, Reference, Setting
from opsroom.errors import UserError

if TYPE_CHECKING:
    from opsroom.data.log.scenario import Scenario

# The solver has these too, but importing it would load its compiler into everything that opens a scenario.
MAX_LIMIT_MIN, MAX_UNITS_OF_A_TYPE = 1_440, 40
Objective = Literal[
    "distance", "min_capacity", "total_response", "worst_response",
    "weighted", "minimax", "fewest_vessels", "shortest_limit",
]  # fmt: skip
Weight = Annotated[float, Field(ge=0, le=1_000)]


class Waypoint(Part):
    lat: Latitude
    lon: Longitude


class OffshorePlace(Place):
    """A heliport or an installation. One that is not `flown` has no crew flights, but a unit may still stand there.

    An installation with a `base_id` is flown to only from that base. `position_checked` overrules the coastline.
    """

    table = "offshore_places"
    noun = "base or installation"

    role: Literal["base", "installation"] = Field("installation", title="Kind")
    flown: bool = Field(True, title="Crew flights")
    base_id: Id | None = Field(None, title="Flown from")
    position_checked: bool = Field(False, title="Position checked")

    def references(self) -> Iterable[Reference]:
        return [(OffshorePlace, self.base_id)]

    def check(self, scenario: "Scenario") -> None:
        _require_own_name(self, scenario[OffshorePlace].values())


class RescueUnitType(Record):
    """With no `place_ids`, a helicopter may stand at any base and a vessel anywhere at sea."""

    table = "rescue_unit_types"
    noun = "type of rescue unit"

    name: Name = Field(title="Name")
    craft: Literal["helicopter", "vessel"] = Field("vessel", title="Kind")
    count: int = Field(1, ge=0, le=MAX_UNITS_OF_A_TYPE, title="How many")
    mobilise_min: float = Field(5, ge=0, le=MAX_LIMIT_MIN, title="Mobilises in (min)")
    speed_kt: float = Field(30, ge=0.1, le=1_000, title="Speed (kt)")
    max_persons: int = Field(24, ge=1, le=1_000, title="Places")
    pickup_min: float = Field(5, ge=0.01, le=MAX_LIMIT_MIN, title="Pick-up (min a person)")
    place_ids: tuple[Id, ...] = Field((), title="May stand at")

    def references(self) -> Iterable[Reference]:
        return [(OffshorePlace, place_id) for place_id in self.place_ids]

    def check(self, scenario: "Scenario") -> None:
        _require_own_name(self, scenario[RescueUnitType].values())


class FlightRoute(Record):
    """The way to one installation when routes are fixed. An installation without one is flown to directly."""

    table = "flight_routes"
    noun = "fixed route"

    base_id: Id = Field(title="From")
    installation_id: Id = Field(title="To")
    waypoints: tuple[Waypoint, ...] = Field((), max_length=500, title="Waypoints")

    def references(self) -> Iterable[Reference]:
        return [(OffshorePlace, self.base_id), (OffshorePlace, self.installation_id)]


class OffshoreSettings(Setting):
    """With no `area`, the grid fills the outline of the bases and installations, and `margin_km` round it."""

    table = "offshore_settings"
    noun = "offshore cover settings"

    objective: Objective = Field("distance", title="Aim")
    persons: int = Field(21, ge=1, le=1_000, title="Persons to rescue")
    limit_min: float = Field(120, ge=1, le=MAX_LIMIT_MIN, title="Within (min)")
    strict: bool = Field(False, title="Strict cover, at every km")
    fixed_routes: bool = Field(False, title="Fixed routes")
    grid_km: float = Field(20, ge=2, le=500, title="Grid spacing (km)")
    margin_km: float = Field(10, ge=0, le=500, title="Margin round the places (km)")
    area: tuple[Waypoint, ...] = Field((), max_length=200, title="Corners of the area")
    distance_weight: Weight = Field(1, title="Weight of distance")
    capacity_weight: Weight = Field(1, title="Weight of least capacity")
    total_response_weight: Weight = Field(1, title="Weight of total response")
    worst_response_weight: Weight = Field(1, title="Weight of worst response")
    search_s: float = Field(20, ge=1, le=600, title="Search for at most (s)")

    @property
    def weights(self) -> tuple[float, ...]:
        return self.distance_weight, self.capacity_weight, self.total_response_weight, self.worst_response_weight

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if 0 < len(self.area) < 3:
            raise ValueError("the area needs at least three corners, or none")
        if not any(self.weights):
            raise ValueError("at least one weight must be above 0")
        return self


def _require_own_name(record: Record, others: Iterable[Record]) -> None:
    if any(other.id != record.id and other.label == record.label for other in others):
        raise UserError(f"There is already a {record.noun} called {record.label}.")
