"""OpenStreetMap's binary format."""

from itertools import pairwise
from sys import intern
from typing import Any

import numpy as np

from opsroom.data.importers import limits
from opsroom.data.importers.roads.extract import Extract, Node, Progress, ignore_progress
from opsroom.errors import UserError

_MOST_BLOCKS = 100_000
_STEPS = 40
_UNITS_A_DEGREE = 1e7


class _Collector:
    """Osmium calls these methods. Its objects last only as long as the call, so all that is wanted is copied."""

    def __init__(self) -> None:
        self.extract = Extract()

    def node(self, node: Any) -> None:
        if (location := node.location).valid():
            self.extract.nodes.append(Node(node.id, _tags(node), location.lon, location.lat))

    def way(self, way: Any) -> None:
        extract = self.extract
        for node in way.nodes:
            location = node.location
            extract.refs.append(node.ref)
            extract.lon.append(location.x)
            extract.lat.append(location.y)
        extract.end_way(way.id, _tags(way))

    def relation(self, relation: Any) -> None:
        members = ((member.type, member.ref) for member in relation.members)
        self.extract.add_relation(relation.id, _tags(relation), members)


def read_pbf(content: bytes, progress: Progress = ignore_progress) -> Extract:
    """Read a PBF file, a few blocks at a time so that progress can be told."""
    import osmium

    collector = _Collector()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    tagged_nodes = osmium.filter.EmptyTagFilter()
    tagged_nodes.enable_for(osmium.osm.NODE)
    try:
        ends = _block_ends(content)
        cuts = [*ends[: -1 : max(len(ends) // _STEPS, 1)], ends[-1]]
        for start, end in pairwise(cuts):
            part = osmium.io.FileBuffer(content[: ends[0]] + content[start:end], "pbf")
            with osmium.io.Reader(part) as reader:
                osmium.apply(reader, locations, tagged_nodes, collector)
            progress(end / len(content))
    except (RuntimeError, ValueError, LookupError, TypeError) as error:
        raise UserError(f"The PBF file is damaged or cut short ({error})") from None
    return _in_degrees(collector.extract)


def _tags(item: Any) -> dict[str, str]:
    return {intern(key): intern(value) for key, value in item.tags}


def _in_degrees(extract: Extract) -> Extract:
    """Osmium counts in whole units, and puts a missing node off the globe."""
    lon, lat = np.asarray(extract.lon), np.asarray(extract.lat)
    lon /= _UNITS_A_DEGREE
    lat /= _UNITS_A_DEGREE
    missing = (np.abs(lon) > 180) | (np.abs(lat) > 90)
    lon[missing] = lat[missing] = np.nan
    return extract


def _block_ends(content: bytes) -> list[int]:
    """Where each block ends. The sizes that they declare, to which osmium holds them, are checked on the way."""
    view = memoryview(content)
    ends: list[int] = []
    at = size = 0
    while at < len(view):
        header_end = at + 4 + int.from_bytes(view[at : at + 4])
        at = header_end + _numbers(view[at + 4 : header_end])[3]
        size += _numbers(view[header_end:at]).get(2, at - header_end)
        ends.append(at)
        limits.check_count(len(ends), _MOST_BLOCKS, "blocks")
    limits.check_size(size, limits.UNPACKED_PBF_MB, "Cut out a smaller area. Unpacked, the file")
    if at > len(view):
        raise ValueError("its last block is not whole")
    return ends


def _numbers(message: memoryview) -> dict[int, int]:
    """The whole-number fields among the first few of a Protocol Buffers message."""
    found: dict[int, int] = {}
    at = 0
    for _ in range(8):
        if at >= len(message):
            return found
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        if key & 7 == 0:
            found[key >> 3] = value
        else:
            at += value
    raise ValueError("a block has too many fields")


def _varint(message: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for place in range(10):
        value |= (message[at + place] & 0x7F) << (7 * place)
        if message[at + place] < 0x80:
            return value, at + place + 1
    raise ValueError("a number is too long")
