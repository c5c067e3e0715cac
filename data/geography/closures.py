"""What the closed and slowed roads do to the scenario: detours, and what can no longer be reached."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from opsroom.data.geography.travel import road_delays, travel
from opsroom.data.hazards.problem import open_incidents
from opsroom.data.log.events import Change
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.resources import Depot, Hospital
from opsroom.data.records.roads import RoadChange
from opsroom.data.records.sites import Site
from opsroom.solver.network import RoadNetwork


@dataclass(frozen=True)
class DepotTime:
    """The minutes to a place from its nearest depot, now and with every road open; infinite if there is no way."""

    place: Place
    depot: Depot | None
    minutes: float
    usual_minutes: float

    @property
    def cut_off(self) -> bool:
        return self.minutes == math.inf

    @property
    def detour_min(self) -> float:
        return self.minutes - self.usual_minutes if self.minutes != self.usual_minutes else 0.0


def depot_times(scenario: Scenario) -> list[DepotTime]:
    """For each open incident, site and hospital, the worst affected first. Empty if there is no depot."""
    depots = list(scenario[Depot].values())
    places = [*open_incidents(scenario), *scenario[Site].values(), *scenario[Hospital].values()]
    if not depots or not places:
        return []
    now, usual = (travel(each).minutes(depots, places) for each in (scenario, scenario.derived(_all_open)))
    found = [
        DepotTime(place, depots[nearest] if minutes < math.inf else None, minutes, usually)
        for place, nearest, minutes, usually in zip(
            places, now.argmin(axis=0), now.min(axis=0).tolist(), usual.min(axis=0).tolist(), strict=True
        )
    ]
    return sorted(found, key=lambda each: (not each.cut_off, -each.detour_min))


def shut_in_depots(scenario: Scenario) -> list[Depot]:
    """Depots that the closures keep from most of the roads that they could otherwise reach."""
    router, depots = travel(scenario).router, list(scenario[Depot].values())
    if not router or not scenario[RoadChange] or not depots:
        return []
    network, starts = router.index.network, _depot_nodes(scenario)
    now, usual = _graph(network, _closed(scenario)), _graph(network, [])
    return [
        depot
        for depot, start in zip(depots, starts, strict=True)
        if len(_reached(now, start)) < len(_reached(usual, start)) / 2
    ]


def cut_off_roads(scenario: Scenario) -> np.ndarray:
    """The numbers of the open roads that only the closures keep every depot from."""
    router, closed = travel(scenario).router, _closed(scenario)
    if not router or not closed or not scenario[Depot]:
        return np.array([], int)
    network, starts = router.index.network, _depot_nodes(scenario)
    now, usual = (
        np.isfinite(dijkstra(_graph(network, roads), indices=starts, min_only=True)) for roads in (closed, [])
    )
    return np.setdiff1d(network.road[(usual & ~now)[network.tail]], closed)


def _all_open(scenario: Scenario) -> Scenario:
    reopened = [(scenario.revision, Change(RoadChange.table, key, None)) for key in scenario[RoadChange]]
    return scenario.after(reopened, scenario.revision)


def _closed(scenario: Scenario) -> list[int]:
    return [road for road, delay in road_delays(scenario).items() if delay == math.inf]


def _depot_nodes(scenario: Scenario) -> np.ndarray:
    router = travel(scenario).router
    assert router
    lat, lon = np.array([(depot.lat, depot.lon) for depot in scenario[Depot].values()]).T
    return router.index.snap(lat, lon)[0]


def _graph(network: RoadNetwork, closed: list[int]) -> csr_array:
    forth = ~np.isin(network.road, closed)
    back = forth & ~network.oneway.astype(bool)
    ends = np.r_[network.tail[forth], network.head[back]], np.r_[network.head[forth], network.tail[back]]
    return csr_array((np.ones(len(ends[0])), ends), (len(network.lat),) * 2)


def _reached(graph: csr_array, start: int) -> np.ndarray:
    return breadth_first_order(graph, start, return_predecessors=False)
