import itertools
import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.bench_dispatch import region
from opsroom.solver import dispatch
from opsroom.solver.base import InvalidPlan, Watch
from opsroom.solver.dispatch import solve as solve_function
from opsroom.solver.dispatch.baseline import nearest_first
from opsroom.solver.dispatch.evaluate import scored, tally
from opsroom.solver.dispatch.problem import Assignment
from opsroom.solver.milp import Session

CITY = json.loads((Path(__file__).parents[1] / "cases" / "dispatch_ten_incidents.json").read_text())


def city(policy=None, **fields):
    return dispatch.Problem.model_validate({**CITY, "policy": {**CITY["policy"], **(policy or {})}, **fields})


@pytest.mark.parametrize(
    ("objective", "weighting", "command", "published"),
    [
        ("time", "none", False, 138.05),
        ("time", "none", True, 176.05),
        ("time", "inverse_hazard", False, 205.0232),
        ("time", "inverse_hazard", True, 229.2208),
        ("surplus", "none", False, 16000),
        ("surplus", "inverse_hazard", True, 12597.619),
    ],
)
def test_tables_5_40_and_5_53_of_the_thesis(objective, weighting, command, published):
    result = dispatch.solve(city({"objective": objective, "weighting": weighting, "command_vehicle": command}), 60)
    assert (result.status, result.score.unmet) == ("optimal", 0)
    assert result.objective == result.bound == pytest.approx(published, abs=1e-3)


@st.composite
def tiny_problems(draw):
    small, names = st.integers(0, 2), ["a", "b"]
    types = [
        {"id": "car", "capacity": draw(st.sampled_from([0, 400])), "command": True, "setup_min": 5},
        {"id": "tanker", "capacity": draw(st.sampled_from([700, 1500])), "speed_factor": 1.5, "setup_min": 9},
    ]
    incident = st.fixed_dictionaries(
        {
            "hazard": st.sampled_from([0, 1, 7.5]),
            "demand": st.sampled_from([0, 300, 1100, 2900]),
            "ordered": st.sampled_from([{}, {}, {"car": 1}, {"tanker": 1}]),
        }
    )
    policy = {
        "objective": st.sampled_from(["time", "surplus"]),
        "weighting": st.sampled_from(["hazard", "inverse_hazard", "none"]),
        "command_vehicle": st.booleans(),
        "max_surplus": st.sampled_from([None, 0, 0.3]),
        "max_travel_min": st.sampled_from([None, 9]),
    }
    return dispatch.Problem(
        vehicle_types=types,
        depots=[{"id": d, "vehicles": {"car": draw(st.integers(0, 1)), "tanker": draw(small)}} for d in "xy"],
        incidents=[{"id": name, **draw(incident)} for name in names],
        travel_min={d: {name: draw(st.sampled_from([None, 1, 4, 8])) for name in names} for d in "xy"},
        policy=draw(st.fixed_dictionaries(policy)),
    )


@settings(max_examples=80)
@given(tiny_problems())
def test_agrees_with_brute_force_and_never_loses_to_the_rule(problem):
    ranks = []
    for counts in itertools.product(*(range(problem.stock[t.depot, t.type] + 1) for t in problem.trips)):
        with suppress(InvalidPlan):
            ranks.append(scored(problem, dict(zip(problem.trips, counts, strict=True))).score.rank)
    result = dispatch.solve(problem, 60)
    assert result.status == "optimal"
    assert result.score.rank == min(ranks) <= dispatch.baseline(problem).score.rank


@settings(max_examples=25)
@given(tiny_problems())
def test_one_more_vehicle_never_worsens_the_plan(problem):
    fields = problem.model_dump()
    fields["depots"][0]["vehicles"]["tanker"] += 1
    assert dispatch.solve(dispatch.Problem(**fields), 60).score.rank <= dispatch.solve(problem, 60).score.rank


def test_the_shortlist_finds_what_the_whole_model_finds(monkeypatch):
    problem = region(incidents=30, depots=20, seed=3)
    by_shortlist = dispatch.solve(problem, 120)
    monkeypatch.setitem(solve_function.__globals__, "_SMALL", len(problem.trips))
    whole = dispatch.solve(problem, 120)
    assert len(problem.trips) > 1500
    assert by_shortlist.status == whole.status == "optimal"
    assert by_shortlist.score.rank == whole.score.rank


