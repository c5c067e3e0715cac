"""The invented land, houses and place names of Port Calloway, which give it a map like a real town's."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np
import shapely

from opsroom.data.examples import city_map
from opsroom.data.examples.city_map import Xy
from opsroom.data.geography.town import Addresses, Landmark, Shapes, Town

_SETTLEMENTS = (("Port Calloway", "town", 3.1, 0.0), ("Hilltop", "village", -0.5, 2.9))
_RAILWAY = ((-9, -0.3), (-5, -0.55), (-3.9, -0.95), (-2.95, -1.22), (-1.6, -1.4), (-1.05, -1.75))
_PLOT_KM = 0.045
_SET_BACK_KM = 0.02
_HOUSE_KM = np.array([0.008, 0.006])
_HYDRANT_EVERY_KM = 0.25
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def town(places: Mapping[str, Xy]) -> bytes:
    """The stored form of the town, with sheds or tanks round each of the named places."""
    return _town(tuple(places.values()))


@cache
def _town(places: tuple[Xy, ...]) -> bytes:
    streets = city_map.streets()
    roads = shapely.multilinestrings([street.line for street in streets])
    shapely.prepare(roads)
    ground = city_map.ground()
    houses = list(_houses(streets, roads, ground["housing"]))
    outlines = np.array([outline for _, _, outline in houses])
    rows = [(kind, "", shape) for kind, shape in ground.items()]
    rows += [("rail", "", city_map.curve(*_RAILWAY))]
    rows += [("building", "", shape) for shape in (*outlines, *_works(places, roads, ground["water"]))]
    rows += [("hydrant", "", point) for point in _hydrants(streets, ground["housing"] | ground["industry"])]
    rows += [(what, name, shapely.Point(x, y)) for name, what, x, y in _SETTLEMENTS]
    in_km = Shapes.of(rows)
    lon, lat = city_map.degrees(shapely.get_coordinates(shapely.centroid(outlines))).T
    blanks = [""] * len(houses)
    return Town(
        Shapes(in_km.kinds, in_km.names, shapely.transform(in_km.geometries, city_map.degrees)),
        Addresses([name for name, _, _ in houses], [str(number) for _, number, _ in houses], blanks, blanks, lat, lon),
        [Landmark(name, what, **city_map.lat_lon(x, y)) for name, what, x, y in _SETTLEMENTS],
    ).to_bytes()


def _houses(
    streets: list[city_map.Street], roads: shapely.Geometry, housing: shapely.Geometry
) -> Iterator[tuple[str, int, shapely.Geometry]]:
    """Odd numbers on one side of each street, and even on the other."""
    next_number: dict[str, int] = {}
    for street in streets:
        along = np.arange(_PLOT_KM, street.line.length, _PLOT_KM)
        here, ahead = (shapely.get_coordinates(street.line.interpolate(along + step)) for step in (-0.001, 0))
        inside = shapely.contains_xy(housing, *here.T)
        here, forward = here[inside], (ahead - here)[inside] * 1000
        axes = np.stack([forward, forward[:, ::-1] * [1, -1]], axis=1)
        first = next_number.get(street.name, 1)
        next_number[street.name] = first + 2 * len(here)
        for parity, side in enumerate((1, -1)):
            middles = here + side * _SET_BACK_KM * axes[:, 1]
            outlines = shapely.polygons(middles[:, None] + (_CORNERS * _HOUSE_KM) @ axes)
            for plot in np.flatnonzero(~shapely.dwithin(roads, outlines, _SET_BACK_KM / 2)).tolist():
                yield street.name, first + 2 * plot + parity, outlines[plot]


def _works(places: tuple[Xy, ...], roads: shapely.Geometry, water: shapely.Geometry) -> list[shapely.Geometry]:
    """A main building at each place, and a scatter of tanks and sheds round those west of the river."""
    random = np.random.default_rng(2)
    grid = np.array([(east, north) for east in range(-3, 4) for north in range(-2, 3) if east or north]) * 0.055
    found = []
    for place in np.array(places):
        found.append(shapely.Polygon(place + _CORNERS * [0.025, 0.016]))
        for middle in place + random.permutation(grid)[: 16 if place[0] < 0 and place[1] < 2 else 0]:
            tank = shapely.Point(middle).buffer(random.uniform(0.01, 0.02), quad_segs=5)
            shed = shapely.Polygon(middle + _CORNERS * random.uniform(0.009, 0.022, 2))
            shape = tank if random.random() < 0.55 else shed
            if not shapely.dwithin(roads, shape, 0.01) and not water.intersects(shape):
                found.append(shape)
    return found


def _hydrants(streets: list[city_map.Street], built_up: shapely.Geometry) -> np.ndarray:
    steps = (street.line.interpolate(np.arange(0.1, street.line.length, _HYDRANT_EVERY_KM)) for street in streets)
    points = np.concatenate(list(steps))
    return points[shapely.intersects(built_up, points)]
