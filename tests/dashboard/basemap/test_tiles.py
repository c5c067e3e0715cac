import math

import numpy as np
import pytest
import shapely

from opsroom.dashboard.basemap.encoding import AREAS, LINES, POINTS, encode_layer
from opsroom.dashboard.basemap.protobuf import varint, varints
from opsroom.dashboard.web.map_data import layer_content
from opsroom.data.log.events import Draft
from opsroom.data.records.roads import Roads
from opsroom.errors import UserError
from tests.data.geography.towns import at, two_villages


def read_number(content, start):
    end = next(n for n in range(start, len(content)) if content[n] < 128) + 1
    return sum((byte & 127) << 7 * place for place, byte in enumerate(content[start:end])), end


def fields(content, wanted):
    """The values of one field of a Protocol Buffers message."""
    found, position = [], 0
    while position < len(content):
        key, position = read_number(content, position)
        value, position = read_number(content, position)
        if key & 7 == 2:
            value, position = content[position : position + value], position + value
        if key >> 3 == wanted:
            found.append(value)
    return found


def texts_at(scenario, zoom, x_m=-100, y_m=20):
    """The kinds and names in the tile over a point."""
    lat, lon = at(x_m, y_m).values()
    x, y = (lon + 180) / 360, 0.5 - math.asinh(math.tan(math.radians(lat))) / math.tau
    tile = layer_content(scenario, f"tile_{zoom}_{int(x * 2**zoom)}_{int(y * 2**zoom)}")
    return {fields(value, 1)[0].decode() for layer in fields(tile, 3) for value in fields(layer, 4)}


HOLE = [9, 4, 13, 26, 0, 8, 8, 0, 0, 7, 15]


# The worked examples of the Mapbox Vector Tile specification 2.1, section 4.3.5.
@pytest.mark.parametrize(
    ("shape", "wkt", "commands"),
    [
        (POINTS, "MULTIPOINT (5 7, 3 2)", [17, 10, 14, 3, 9]),
        (LINES, "MULTILINESTRING ((2 2, 2 10, 10 10), (1 1, 3 5))", [9, 4, 4, 18, 0, 16, 16, 0, 9, 17, 17, 10, 4, 8]),
        (AREAS, "POLYGON ((3 6, 8 12, 20 34, 3 6))", [9, 6, 12, 18, 10, 12, 24, 44, 15]),
        (
            AREAS,
            "MULTIPOLYGON (((0 0, 10 0, 10 10, 0 10, 0 0)),"
            " ((11 11, 20 11, 20 20, 11 20, 11 11), (13 13, 13 17, 17 17, 17 13, 13 13)))",
            [9, 0, 0, 26, 20, 0, 0, 20, 19, 0, 15, 9, 22, 2, 26, 18, 0, 0, 18, 17, 0, 15, *HOLE],
        ),
    ],
)
def test_the_published_examples_are_encoded_alike_in_every_feature(shape, wkt, commands):
    tile = encode_layer("a", shape, shapely.from_wkt([wkt, wkt]), np.array([0, 1]), [("k", "one"), ("k", "two")])
    features = fields(fields(tile, 3)[0], 2)
    assert [list(fields(feature, 4)[0]) for feature in features] == [commands] * 2


def test_shapes_that_rounding_flattens_are_left_out():
    for shape, speck in ((AREAS, shapely.box(0, 0, 0.2, 9)), (LINES, shapely.LineString([(0, 0), (0.2, 0.2)]))):
        assert encode_layer("a", shape, np.array([speck]), np.array([0]), [("k", "")]) == b""


def test_many_numbers_encode_as_one_does():
    values = [0, 1, 127, 128, 300, 16_384, 2**34]
    assert varints(np.array(values))[0] == b"".join(map(varint, values))
    assert varint(300) == b"\xac\x02"


def test_detail_grows_with_the_zoom(empty):
    scenario = two_villages().load_into(empty)
    far, middle, near = (texts_at(scenario, zoom) for zoom in (9, 14, 16))
    assert "Oakley" in far and not far & {"High Street", "building"}
    assert {"High Street", "building"} <= middle and "12a" not in middle
    assert {"High Street", "12a", "hydrant"} <= near
    assert texts_at(scenario, 16, 90_000, 0) == set()


def test_a_scenario_stored_with_only_roads_gets_its_street_names(empty):
    roads = two_villages().load_into(empty).one(Roads)
    empty.commit(Draft("test.set", "Only roads", [roads.changed(town=None)]))
    assert "High Street" in texts_at(empty.scenario(), 14)


def test_letters_come_with_bitmaps_of_their_stated_size(empty):
    (stack,) = fields(layer_content(empty.scenario(), "glyphs_regular_0-255"), 1)
    glyphs = {chr(fields(glyph, 1)[0]): glyph for glyph in fields(stack, 3)}
    assert set("Aßé9 ") <= glyphs.keys()
    (bitmap,), (width,), (height,) = (fields(glyphs["H"], field) for field in (2, 3, 4))
    assert len(bitmap) == (width + 6) * (height + 6) and bitmap[0] < 100 and max(bitmap) > 191


@pytest.mark.parametrize("name", ["tile_17_0_0", "tile_3_8_0", "tile_-1_0_0", "glyphs_other_0-255", "glyphs_bold_7-9"])
def test_what_does_not_exist_is_refused(empty, name):
    with pytest.raises(UserError):
        layer_content(empty.scenario(), name)
