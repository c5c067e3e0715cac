"""The roads and vehicle ferries of an OpenStreetMap file."""

import math
import re
from dataclasses import replace

import numpy as np

from opsroom.data.importers.interview import Interview
from opsroom.data.importers.roads import tags as osm
from opsroom.data.importers.roads.builder import Builder, Roads, Way
from opsroom.data.importers.roads.extract import Extract
from opsroom.data.wording import counted
from opsroom.solver.geo import distance_km
from opsroom.solver.network import FERRY_WAIT_MIN, RoadClass

FERRY_KMH = 15
_SLIPWAY_KM = 0.3

Point = tuple[int, float, float]


def roads_of(extract: Extract, interview: Interview) -> Roads:
    """Ways are broken at missing nodes, so that no road is invented across a gap, and at barriers."""
    builder = Builder(interview)
    barriers = {node.id for node in extract.nodes if osm.blocks(node.tags)}
    blocked: set[int] = set()
    clipped = 0
    for number, tags in enumerate(extract.way_tags):
        if osm.is_road(tags) and tags.get("route") != "ferry":
            points = _points(extract, number)
            clipped += any(math.isnan(lon) for _, lon, _ in points)
            blocked |= barriers.intersection(node for node, _, _ in points)
            _add_road(builder, Way.tagged(tags), points, barriers)
    if clipped:
        interview.note(f"Cut short where the file lacks their nodes: {counted(clipped, 'road')}.")
    if blocked:
        interview.note(f"Roads are impassable at {counted(len(blocked), 'fixed barrier')}, such as bollards.")
    if builder.ways:
        _add_ferries(builder, extract)
    return replace(builder.build(), credit=osm.CREDIT, extract=extract)


def _points(extract: Extract, way: int) -> list[Point]:
    span = extract.span(way)
    return list(zip(extract.refs[span], extract.lon[span], extract.lat[span], strict=True))


def _add_road(builder: Builder, way: Way, points: list[Point], barriers: set[int]) -> None:
    stretch: list[Point] = []
    for point in points:
        node, lon, lat = point
        if math.isnan(lon):
            builder.add(way, stretch)
            stretch = []
        elif node in barriers:
            builder.add(way, [*stretch, (builder.spare_id(), lon, lat)])
            stretch = [(builder.spare_id(), lon, lat)]
        elif not stretch or stretch[-1][0] != node:
            stretch.append(point)
    builder.add(way, stretch)


def _add_ferries(builder: Builder, extract: Extract) -> None:
    """A ferry counts if it is marked as taking vehicles, or if it is unmarked and runs from road to road."""
    ferries = [number for number, tags in enumerate(extract.way_tags) if tags.get("route") == "ferry"]
    ids, lon, lat = np.array(builder.ids), np.array(builder.x), np.array(builder.y)
    added = 0
    for number in ferries:
        tags = extract.way_tags[number]
        points = [point for point in _points(extract, number) if not math.isnan(point[1])]
        carries = osm.carries_vehicles(tags)
        if carries is False or len(points) < 2 or len(points) < len(extract.refs[extract.span(number)]):
            continue
        if not carries and not all((ids == end[0]).any() for end in (points[0], points[-1])):
            continue
        # The way from the road to the ramp is often mapped as a pier or a path.
        for end, position in ((points[0], 0), (points[-1], len(points) + 1)):
            km = distance_km(end[2], end[1], lat, lon)
            nearest = int(km.argmin())
            if km[nearest] <= _SLIPWAY_KM and not (ids == end[0]).any():
                points.insert(position, (int(ids[nearest]), lon[nearest], lat[nearest]))
        # A node at sea shows which routes take the ferry.
        points.insert(1, (builder.spare_id(), *points[0][1:]))
        builder.add(_ferry(tags, points), points)
        added += 1
    if added:
        builder.interview.note(
            f"Routes may take {counted(added, 'vehicle ferry', 'vehicle ferries')}, "
            f"with {FERRY_WAIT_MIN} minutes allowed for waiting."
        )


def _ferry(tags: osm.Tags, points: list[Point]) -> Way:
    _, lon, lat = np.array(points, float).T
    km = float(distance_km(lat[:-1], lon[:-1], lat[1:], lon[1:]).sum())
    crossing_min = _duration_min(tags.get("duration", "")) or km / FERRY_KMH * 60
    return Way(tags.get("name", "Ferry"), FERRY_KMH, minutes=crossing_min + FERRY_WAIT_MIN, road_class=RoadClass.FERRY)


def _duration_min(text: str) -> int | None:
    """From `25`, `1:30`, `01:30:00` or `PT1H30M`."""
    for pattern in (r"()(\d{1,4})", r"(\d{1,3}):(\d\d)(?::\d\d)?", r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?"):
        if found := re.fullmatch(pattern, text.strip()):
            return 60 * int(found[1] or 0) + int(found[2] or 0)
    return None
