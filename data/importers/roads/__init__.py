"""Road networks from OSM XML and PBF, GraphML, the lines of map files, and link tables."""

import re

from opsroom.data.importers import gis, limits
from opsroom.data.importers.archives import is_workbook, unpack
from opsroom.data.importers.encoding import decode
from opsroom.data.importers.geojson import is_json, read_features
from opsroom.data.importers.interview import Interview
from opsroom.data.importers.roads.builder import Roads
from opsroom.data.importers.roads.extract import Progress, ignore_progress, read_json, read_xml
from opsroom.data.importers.roads.graphml import read_graphml
from opsroom.data.importers.roads.lines import read_lines
from opsroom.data.importers.roads.osm import roads_of
from opsroom.data.importers.roads.pbf import read_pbf
from opsroom.errors import UserError

__all__ = ["Roads", "read_roads"]


def read_roads(content: bytes, interview: Interview | None = None, progress: Progress = ignore_progress) -> Roads:
    """Read a road file, plain or packed with gzip or zip. Its format is told from its content, not its name."""
    interview = interview or Interview()
    content = unpack(content, limits.ROADS_MB, limits.UNPACKED_ROADS_MB)
    if b"OSMHeader" in content[:20]:
        return roads_of(read_pbf(content, progress), interview)
    if gis.is_map_file(content):
        features, crs = gis.read_map_file(content, interview, titles=["roads", "streets"], shapes=["LineString"])
        return read_lines(features, crs, interview)
    start = content[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"<(?:[?!]|[a-zA-Z][^<>=]*=|[\w:]+\s*/?>)", start):  # but not a TNTP table's <NUMBER OF NODES>
        if b"<graphml" in start:
            return read_graphml(content, interview)
        if re.search(rb"<osm[\s>]", start):
            return roads_of(read_xml(content, progress), interview)
        raise UserError("The file is XML, but neither OpenStreetMap data nor GraphML")
    if not is_workbook(content) and is_json(start.decode(errors="ignore")):
        if b'"elements"' in start and b'"Feature' not in start:
            return roads_of(read_json(decode(content, interview), progress), interview)
        return read_lines(*read_features(decode(content, interview)), interview)
    from opsroom.data.importers.roads.links import read_links

    return read_links(content, interview)
