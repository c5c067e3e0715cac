import numpy as np
import pytest

from opsroom.data.examples.barents import HELICOPTER, PRESETS, VESSEL
from opsroom.data.geography.coast import km_inland, on_land
from opsroom.data.offshore.events import flight_route, read_waypoints
from opsroom.data.offshore.problem import offshore_problem
from opsroom.data.records.offshore import OffshorePlace, OffshoreSettings, Waypoint
from opsroom.errors import UserError
from opsroom.solver.offshore import baseline, solve


def barents(routes=(), **settings):
    return offshore_problem(OffshoreSettings(**settings), PRESETS[0].places(), PRESETS[0].fleet(), routes)


@pytest.mark.parametrize(
    ("lat", "lon", "dry"),
    [
        ([69.97, 74.45, 72.5], [25.0, 19.05, 25.0], [True, True, False]),  # Finnmark, Bear Island, the Barents Sea
        ([40.5, 40.2], [49.0, 51.0], [True, False]),  # Azerbaijan and the Caspian
        ([67.0, 67.0, 64.0], [179.0, -179.0, -179.5], [True, True, False]),  # Chukotka, either side of 180°
    ],
)
def test_the_coastline_tells_land_from_sea(lat, lon, dry):
    assert on_land(lat, lon).tolist() == dry


def test_vessels_stay_off_land_and_helicopters_at_bases():
    problem = barents(margin_km=60)
    helicopter, vessel = problem.unit_types
    assert helicopter.sites == ["H1", "H2"]
    assert not on_land(*problem.places(vessel.sites).T).any()
    assert on_land(*problem.places(node.id for node in problem.nodes).T).sum() > 10


def test_grid_nodes_have_eight_neighbours_at_the_spacing_or_its_diagonal():
    ends, km = barents(grid_km=30).links()
    on_grid = (ends >= 6).all(axis=1)
    assert np.bincount(ends[on_grid].ravel()).max() == 8
    assert set(km[on_grid].round()) == {30, 42}


def test_a_drawn_area_bounds_the_grid_and_may_cut_an_installation_off():
    problem = barents(area=read_waypoints("70.5, 19\n74, 19\n\n74 30\n70.5, 30"))
    assert max(node.lon for node in problem.nodes[6:]) <= 30
    assert baseline(problem).shortage.unreachable == ["P3", "P4"]


def test_fixed_routes_follow_their_waypoints_or_go_directly_from_the_nearest_base():
    problem = barents([flight_route("barents-H2", "barents-P1", [Waypoint(lat=73, lon=27)])], fixed_routes=True)
    assert problem.routes["P1"][0] == "H2"
    assert "73.000°N 27.000°E" in problem.routes["P1"]
    assert problem.routes["P2"][0] == "H1"
    assert problem.legs_km(problem.routes["P2"]).sum() == pytest.approx(problem.legs_km(["H1", "P2"])[0])


def test_a_route_may_cross_the_180th_meridian():
    places = [
        OffshorePlace(name="Base", role="base", lat=-20, lon=179.5, position_checked=True),
        OffshorePlace(name="Rig", lat=-20, lon=-179.5),
    ]
    result = baseline(offshore_problem(OffshoreSettings(), places, [HELICOPTER, VESSEL]))
    assert 104 < result.measures.distance < 115


def test_too_fine_a_grid_is_refused_with_a_spacing_that_works():
    with pytest.raises(UserError, match="Use a spacing of 10 km"):
        barents(grid_km=2)
    assert len(barents(grid_km=10).nodes) > 1000


@pytest.mark.parametrize("line", ["72.5", "north, east", "95, 20", "72 61 N 20 E", "nan, 1"])
def test_a_bad_waypoint_is_named_by_its_line(line):
    with pytest.raises(UserError, match="Line 2"):
        read_waypoints(f"72, 20\n{line}")


def test_waypoints_are_read_in_any_spelling():
    points = read_waypoints("72°30'N 20°15'E\n72,5 20,25\n\n72 20")
    assert [(point.lat, point.lon) for point in points] == [(72.5, 20.25), (72.5, 20.25), (72, 20)]


ABERDEEN = OffshorePlace(id="abz", name="Aberdeen", role="base", lat=57.2, lon=-2.2)
RIG = OffshorePlace(name="Rig", lat=57.2, lon=-1.0)


@pytest.mark.parametrize(
    ("places", "said"),
    [
        ([ABERDEEN.changed(lon=2.2), RIG], "The base Aberdeen lies over 100 km out at sea"),
        ([ABERDEEN, RIG.changed(lon=-2.5)], r"The installation Rig lies 2\d km inland"),
    ],
)
def test_a_base_at_sea_or_an_installation_on_land_is_refused(places, said):
    with pytest.raises(UserError, match=said):
        offshore_problem(OffshoreSettings(), places, [VESSEL])


@pytest.mark.parametrize("strict", [False, True])
def test_only_the_sea_needs_cover_and_no_rescue_is_claimed_on_land(strict):
    # Braemar is about 80 km from the sea, far beyond any vessel's reach.
    inland = OffshorePlace(name="Braemar", role="base", lat=57.0, lon=-3.4)
    settings = OffshoreSettings(strict=strict, grid_km=15)
    problem = offshore_problem(settings, [inland, RIG], [VESSEL.changed(count=3)])
    result = solve(problem, 2)
    assert result.measures.min_capacity >= 21
    assert km_inland(result.measures.weakest.lat, result.measures.weakest.lon) < 2.5
    assert solve(problem.model_copy(update={"land": []}), 60).status == "infeasible"


def test_an_installation_is_flown_to_from_its_own_base():
    wick = OffshorePlace(id="wick", name="Wick", role="base", lat=58.46, lon=-3.09)
    for fixed in (False, True):
        places = [ABERDEEN, wick, RIG.changed(base_id="wick")]
        result = baseline(offshore_problem(OffshoreSettings(fixed_routes=fixed), places, [HELICOPTER]))
        assert (result.shortage or result).routes["Rig"][0] == "Wick"
