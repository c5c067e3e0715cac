"""A map sketch for paper: numbered places over the roads, north up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from opsroom.data.geography.travel import road_delays, road_network
from opsroom.data.hazards.problem import open_incidents
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.resources import Depot, Hospital
from opsroom.data.records.sites import Site, Wind
from opsroom.solver.geo import LocalProjection

_SIZE = np.array([760, 400])
_MARGIN = np.array([70, 24])
_LEAST_SPAN_KM = 1.5
_MOST_NAMED = 30
_MOST_LINKS = 15_000


class Mark(NamedTuple):
    """One with no `sign` is a bare dot."""

    shape: str
    sign: str
    name: str
    x: int
    y: int


@dataclass(frozen=True)
class Sketch:
    """Roads are SVG path data, and marks are in drawing order."""

    marks: list[Mark]
    roads: str
    closed_roads: str
    scale: str
    scale_px: int
    wind_from_deg: float | None
    width: int = int(_SIZE[0])
    height: int = int(_SIZE[1])


class _Frame:
    def __init__(self, places: list[Place]) -> None:
        self._flat = LocalProjection(places[0].lat, places[0].lon)
        km = self._km([place.lat for place in places], [place.lon for place in places])
        self._centre = (km.min(axis=0) + km.max(axis=0)) / 2
        self.px_per_km = float(((_SIZE - 2 * _MARGIN) / np.maximum(np.ptp(km, axis=0), _LEAST_SPAN_KM)).min())

    def pixels(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        return ((self._km(lat, lon) - self._centre) * self.px_per_km + _SIZE / 2).round().astype(int)

    def _km(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """East and south, since y grows down the page."""
        return self._flat.to_km(lat, lon).reshape(-1, 2) * [1, -1]


def sketch(scenario: Scenario) -> Sketch | None:
    """Of each kind of place, those nearest to an incident are numbered and fill the frame."""
    incidents: list[Place] = list(open_incidents(scenario))
    if not incidents:
        return None
    near = _Frame(incidents)
    burning = near.pixels([i.lat for i in incidents], [i.lon for i in incidents])

    def distance(place: Place) -> float:
        return float(np.hypot(*(near.pixels(place.lat, place.lon) - burning).T).min())

    taken = {incident.site_id for incident in open_incidents(scenario)}
    groups: dict[tuple[str, str], Sequence[Place]] = {
        ("incident", "I"): incidents,
        ("depot", "D"): sorted(scenario[Depot].values(), key=distance),
        ("hospital", "H"): sorted(scenario[Hospital].values(), key=distance),
        ("site", ""): sorted((site for site in scenario[Site].values() if site.id not in taken), key=distance),
    }
    frame = _Frame([*incidents, *(place for places in groups.values() for place in places[:_MOST_NAMED])])
    marks = [mark for (shape, letter), places in groups.items() for mark in _marks(frame, shape, letter, places)]
    scale_km = 10 ** math.floor(math.log10(200 / frame.px_per_km))
    wind = scenario.one(Wind).from_deg if scenario.one(Wind).speed_kt else None
    return Sketch(marks[::-1], *_roads(scenario, frame), f"{scale_km:g} km", round(scale_km * frame.px_per_km), wind)


def _marks(frame: _Frame, shape: str, letter: str, places: Sequence[Place]) -> Iterator[Mark]:
    for number, place in enumerate(places, 1):
        sign = f"{letter}{number}" if number <= _MOST_NAMED or shape == "incident" else ""
        yield Mark(shape, sign, place.name, *frame.pixels(place.lat, place.lon)[0].tolist())


def _roads(scenario: Scenario, frame: _Frame) -> tuple[str, str]:
    """(the roads in view, or the fastest of them if they are too many; those closed)"""
    network = road_network(scenario)
    if not network or not network.located:
        return "", ""
    nodes = frame.pixels(network.lat, network.lon)
    tail, head = nodes[network.tail], nodes[network.head]
    in_view = ((np.maximum(tail, head) >= 0) & (np.minimum(tail, head) <= _SIZE)).all(axis=1)
    closed = np.isin(network.road, [road for road, delay in road_delays(scenario).items() if delay == math.inf])
    links = np.flatnonzero(in_view & (tail != head).any(axis=1))
    links = links[np.argsort(-network.speed_kmh[links], kind="stable")[:_MOST_LINKS]]

    def path(chosen: np.ndarray) -> str:
        return "".join("M{} {}L{} {}".format(*ends) for ends in np.c_[tail[chosen], head[chosen]].tolist())

    return path(links), path(np.flatnonzero(in_view & closed))
