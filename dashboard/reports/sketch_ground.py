"""What lies under the marks of a sketch: water, buildings, roads, street names, cordons and danger zones."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from opsroom.data.geography.stored import gazetteer
from opsroom.data.geography.town_map import TownMap
from opsroom.data.geography.travel import road_delays
from opsroom.data.hazards.danger import releases
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.drawings import Drawing
from opsroom.solver.geo import LocalProjection

_ROAD_KINDS = ("motorway", "main", "secondary", "street", "service", "track")
"""The most important first."""

_MOST_SHAPES = 3_000
_BUILDINGS_FROM_PX_A_KM = 250
_MOST_NAMES = 24
_MOST_NAMES_TRIED = 150
_LETTER_PX, _LINE_PX = 5.0, 11
_LEAST_STRAIGHTNESS = 0.96
_ROUND_A_MARK_PX = 15


@dataclass(frozen=True)
class Frame:
    """A sheet of `size` pixels, north up, with the origin of `plane` in its middle."""

    plane: LocalProjection
    px_per_km: float
    size: tuple[int, int]

    def pixels(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """Rows of x and y. Down the page is south."""
        return self.plane.to_km(lat, lon).reshape(-1, 2) * [self.px_per_km, -self.px_per_km] + np.divide(self.size, 2)

    def drawn(self, geometries: np.ndarray) -> np.ndarray:
        """Geometries in pixels, cut to the sheet."""
        in_pixels = shapely.transform(geometries, lambda lon_lat: self.pixels(lon_lat[:, 1], lon_lat[:, 0]))
        return shapely.clip_by_rect(in_pixels, -5, -5, self.size[0] + 5, self.size[1] + 5)

    @property
    def boxes(self) -> np.ndarray:
        """The sheet in degrees, and the same a turn of the globe to each side."""
        lat, lon = self.plane.from_km(np.outer([-0.5, 0.5], self.size) / self.px_per_km)
        turns = np.array([-360, 0, 360])
        return shapely.box(lon[0] + turns, lat[0], lon[1] + turns, lat[1])


class StreetName(NamedTuple):
    text: str
    x: int
    y: int
    degrees: int


class Cordon(NamedTuple):
    path: str
    status: str


@dataclass(frozen=True)
class Ground:
    """Each text is SVG path data."""

    water: str
    buildings: str
    roads: str
    closed_roads: str
    cordons: list[Cordon]
    street_names: list[StreetName]


def ground(scenario: Scenario, frame: Frame, marks: Sequence[tuple[int, int]], at: datetime | None) -> Ground:
    """Street names keep clear of the `marks`, and the streets nearest the first of them are named first."""
    town_map = gazetteer(scenario).map
    by_kind: dict[str, list[int]] = {}
    for number in np.unique(town_map.tree.query(frame.boxes)[1]).tolist():
        by_kind.setdefault(town_map.shapes.kinds[number], []).append(number)

    def path_of(numbers: list[int]) -> str:
        return svg_path(frame.drawn(town_map.shapes.geometries[numbers[:_MOST_SHAPES]]))

    roads = _whole_classes(by_kind)
    closed = [road for road, delay in road_delays(scenario).items() if delay == math.inf]
    cordons = [drawing for drawing in scenario[Drawing].values() if drawing.kind == "cordon"]
    areas = [(cordon.outline, cordon.status) for cordon in cordons]
    areas += [
        (zone.geometry, "unsafe") for each in releases(scenario, at) for zone in each.zones.values() if zone.unsafe
    ]
    return Ground(
        water=path_of(by_kind.get("water", [])),
        buildings=path_of(by_kind.get("building", [])) if frame.px_per_km >= _BUILDINGS_FROM_PX_A_KM else "",
        roads=path_of(roads),
        closed_roads=path_of(np.flatnonzero(np.isin(town_map.roads, closed)).tolist()),
        cordons=[Cordon(svg_path(frame.drawn(np.array([outline]))), status) for outline, status in areas],
        street_names=_street_names(town_map, roads, frame, marks),
    )


def _whole_classes(by_kind: dict[str, list[int]]) -> list[int]:
    """The roads of as many classes as the sheet has room for."""
    roads: list[int] = []
    for kind in _ROAD_KINDS:
        if roads and len(roads) + len(by_kind.get(kind, [])) > _MOST_SHAPES:
            break
        roads += by_kind.get(kind, [])
    return roads


def svg_path(geometries: np.ndarray) -> str:
    """The SVG path data of geometries that are in pixels."""
    parts = shapely.get_parts(shapely.simplify(geometries, 0.5, preserve_topology=False))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    points = (shapely.get_coordinates(line).round().astype(int).tolist() for line in lines)
    return "".join("M" + "L".join(f"{x} {y}" for x, y in line) for line in points if line)


def _street_names(
    town_map: TownMap, roads: list[int], frame: Frame, marks: Sequence[tuple[int, int]]
) -> list[StreetName]:
    stretches: dict[str, list[shapely.Geometry]] = {}
    for number, line in zip(roads, frame.drawn(town_map.shapes.geometries[roads]), strict=True):
        if town_map.shapes.names[number] and not line.is_empty:
            stretches.setdefault(town_map.shapes.names[number], []).extend(shapely.get_parts(line))
    streets = {name: shapely.line_merge(shapely.multilinestrings(lines)) for name, lines in stretches.items()}
    focus = shapely.Point(marks[0])
    taken = [shapely.Point(mark).buffer(_ROUND_A_MARK_PX, quad_segs=2) for mark in marks]
    taken.append(shapely.box(0, 0, *frame.size).exterior)
    names: list[StreetName] = []
    for name in sorted(streets, key=lambda name: streets[name].distance(focus))[:_MOST_NAMES_TRIED]:
        for chord in sorted(_chords(streets[name], len(name) * _LETTER_PX), key=focus.distance):
            room = chord.buffer(_LINE_PX / 2, cap_style="flat")
            if len(names) < _MOST_NAMES and not shapely.intersects(room, taken).any():
                taken.append(room)
                (x1, y1), (x2, y2) = sorted(chord.coords)
                degrees = math.degrees(math.atan2(y2 - y1, x2 - x1))
                names.append(StreetName(name, round((x1 + x2) / 2), round((y1 + y2) / 2), round(degrees)))
                break
    return names


def _chords(street: shapely.Geometry, length_px: float) -> Iterable[shapely.LineString]:
    """The runs of a street that are long and straight enough to write its name along."""
    for line in shapely.get_parts(street):
        starts = np.arange(0, line.length - length_px, length_px / 3)
        for start, end in zip(line.interpolate(starts), line.interpolate(starts + length_px), strict=True):
            if start.distance(end) >= _LEAST_STRAIGHTNESS * length_px:
                yield shapely.LineString([start, end])
