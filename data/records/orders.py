"""The commander's decisions about vehicles."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from opsroom.data.log.hooks import register_hook
from opsroom.data.records.base import Id, Latitude, Longitude, Moment, Part, Record, Reference, Setting
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.records.sites import Site
from opsroom.errors import UserError
from opsroom.solver.dispatch.problem import Objective, Weighting
from opsroom.solver.roles import Post

if TYPE_CHECKING:
    from opsroom.data.log.scenario import Scenario

RuleKind = Literal["pin", "forbid"]


class Origin(Part):
    """Where a journey began: at the place with this `id`, or else on the road."""

    id: Id | None = None
    lat: Latitude
    lon: Longitude


class Directed(Record):
    """Aimed at an incident, or at a threatened site."""

    incident_id: Id | None = None
    site_id: Id | None = None

    @property
    def targets(self) -> list[str]:
        """The ids that it names. A valid record names exactly one."""
        return [key for key in (self.incident_id, self.site_id) if key]

    @property
    def target_id(self) -> str:
        return self.targets[0]

    def references(self) -> Iterable[Reference]:
        return [(Incident, self.incident_id), (Site, self.site_id)]

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if len(self.targets) != 1:
            raise ValueError("needs either an incident_id or a site_id")
        return self


class Order(Directed):
    """Its id is its vehicle's, so no vehicle can be ordered to two places. Releasing the vehicle deletes it.

    `travel_min` is the modelled journey when the order was given, and `arrived_at` the reported arrival.
    `recommended` says whether the plan on screen advised this, and `source` names the planner that it came through,
    or is "hand". The vehicle sets out from `origin`, or else from its depot, once it has made ready in the first
    `wait_min` of that time. An order to give cover has a `station_id` in place of an incident or site. A plan never
    moves a `pinned` vehicle. It was `diverted` if this order took it off another incident or site. If its route
    changes on the way, the `origin` becomes the point that it has reached, and `wait_min` the time until then.
    """

    table = "orders"
    noun = "order"

    ordered_at: Moment
    travel_min: float = Field(ge=0, le=1e6)
    arrived_at: Moment | None = None
    recommended: bool = False
    source: Id = "dispatch"
    post: Post = "attend"
    station_id: Id | None = None
    origin: Origin | None = None
    wait_min: float = Field(0, ge=0, le=1e6)
    pinned: bool = False
    diverted: bool = False

    @property
    def targets(self) -> list[str]:
        return [*super().targets, *filter(None, [self.station_id])]

    @property
    def status(self) -> str:
        return "on scene" if self.arrived_at else "en route"

    @property
    def due_at(self) -> datetime:
        return self.ordered_at + timedelta(minutes=self.travel_min)

    def references(self) -> Iterable[Reference]:
        return [(Vehicle, self.id), (Depot, self.station_id), *super().references()]

    def check(self, scenario: "Scenario") -> None:
        incident = scenario[Incident].get(self.incident_id or "")
        if incident and not incident.is_open and self.post != "rescue":
            raise UserError(f"{incident.name} has been closed, so no vehicle can be ordered to it.")

    def is_report(self, before: Self | None) -> bool:
        return self.differs_only_in(before, "arrived_at")


class UnitStatus(Record):
    """What a vehicle under no order has been doing `since`. Its id is the vehicle's, and it outlives the vehicle.

    One that is returning from `origin` is taken to be home after `travel_min`, and ready `ready_min` after that,
    unless it reports otherwise. One that is `promised` by another service is ready at its depot after `ready_min`.
    """

    table = "unit_statuses"
    noun = "unit's state"

    state: Literal["returning", "making_ready", "promised", "available", "out_of_service"]
    since: Moment
    origin: Origin | None = None
    travel_min: float = Field(0, ge=0, le=1e6)
    ready_min: float = Field(0, ge=0, le=1e6)

    def is_report(self, before: Self | None) -> bool:
        return True


register_hook("opsroom.data.fleet.events:with_returns")
register_hook("opsroom.data.fleet.rerouting:with_new_routes")


class Rule(Directed):
    """Plans must send `count` vehicles of this type from this depot (a pin), or none (a ban)."""

    table = "dispatch_rules"
    noun = "pin or ban"

    kind: RuleKind
    depot_id: Id
    type_id: Id
    count: int = Field(1, ge=1, le=1000)

    def references(self) -> Iterable[Reference]:
        return [(Depot, self.depot_id), (VehicleType, self.type_id), *super().references()]


class DispatchPolicy(Setting):
    table = "dispatch_policy"
    noun = "dispatch policy"

    objective: Objective = Field("time", title="Aim for the least")
    weighting: Weighting = Field("hazard", title="Weight incidents by")
    command_vehicle: bool = Field(True, title="Send a command vehicle to each")
    max_surplus: float | None = Field(None, ge=0, le=1000, title="Most surplus, as a share of demand (0.5 is 50%)")
    max_travel_min: float | None = Field(None, gt=0, le=1e5, title="Longest trip (min)")
