"""The sea, which a file gives only as a coastline, and the pieces of land that water keeps apart."""

from collections.abc import Sequence

import numpy as np
import shapely

from opsroom.data.importers.town.features import Feature
from opsroom.data.importers.town.shapes import Row
from opsroom.solver.network import Level, RoadClass, RoadNetwork

_MARGIN = 0.07
_ASIDE_DEG = 2e-7
_BRIDGE_HALF_WIDTH_DEG = 2e-5
_LEAST_WATER_DEG2 = 2e-7
_SLIVER_DEG2 = 2e-6
_MOST_STREETS_AT_SEA = 0.2
_MOST_SAMPLES = 20_000


def sea_of(features: Sequence[Feature], network: RoadNetwork) -> list[Row]:
    """The sea lies to the right of a coastline. One that the file cuts short is carried on to the map's edge."""
    ways = [feature.geometry for feature in features if feature.tags.get("natural") == "coastline"]
    ways = [way for way in ways if way.geom_type == "MultiLineString"]
    if not ways:
        return []
    coast = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.get_parts(ways)), directed=True))
    frame = _frame(network, coast, _MARGIN)
    edges = [frame.exterior, *coast, *_to_the_edge(coast, frame)]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(edges))))
    tree = shapely.STRtree(faces)

    def count_in_each(points: np.ndarray) -> np.ndarray:
        sample = shapely.points(points[:: len(points) // _MOST_SAMPLES + 1])
        hits = shapely.STRtree(sample).query(tree.geometries, "contains")[0]
        return np.bincount(hits, minlength=len(faces)) / max(len(sample), 1)

    right, left = (count_in_each(_beside(coast, side)) for side in (1, -1))
    on_ground = network.tail[(network.link_level == Level.GROUND) & (network.link_class != RoadClass.FERRY)]
    streets = count_in_each(np.column_stack([network.lon[on_ground], network.lat[on_ground]]))
    # A coast with gaps could otherwise flood the town.
    return [("water", "", face) for face in faces[(right > 3 * left) & (streets < _MOST_STREETS_AT_SEA)]]


def lands_of(rows: Sequence[Row], network: RoadNetwork) -> list[Row]:
    """The pieces of land that no bridge, tunnel, path or pier joins; none if the land is all one."""
    water = _of_kinds(rows, "water")
    water = shapely.make_valid(water[shapely.area(water) > _LEAST_WATER_DEG2], method="structure", keep_collapsed=False)
    if not len(water):
        return []
    frame = _frame(network, water, 0)
    land = shapely.get_parts(frame.difference(shapely.union_all(water)))
    if len(land) < 2:
        return []
    crossings = np.concatenate([_of_kinds(rows, "path", "pier"), _links_near(water, network)])
    wet = np.unique(shapely.STRtree(crossings).query(water, "intersects")[1])
    bridges = shapely.buffer(crossings[wet], _BRIDGE_HALF_WIDTH_DEG, quad_segs=1)
    land = shapely.get_parts(shapely.union_all([*land, *bridges]))
    # A sliver along the edge is where the file cut through the water, and no island.
    land = land[(shapely.area(land) > _SLIVER_DEG2) | ~shapely.intersects(land, frame.exterior)]
    return [("land", "", piece) for piece in land] if len(land) > 1 else []


def _of_kinds(rows: Sequence[Row], *kinds: str) -> np.ndarray:
    return np.array([geometry for kind, _, geometry in rows if kind in kinds], object)


def _links_near(water: np.ndarray, network: RoadNetwork) -> np.ndarray:
    """The links, ferries apart, whose boxes touch that of some water. They are made in batches to spare memory."""
    tree = shapely.STRtree(water)
    links = np.flatnonzero(network.link_class != RoadClass.FERRY)
    found = []
    for batch in np.array_split(links, len(links) // 100_000 + 1):
        ends = np.column_stack([network.tail[batch], network.head[batch]])
        lines = np.asarray(shapely.linestrings(np.stack([network.lon[ends], network.lat[ends]], axis=-1)))
        found.append(lines[np.unique(tree.query(lines)[0])])
    return np.concatenate(found)


def _frame(network: RoadNetwork, shapes: np.ndarray, margin: float) -> shapely.Polygon:
    """The map's edge, round the roads and the shapes."""
    roads = shapely.box(network.lon.min(), network.lat.min(), network.lon.max(), network.lat.max())
    west, south, east, north = shapely.total_bounds([roads, *shapes])
    room = margin * max(east - west, north - south)
    return shapely.box(west - room, south - room, east + room, north + room)


def _to_the_edge(coast: np.ndarray, frame: shapely.Polygon) -> list[shapely.LineString]:
    """Lines from each loose end straight out through the nearest side of the frame."""
    west, south, east, north = frame.bounds
    lines = []
    for line in coast[~shapely.is_closed(coast)]:
        for lon, lat in (line.coords[0], line.coords[-1]):
            beyond = [(west - 1, lat), (east + 1, lat), (lon, south - 1), (lon, north + 1)]
            lines.append(min((shapely.LineString([(lon, lat), end]) for end in beyond), key=shapely.length))
    return lines


def _beside(lines: np.ndarray, side: int) -> np.ndarray:
    """A point just to the right (1) or left (-1) of the middle of each segment."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    joined = line[1:] == line[:-1]
    start, end = points[:-1][joined], points[1:][joined]
    along = (end - start) / np.maximum(np.linalg.norm(end - start, axis=1, keepdims=True), 1e-12)
    return (start + end) / 2 + side * _ASIDE_DEG * along[:, ::-1] * [1, -1]
