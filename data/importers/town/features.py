"""An OpenStreetMap file's nodes, ways and multipolygons as geometries with tags."""

from typing import NamedTuple

import numpy as np
import shapely

from opsroom.data.importers.roads.extract import Extract
from opsroom.data.importers.roads.tags import Tags, is_barred, is_road


class Feature(NamedTuple):
    """`id` is such as `w123`, for way 123. The position lies within an area, or on a line."""

    id: str
    tags: Tags
    geometry: shapely.Geometry
    is_area: bool
    lon: float
    lat: float


def features_of(extract: Extract) -> list[Feature]:
    """Areas come first, so that a building is preferred to a point in it."""
    ways = _way_geometries(extract)
    found = [(f"w{id}", tags, way) for id, tags, way in zip(extract.way_ids, extract.way_tags, ways, strict=True)]
    found = [(id, tags, way) for id, tags, way in found if way is not None and _is_wanted(tags)]
    found = [*_multipolygons(extract, ways), *found]
    points = shapely.points(np.array([(node.lon, node.lat) for node in extract.nodes]).reshape(-1, 2))
    found += [(f"n{node.id}", node.tags, point) for node, point in zip(extract.nodes, points, strict=True)]
    geometries = np.array([geometry for _, _, geometry in found], object)
    is_area = (shapely.get_dimensions(geometries) == 2).tolist()
    inside = shapely.point_on_surface(geometries)
    lons, lats = (axis(inside).round(7).tolist() for axis in (shapely.get_x, shapely.get_y))
    return [Feature(*row, *more) for row, *more in zip(found, is_area, lons, lats, strict=True)]


def _is_wanted(tags: Tags) -> bool:
    """An open road is drawn from the network, so it is needed here only for its other names."""
    if is_road(tags) and not is_barred(tags):
        return "name" in tags and any(key == "ref" or "name" in key for key in tags if key != "name")
    return bool(tags)


def _is_filled(tags: Tags) -> bool:
    """Whether a closed way is an area, rather than a line that returns to its start."""
    if "area" in tags:
        return tags["area"] != "no"
    if "building" in tags or "landuse" in tags or tags.get("waterway") in ("riverbank", "dock"):
        return True
    return not tags.keys() & {"highway", "railway", "waterway", "route"} and tags.get("natural") != "coastline"


def _way_geometries(extract: Extract) -> np.ndarray:
    """A polygon or line for each way, or None if it has no extent. A line is broken where the file lacks its nodes."""
    starts = np.array(extract.starts)
    sizes = np.diff(starts)
    way = np.repeat(np.arange(len(sizes)), sizes)
    present = ~np.isnan(extract.points[:, 0])
    known = np.bincount(way[present], minlength=len(sizes))
    refs = np.append(extract.refs, 0)
    closed = (sizes > 3) & (refs[starts[:-1]] == refs[starts[1:] - 1])
    filled = closed & np.array([_is_filled(tags) for tags in extract.way_tags], bool)

    geometries = np.full(len(sizes), None, object)
    on_ring = present & (filled & (known > 3))[way]
    if on_ring.any():
        numbers, ring = np.unique(way[on_ring], return_inverse=True)
        geometries[numbers] = shapely.polygons(shapely.linearrings(extract.points[on_ring], indices=ring))
        twisted = numbers[~shapely.is_valid(geometries[numbers])]
        geometries[twisted] = shapely.make_valid(geometries[twisted], method="structure", keep_collapsed=False)
    run = np.cumsum(~present | (np.diff(way, prepend=-1) != 0))
    on_line = present & ~filled[way]
    on_line &= np.bincount(run, on_line)[run] > 1
    if on_line.any():
        _, first, line = np.unique(run[on_line], return_index=True, return_inverse=True)
        numbers, owner = np.unique(way[on_line][first], return_inverse=True)
        lines = shapely.linestrings(extract.points[on_line], indices=line)
        geometries[numbers] = shapely.multilinestrings(lines, indices=owner)
    geometries[shapely.length(geometries) == 0] = None
    return geometries


def _multipolygons(extract: Extract, ways: np.ndarray) -> list[tuple[str, Tags, shapely.Geometry]]:
    """Those whose rings the file holds whole."""
    wanted = {id for relation in extract.relations for id in relation.way_ids}
    number_of = {id: number for number, id in enumerate(extract.way_ids) if id in wanted}
    found = []
    for relation in extract.relations:
        members = [ways[number_of[id]] for id in dict.fromkeys(relation.way_ids) if id in number_of]
        rings = [way.boundary if way.geom_type.endswith("Polygon") else way for way in members if way is not None]
        area = shapely.build_area(shapely.union_all(rings))
        # With its outline missing, a lake would be drawn where its islands are.
        if not area.is_empty and relation.way_ids[0] in number_of and area.envelope.covers(shapely.union_all(rings)):
            found.append((f"r{relation.id}", relation.tags, area))
    return found