def test_rationing_meets_far_more_of_a_large_shortage_than_the_nearest_vehicles():
    problem = region(incidents=60, depots=30, seed=5, most_demand_l=16_000)
    by_priority = nearest_first(problem, sorted(problem.incidents, key=lambda incident: -incident.priority))
    stopped = Watch()
    stopped.stop.set()
    assert dispatch.solve(problem, watch=stopped).score.unmet < 0.7 * by_priority.score.unmet


def test_a_vehicle_split_between_tied_depots_is_made_whole(monkeypatch):
    problem = dispatch.Problem(
        vehicle_types=[{"id": "pump", "capacity": 1000}],
        depots=[{"id": depot, "vehicles": {"pump": 1}} for depot in "xyz"],
        incidents=[{"id": "a", "hazard": 1, "demand": 1000}],
        travel_min={"x": {"a": 3}, "y": {"a": 3}, "z": {"a": 4}},
    )
    load, splits = Session._load, []

    def load_halves_once(session, values):
        load(session, values)
        if not splits:
            splits.extend(variable for variable in session._variables if variable.name in ("x0", "x1"))
            for variable in splits:
                variable.varValue = 0.5

    monkeypatch.setattr(Session, "_load", load_halves_once)
    result = dispatch.solve(problem, 60)
    assert len(splits) == 2 and result.status == "optimal"
    assert result.objective == 3 and result.score.unmet == 0


def test_gallons_that_meet_the_demand_exactly_leave_no_shortfall_in_litres():
    litres = 3.785411784
    problem = dispatch.Problem(
        vehicle_types=[{"id": "pump", "capacity": 750 * litres}, {"id": "truck", "capacity": 250 * litres}],
        depots=[{"id": "near", "vehicles": {"pump": 3, "truck": 1}}, {"id": "far", "vehicles": {"pump": 1}}],
        incidents=[{"id": "a", "hazard": 1, "demand": 2500 * litres}],
        travel_min={"near": {"a": 3}, "far": {"a": 30}},
    )
    for result in (dispatch.solve(problem, 60), dispatch.baseline(problem)):
        cover = result.score.incidents[0]
        assert cover.supplied < cover.demand
        assert (cover.shortfall, result.score.unmet, result.objective) == (0, 0, 4 * 3)


def test_a_changed_copy_of_a_problem_is_planned_with_its_own_stock():
    problem = city()
    assert dispatch.baseline(problem).assignments
    emptied = tuple(depot.model_copy(update={"vehicles": {}}) for depot in problem.depots)
    assert dispatch.solve(problem.model_copy(update={"depots": emptied}), 60).assignments == ()


def test_pins_are_kept_and_bans_obeyed():
    favourite = dispatch.solve(city(), 60).assignments[0]
    pin = Assignment(incident="L10", depot="D5", type="K4")
    sent = tally(dispatch.solve(city(pinned=[pin], forbidden=[favourite]), 60).assignments)
    assert (sent[pin.trip], sent[favourite.trip]) == (1, 0)


def test_among_equal_plans_the_last_one_stays():
    twins = [{"id": name, "vehicles": {"K2": 2}} for name in ("D1", "D2")]
    fields = {"depots": twins, "travel_min": {name: {"L1": 3} for name in ("D1", "D2")}}
    before = city(incidents=[{"id": "L1", "hazard": 1, "demand": 1000}], **fields)
    after = city(incidents=[{"id": "L1", "hazard": 1, "demand": 2000}], **fields)
    for depot in ("D1", "D2"):
        last = scored(before, {Assignment(incident="L1", depot=depot, type="K2").trip: 1})
        assert depot in {row.depot for row in dispatch.solve(after, 60, start=last).assignments}


def test_a_stopped_solve_gives_a_plan_and_claims_nothing():
    watch = Watch()
    watch.stop.set()
    result = dispatch.solve(city(), 60, watch=watch)
    assert (result.status, result.bound, result.score.unmet) == ("feasible", None, 0)


def test_evaluate_refuses_more_than_the_stock():
    with pytest.raises(InvalidPlan, match="more of K4"):
        dispatch.evaluate(city(), [Assignment(incident="L1", depot="D5", type="K4", count=2)])
