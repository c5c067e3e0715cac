"""What is known and decided about fighting the fires. The fires themselves are incidents, and crews go by orders."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from opsroom.data.log.hooks import register_hook
from opsroom.data.records.base import Id, Moment, Record, Reference, Setting
from opsroom.data.records.incidents import Incident


class Stint(Record):
    """The time that a crew spent on a fire under an order that has ended. It outlives the vehicle and the incident."""

    table = "fire_stints"
    noun = "stint on a fire"

    vehicle_id: Id
    incident_id: Id
    started_at: Moment
    ended_at: Moment


register_hook("opsroom.data.fires.work:with_stints")


class FireProgress(Record):
    """The work done on a fire as reported at a moment, from which it is counted on. Its id is the incident's."""

    table = "fire_progress"
    noun = "report of work done"

    at: Moment
    work_done_h: float = Field(ge=0, le=1e6, title="Work done")

    def references(self) -> Iterable[Reference]:
        return [(Incident, self.id)]

    def is_report(self, before: Self | None) -> bool:
        return True


class FireLimits(Record):
    """The fewest and the most units that plans may put on a fire. Its id is the incident's."""

    table = "fire_limits"
    noun = "pin on a fire"

    min_units: int = Field(0, ge=0, le=10_000, title="Fewest units")
    max_units: int | None = Field(None, ge=0, le=10_000, title="Most units")

    def references(self) -> Iterable[Reference]:
        return [(Incident, self.id)]

    @model_validator(mode="after")
    def _fewest_within_most(self) -> Self:
        if self.max_units is not None and self.min_units > self.max_units:
            raise ValueError("the fewest units cannot be more than the most")
        return self


class FirePolicy(Setting):
    table = "fire_policy"
    noun = "firefighting settings"

    held_units: int = Field(
        0,
        ge=0,
        le=10_000,
        title="Units held for life safety",
        description="Only the money-only comparison needs this. The response plan puts life first by itself.",
    )
    crew: int = Field(5, ge=1, le=1000, title="Firefighters in a unit")
    step_min: int = Field(30, ge=5, le=1440, title="Reassign units every (min)")
    move_cost: float = Field(50_000, ge=0, le=1e12, title="Cost of moving a unit off a fire")
    keep_dispatched: bool = Field(True, title="Crews sent by Dispatch stay on their fire")
    """Kept for stored scenarios. Nothing reads it: the response plan decides who stays."""
    currency: str = Field("$", max_length=8, title="Currency sign")
    output_mode_2: float = Field(0.75, ge=0, le=1, title="Output in mode 2, blue (0 to 1)")
    output_mode_3: float = Field(0.5, ge=0, le=1, title="Output in mode 3, yellow")
    output_mode_4: float = Field(0.3, ge=0, le=1, title="Output in mode 4, orange")
    output_mode_5: float = Field(0, ge=0, le=1, title="Output in mode 5, red")

    @property
    def outputs(self) -> tuple[float, ...]:
        """Mode 1 needs no repair, so has nothing to set."""
        return (1, self.output_mode_2, self.output_mode_3, self.output_mode_4, self.output_mode_5)

    @model_validator(mode="after")
    def _worse_damage_makes_no_more(self) -> Self:
        if any(worse > better for better, worse in pairwise(self.outputs)):
            raise ValueError("a worse damage mode cannot have a higher output")
        return self
