"""Fires in a complex of plants that feed one another, and the plan that answers them."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from opsroom.solver import base
from opsroom.solver.base import Frozen, require_known, require_unique
from opsroom.solver.fires.damage import DEADLINES_H, OUTPUTS, TOLERANCE_H, WORK_H, Severity

MAX_FIRES = 100
MAX_PLANTS = 500
MAX_PIPELINES = 5000
MAX_UNITS = 10_000
MAX_PLAN_ENTRIES = 2_000_000

Tonnes = Annotated[float, Field(ge=0, le=1e9)]
Price = Annotated[float, Field(ge=0, le=1e9)]
Units = Annotated[int, Field(ge=0, le=MAX_UNITS)]
Share = Annotated[float, Field(ge=0, le=1)]
PlantState = Literal["normal", "damaged", "starved", "throttled"]
Schedule = dict[str, list[int]]
"""For each fire, its units in step 0, 1, ..."""


class Plant(Frozen):
    """`uses` and `makes` are tonnes a day by product, at full output."""

    id: str
    uses: dict[str, Tonnes] = Field(default={}, max_length=50)
    makes: dict[str, Tonnes] = Field(default={}, max_length=50)


class Pipeline(Frozen):
    """Carries one product from the plant that makes it to one that uses it."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    product: str

    def fault(self, plants: dict[str, Plant]) -> Literal["make", "use"] | None:
        """What an end of the pipeline fails to do with its product, if anything."""
        if self.product not in plants[self.source].makes:
            return "make"
        return None if self.product in plants[self.target].uses else "use"


class Complex(Frozen):
    """The production network. `outputs` is the level to which each damage mode holds a plant until its repair."""

    plants: tuple[Plant, ...] = Field(max_length=MAX_PLANTS)
    pipelines: tuple[Pipeline, ...] = Field(default=(), max_length=MAX_PIPELINES)
    prices: dict[str, Price] = Field(default={})
    feedstocks: tuple[str, ...] = ()
    outputs: tuple[Share, ...] = Field(default=OUTPUTS, min_length=5, max_length=5)

    @field_validator("outputs")
    @classmethod
    def _worse_damage_makes_no_more(cls, outputs: tuple[float, ...]) -> tuple[float, ...]:
        if any(worse > better for better, worse in pairwise(outputs)):
            raise ValueError("a worse damage mode cannot have a higher output")
        return outputs

    @model_validator(mode="after")
    def _pipelines_join_maker_to_user(self) -> Self:
        require_unique("plants", (plant.id for plant in self.plants))
        plants = {plant.id: plant for plant in self.plants}
        for n, pipe in enumerate(self.pipelines):
            require_known(f"pipelines[{n}]", (pipe.source, pipe.target), plants)
            if fault := pipe.fault(plants):
                end = pipe.source if fault == "make" else pipe.target
                raise ValueError(f"pipelines[{n}]: {end!r} does not {fault} {pipe.product!r}")
        return self


class Fire(Frozen):
    """A fire as it stands when the plan starts.

    One whose work is all done is out, and `age_min` is then how long it burned. One with no plant costs no production.
    """

    id: str
    plant: str | None
    severity: Severity
    max_units: Units | None = None
    min_units: Units = 0
    age_min: float = Field(default=0, ge=0, le=1e8)
    work_done_h: float = Field(default=0, ge=0)
    units_now: Units = 0
    travel_min: float = Field(default=0, ge=0, le=1e4)
    """The working time that each unit joining the fire loses on the way."""
    en_route_h: float = Field(default=0, ge=0, le=1e6)
    """The person-hours that `units_now` have yet to lose on the way."""

    @model_validator(mode="after")
    def _least_is_within_most(self) -> Self:
        if self.max_units is not None and self.min_units > self.max_units:
            raise ValueError("min_units is above max_units")
        return self

    @property
    def work_left_h(self) -> float:
        """The person-hours still needed, including those that crews will spend on the way."""
        left = WORK_H[self.severity] - self.work_done_h
        return left + self.en_route_h if left > TOLERANCE_H else 0.0

    @property
    def deadlines_h(self) -> dict[int, float]:
        """By damage mode, the hours from now within which the fire must be out; those that have passed are left out."""
        age_h = self.age_min / 60
        return {mode: limit - age_h for mode, limit in DEADLINES_H[self.severity].items() if limit > age_h}


