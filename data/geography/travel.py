"""Travel times in a scenario: the user's matrix where it speaks, else the roads, else a straight-line estimate."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.roads import RoadChange, Roads, TravelMatrix
from opsroom.solver import geo
from opsroom.solver.network import RoadNetwork
from opsroom.solver.roads import RoadIndex, Router

T = TypeVar("T")

DETOUR = 1.3
ESTIMATE_KMH = 40
FAR_FROM_ROAD_M = 500

_MIN_PER_STRAIGHT_KM = DETOUR * 60 / ESTIMATE_KMH
_CACHE_SIZE = 9
_cache: OrderedDict[Hashable, Any] = OrderedDict()
_cache_lock = threading.RLock()


def road_network(scenario: Scenario) -> RoadNetwork | None:
    key = scenario.one(Roads).network
    return _cached(("network", key), lambda: RoadNetwork.from_bytes(scenario.blob(key))) if key else None


def road_delays(scenario: Scenario) -> dict[int, float]:
    """How many times as long each changed road takes; infinity if it is closed."""
    key, network = scenario.one(Roads).network, road_network(scenario)
    roads = len(network.road_names) if network else 0
    changes = [change for change in scenario[RoadChange].values() if change.network == key and change.road < roads]
    delays: dict[int, float] = {}
    for change in changes:
        delays[change.road] = max(delays.get(change.road, 1), math.inf if change.closed else change.delay)
    return delays


def travel(scenario: Scenario) -> "Travel":
    return scenario.derived(Travel)


class Travel:
    def __init__(self, scenario: Scenario) -> None:
        self._own = scenario.one(TravelMatrix).minutes
        self.router: Router | None = None
        key, network = scenario.one(Roads).network, road_network(scenario)
        if network and network.located and len(network.tail):
            index, delays = _cached(("index", key), lambda: RoadIndex(network)), road_delays(scenario)
            self.router = _cached(("router", key, frozenset(delays.items())), lambda: Router(index, delays))

    @property
    def note(self) -> str:
        """Where the times come from, in a sentence."""
        basis = "the roads" if self.router else f"a straight-line estimate ({DETOUR} × distance at {ESTIMATE_KMH} km/h)"
        return f"Travel times come from {f'your own matrix, and otherwise from {basis}' if self._own else basis}."

    def minutes(self, origins: Sequence[Place], destinations: Sequence[Place]) -> np.ndarray:
        """A row for each origin, to the hundredth of a minute; infinite where there is no route."""
        (lat1, lon1), (lat2, lon2) = _positions(origins), _positions(destinations)
        minutes = geo.distance_km(lat1[:, None], lon1[:, None], lat2, lon2) * _MIN_PER_STRAIGHT_KM
        if self.router and minutes.size:
            (starts, km1), (ends, km2) = self.router.index.snap(lat1, lon1), self.router.index.snap(lat2, lon2)
            off_road = (km1[:, None] + km2) * _MIN_PER_STRAIGHT_KM
            # Two places nearer to each other than to the roads do not go by way of them.
            minutes = np.where(minutes <= off_road, minutes, off_road + self.router.minutes(starts, ends))
        for row, origin in enumerate(origins if self._own else ()):
            for column, destination in enumerate(destinations):
                if (own := self._own_minutes(origin, destination)) is not None:
                    minutes[row, column] = own
        return minutes.round(2)

    def path(self, origin: Place, destination: Place) -> list[list[float]]:
        """[lon, lat] points along the roads; a straight line where they offer no route."""
        points = []
        if self.router:
            network, (nodes, km) = self.router.index.network, self.router.index.snap(*_positions([origin, destination]))
            if geo.distance_km(origin.lat, origin.lon, destination.lat, destination.lon) > km.sum():
                route = self.router.path(int(nodes[0]), int(nodes[1]))
                points = np.c_[network.lon[route], network.lat[route]].round(6).tolist()
        return [[origin.lon, origin.lat], *points, [destination.lon, destination.lat]]

    def far_from_roads(self, places: Sequence[Place]) -> list[tuple[Place, float]]:
        """The places too far from any road for their times to be trusted, each with its metres."""
        if not self.router or not places:
            return []
        metres = 1000 * self.router.index.snap(*_positions(places))[1]
        return [(place, float(m)) for place, m in zip(places, metres, strict=True) if m > FAR_FROM_ROAD_M]

    def _own_minutes(self, origin: Place, destination: Place) -> float | None:
        """The way back counts for the way there if only that is given."""
        for one, other in ((origin, destination), (destination, origin)):
            for row in filter(None, map(self._own.get, one.known_as)):
                for key in filter(row.__contains__, other.known_as):
                    return math.inf if row[key] is None else row[key]
        return None


def _positions(places: Sequence[Place]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([place.lat for place in places], float), np.array([place.lon for place in places], float)


def _cached(key: Hashable, make: Callable[[], T]) -> T:
    with _cache_lock:
        if key not in _cache:
            _cache[key] = make()
            if len(_cache) > _CACHE_SIZE:
                _cache.popitem(last=False)
        _cache.move_to_end(key)
        return cast("T", _cache[key])
