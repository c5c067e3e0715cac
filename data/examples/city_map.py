"""The invented shore, river and streets of Port Calloway, laid out in km east and north of its centre."""
# ruff: noqa: E501

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely import LineString, Point, Polygon, affinity

from opsroom.solver import geo
from opsroom.solver.geo import LocalProjection
from opsroom.solver.network import RoadNetwork

# In open sea, so that nobody takes the city for a real one.
_CENTRE_LAT, _CENTRE_LON = 36.0, 17.5

Xy = tuple[float, float]


class Street(NamedTuple):
    name: str
    speed_kmh: float
    line: LineString


def lat_lon(x_km: float, y_km: float) -> dict[str, float]:
    lon, lat = degrees(np.array([[x_km, y_km]]))[0].tolist()
    return {"lat": lat, "lon": lon}


def degrees(xy: np.ndarray) -> np.ndarray:
    lat, lon = LocalProjection(_CENTRE_LAT, _CENTRE_LON).from_km(xy)
    return np.column_stack([lon, lat]).round(6)


def curve(*corners: Xy) -> LineString:
    """A line with its corners rounded off, by Chaikin's method."""
    points = np.array(corners)
    for _ in range(3):
        cuts = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], axis=1)
        points = np.r_[points[:1], cuts.reshape(-1, 2), points[-1:]]
    return LineString(points)


def _patch(*corners: Xy) -> Polygon:
    return Polygon(corners).buffer(-0.2).buffer(0.2)


_SHORE = curve(
    (-12, -0.2), (-7, -1.6), (-5, -1.2), (-4.2, -2.1), (-3, -2.3), (-2.2, -1.9), (-1.2, -2.5), (-0.2, -2.0), (0.5, -1.5),
    (1.3, -1.7), (2, -2.3), (3, -2.0), (3.7, -1.2), (4.6, -1.0), (6, 0.2), (8, 0), (12, 1.5),
)  # fmt: skip
_RIVER = curve((0.8, -2), (0.9, -1), (0.5, -0.2), (1.1, 0.7), (0.6, 1.6), (1.2, 2.6), (0.7, 4), (1.8, 6), (1, 9))
_DOCKS = [shapely.box(x, -2.8, x + 0.13, top) for x, top in ((-3.3, -1.95), (-2.95, -1.95), (-1.45, -2.05))]
_WATER = shapely.union_all([Polygon([*_SHORE.coords, (12, -9), (-12, -9)]), _RIVER.buffer(0.07), *_DOCKS])
_WORKS = _patch((-4.4, -1.9), (0.3, -2.2), (0.2, 0.4), (0.3, 1.9), (-2.2, 2.1), (-4.3, 1.2))
_TOWN = _patch((1.2, -1.7), (3.2, -2.1), (4.4, -0.8), (4.3, 1.2), (2.9, 2.0), (1.4, 1.5))
_VILLAGE = _patch((-1.6, 2.35), (0.4, 2.3), (0.3, 3.1), (-1.4, 3.15))
_PARKS = [_patch((1.25, 1.9), (2.3, 2.2), (2.1, 3.0), (1.4, 2.9)), _patch((-4.3, 1.6), (-2.4, 2.4), (-3.6, 2.9))]

_MAIN_ROADS = (
    ("Northern Bypass", 80, ((-7, 1.0), (-4.4, 1.3), (-2.4, 2.2), (-0.5, 2.1), (1, 2.0), (2.8, 2.0), (4.4, 1.4), (7, 2))),
    ("Coast Road", 60, ((-6.5, -0.8), (-4.6, -0.9), (-3.8, -1.7), (-2.2, -1.5), (-1, -1.9), (0.1, -1.3), (1.3, -1.1), (2.3, -1.9), (3.5, -0.9), (4.7, -0.5), (6, 0.8))),
    ("Refinery Way", 60, ((-4.45, 0.2), (-3, 0.1), (-1.5, 0.45), (0, 0.3), (1.4, 0.25), (2.8, 0.45), (4.35, 0.1))),
    ("Tanker Road", 60, ((-2.1, -1.7), (-2.25, -0.6), (-1.9, 0.8), (-2.1, 2.1), (-2.6, 4.5))),
    ("West Perimeter Road", 55, ((-4.3, -1.3), (-4.5, -0.3), (-4.3, 0.6), (-4.2, 1.45))),
    ("Riverside Drive", 55, ((0.1, -1.45), (0.3, -0.8), (0, 0), (0.4, 0.9), (0.1, 1.8), (0.3, 3.2))),
    ("High Street", 55, ((2.4, -1.85), (2.6, -0.8), (2.3, 0.4), (2.7, 1.4), (3, 2.6), (3.8, 4.5))),
    ("Eastgate", 55, ((4.2, -0.75), (4.4, 0.2), (4.1, 1.6))),
)  # fmt: skip
_DISTRICTS = (
    (_WORKS, 0.62, 6, 40, "Cracker Ethylene Flare Pipeline Jetty Boiler Naphtha Column Furnace Sphere Manifold Gantry Brine", "Road"),
    (_TOWN, 0.3, -22, 30, "Market Harbour Chapel Mill School Orchard Station Bridge Rope Sail Anchor Cedar Olive Well Tide Gull Kiln Weaver Cooper Garden Beacon Ferry Salt Fig", "Street"),
    (_VILLAGE, 0.27, 14, 30, "Hill Quarry Meadow Spring Heath Thorn Ridge Fold Brook Lark Barn Copse", "Lane"),
)  # fmt: skip


