import pytest

from opsroom.data.geography.far_positions import Position, positions_of, query_far
from opsroom.data.log.events import Draft
from opsroom.data.records.offshore import OffshoreSettings, Waypoint
from opsroom.data.records.resources import Depot

LEEDS = [(53.80, -1.55), (53.82, -1.58), (53.78, -1.50), (53.85, -1.53)]


def with_depots(access, points):
    access.commit(Draft("a", "x", [Depot(name=f"D{n}", lat=lat, lon=lon) for n, (lat, lon) in enumerate(points)]))
    return access.scenario()


@pytest.mark.parametrize(
    ("lat", "lon", "hint"),
    [
        (53.8, 1.55, "is 200 km from everything else in this scenario. Should the longitude be -1.55?"),
        (-53.8, -1.55, "Should the latitude be 53.8?"),
        (-1.55, 53.8, "the wrong way round?"),
        (58.3, -1.55, "Check the position."),
    ],
)
def test_a_far_position_is_queried_with_the_likely_slip(empty, lat, lon, hint):
    assert query_far(with_depots(empty, LEEDS), [Position("Mill", lat, lon)]).endswith(hint)


def test_the_next_town_and_a_position_already_accepted_are_not_queried(empty):
    scenario = with_depots(empty, [*LEEDS, (10, 10)])
    assert query_far(scenario, [Position("Bradford", 53.79, -1.75), Position("Abroad", 10, 10)]) is None
    assert query_far(scenario, [Position("Mill", 53.8, 1.55)]), "one earlier mistake must not excuse the next"


def test_far_is_judged_by_the_size_of_the_scenario_and_across_the_date_line(empty):
    scenario = with_depots(empty, [(-16, 178), (-17, 179.5), (-18, -179), (-19, 178)])
    assert query_far(scenario, [Position("Island", -16.5, -179)]) is None


def test_the_first_rows_of_a_scenario_are_compared_with_each_other(empty):
    rows = [Position(f"D{n}", lat, lon) for n, (lat, lon) in enumerate([*LEEDS, (53.8, 1.55)])]
    assert query_far(empty.scenario(), rows[:1]) is None
    assert query_far(empty.scenario(), rows).startswith("D4 is 200 km")


def test_points_within_a_record_count():
    corners = [Waypoint(lat=lat, lon=lon) for lat, lon in LEEDS]
    assert [position[1:] for position in positions_of([OffshoreSettings(area=corners)])] == LEEDS
