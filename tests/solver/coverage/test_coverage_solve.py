import importlib

import pytest
from pydantic import ValidationError

from opsroom.solver.base import Budget, InvalidPlan, Watch
from opsroom.solver.coverage import Problem, Result, baseline, evaluate, solve, solve_milp, warm_up
from opsroom.solver.coverage.bound import Relaxation
from opsroom.solver.coverage.branch import Tree
from opsroom.solver.coverage.reach import Line
from opsroom.solver.coverage.siting import Siting, line_of
from tests.solver.coverage.cases import TRIANGLE, best_by_brute_force, grid, tangle, tiny

AMPLE_S = 120


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up()


def test_the_papers_triangle():
    problem = Problem(links=TRIANGLE, radius=3.5, teams=2)
    best, greedy = solve(problem), baseline(problem)
    assert (best.status, best.sites, best.objective, best.bound) == ("optimal", ["2", "3"], 3, 3)
    assert (greedy.sites, greedy.objective) == (["1", "3"], pytest.approx(2.8))
    assert [evaluate(problem, [site]) for site in "13"] == pytest.approx([1.975, 1.575])
    assert Result.model_validate_json(best.model_dump_json()) == best


@pytest.mark.parametrize("seed", range(60))
def test_the_solver_and_both_formulations_agree_with_brute_force(seed):
    problem = tiny(seed)
    best = best_by_brute_force(problem)
    for result in (
        solve(problem, AMPLE_S),
        solve_milp(problem, "segments", AMPLE_S),
        solve_milp(problem, "cuts", AMPLE_S),
    ):
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-5))
        assert evaluate(problem, result.sites) == result.objective


@pytest.mark.parametrize("seed", range(3))
def test_the_formulations_agree_where_they_must_branch(seed):
    problem = tangle(seed, nodes=15)
    results = [solve_milp(problem, "segments", AMPLE_S), solve_milp(problem, "cuts", AMPLE_S), solve(problem, AMPLE_S)]
    assert {result.status for result in results} == {"optimal"}
    assert [result.objective for result in results] == pytest.approx([best_by_brute_force(problem)] * 3)


@pytest.mark.parametrize("problem", [*map(tiny, range(40)), *map(tangle, range(4))])
def test_the_tree_alone_finds_the_best_plan_and_its_bound_never_falls_below_it(problem):
    # The local search is left out: it would hand over the best plan, and hide a bound that cuts too deep.
    budget, best = Budget(AMPLE_S), best_by_brute_force(problem)
    siting = Siting(problem, line_of(problem), budget)
    if not siting.within(0):
        relaxation = Relaxation(siting.line, siting.rules, siting.line.learn(siting.rules.free, budget))
        tree = Tree(relaxation, relaxation.root(), siting.search)
        while tree.can_split:
            assert tree.bound >= best * (1 - 2e-6)
            tree.split(budget)
    assert siting.search.value == pytest.approx(best, rel=2e-6)


@pytest.mark.parametrize("rules", [{}, {"today": ["0", "1", "77"], "max_moves": 2, "fixed": ["1"]}])
def test_a_network_too_large_to_trace_still_gets_a_good_plan_and_a_true_bound(monkeypatch, rules):
    problem = grid(14, radius=5, teams=3).model_copy(update=rules)
    best = solve(problem, AMPLE_S)
    first_sites = Siting.first_sites
    monkeypatch.setattr(Siting, "first_sites", lambda self: first_sites(self)[:25])
    monkeypatch.setattr(Line, "affordable", lambda self, budget: 120)
    monkeypatch.setattr(importlib.import_module("opsroom.solver.coverage.solve"), "_whole_reach", lambda siting: None)
    rough = solve(problem, AMPLE_S)
    assert (best.status, rough.status) == ("optimal", "feasible")
    assert 0.95 * best.objective <= rough.objective <= best.objective + 1e-9 <= rough.bound < 0.8 * rough.total_weight


def test_stopping_keeps_the_plan_that_was_shown():
    problem, seen = grid(30, radius=9, teams=12), []
    watch = Watch(lambda result: (seen.append(result), watch.stop.set()))
    result = solve(problem, AMPLE_S, watch=watch)
    assert result.status == "feasible"
    assert result.bound > result.objective >= seen[0].objective > 0
    assert result.seconds < AMPLE_S / 4


def test_what_still_fits_of_the_last_plan_is_used_even_with_no_time():
    last = Result(status="feasible", objective=0, bound=0, total_weight=0, sites=["gone", "2", "3"])
    assert solve(Problem(links=TRIANGLE, radius=3.5, teams=2), 0, start=last).sites == ["2", "3"]


def test_teams_do_not_move_for_nothing():
    assert solve(Problem(links=TRIANGLE, radius=50, teams=2, today=["3", "2"])).sites == ["2", "3"]
    assert len(solve(Problem(links=TRIANGLE, radius=50, teams=3)).sites) == 1


@pytest.mark.parametrize("changes", [{"teams": 0}, {"candidates": []}, {"links": [("1", "2", 3, 0)]}, {"radius": 0}])
def test_nothing_to_gain_is_a_proven_zero(changes):
    result = solve(Problem(**{"links": TRIANGLE, "radius": 3.5, "teams": 2} | changes))
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fixed": ["9"]}, "fixed: '9' is not defined"),
        ({"fixed": ["1", "2", "3"]}, "3 sites are fixed, but teams is 2"),
        ({"fixed": ["1"], "today": ["2"], "max_moves": 0}, "the fixed sites alone need 1"),
        ({"links": [("1", "2", -1, 1)]}, "greater than or equal to 0"),
        ({"radius": float("nan")}, "radius"),
    ],
)
def test_a_wrong_problem_is_refused_by_name(changes, message):
    with pytest.raises(ValidationError, match=message):
        Problem(**{"links": TRIANGLE, "radius": 3.5, "teams": 2} | changes)


@pytest.mark.parametrize(
    ("sites", "message"),
    [("11", "twice"), ("123", "for 2 teams"), ("2", "is missing"), ("13", "not a candidate"), ("12", "teams move")],
)
def test_a_plan_that_breaks_a_rule_is_refused(sites, message):
    problem = Problem(links=TRIANGLE, radius=3.5, teams=2, fixed=["1"], candidates=["2"], today=["1"], max_moves=0)
    with pytest.raises(InvalidPlan, match=message):
        evaluate(problem, list(sites))


@pytest.mark.parametrize("seed", range(30))
def test_one_way_roads_agree_with_brute_force(seed):
    problem = tiny(seed)
    problem = problem.model_copy(update={"one_way": [n for n in range(len(problem.links)) if n % 3]})
    for result in (solve(problem, AMPLE_S), solve_milp(problem, "cuts", AMPLE_S)):
        assert (result.status, result.objective) == ("optimal", pytest.approx(best_by_brute_force(problem), rel=1e-5))


@pytest.mark.parametrize(("lane", "site", "given_up"), [(0.5, "station", 0.5), (5, "junction", 0)])
def test_a_preferred_site_is_taken_only_where_it_costs_little(lane, site, given_up):
    links = [("station", "junction", 1, 100), ("junction", "end", 1, lane)]
    result = solve(Problem(links=links, radius=1, teams=1, preferred=["station"]), AMPLE_S)
    assert (result.sites, result.given_up, result.bound) == ([site], given_up, 100 + lane)
