import gzip
import json

import numpy as np
import pytest

from opsroom.data.importers import Interview, NeedsAnswer, read_roads
from opsroom.data.importers.roads.tags import blocks
from opsroom.errors import UserError
from tests.data.importers.files import GRAPHML, as_pbf, collection, osm

STEP_KM = 1.11195


def test_osm_reads_alike_as_xml_gzip_and_pbf(tmp_path):
    xml = osm(
        ([1, 2, 3], {"name": "High Street", "maxspeed": "30 mph"}),
        ([2, 5, 8], {"oneway": "-1", "highway": "service", "access": "private"}),
        ([3, 6], {"highway": "footway"}),
    )
    for content in (xml, gzip.compress(xml), as_pbf(xml, tmp_path)):
        roads = read_roads(content)
        network = roads.network
        assert (roads.nodes, roads.links, roads.km) == (5, 4, pytest.approx(4 * STEP_KM, rel=1e-4))
        assert network.road_names == ["High Street", "High Street", "Unnamed service road"]
        assert network.speed_kmh == pytest.approx([48.28, 48.28, 20, 20], abs=0.01)
        assert network.oneway.tolist() == [False, False, True, True]
        assert (network.lat[network.head] > network.lat[network.tail])[2:].all()


@pytest.mark.parametrize(
    ("tags", "usable"),
    [
        ({"access": "no"}, False),
        ({"motor_vehicle": "no"}, False),
        ({"access": "no", "motorcar": "yes"}, True),
        ({"access": "no", "emergency": "yes"}, True),
        ({"highway": "pedestrian", "emergency": "designated"}, True),
        ({"highway": "construction"}, False),
        ({"smoothness": "impassable", "emergency": "yes"}, False),
        ({"impassable": "yes"}, False),
        ({"service": "emergency_access", "emergency": "no"}, False),
        ({"oneway": "reversible"}, False),
        ({"oneway": "alternating"}, True),
    ],
)
def test_access(tags, usable):
    assert len(read_roads(osm(([1, 2], {}), ([2, 3], tags))).network.tail) == 1 + usable


@pytest.mark.parametrize(
    ("tags", "oneway"),
    [
        ({"junction": "roundabout"}, True),
        ({"highway": "motorway"}, True),
        ({"highway": "motorway", "oneway": "no"}, False),
    ],
)
def test_implied_one_way(tags, oneway):
    assert read_roads(osm(([1, 2], tags))).network.oneway.tolist() == [oneway]


def test_no_road_is_invented_across_missing_nodes_or_through_a_bollard(tmp_path):
    xml = osm(([1, 2, 99, 8, 9], {}), ([4, 5, 6], {}), barriers=[5])
    for content in (xml, as_pbf(xml, tmp_path)):
        roads = read_roads(content)
        assert roads.km == pytest.approx(4 * STEP_KM, rel=1e-4)
        assert any("4 pieces" in note for note in roads.notes)


def test_an_editors_file_with_new_and_deleted_ways():
    way = '<way id="-{}" {}><nd ref="-1"/><nd ref="-2"/><tag k="highway" v="service"/></way>'
    nodes = '<node id="-1" lat="0" lon="10"/><node id="-2" lat="0" lon="10.01"/>'
    deleted = way.format(4, 'action="delete"')
    assert read_roads(f"<osm>{way.format(3, '')}{deleted}{nodes}</osm>".encode()).links == 1


def test_graphml_joins_the_two_directions_of_a_street_and_keeps_bends():
    roads = read_roads(GRAPHML)
    network = roads.network
    assert (roads.nodes, roads.links, roads.km) == (3, 4, pytest.approx(3.5))
    assert network.road_names == ["Quay / St John's", "Unnamed road"]
    assert network.oneway.tolist() == [False, True, True]
    assert network.speed_kmh[1] == pytest.approx(48.28, abs=0.01)


