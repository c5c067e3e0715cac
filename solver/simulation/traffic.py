"""How long journeys really take, under each of the four routing policies. Each pair of places is one link."""

import heapq
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.noise import Noise


@dataclass
class Trip:
    """A journey's places, and the minutes that it really takes."""

    route: list[str]
    minutes: float


@dataclass
class Traffic:
    """`mapped` is the minutes by the map, which the owner sets and keeps. The rest is what driving has taught."""

    luck: KeyedRandom
    noise: Noise
    mapped: Annotated[Mapping[str, Mapping[str, float | None]], Field(exclude=True)] = field(default_factory=dict)
    scales: dict[str, dict[str, float]] = field(default_factory=dict)
    trips: dict[str, int] = field(default_factory=dict)

    def mapped_min(self, origin: str, goal: str) -> float:
        """The minutes along one link by the map; infinite if there is no such link."""
        minutes = 0.0 if origin == goal else self.mapped.get(origin, {}).get(goal)
        return math.inf if minutes is None else minutes

    def link_min(self, origin: str, goal: str) -> float:
        """The true median along one link, which is as disrupted in one direction as in the other."""
        extra = self.luck.exponential(self.noise.disruption, "link", *sorted((origin, goal)))
        return self.mapped_min(origin, goal) * (1 + extra)

    def drive(self, driver: str, origin: str, goal: str, errand: str) -> Trip | None:
        """Draw a trip, or None if there is no route. The same places and errand always get the same draw."""
        if self.mapped_min(origin, goal) == math.inf:
            return None
        central = self.noise.routing == "central"
        route = self._quickest(origin, goal, self._believed()) if central else [origin, goal]
        median = _along(route, self.link_min)
        if self.noise.routing in ("individual", "collective"):
            best = _along(self._quickest(origin, goal, self.link_min), self.link_min)
            median = max(median * self.noise.route_learning ** self.trips.get(self._learner(driver, route), 0), best)
        slowness = self.luck.normal(self.noise.journey_spread, "journey", origin, goal, errand)
        return Trip(route, median * math.exp(slowness))

    def learn(self, driver: str, trip: Trip) -> None:
        """Take note of a trip that has ended."""
        if self.noise.routing in ("individual", "collective"):
            learner = self._learner(driver, trip.route)
            self.trips[learner] = self.trips.get(learner, 0) + 1
        elif self.noise.routing == "central" and 0 < (predicted := _along(trip.route, self._believed())) < math.inf:
            usual = self._usual_scale()
            for one, other in map(sorted, pairwise(trip.route)):
                scales = self.scales.setdefault(one, {})
                scales[other] = scales.get(other, usual) * trip.minutes / predicted

    def _learner(self, driver: str, route: list[str]) -> str:
        return repr((driver if self.noise.routing == "individual" else "", *sorted(route)))

    def _usual_scale(self) -> float:
        """How many times as long as the map says the links driven so far have taken, on average."""
        seen = [scale for scales in self.scales.values() for scale in scales.values()]
        return sum(seen) / len(seen) if seen else 1.0

    def _believed(self) -> Callable[[str, str], float]:
        """Control's minutes for a link. An untried one is as slow as usual: taken as clear, it would lure crews."""
        usual = self._usual_scale()

        def minutes(origin: str, goal: str) -> float:
            one, other = sorted((origin, goal))
            return self.mapped_min(origin, goal) * self.scales.get(one, {}).get(other, usual)

        return minutes

    def _quickest(self, origin: str, goal: str, minutes: Callable[[str, str], float]) -> list[str]:
        """Dijkstra, asking only for the links that it comes to."""
        frontier, settled = [(0.0, [origin])], set()
        while True:
            so_far, route = heapq.heappop(frontier)
            if (here := route[-1]) == goal:
                return route
            if here not in settled:
                settled.add(here)
                for place in self.mapped.get(here, {}).keys() - settled:
                    heapq.heappush(frontier, (so_far + minutes(here, place), [*route, place]))


def _along(route: list[str], minutes: Callable[[str, str], float]) -> float:
    return sum(minutes(*link) for link in pairwise(route))
