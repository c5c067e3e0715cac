"""The formats that map offices hand out: zipped shapefiles, GeoPackage, KML and KMZ."""

from collections.abc import Sequence

from opsroom.data.importers import limits
from opsroom.data.importers.archives import is_shapefile
from opsroom.data.importers.geojson import Feature
from opsroom.data.importers.gis.choice import Wanted
from opsroom.data.importers.gis.geopackage import is_geopackage, read_geopackage
from opsroom.data.importers.gis.kml import is_kml, read_kml
from opsroom.data.importers.gis.shapefiles import read_shapefile
from opsroom.data.importers.interview import Interview


def is_map_file(content: bytes) -> bool:
    """Whether the content, as `archives.unpack` gives it, is in one of these formats."""
    return is_geopackage(content) or is_shapefile(content) or is_kml(content)


def read_map_file(
    content: bytes,
    interview: Interview,
    titles: Sequence[str] = (),
    shapes: Sequence[str] = ("Point", "LineString", "Polygon"),
    most_features: int = limits.FEATURES,
    geometry_mb: int = limits.SHAPES_MB,
) -> tuple[list[Feature], str | None]:
    """The features of one layer, and their coordinate system if the file names one. `crs.in_degrees` converts them.

    Among layers, one with any of these `shapes` is preferred, and then one named with any of `titles`.
    """
    wanted = Wanted(titles, shapes, most_features, geometry_mb)
    if is_geopackage(content):
        return read_geopackage(content, wanted, interview)
    if is_shapefile(content):
        return read_shapefile(content, wanted, interview)
    return read_kml(content, wanted, interview), None