def test_a_citys_own_lines_with_miles_and_a_side_street_that_stops_short():
    content = collection(
        ({"ST_NAME": "Main", "SPEED_LIMIT": 35, "ONE_WAY": "B"}, "LineString", [[10, 0], [10.02, 0]]),
        ({"ST_NAME": "Side", "SPEED_LIMIT": 25, "ONE_WAY": "TF"}, "MultiLineString", [[[10.01, 1e-5], [10.01, 0.01]]]),
        ({}, "Point", [10, 0]),
    )
    interview = Interview()
    network = read_roads(content, interview).network
    assert network.road_names == ["Main", "Main", "Side"]
    assert network.head[2] == network.head[0] == network.tail[1]
    assert network.oneway.tolist() == [False, False, True]
    assert network.speed_kmh[2] == pytest.approx(40.23, abs=0.01)
    assert [question.key for question in interview.unanswered] == ["speed-unit"]
    assert read_roads(content, Interview({"speed-unit": "km/h"})).network.speed_kmh[2] == 25


def test_projected_lines_ask_for_their_system():
    content = collection(({}, "LineString", [[500000, 5540000], [501000, 5540000]]))
    with pytest.raises(NeedsAnswer):
        read_roads(content)
    assert read_roads(content, Interview({"crs": "EPSG:25832"})).km == pytest.approx(1, rel=0.005)


def test_a_link_table_without_coordinates():
    content = b"start_node,end_node,arc_length,people\nA,B,10,1200\nB,C,0,\nC,,4,7\n"
    interview = Interview({"length-unit": "mi"})
    network = read_roads(content, interview).network
    assert not network.located
    assert (network.node_names, network.road_names) == (["A", "B", "C"], ["A – B", "B – C"])
    assert network.length_m == pytest.approx([16093.44, 0])
    np.testing.assert_equal(network.link_values, {"people": np.array([1200, np.nan])})
    assert [each.row for each in interview.skipped] == [4]


def test_a_link_table_with_coordinates_shows_its_own_unit_and_directions():
    content = b"x1,y1,x2,y2,length,minutes\n10.01,1,10.02,1,1200,2\n10.02,1,10.01,1,1200,3\n"
    network = read_roads(content).network
    assert len(network.lat) == 2 and network.located and network.oneway.all()
    assert network.length_m.tolist() == [1200, 1200]
    assert network.link_min == pytest.approx([2, 3])


def test_a_file_with_no_roads_says_so():
    with pytest.raises(UserError, match="no roads"):
        read_roads(osm(([1, 2], {"highway": "steps"})))


WEST, EAST = [[10, 0], [10.01, 0]], [[10.01, 0], [10.02, 0]]


@pytest.mark.parametrize(
    ("road", "path"),
    [
        ({"fclass": "primary", "oneway": "F", "maxspeed": 0}, {"fclass": "steps", "oneway": "B"}),
        ({"highway": "primary", "other_tags": '"lit"=>"no","oneway"=>"yes"'}, {"highway": "path"}),
        ({"highway": ["trunk", "primary"], "oneway": True}, {"highway": ["primary", "steps"]}),
        ({"tags": {"highway": "primary", "oneway": "yes"}}, {"tags": {"highway": "steps"}}),
    ],
    ids=["Geofabrik", "GDAL", "OSMnx", "nested"],
)
def test_osm_tags_in_geojson_however_it_was_exported(road, path):
    network = read_roads(collection((road, "LineString", WEST), (path, "LineString", EAST))).network
    assert (network.oneway.tolist(), network.speed_kmh.tolist()) == ([True], [55])


def test_a_two_way_street_drawn_in_each_direction_is_one_road():
    def roads(oneway):
        lines = (({"oneway": oneway}, "LineString", line) for line in (WEST, WEST[::-1]))
        return len(read_roads(collection(*lines)).network.road_names)

    assert (roads(False), roads(True)) == (1, 2)


def test_overpass_json_with_its_nodes_apart_or_inline():
    places = [{"lat": lat, "lon": lon} for lon, lat in WEST]
    way = {"type": "way", "id": 9, "nodes": [0, 1], "tags": {"highway": "service", "oneway": "yes"}}
    nodes = [{"type": "node", "id": node, **place} for node, place in enumerate(places)]
    for elements in ([way, *nodes], [way | {"geometry": places}]):
        roads = read_roads(json.dumps({"elements": elements}).encode())
        assert (roads.km, roads.network.oneway.tolist()) == (pytest.approx(STEP_KM, rel=1e-4), [True])


