import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from opsroom.errors import explain
from opsroom.solver.base import InvalidPlan, Watch
from opsroom.solver.geo import moved
from opsroom.solver.offshore import Problem, baseline, evaluate, solve, warm_up
from opsroom.solver.offshore.problem import Deployment, Unit, UnitType
from opsroom.solver.offshore.rescue import cover, ditching, persons_saved, response_min
from tests.solver.offshore.tiny import HELICOPTER, VESSEL, tiny

BARENTS = json.loads((Path(__file__).parent / "barents_30km.json").read_text())


@pytest.fixture(autouse=True, scope="module")
def compiled():
    warm_up()


def barents(vessels=5, **changes):
    helicopter, vessel = BARENTS["unit_types"]
    return Problem(**BARENTS | {"unit_types": [helicopter, vessel | {"count": vessels}]} | changes)


def line(nodes, km, **changes):
    """Nodes due north of each other, from a base to a rig."""
    places = [{"id": f"n{n}", "lat": moved(70, 20, 0, n * km)[0], "lon": 20} for n in range(nodes)]
    fields = {"bases": ["n0"], "installations": [f"n{nodes - 1}"], "unit_types": [VESSEL], "link_km": km + 1}
    return Problem(nodes=places, **fields | changes)


@pytest.mark.parametrize(
    ("kind", "km", "persons"),
    [(HELICOPTER, 175 * 1.852, 10), (HELICOPTER, 175.01 * 1.852, 9), (HELICOPTER, 0, 21), (VESSEL, 9, 21),
     (VESSEL, 9.5, 20), (VESSEL, 500, 0)],
)  # fmt: skip
def test_persons_saved_as_in_the_thesis(kind, km, persons):
    kind = UnitType(**kind)
    assert persons_saved(kind, response_min(kind, np.array(km)), 120) == persons


def test_the_barents_sea_base_case_is_solved_to_its_known_optimum():
    result = solve(barents(), 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1566.516, abs=1e-3))
    assert result.measures.weakest.persons <= result.measures.min_capacity == 21
    assert baseline(barents()).shortage.persons < 21


def test_too_few_vessels_is_proven_and_comes_with_remedies_that_work():
    result = solve(barents(3), 60)
    assert (result.status, result.units, result.shortage.more_vessels) == ("infeasible", [], 2)
    assert evaluate(barents(3, persons=result.shortage.persons), result.shortage).measures.min_capacity < 21


def test_a_gap_between_nodes_is_reported_and_strict_cover_refuses_it():
    problem = line(2, 130)
    weakest = solve(problem).measures.weakest
    assert weakest.persons == cover(problem, solve(problem).units, np.array([[weakest.lat, weakest.lon]]))[0][0] < 21
    assert 0 < weakest.km < 130
    assert solve(line(2, 130, strict=True)).status == "infeasible"


def test_spare_vessels_spread_out():
    result = solve(line(6, 20, persons=5, unit_types=[VESSEL | {"max_persons": 5, "count": 4}]))
    assert len({unit.node for unit in result.units}) == 4


def test_an_installation_beyond_every_link_is_named():
    result = solve(line(3, 30, link_km=10))
    assert (result.status, result.shortage.unreachable) == ("infeasible", ["n2"])


def test_vessels_that_can_never_reach_are_not_asked_for():
    shortage = solve(line(4, 60, unit_types=[VESSEL | {"sites": ["n0"]}]), 60).shortage
    assert (shortage.more_vessels, shortage.more_vessels_proven, shortage.persons) == (None, True, 0)


def test_stopping_keeps_the_plan_and_claims_no_more_than_is_known():
    seen, watch = [], Watch()
    watch.report = lambda result: result.units and (seen.append(result), watch.stop.set())
    result = solve(barents(objective="total_response"), 600, watch=watch)
    assert result.status == "feasible"
    assert (result.bound or 0) < result.objective <= seen[0].objective


def test_the_last_plan_is_reused_even_with_no_time_to_search():
    last, watch = solve(barents(), 60), Watch()
    watch.stop.set()
    assert solve(barents(persons=20), start=last, watch=watch).objective <= last.objective
    assert solve(barents(persons=20), watch=watch).status == "unknown"
    assert solve(tiny(1, objective="min_capacity"), start=last).status == "optimal"


def test_a_ditching_shares_out_the_persons_soonest_first():
    problem = line(2, 30, unit_types=[HELICOPTER, VESSEL])
    units = [Unit(type="helicopter", node="n0"), Unit(type="vessel", node="n1"), Unit(type="vessel", node="n0")]
    vessel, helicopter, late = ditching(problem, units, *problem.places(["n1"])[0])
    assert (vessel.arrives_min, vessel.pickups_min[:2]) == (5, [10, 15])
    assert helicopter.arrives_min == pytest.approx(15 + 30 / 1.852 / 140 * 60)
    assert [len(each.pickups_min) for each in (vessel, helicopter, late)] == [9, 10, 2]


@pytest.mark.parametrize(
    ("units", "route", "message"),
    [
        (["n0", "n1", "n2"], ["n0", "n1", "n2"], "3 of type"),
        (["n0", "mars"], ["n0", "n1", "n2"], "may not stand"),
        (["n0", "n2"], ["n0", "n2"], "longer than link_km"),
        (["n0", "n2"], ["n1", "n2"], "must start at a base"),
        (["n0"], ["n0", "n1", "n2"], "only 10 of 21"),
    ],
)
def test_evaluate_refuses_a_broken_plan(units, route, message):
    with pytest.raises(InvalidPlan, match=message):
        evaluate(
            line(3, 30), Deployment(units=[Unit(type="vessel", node=node) for node in units], routes={"n2": route})
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bases": ["Oslo"]}, "bases: 'Oslo' is not defined"),
        ({"installations": ["n0"]}, "'n0' appears 2 times"),
        ({"unit_types": [VESSEL | {"count": 0}]}, "at least one unit"),
        ({"unit_types": [VESSEL | {"speed_kt": 0}]}, "speed_kt"),
        ({"objective": "weighted", "weights": {"distance": 0}}, "weights"),
        ({"routes": {"n2": ["n0", "n2"]}}, "routes: the leg"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValidationError) as raised:
        line(3, 30, **changes)
    assert message in explain(raised.value)


def test_too_many_links_are_refused():
    with pytest.raises(ValidationError, match="the limit is 30,000"):
        line(400, 1, link_km=500)
