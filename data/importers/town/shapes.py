"""Which features are drawn on the map, and as what."""

from collections.abc import Iterable, Iterator

import shapely

from opsroom.data.geography.gazetteer import SETTLEMENT_KM
from opsroom.data.importers.roads.tags import Tags, is_barred, is_road, level
from opsroom.data.importers.town.features import Feature
from opsroom.data.importers.town.places import name_of, what_it_is
from opsroom.solver.network import Level

Row = tuple[str, str, shapely.Geometry]
"""A kind, a name and a geometry."""

_AREA_VALUES = {
    "water": "water reservoir basin pond riverbank dock",
    "wood": "wood forest",
    "green": "park garden grass meadow scrub heath grassland wetland cemetery allotments village_green pitch "
    "recreation_ground golf_course playground",
    "farm": "farmland farmyard orchard vineyard",
    "sand": "beach sand",
    "housing": "residential",
    "industry": "industrial commercial retail railway quarry port construction military aerodrome",
    "grounds": "school hospital university college kindergarten",
}
_AREA_KINDS = {value: kind for kind, values in _AREA_VALUES.items() for value in values.split()}
_AREA_KEYS = ("natural", "waterway", "landuse", "leisure", "amenity", "aeroway")
_RAILWAYS = {"rail", "light_rail", "tram", "narrow_gauge", "subway", "monorail", "funicular", "preserved"}
_NOT_YET_OR_NOT_WAYS = {"proposed", "construction", "abandoned", "platform", "corridor", "elevator", "bus_stop"}
_LABELLED = {
    *("hospital", "fire station", "police", "school", "university", "college", "kindergarten", "nursing home"),
    *("social facility", "station", "townhall", "place of worship", "stadium", "mall", "theatre", "museum", "park"),
    *("hotel", "supermarket", "fuel", "sports centre", "library", "aerodrome", "ferry terminal", "square"),
}


def shapes_of(features: Iterable[Feature]) -> Iterator[Row]:
    """A named place gives a point for its label, besides any outline."""
    for feature in features:
        tags = feature.tags
        if feature.is_area:
            kind = _area_kind(tags)
        elif feature.id.startswith("n"):
            kind = "hydrant" if tags.get("emergency") == "fire_hydrant" else ""
        else:
            kind = _line_kind(tags)
        if kind:
            yield kind, name_of(tags) if kind in ("path", "river", "stream") else "", feature.geometry
        if "name" in tags and "highway" not in tags:
            what = what_it_is(tags)
            if what in SETTLEMENT_KM or what in _LABELLED:
                label = what if what in SETTLEMENT_KM else "landmark"
                yield label, name_of(tags), shapely.Point(feature.lon, feature.lat)


def _area_kind(tags: Tags) -> str:
    if tags.get("building", "no") != "no":
        return "" if level(tags) == Level.TUNNEL else "building"
    if tags.get("man_made") == "pier":
        return "pier"
    return next((_AREA_KINDS[tags[key]] for key in _AREA_KEYS if tags.get(key) in _AREA_KINDS), "")


def _line_kind(tags: Tags) -> str:
    if level(tags) == Level.TUNNEL:
        return ""
    if tags.get("railway") in _RAILWAYS:
        return "tram" if tags["railway"] == "tram" else "rail"
    if "highway" in tags:
        in_network = is_road(tags) and not is_barred(tags)
        return "" if in_network or tags["highway"] in _NOT_YET_OR_NOT_WAYS else "path"
    if tags.get("man_made") in ("pier", "breakwater"):
        return "path"
    return {"river": "river", "canal": "river", "stream": "stream"}.get(tags.get("waterway", ""), "")
