"""Agreement with brute force: of the whole solver, and of each exact method with no heuristic to hide behind."""

import math
from functools import cache

import numpy as np
import pytest

from opsroom.solver.base import Budget
from opsroom.solver.offshore import Result, baseline, evaluate, solve, warm_up
from opsroom.solver.offshore.aim import CAPACITY, SIGNS, Aim, costs_of
from opsroom.solver.offshore.evaluate import measure
from opsroom.solver.offshore.model import Model
from opsroom.solver.offshore.problem import GOALS
from opsroom.solver.offshore.prover import Prover
from opsroom.solver.offshore.space import SearchSpace
from opsroom.solver.offshore.trade_off import trade_off
from tests.solver.offshore.tiny import every_plan, tiny

SETUPS = [(seed, seed % 3 == 0, seed % 4 == 1) for seed in range(8)]
WEIGHTS = {"distance": 3, "min_capacity": 1, "total_response": 2, "worst_response": 1}


@pytest.fixture(autouse=True, scope="module")
def compiled():
    warm_up()


@cache
def enumerated(seed, strict, fixed):
    problem = tiny(seed, strict=strict, objective="min_capacity", weights=WEIGHTS)
    if fixed:
        problem = problem.model_copy(update={"routes": baseline(problem).routes})
    return problem, every_plan(problem)


def best(problem, plans, goal):
    kept = plans if goal == CAPACITY else plans[plans[:, CAPACITY] >= problem.persons]
    return (SIGNS[goal] * kept[:, goal]).min(initial=math.inf)


def solved(problem, objective):
    problem = problem.model_copy(update={"objective": objective})
    result = Result.model_validate_json(solve(problem, 60).model_dump_json())
    if result.status != "infeasible":
        assert result.status == "optimal"
        assert evaluate(problem, result).objective == pytest.approx(result.objective)
    return result


def by_regions(space, aim):
    prover, cost = Prover(space, aim), math.inf
    while not prover.exhausted:
        if plan := prover.step(aim.beating(cost)):
            cost = aim.cost(costs_of(measure(space.problem, plan)))
    return cost


def by_integer_program(space, aim):
    cost, plans = math.inf, []
    while Model(space, aim.beating(cost)).solve(Budget(60), 0, plans.append).found:
        cost = aim.cost(costs_of(measure(space.problem, plans[-1])))
        if not aim.is_threshold:
            break
    return cost


def test_the_setups_include_shortages_and_plans():
    assert {best(*enumerated(*setup), 0) < math.inf for setup in SETUPS} == {True, False}


@pytest.mark.parametrize(
    ("method", "setup"), [(by_regions, setup) for setup in SETUPS] + [(by_integer_program, s) for s in SETUPS[:4]]
)
def test_each_exact_method_alone_finds_the_best(method, setup):
    problem, plans = enumerated(*setup)
    for goal in range(4):
        aim = Aim(0 if goal == CAPACITY else problem.persons).towards(goal)
        assert method(SearchSpace(problem), aim) == pytest.approx(best(problem, plans, goal), rel=1e-5)


@pytest.mark.parametrize("setup", SETUPS)
def test_single_goals(setup):
    problem, plans = enumerated(*setup)
    for goal, name in enumerate(GOALS):
        result = solved(problem, name)
        found = math.inf if result.objective is None else SIGNS[goal] * result.objective
        assert found == pytest.approx(best(problem, plans, goal), rel=1e-5)


@pytest.mark.parametrize("setup", SETUPS[:4])
@pytest.mark.parametrize(("objective", "combine"), [("weighted", np.sum), ("minimax", np.max)])
def test_compromises(setup, objective, combine):
    problem, plans = enumerated(*setup)
    costs = plans[plans[:, CAPACITY] >= problem.persons, :4] * SIGNS
    result = solved(problem, objective)
    if len(costs):
        ideals = costs.min(axis=0)
        assert [result.ideals[goal] for goal in GOALS] == pytest.approx(abs(ideals), rel=1e-5)
        shortfalls = (costs - ideals) / abs(ideals) * list(WEIGHTS.values())
        assert result.objective == pytest.approx(combine(shortfalls, axis=1).min(), abs=1e-4)
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize("setup", SETUPS)
def test_shortest_limit(setup):
    problem, plans = enumerated(*setup)
    assert solved(problem, "shortest_limit").objective == pytest.approx(plans[:, 4].min(), rel=1e-5)


@pytest.mark.parametrize("setup", SETUPS)
def test_fewest_vessels_and_what_would_make_a_plan(setup):
    problem, plans = enumerated(*setup)
    fewest = next(n for n in range(9) if every_plan(problem, n)[:, CAPACITY].max() >= problem.persons)
    assert solved(problem, "fewest_vessels").objective == fewest
    if fewest > 2:
        shortage = solved(problem, "distance").shortage
        assert (shortage.more_vessels, shortage.more_vessels_proven) == (fewest - 2, True)
        assert (shortage.persons, shortage.persons_proven) == (plans[:, CAPACITY].max(), True)


@pytest.mark.parametrize("setup", SETUPS)
def test_of_the_plans_with_most_capacity_the_shortest_is_taken(setup):
    problem, plans = enumerated(*setup)
    shortest = plans[plans[:, CAPACITY] == plans[:, CAPACITY].max(), 0].min()
    assert solved(problem, "min_capacity").measures.distance == pytest.approx(shortest)


@pytest.mark.parametrize(("seed", "strict"), [(1, False), (3, True)])
def test_an_installation_tied_to_a_base_is_flown_to_from_there(seed, strict):
    problem = tiny(seed, strict=strict, persons=12, flown_from={"n7": "n0", "n4": "n1"})
    plans = every_plan(problem)
    assert best(problem, plans, 0) > best(problem, every_plan(tiny(seed, strict=strict, persons=12)), 0)
    for goal, name in enumerate(GOALS):
        result = solved(problem, name)
        assert {end: route[0] for end, route in result.routes.items()} == problem.flown_from
        assert SIGNS[goal] * result.objective == pytest.approx(best(problem, plans, goal), rel=1e-5)
    aim = Aim(problem.persons).towards(0)
    for method in (by_regions, by_integer_program):
        assert method(SearchSpace(problem), aim) == pytest.approx(best(problem, plans, 0), rel=1e-5)


@pytest.mark.parametrize("seed", [2, 4])
def test_the_curve_runs_through_plans_that_no_other_beats_in_both(seed):
    problem = tiny(seed, persons=10)
    plans = every_plan(problem)
    plans = plans[plans[:, CAPACITY] >= problem.persons]
    *_, curve = trade_off(problem, Budget(60))
    points = [(choice.measures.distance, choice.measures.worst_response) for choice in curve]
    assert points[0][0] == pytest.approx(plans[:, 0].min())
    assert points[-1][1] == pytest.approx(plans[:, 3].min(), abs=0.05)
    for km, minutes in points:
        assert plans[plans[:, 3] <= minutes + 1e-6, 0].min() == pytest.approx(km)


def test_a_shortage_names_the_fewest_more_of_each_type():
    problem = tiny(2, persons=45)

    def with_helicopters(count):
        helicopter, vessel = problem.unit_types
        return problem.model_copy(update={"unit_types": [helicopter.model_copy(update={"count": count}), vessel]})

    enough = next(n for n in range(1, 6) if every_plan(with_helicopters(n))[:, CAPACITY].max() >= 45)
    assert solved(problem, "distance").shortage.more_of_others == {"helicopter": enough - 1}