def test_osmnx_edges_as_a_link_table():
    content = b"""u,v,highway,oneway,length,maxspeed,travel_time,risk,geometry
1,2,primary,False,1200,,90,7,"LINESTRING (10 1, 10.01 1)"
2,1,primary,False,1200,,90,7,"LINESTRING (10.01 1, 10 1)"
2,3,footway,False,1200,,90,8,"LINESTRING (10.01 1, 10.02 1)"
2,4,service,True,1200,30 mph,,9,"LINESTRING (10.01 1, 10.01 1.01)"
"""
    network = read_roads(content, interview := Interview()).network
    assert network.speed_kmh == pytest.approx([48, 48.28], abs=0.01)
    assert network.link_values["risk"].tolist() == [7, 9]
    assert [question.key for question in interview.unanswered] == ["time-unit"]
    assert read_roads(content, Interview({"time-unit": "min"})).network.link_min[0] == pytest.approx(90)


def test_a_tntp_table_is_not_taken_for_xml():
    content = b"<NUMBER OF NODES> 2\n<END OF METADATA>\n\n~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t6\t;\n"
    assert read_roads(content, Interview({"length-unit": "km"})).km == pytest.approx(6)


def test_tntp_links_are_directed_and_its_comments_are_not_rows():
    heading = b"<ORIGINAL HEADER>~\tInit node\tTerm node\tLength (mi)\t;\n<END OF METADATA>\n"
    content = heading + b"~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t1\t;\n~ a remark\n  2   3  2 ;\n"
    roads = read_roads(content, interview := Interview())
    assert roads.km == pytest.approx(3 * 1.609344)
    assert roads.network.oneway.all() and not interview.skipped


@pytest.mark.parametrize(
    ("tags", "stops"),
    [
        ({"barrier": "fence"}, True),
        ({"barrier": "debris"}, True),
        ({"barrier": "gate", "emergency": "no"}, True),
        ({"barrier": "bollard", "access": "yes", "motor_vehicle": "no"}, True),
        ({"barrier": "bollard", "access": "yes"}, False),
        ({"barrier": "gate", "access": "no"}, False),
        ({"barrier": "block", "emergency": "yes"}, False),
    ],
)
def test_which_barriers_stop_a_crew(tags, stops):
    assert blocks(tags) == stops


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"maxspeed": "walk"}, 6),
        ({"maxspeed": "DE:urban"}, 50),
        ({"maxspeed": "DE:rural"}, 100),
        ({"maxspeed": "DE:zone30"}, 30),
        ({"maxspeed": "GB:nsl_single"}, 96.56),
        ({"maxspeed:type": "RU:urban"}, 60),
        ({"highway": "motorway", "maxspeed": "none"}, 90),
        ({"highway": "track", "maxspeed": "100"}, 15),
        ({"highway": "track", "tracktype": "grade5"}, 10),
        ({"maxspeed": "100", "surface": "dirt"}, 30),
        ({"maxspeed": "100", "smoothness": "very_bad"}, 20),
    ],
)
def test_named_limits_and_rough_roads(tags, kmh):
    drawn = collection(({"highway": "residential", **tags}, "LineString", WEST))
    for content in (osm(([1, 2], tags)), drawn):
        assert read_roads(content).minutes == pytest.approx(STEP_KM / kmh * 60, rel=1e-3)


@pytest.mark.parametrize("other", [{"aerialway": "gondola"}, {"other_tags": '"piste:type"=>"nordic"'}])
@pytest.mark.parametrize("road", [{"highway": "secondary"}, {"name": "Valley Road"}])
def test_lifts_and_ski_runs_are_not_roads(road, other):
    content = collection((road, "LineString", WEST), (other, "LineString", EAST))
    assert read_roads(content).km == pytest.approx(STEP_KM, rel=1e-4)


@pytest.mark.parametrize(("values", "oneway"), [(("0", "-1"), [False, True]), (("N", "S"), [False, False])])
def test_a_direction_property_counts_unless_it_holds_compass_points(values, oneway):
    lines = [({"Direction": value}, "LineString", line) for value, line in zip(values, (WEST, EAST), strict=True)]
    assert read_roads(collection(*lines)).network.oneway.tolist() == oneway
