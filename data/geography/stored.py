"""A scenario's road network and town map, each unpacked once and shared by every page and plan."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from opsroom.data.geography.gazetteer import Gazetteer
from opsroom.data.geography.town import Town
from opsroom.data.geography.town_map import TownMap
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.roads import Roads
from opsroom.solver.network import RoadNetwork

T = TypeVar("T")


class Cache:
    """Keeps the few most recently used values. Threads that want the same one wait for the first to make it."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.RLock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._values:
                self._values[key] = make()
                if len(self._values) > self._size:
                    self._values.popitem(last=False)
            self._values.move_to_end(key)
            return cast("T", self._values[key])


_networks = Cache(4)
_towns = Cache(3)
_gazetteers = Cache(3)


def road_network(scenario: Scenario) -> RoadNetwork | None:
    """The scenario's roads, if it has any."""
    key = scenario.one(Roads).network
    return _networks.get(key, lambda: RoadNetwork.from_bytes(scenario.blob(key))) if key else None


def town(scenario: Scenario) -> Town:
    """All that the scenario's map file held besides its roads. It is empty if only roads were stored."""
    key = scenario.one(Roads).town
    return _towns.get(key, lambda: Town.from_bytes(scenario.blob(key))) if key else Town()


def gazetteer(scenario: Scenario) -> Gazetteer:
    """The scenario's whole map, ready for looking things up. Its `map` holds the shapes to draw."""
    roads = scenario.one(Roads)
    return _gazetteers.get(
        (roads.network, roads.town), lambda: Gazetteer(TownMap(road_network(scenario), town(scenario)))
    )
