"""Where to write the names of the features in the user's map layers."""

import json
from typing import Any, NamedTuple

import shapely

from opsroom.data.log.scenario import Scenario
from opsroom.data.records.roads import MapLayer

_MOST_WRITTEN = 60
_LONGEST = 40
_MOST_REMEMBERED = 200


class LayerNames(NamedTuple):
    """`tags` are rows of `position` and `text`. With `has_tips`, each feature shows its name when pointed at."""

    tags: list[dict[str, Any]]
    has_tips: bool


_by_hash: dict[str, LayerNames] = {}


def layer_names(scenario: Scenario, layer: MapLayer) -> LayerNames:
    """The names in one layer. They are remembered, since a large layer takes a second to read."""
    names = _by_hash.get(layer.geojson)
    if names is None:
        if len(_by_hash) > _MOST_REMEMBERED:
            _by_hash.clear()
        names = _by_hash[layer.geojson] = _names(scenario.blob(layer.geojson))
    return names


def _names(content: bytes) -> LayerNames:
    if b'"tip"' not in content:
        return LayerNames([], has_tips=False)
    try:
        features = json.loads(content)["features"]
        named = [feature for feature in features if feature["properties"].get("tip")]
        # An area with a tip would cover the map with it, and take every click.
        has_tips = len(named) == len(features) and all(each["geometry"]["type"] != "Polygon" for each in named)
        few_enough = len({feature["properties"]["tip"] for feature in named}) <= _MOST_WRITTEN
        return LayerNames(_tags(named) if few_enough else [], has_tips)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, shapely.errors.ShapelyError):
        # A scenario file from elsewhere may hold anything as a layer.
        return LayerNames([], has_tips=False)


def _tags(features: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A tag for the first feature of each name. An area's goes where no later area is drawn over it."""
    first_of_each = {str(each["properties"]["tip"]): each["geometry"] for each in reversed(features)}
    tags = []
    covered = shapely.Polygon()
    for name, geometry in first_of_each.items():
        shape = shapely.make_valid(shapely.geometry.shape(geometry))
        showing = shape
        if geometry["type"] == "Polygon":
            showing = shape.difference(covered)
            covered = covered.union(shape)
        point = (shape if showing.is_empty else showing).representative_point()
        tags.append({"position": [point.x, point.y], "text": name[:_LONGEST]})
    return tags
