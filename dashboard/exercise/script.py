"""An exercise's script: the injects, each at a set minute or on the trainer's word. Also its file format."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from opsroom.data.geography.travel import road_network
from opsroom.data.hazards.wind import wind_in_words
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Id, Latitude, Longitude, Name, Part, Place, new_id
from opsroom.data.records.casualties import CREW_NAMES
from opsroom.data.records.incidents import Incident, IncidentType, Severity
from opsroom.data.records.resources import Depot
from opsroom.data.records.sites import Site, Wind
from opsroom.data.wording import counted, in_words
from opsroom.errors import UserError, explain
from opsroom.solver import geo
from opsroom.solver.base import require_unique
from opsroom.solver.casualties.problem import CrewKind, Triage

MAX_LENGTH_MIN, MAX_INJECTS, MAX_CASUALTIES, MAX_FILE_MB = 1440, 200, 2000, 1

Count = Annotated[int, Field(ge=0, le=MAX_CASUALTIES)]


class Timed(Part):
    """With no `at_min`, it waits for the trainer's word."""

    id: Id = Field(default_factory=new_id)
    at_min: float | None = Field(None, ge=0, le=MAX_LENGTH_MIN)

    def in_words(self, scenario: Scenario) -> str:
        """Raises UserError if it names something that the scenario lacks."""
        raise NotImplementedError


class Outbreak(Timed):
    """A new incident at a site or a position, or more casualties at an incident that the exercise began with."""

    kind: Literal["incident"] = "incident"
    place_id: Id | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    type: IncidentType = "fire"
    severity: Severity = "marginal"
    t1: Count = 0
    t2: Count = 0
    t3: Count = 0
    t1_trapped: Count = 0
    t2_trapped: Count = 0
    t3_trapped: Count = 0
    treated_share: float = Field(0.6, ge=0, le=1)
    burns_share: float = Field(0.1, ge=0, le=1)

    @property
    def counts(self) -> dict[Triage, tuple[int, int]]:
        """All the casualties of each category, and the trapped among them."""
        return {"T1": (self.t1, self.t1_trapped), "T2": (self.t2, self.t2_trapped), "T3": (self.t3, self.t3_trapped)}

    def in_words(self, scenario: Scenario) -> str:
        hurt, trapped = map(sum, zip(*self.counts.values(), strict=True))
        people = f"{counted(hurt, 'casualty', 'casualties')}, {trapped} trapped"
        if self.place_id and self.place_id in scenario[Incident]:
            return f"At {scenario[Incident][self.place_id].name}: {people}"
        where = _place(scenario, self.place_id).name if self.place_id else f"{self.lat:.4f}, {self.lon:.4f}"
        return f"{in_words(self.type)} at {where} ({self.severity})" + (f": {people}" if hurt else "")

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if not self.place_id and (self.lat is None or self.lon is None):
            raise ValueError("say where it is: choose a place, or give a position")
        for triage, (hurt, trapped) in self.counts.items():
            if trapped > hurt:
                raise ValueError(f"the trapped {triage} must be among the {hurt} counted")
        return self


class WindShift(Timed):
    kind: Literal["wind"] = "wind"
    from_deg: float = Field(ge=0, le=360)
    speed_kt: float = Field(ge=0, le=250)

    @property
    def wind(self) -> Wind:
        return Wind(from_deg=self.from_deg, speed_kt=self.speed_kt)

    def in_words(self, scenario: Scenario) -> str:
        return f"Wind {wind_in_words(self.wind)}"


class Closure(Timed):
    """Closes or reopens a whole road, or its one stretch nearest to a site or incident."""

    kind: Literal["road"] = "road"
    road: Name
    near_id: Id | None = None
    reopen: bool = False

    def stretches(self, scenario: Scenario) -> list[int]:
        network = road_network(scenario)
        named = [n for n, name in enumerate(network.road_names if network else ()) if name == self.road]
        if not network or not named:
            raise UserError(f"This scenario has no road called {self.road}.")
        if not self.near_id or not network.located:
            return named
        place, links = _place(scenario, self.near_id), np.flatnonzero(np.isin(network.road, named))
        km = geo.distance_km(place.lat, place.lon, network.lat[network.tail[links]], network.lon[network.tail[links]])
        return [int(network.road[links[np.argmin(km)]])]

    def in_words(self, scenario: Scenario) -> str:
        self.stretches(scenario)
        near = f" near {_place(scenario, self.near_id).name}" if self.near_id else ""
        return f"{self.road} {'reopens' if self.reopen else 'closes'}{near}"


class Reinforcement(Timed):
    kind: Literal["responders"] = "responders"
    crew: CrewKind = "ambulance"
    count: int = Field(ge=1, le=100)
    depot_id: Id

    def in_words(self, scenario: Scenario) -> str:
        if self.depot_id not in scenario[Depot]:
            raise UserError(f"This scenario has no depot {self.depot_id!r}.")
        return f"{counted(self.count, f'more {CREW_NAMES[self.crew]} crew')} at {scenario[Depot][self.depot_id].name}"


class Message(Timed):
    kind: Literal["message"] = "message"
    text: str = Field(min_length=1, max_length=2000)

    def in_words(self, scenario: Scenario) -> str:
        return f"Message: {self.text}"


Inject = Annotated[Outbreak | WindShift | Closure | Reinforcement | Message, Field(discriminator="kind")]


class Script(Part):
    format: Literal["opsroom-exercise"] = "opsroom-exercise"
    version: Literal[1] = 1
    length_min: float = Field(120, ge=1, le=MAX_LENGTH_MIN)
    injects: tuple[Inject, ...] = Field((), max_length=MAX_INJECTS)

    @property
    def in_order(self) -> list[Inject]:
        return sorted(self.injects, key=lambda inject: math.inf if inject.at_min is None else inject.at_min)

    def check(self, scenario: Scenario) -> None:
        for inject in self.injects:
            inject.in_words(scenario)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        require_unique("injects", (inject.id for inject in self.injects))
        if sum(i.t1 + i.t2 + i.t3 for i in self.injects if isinstance(i, Outbreak)) > MAX_CASUALTIES:
            raise ValueError(f"a script can hold at most {MAX_CASUALTIES:,} casualties")
        return self


def read_script(content: bytes) -> Script:
    if len(content) > MAX_FILE_MB * 1e6:
        raise UserError(f"The script is larger than the limit of {MAX_FILE_MB} MB.")
    try:
        script = Script.model_validate_json(content)
    except ValidationError as error:
        raise UserError(f"The file cannot be read as an exercise script. {explain(error)}") from None
    if "injects" not in script.model_fields_set:
        raise UserError("The file cannot be read as an exercise script: it has no injects.")
    return script


def _place(scenario: Scenario, id: str) -> Place:
    if place := scenario[Site].get(id) or scenario[Incident].get(id):
        return place
    raise UserError(f"This scenario has no site or incident {id!r}.")
