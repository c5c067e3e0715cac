"""Fires as they really burn: put out by the crews who have arrived, and spreading to unprotected sites downwind."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from opsroom.solver.fires.damage import WORK_H, Severity, damage_mode
from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.traffic import Trip


class Change(NamedTuple):
    """A vehicle has arrived, a fire is out, or a site has caught fire."""

    minute: float
    what: Literal["arrived", "out", "caught"]
    id: str


@dataclass
class Fire:
    """`units` holds each minute at which the number of crews at work changed, with the new number."""

    site: str | None
    severity: Severity
    lit_min: float
    work_done_h: float = 0.0
    out_min: float | None = None
    units: list[tuple[float, int]] = field(default_factory=list)

    @property
    def work_left_h(self) -> float:
        """The person-hours still needed to put it out."""
        return max(WORK_H[self.severity] - self.work_done_h, 0)

    def damage(self, minute: float) -> int:
        """The damage mode, or for a fire still burning the one reached so far."""
        return damage_mode(self.severity, ((minute if self.out_min is None else self.out_min) - self.lit_min) / 60)

    def units_at(self, minute: float) -> int:
        """How many crews were at work at that minute."""
        return next((count for since, count in reversed(self.units) if since <= minute), 0)


@dataclass
class Attendance:
    """A vehicle under orders, to an incident or to protect a site."""

    target: str
    arrives_min: float
    fights: bool
    on_scene: bool = False
    trip: Trip | None = None


@dataclass
class Fireground:
    """The true state of the fires. Its owner keeps `threatened` up to date.

    Each site draws how long it can last unprotected, and catches fire once that time has passed.
    """

    luck: KeyedRandom
    spread_min: float
    crew: int
    now_min: float = 0.0
    fires: dict[str, Fire] = field(default_factory=dict)
    vehicles: dict[str, Attendance] = field(default_factory=dict)
    threatened: list[str] = field(default_factory=list)
    exposed_min: dict[str, float] = field(default_factory=dict)

    @property
    def burning(self) -> dict[str, Fire]:
        """The fires that are not yet out."""
        return {key: fire for key, fire in self.fires.items() if fire.out_min is None}

    def at_work(self) -> Counter[str]:
        """The crews on scene by fire or site. One protecting a site fights a fire that breaks out there."""
        fire_at = {fire.site: key for key, fire in self.burning.items()}
        return Counter(fire_at.get(v.target, v.target) for v in self.vehicles.values() if v.on_scene and v.fights)

    def lasts_min(self, site: str) -> float:
        """How much longer a threatened site holds if nobody protects it."""
        if not self.spread_min:
            return math.inf
        return max(self.luck.exponential(self.spread_min, "spread", site) - self.exposed_min.get(site, 0), 0)

    def advance(self, until_min: float) -> Change | None:
        """Run on to the next change and return it, or to `until_min` if none comes first."""
        units, burning = self.at_work(), self.burning
        exposed = [site for site in self.threatened if not units[site]]
        hourly = {key: units[key] * self.crew for key in burning if units[key]}
        coming = [Change(v.arrives_min, "arrived", key) for key, v in self.vehicles.items() if not v.on_scene]
        coming += [Change(self.now_min + 60 * burning[key].work_left_h / h, "out", key) for key, h in hourly.items()]
        coming += [Change(self.now_min + self.lasts_min(site), "caught", site) for site in exposed]
        change = min((change for change in coming if change.minute <= until_min), default=None)
        elapsed = max((change.minute if change else until_min) - self.now_min, 0)
        for key, fire in burning.items():
            if units[key] != fire.units_at(self.now_min):
                fire.units.append((self.now_min, units[key]))
            fire.work_done_h += hourly.get(key, 0) * elapsed / 60
        for site in exposed:
            self.exposed_min[site] = self.exposed_min.get(site, 0) + elapsed
        self.now_min += elapsed
        if change and change.what == "arrived":
            self.vehicles[change.id].on_scene = True
        elif change and change.what == "out":
            self.fires[change.id].out_min = self.now_min
        elif change:
            self.threatened.remove(change.id)
        return change
