"""OpenStreetMap data, as XML, PBF or Overpass's JSON."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from opsroom.data.importers import geojson, limits
from opsroom.data.importers.interview import Interview
from opsroom.data.importers.markup import walk
from opsroom.data.importers.roads import tags as osm
from opsroom.data.importers.roads.builder import Builder, Roads, Way
from opsroom.data.wording import counted
from opsroom.errors import UserError

Node = tuple[int, float, float]
Line = tuple[osm.Tags, list[Node | None]]
"""A way's tags and nodes, with None for a node that the file lacks."""


def read_osm_pbf(content: bytes, interview: Interview) -> Roads:
    import osmium

    barriers: set[int] = set()

    def lines() -> Iterator[Line]:
        source = osmium.FileProcessor(osmium.io.FileBuffer(content, "pbf"), osmium.osm.NODE | osmium.osm.WAY)
        for item in source.with_locations().with_filter(osmium.filter.KeyFilter("highway", "barrier")):
            if isinstance(item, osmium.osm.Way):
                if osm.is_road(tags := dict(item.tags)):
                    yield tags, [(n.ref, at.lon, at.lat) if (at := n.location).valid() else None for n in item.nodes]
            elif "barrier" in item.tags and osm.blocks(dict(item.tags)):
                barriers.add(item.id)

    try:
        limits.check_size(_unpacked_size(content), limits.UNPACKED_ROADS_MB, "Unpacked, the file")
        return _join(lines(), barriers, interview)
    except (RuntimeError, ValueError, LookupError, TypeError) as error:
        raise UserError(f"The PBF file is damaged or cut short ({error})") from None


def _unpacked_size(content: bytes) -> int:
    """The sum of the sizes that the file's blocks declare, to which osmium holds them."""
    view, at, size, blocks = memoryview(content), 0, 0, 0
    while at < len(view):
        header_end = at + 4 + int.from_bytes(view[at : at + 4])
        at = header_end + _numbers(view[at + 4 : header_end])[3]
        size += _numbers(view[header_end:at]).get(2, at - header_end)
        limits.check_count(blocks := blocks + 1, 100_000, "blocks")
    return size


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


class _Reader:
    """Unlike osmium's index, this copes with the negative ids of roads drawn in JOSM, and with Overpass's order."""

    def __init__(self) -> None:
        self.nodes: dict[int, Node] = {}
        self.barriers: set[int] = set()
        self.ways: list[tuple[osm.Tags, list[int]]] = []
        self._element: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "tag":
            self._tags[attributes["k"]] = attributes["v"]
        elif tag == "nd" and "ref" in attributes:
            self._refs.append(int(attributes["ref"]))
            self._place(self._refs[-1], attributes)
        elif tag in ("node", "way", "relation"):
            self._element, self._tags, self._refs = attributes, {}, []

    def end(self, tag: str, text: str) -> None:
        if self._element.get("action") == "delete" or self._element.get("visible") == "false":
            return
        if tag == "node":
            self._place(int(self._element["id"]), self._element)
            if self._tags and osm.blocks(self._tags):
                self.barriers.add(int(self._element["id"]))
        elif tag == "way" and osm.is_road(self._tags):
            self.ways.append((self._tags, self._refs))

    def lines(self) -> Iterator[Line]:
        return ((tags, [self.nodes.get(ref) for ref in refs]) for tags, refs in self.ways)

    def _place(self, node: int, attributes: dict[str, str]) -> None:
        if "lat" in attributes:
            lon, lat = float(attributes["lon"]), float(attributes["lat"])
            if abs(lat) <= 90 and abs(lon) <= 180 and abs(node) < 2**62:
                self.nodes[node] = (node, lon, lat)


def read_osm_xml(content: bytes, interview: Interview) -> Roads:
    reader = _Reader()
    walk(content, reader.start, reader.end)
    return _join(reader.lines(), reader.barriers, interview)


def read_osm_json(text: str, interview: Interview) -> Roads:
    """The JSON has the elements of the XML, so they go through the same reader."""
    reader = _Reader()
    try:
        for element in geojson.load(text)["elements"]:
            reader.start(element["type"], element)
            for key, value in element.get("tags", {}).items():
                reader.start("tag", {"k": key, "v": str(value)})
            for node, position in zip_longest(element.get("nodes", ()), element.get("geometry", ())):
                reader.start("nd", {"ref": node, **(position or {})})
            reader.end(element["type"], "")
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise UserError(f"The Overpass result is damaged or lacks its nodes ({error})") from None
    return _join(reader.lines(), reader.barriers, interview)


def _join(lines: Iterable[Line], barriers: set[int], interview: Interview) -> Roads:
    """Break each way at missing nodes, so that no road is invented across a gap, and at barriers."""
    builder = Builder(interview)
    clipped, blocked = 0, set()
    for tags, nodes in lines:
        way = Way.tagged(tags)
        clipped += None in nodes
        stretch: list[Node] = []
        for node in nodes:
            if node is None:
                builder.add(way, stretch)
                stretch = []
            elif node[0] in barriers:
                blocked.add(node[0])
                builder.add(way, [*stretch, (builder.spare_id(), node[1], node[2])])
                stretch = [(builder.spare_id(), node[1], node[2])]
            elif not stretch or stretch[-1][0] != node[0]:
                stretch.append(node)
        builder.add(way, stretch)
    if clipped:
        interview.note(f"Cut short where the file lacks their nodes: {counted(clipped, 'road')}.")
    if blocked:
        interview.note(f"Roads are impassable at {counted(len(blocked), 'fixed barrier')}, such as bollards.")
    return replace(builder.build(), credit=osm.CREDIT)
