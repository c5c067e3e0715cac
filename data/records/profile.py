"""The scenario's own name, units and clock."""

import time
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from opsroom.data.records.base import Moment, Name, Setting

Purpose = Literal["live", "exercise", "what_if"]
VolumeUnit = Literal["L", "US gal", "imp gal"]


class Profile(Setting):
    table = "profile"
    noun = "scenario details"

    name: Name = Field("Untitled scenario", title="Name")
    purpose: Purpose = Field("live", title="Purpose")
    invented: bool = False
    archived: bool = False
    timezone: str = Field("UTC", title="Time zone")
    volume_unit: VolumeUnit = Field("L", title="Unit of water and foam")

    @property
    def marking(self) -> str:
        """What every page and export of this scenario is stamped with, if anything."""
        return {"live": "", "exercise": "EXERCISE", "what_if": "WHAT-IF"}[self.purpose]

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, OSError, ValueError):
            raise ValueError("is not a known time zone, such as Europe/Oslo") from None
        return name


class Clock(Setting):
    """Scenario time read `reads` at the wall time `set_at`, and has run at `speed` since. Unset, it is wall time."""

    table = "clock"
    noun = "clock"
    trainer_only = True

    set_at: Moment | None = None
    reads: Moment | None = None
    speed: float = Field(1, ge=0, le=60)

    @classmethod
    def set_to(cls, reads: datetime, speed: float = 1) -> Self:
        """A clock that reads this at this instant."""
        return cls(set_at=datetime.now(UTC), reads=reads, speed=speed)

    def now(self) -> datetime:
        """What it reads at this instant. Only a clock that was never set follows a step of the machine's."""
        if self.set_at is None or self.reads is None:
            return datetime.now(UTC)
        elapsed = timedelta(seconds=time.monotonic() - _monotonic_at(self.set_at))
        return self.at(self.set_at + elapsed)

    def at(self, wall: datetime) -> datetime:
        """What it reads at a wall time."""
        if self.set_at is None or self.reads is None:
            return wall
        return self.reads + (wall - self.set_at) * self.speed


@cache
def _monotonic_at(wall: datetime) -> float:
    """What `time.monotonic` read at a wall time. It is worked out once, so later steps of the clock do not count."""
    since = datetime.now(UTC) - wall
    return time.monotonic() - since.total_seconds()


class Visibility(Setting):
    table = "visibility"
    noun = "visibility of recommendations"
    trainer_only = True

    hide_advice: bool = False
