"""Depots, vehicles and incidents, and the plan that sends the one to the other."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from opsroom.solver import base
from opsroom.solver.base import Frozen, require_known, require_unique

Count = Annotated[int, Field(ge=0, le=100_000)]
Minutes = Annotated[float, Field(ge=0, le=1e6)]
Objective = Literal["time", "surplus"]
Weighting = Literal["hazard", "inverse_hazard", "none"]

MIN_PRIORITY = 0.1
MAX_TRIPS = 2_000_000
ROUNDING = 1e-12


def excess(amount: float, limit: float) -> float:
    """How far an amount is above a limit. Gallons that match exactly may not once in litres, which is no excess."""
    return 0.0 if amount <= limit or math.isclose(amount, limit, rel_tol=ROUNDING) else amount - limit


class Trip(NamedTuple):
    """A type of vehicle going from a depot to an incident."""

    incident: str
    depot: str
    type: str


class VehicleType(Frozen):
    """A kind of vehicle. `speed_factor` multiplies its travel time."""

    id: str
    capacity: float = Field(ge=0, le=1e9)
    speed_factor: float = Field(1, gt=0, le=100)
    setup_min: Minutes = 0
    command: bool = False


class Depot(Frozen):
    """A depot, with the number of free vehicles of each type."""

    id: str
    vehicles: dict[str, Count]


class Incident(Frozen):
    """`ordered` counts vehicles, by type, that are already there or on their way, and so in no depot's stock."""

    id: str
    hazard: float = Field(ge=0, le=1000)
    demand: float = Field(ge=0, le=1e9)
    ordered: dict[str, Count] = {}

    @property
    def priority(self) -> float:
        """The hazard index, kept above 0 so that every incident counts."""
        return max(self.hazard, MIN_PRIORITY)


class Policy(Frozen):
    """What a plan aims for, and the limits that it keeps."""

    objective: Objective = "time"
    weighting: Weighting = "hazard"
    command_vehicle: bool = True
    max_surplus: float | None = Field(None, ge=0, le=1000)
    max_travel_min: float | None = Field(None, gt=0)


class Assignment(Frozen):
    """So many vehicles of one type, sent from a depot to an incident."""

    incident: str
    depot: str
    type: str
    count: int = Field(1, ge=1, le=100_000)

    @property
    def trip(self) -> Trip:
        """The assignment without its count."""
        return Trip(self.incident, self.depot, self.type)


class Problem(base.Problem):
    """Incidents are listed in the order reported. A plan holds at least the `pinned`, and none of the `forbidden`."""

    model: Literal["dispatch"] = "dispatch"
    vehicle_types: tuple[VehicleType, ...]
    depots: tuple[Depot, ...]
    incidents: tuple[Incident, ...]
    travel_min: dict[str, dict[str, Minutes | None]]
    policy: Policy = Policy()
    pinned: tuple[Assignment, ...] = ()
    forbidden: tuple[Assignment, ...] = ()

    @cached_property
    def types(self) -> dict[str, VehicleType]:
        """The vehicle types by id."""
        return {kind.id: kind for kind in self.vehicle_types}

    @cached_property
    def stock(self) -> Counter[tuple[str, str]]:
        """Vehicles by (depot, type)."""
        return +Counter({(depot.id, kind): n for depot in self.depots for kind, n in depot.vehicles.items()})

    @cached_property
    def trips(self) -> dict[Trip, float]:
        """The travel minutes of every trip that may be made."""
        longest = (self.policy.max_travel_min or float("inf")) + 1e-9
        forbidden = {assignment.trip for assignment in self.forbidden}
        trips = {}
        for depot, kind in self.stock:
            factor = self.types[kind].speed_factor
            for incident, minutes in self.travel_min.get(depot, {}).items():
                trip = Trip(incident, depot, kind)
                if minutes is not None and minutes * factor <= longest and trip not in forbidden:
                    trips[trip] = minutes * factor
        return trips

    @cached_property
    def nearest(self) -> dict[tuple[str, str], list[Trip]]:
        """The trips by (incident, type), the quickest first."""
        groups: dict[tuple[str, str], list[Trip]] = {}
        for trip in sorted(self.trips, key=self.trips.__getitem__):
            groups.setdefault((trip.incident, trip.type), []).append(trip)
        return groups

    def stock_after(self, sent: Mapping[Trip, int]) -> Counter[tuple[str, str]]:
        """What each depot has left of each type. It is below zero where a depot sends more than it has."""
        left = self.stock.copy()
        for trip, count in sent.items():
            left[trip.depot, trip.type] -= count
        return left

    def capacity_of(self, vehicles: Mapping[str, int]) -> float:
        """The total capacity of these vehicles, counted by type."""
        return sum(self.types[kind].capacity * count for kind, count in vehicles.items())

    def has_command(self, vehicles: Mapping[str, int]) -> bool:
        """Whether these vehicles, counted by type, include a command vehicle."""
        return any(self.types[kind].command and count for kind, count in vehicles.items())

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique("vehicle_types", (kind.id for kind in self.vehicle_types))
        require_unique("depots", (depot.id for depot in self.depots))
        require_unique("incidents", (incident.id for incident in self.incidents))
        require_known("depots.vehicles", (kind for depot in self.depots for kind in depot.vehicles), self.types)
        require_known("incidents.ordered", (kind for i in self.incidents for kind in i.ordered), self.types)
        incidents = {incident.id for incident in self.incidents}
        depots = {depot.id for depot in self.depots}
        require_known("travel_min", self.travel_min, depots)
        require_known("travel_min", (name for row in self.travel_min.values() for name in row), incidents)
        for column, known in enumerate((incidents, depots, self.types)):
            require_known("forbidden", (assignment.trip[column] for assignment in self.forbidden), known)
        if len(self.stock) * len(self.incidents) > MAX_TRIPS:
            raise ValueError(f"incidents: more than {MAX_TRIPS:,} combinations of incident, depot and vehicle type")
        left = self.stock.copy()
        for pin in self.pinned:
            left[pin.depot, pin.type] -= pin.count
            if pin.trip not in self.trips or left[pin.depot, pin.type] < 0:
                raise ValueError(f"pinned: {pin.depot!r} cannot send {pin.count} of {pin.type!r} to {pin.incident!r}")
        return self


class IncidentCover(Frozen):
    """`supplied` and `commanded` count vehicles already ordered; the arrivals are those of the plan's vehicles."""

    id: str
    demand: float
    supplied: float
    commanded: bool
    first_arrival_min: float | None
    last_arrival_min: float | None

    @property
    def shortfall(self) -> float:
        """The demand that is not met."""
        return excess(self.demand, self.supplied)

    @property
    def surplus(self) -> float:
        """The capacity beyond the demand."""
        return excess(self.supplied, self.demand)


class Score(Frozen):
    """The goals in the order they are ranked, then totals for comparing policies."""

    unmet: float
    uncommanded: float
    over_cap: float
    objective: float
    weighted_min: float
    travel_min: float
    setup_min: float
    incidents: tuple[IncidentCover, ...]

    @property
    def rank(self) -> tuple[float, ...]:
        """The goals as a key for sorting, the best plan first."""
        goals = (self.unmet, self.uncommanded, self.over_cap, self.objective, self.weighted_min)
        return tuple(round(goal, 5) for goal in goals)


class Result(base.Result):
    """The vehicles to send, and their score."""

    assignments: tuple[Assignment, ...]
    score: Score
