"""Cutting a town's map into vector tiles. What is too small to see at a zoom is left out of it."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from opsroom.dashboard.basemap.encoding import AREAS, EXTENT, LINES, POINTS, Label, encode_layer
from opsroom.data.geography.town_map import TownMap
from opsroom.errors import UserError

MAX_ZOOM = 16
"""Closer in, the browser enlarges these tiles."""

# For each layer, the kinds of shape in it, with the zoom from which each is drawn.
_LAYERS = {
    "areas": {"farm": 11, "housing": 8, "industry": 9, "grounds": 12, "green": 10, "wood": 7, "sand": 11},
    "water": {"water": 0},
    "buildings": {"building": 14, "pier": 13},
    "lines": {
        **{"river": 9, "stream": 13, "rail": 9, "tram": 14, "ferry": 8, "path": 14, "tunnel": 12},
        **{"track": 13, "service": 13, "street": 12, "secondary": 9, "main": 6, "motorway": 4},
    },
    "points": {
        **{"city": 4, "town": 7, "village": 10, "suburb": 11, "quarter": 13, "neighbourhood": 14, "hamlet": 12},
        **{"isolated dwelling": 14, "landmark": 15, "hydrant": 15},
    },
}
_SHAPES = {"areas": AREAS, "water": AREAS, "buildings": AREAS, "lines": LINES, "points": POINTS}
_ROADS = ("street", "secondary", "main", "motorway")
_FEW_ROADS = 5_000
_NAMES_FROM_ZOOM = 12
_UNITS_A_PIXEL = EXTENT // 512
_BORDER = 16 * _UNITS_A_PIXEL
_LEAST_AREA_PIXELS = 2
_MOST_AREAS = 15_000
_CACHED_TILES = 500


class Tiler:
    """Makes the tiles of one map, and keeps the latest."""

    def __init__(self, town_map: TownMap) -> None:
        self._map = town_map
        shapes = town_map.shapes
        self._layer = np.full(len(shapes.kinds), -1, np.int8)
        self._from_zoom = np.zeros(len(shapes.kinds), np.int8)
        # Where roads are few, as in a network of highways, they are all drawn from far out.
        sooner = 5 if len(shapes.where(*_ROADS)) < _FEW_ROADS else 0
        for layer, kinds in enumerate(_LAYERS.values()):
            for kind, zoom in kinds.items():
                numbers = shapes.where(kind)
                self._layer[numbers] = layer
                self._from_zoom[numbers] = zoom - sooner if kind in _ROADS else zoom
        self.tile = lru_cache(_CACHED_TILES)(self._tile)

    def _tile(self, zoom: int, x: int, y: int) -> bytes:
        if not (0 <= zoom <= MAX_ZOOM and 0 <= x < 2**zoom and 0 <= y < 2**zoom):
            raise UserError("There is no such tile.")
        frame = _Frame(zoom, x, y)
        west, south, east, north = self._map.bounds.T
        shown = (self._from_zoom <= zoom) & frame.touches(west, south, east, north)
        layers = []
        for layer, (name, shape) in enumerate(_SHAPES.items()):
            numbers = np.flatnonzero(shown & (self._layer == layer))
            if shape == AREAS and zoom < MAX_ZOOM:
                numbers = self._large_enough(numbers, frame)
            if len(numbers):
                layers.append(self._encoded(name, shape, numbers, frame))
        if zoom == MAX_ZOOM:
            layers.append(self._house_numbers(frame))
        return b"".join(layers)

    def _large_enough(self, numbers: np.ndarray, frame: "_Frame") -> np.ndarray:
        bounds = self._map.bounds[numbers]
        size = np.abs(frame.units(bounds[:, 2:]) - frame.units(bounds[:, :2])).max(axis=1)
        largest = np.argsort(-size, kind="stable")[:_MOST_AREAS]
        return numbers[largest[size[largest] >= _LEAST_AREA_PIXELS * _UNITS_A_PIXEL]]

    def _encoded(self, name: str, shape: int, numbers: np.ndarray, frame: "_Frame") -> bytes:
        shapes = self._map.shapes
        named = shape == POINTS or (shape == LINES and frame.zoom >= _NAMES_FROM_ZOOM)
        order, feature, labels = _grouped(
            [(shapes.kinds[n], shapes.names[n] if named else "") for n in numbers.tolist()]
        )
        numbers = numbers[order]
        geometries = shapes.geometries[numbers]
        if shape != POINTS:
            overhanging = ~frame.holds(*self._map.bounds[numbers].T)
            geometries[overhanging] = shapely.clip_by_rect(geometries[overhanging], *frame.bounds)
        if shape == LINES:
            geometries, feature = _merged(geometries, feature)
        if shape != POINTS and name != "buildings":
            geometries = shapely.simplify(geometries, frame.tolerance_deg, preserve_topology=False)
        return encode_layer(name, shape, shapely.transform(geometries, frame.units), feature, labels)

    def _house_numbers(self, frame: "_Frame") -> bytes:
        addresses = self._map.town.addresses
        houses = np.flatnonzero(frame.holds(addresses.lon, addresses.lat, addresses.lon, addresses.lat))
        order, feature, labels = _grouped([("number", addresses.numbers[house]) for house in houses.tolist()])
        points = frame.units(np.column_stack([addresses.lon[houses], addresses.lat[houses]])[order])
        return encode_layer("numbers", POINTS, np.asarray(shapely.points(points)), feature, labels)


class _Frame:
    """One tile's square of the Web Mercator world, with a border so that lines and labels run on over its edges."""

    def __init__(self, zoom: int, x: int, y: int) -> None:
        self.zoom = zoom
        self._corner = np.array([x, y]) * EXTENT
        self._world = EXTENT * 2**zoom
        (left, top), (right, bottom) = (np.array([[-_BORDER], [EXTENT + _BORDER]]) + self._corner) / self._world
        south, north = (math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * edge)))) for edge in (bottom, top))
        self.bounds = (left * 360 - 180, south, right * 360 - 180, north)
        self.tolerance_deg = (north - south) / EXTENT * (0.5 if zoom == MAX_ZOOM else _UNITS_A_PIXEL / 3)

    def touches(self, west: np.ndarray, south: np.ndarray, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        return self.holds(east, north, west, south)

    def holds(self, west: np.ndarray, south: np.ndarray, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        left, bottom, right, top = self.bounds
        return (west >= left) & (south >= bottom) & (east <= right) & (north <= top)

    def units(self, lon_lat: np.ndarray) -> np.ndarray:
        """Positions in the tile's own units, with y running down."""
        across = (lon_lat[:, 0] + 180) / 360
        down = 0.5 - np.arcsinh(np.tan(np.radians(lon_lat[:, 1].clip(-89, 89)))) / (2 * np.pi)
        return np.column_stack([across, down]) * self._world - self._corner


def _grouped(labels: Sequence[Label]) -> tuple[np.ndarray, np.ndarray, list[Label]]:
    """The order that brings equal labels together, the number of each label in that order, and the distinct labels."""
    distinct: dict[Label, int] = {}
    feature = np.array([distinct.setdefault(label, len(distinct)) for label in labels], int)
    order = np.argsort(feature, kind="stable")
    return order, feature[order], list(distinct)


def _merged(lines: np.ndarray, feature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join each street's stretches end to end, so that its name has room to be written."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    drawn = (shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)
    numbers, group = np.unique(feature[owner[drawn]], return_inverse=True)
    if not len(numbers):
        return parts[drawn], numbers
    return np.asarray(shapely.line_merge(shapely.multilinestrings(parts[drawn], indices=group))), numbers