def ground() -> dict[str, shapely.Geometry]:
    """The water and each use of the land."""
    land = {"industry": [_WORKS], "housing": [_TOWN, _VILLAGE], "green": _PARKS}
    return {kind: shapely.union_all(parts) - _WATER for kind, parts in land.items()} | {"water": _WATER}


def streets() -> list[Street]:
    """The main roads and the side streets, whole."""
    main_roads = [Street(name, speed, curve(*corners)) for name, speed, corners in _MAIN_ROADS]
    return [*main_roads, *_side_streets(np.random.default_rng(4))]


def network(places: Mapping[str, Xy]) -> RoadNetwork:
    """The streets, with an access road to each named place. Only the main roads bridge the river."""
    drawn = streets()
    existing = shapely.multilinestrings([street.line for street in drawn])
    for name, xy in places.items():
        spur = shapely.shortest_line(Point(xy), existing)
        if spur.length > 0.02:
            overshoot = 1 + 0.003 / spur.length
            drawn.append(Street(f"{name} access", 25, affinity.scale(spur, overshoot, overshoot, origin=xy)))
    return _joined(drawn)


def _side_streets(random: np.random.Generator) -> Iterator[Street]:
    dry = shapely.box(-9, -9, 9, 9) - _WATER.buffer(0.06)
    for area, spacing, turn, speed, names, suffix in _DISTRICTS:
        titles, reach = iter(names.split() * 4), area.buffer(0.22) & dry
        for angle in (turn, turn + 90):
            for offset in np.arange(-3.1, 3.1, spacing):
                along = np.arange(-3.5, 3.6, 0.7)
                across = offset + random.normal(0, spacing * 0.13, len(along)) + random.normal(0, 0.03) * along
                line = affinity.rotate(curve(*np.c_[along, across]), angle, origin=(0, 0))
                line = affinity.translate(line, *area.centroid.coords[0]) & reach
                gap = Point(area.centroid.coords[0] + random.uniform(-1.5, 1.5, 2)).buffer(0.45)
                parts = [part for part in shapely.get_parts(line - gap) if part.length > 0.3]
                name = f"{next(titles)} {suffix}" if parts else ""
                yield from (Street(name, speed, part.simplify(0.004)) for part in parts)


def _joined(streets: Sequence[Street]) -> RoadNetwork:
    """Cut the streets where they cross, and keep the connected whole."""
    lines = [street.line for street in streets]
    pieces = shapely.get_parts(shapely.union_all(lines, grid_size=0.0005))
    owner = shapely.STRtree(lines).nearest(shapely.line_interpolate_point(pieces, 0.5, normalized=True))
    xy, piece = shapely.get_coordinates(pieces, return_index=True)
    nodes, node = np.unique(xy.round(5), axis=0, return_inverse=True)
    inside = piece[1:] == piece[:-1]
    tail, head, road = node[:-1][inside], node[1:][inside], piece[1:][inside]
    _, part = connected_components(coo_matrix((np.ones(len(tail)), (tail, head)), (len(nodes),) * 2), directed=False)
    keep = part[tail] == np.bincount(part).argmax()
    tail, head, road = tail[keep], head[keep], road[keep]
    lon, lat = degrees(nodes).T
    return RoadNetwork(
        lat=lat,
        lon=lon,
        tail=tail,
        head=head,
        length_m=1000 * geo.distance_km(lat[tail], lon[tail], lat[head], lon[head]),
        speed_kmh=np.array([street.speed_kmh for street in streets], float)[owner[road]],
        oneway=np.zeros(len(tail), bool),
        road=road,
        road_names=[streets[n].name for n in owner],
    )