class Problem(Complex, base.Problem):
    """A complex, its fires, and `units` of `crew` people each, which may change fires every `step_min`."""

    model: Literal["fires"] = "fires"
    units: Units
    crew: float = Field(ge=1, le=1000)
    step_min: float = Field(ge=5, le=1440)
    first_step_min: float | None = Field(default=None, gt=0, le=2880)
    """Lets a plan made in mid-step keep to the same changeover times as the plan before."""
    move_cost: float = Field(default=0, ge=0, le=1e12)
    """For each unit taken off a fire that is still burning, in the money of `prices`."""
    fires: tuple[Fire, ...] = Field(max_length=MAX_FIRES)

    @model_validator(mode="after")
    def _fires_are_at_plants_and_can_be_planned(self) -> Self:
        require_unique("fires", (fire.id for fire in self.fires))
        plants = {plant.id for plant in self.plants}
        require_known("fires.plant", (fire.plant for fire in self.fires if fire.plant is not None), plants)
        hours = sum(fire.work_left_h / self.crew / self.most_units(fire) for fire in self.fought)
        if hours * 60 / self.step_min * len(self.fought) > MAX_PLAN_ENTRIES:
            raise ValueError(f"step_min: too short for fires that take {hours:,.0f} hours to put out")
        return self

    @property
    def fought(self) -> list[Fire]:
        """The fires that are burning and that a unit can be sent to."""
        return [fire for fire in self.fires if fire.work_left_h and self.most_units(fire)]

    def most_units(self, fire: Fire) -> int:
        """How many units the fire can take at once."""
        return self.units if fire.max_units is None else min(fire.max_units, self.units)

    def least_units(self) -> dict[str, int]:
        """Each fought fire's `min_units`. If there are too few units for all, fires listed earlier come first."""
        least, spare = {}, self.units
        for fire in self.fought:
            least[fire.id] = min(fire.min_units, spare)
            spare -= least[fire.id]
        return least

    def lost_on_the_way_h(self, fire: Fire, before: int, after: int) -> float:
        """The person-hours that it costs to bring a fire's units from one number to another."""
        return max(after - before, 0) * self.crew * fire.travel_min / 60

    def step_start_h(self, step: int) -> float:
        """The hours from now at which a step begins."""
        return ((self.first_step_min or self.step_min) + (step - 1) * self.step_min) / 60 if step else 0.0

    def step_hours(self, steps: int) -> np.ndarray:
        """The length of each of the first so many steps."""
        hours = np.full(steps, self.step_min / 60)
        hours[:1] = self.step_start_h(1)
        return hours

    def steps_within(self, hours: float) -> int:
        """How many steps begin before this many hours from now."""
        return 1 + max(math.ceil((hours - self.step_start_h(1)) * 60 / self.step_min - 1e-9), 0)


class FireOutcome(Frozen):
    """`out_min` counts from the start of the plan: 0 for a fire already out, None for one never put out."""

    id: str
    out_min: float | None
    mode: int


class PlantPeriod(Frozen):
    """A plant in one repair period. `loss` is the fall in its own sales: below 0 if it sells what it used to pipe."""

    level: float
    loss: float
    state: PlantState
    cause: str | None = None
    """The damaged plant that starves or throttles this one."""


class PlantOutcome(Frozen):
    """What happens to one plant. `mode` is its damage, if it burned."""

    id: str
    mode: int | None
    normal_level: float
    loss: float
    periods: tuple[PlantPeriod, ...]


class Result(base.Result):
    """`objective` is `loss` plus the cost of `moves`.

    The status is "infeasible" when some fire can get no unit; the rest of the plan and its loss are still given.
    """

    units: Schedule = Field(default={})
    fires: tuple[FireOutcome, ...] = ()
    plants: tuple[PlantOutcome, ...] = ()
    loss: float = 0.0
    moves: int = 0
    normal_daily_revenue: float = 0.0
