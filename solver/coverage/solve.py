"""The order of work: a good plan, a bound, then whichever search can close the gap between them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from opsroom.errors import UserError
from opsroom.solver.base import Budget, Watch
from opsroom.solver.coverage.bound import Branch, Relaxation
from opsroom.solver.coverage.branch import PROVEN, Tree
from opsroom.solver.coverage.model import MAX_SHARES, CutModel, SegmentModel
from opsroom.solver.coverage.problem import Problem, Result
from opsroom.solver.coverage.reach import Reach
from opsroom.solver.coverage.siting import Siting, line_of

_GRACE_S = 0.3
"""What the first plan and the last tidying may take even with no time left."""
_CUT_MODEL_POSITIONS = 20_000
_PREFERENCE = 0.01
"""The share of the cover that may be given up to use preferred sites."""


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """Choose the sites that cover the most weight, with a proven bound on what any sites could cover.

    Args:
        problem: What to plan.
        time_limit: The most seconds to search for.
        seed: Fixes the search's random choices.
        start: An earlier result, whose sites are tried first.
        watch: Is shown each better plan, and can stop the search.
    """
    budget = Budget(time_limit, watch)
    siting = Siting(problem, line_of(problem), budget, seed)
    best = improve(siting, start.sites if start else [])
    return _with_preferred_sites(siting, best) if problem.preferred else best


def solve_milp(problem: Problem, formulation: Literal["segments", "cuts"], time_limit: float = 10.0) -> Result:
    """One of the exact formulations alone, for comparison. Out of time, it may return only the fixed sites."""
    budget = Budget(time_limit)
    siting = Siting(problem, line_of(problem), budget)
    if (len(siting.rules.free) + len(siting.rules.fixed)) * len(siting.line.links) > MAX_SHARES:
        raise UserError(f"links: the exact formulations take at most {MAX_SHARES:,} sites times links")
    if not siting.within(0):
        model = SegmentModel if formulation == "segments" else CutModel
        siting.limit(model(siting.search, siting.rules.free).solve(budget))
    return siting.result(siting.search.best)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    solve(Problem(links=[("a", "b", 3, 1), ("a", "c", 4, 1), ("b", "c", 5, 1)], radius=3.5, teams=1), 60)


def improve(siting: Siting, start: Sequence[str], gap: float = 0.0) -> Result:
    """Search until the plan is proven to be within the gap of the best, or the budget ends."""
    if not siting.within(0):
        _first_plan(siting, start)
    if not siting.within(gap) and siting.budget.left:
        if reach := _whole_reach(siting):
            _close_gap(siting, reach, gap)
        else:
            _bound_coarsely(siting)
    return siting.result(siting.search.settled(Budget(_GRACE_S)))


def _with_preferred_sites(siting: Siting, best: Result) -> Result:
    budget = Budget(_GRACE_S)
    allowed = np.intersect1d(siting.line.graph.numbers(siting.problem.preferred), siting.rules.free)
    reach = siting.line.learn(allowed, budget)
    floor = best.objective * (1 - _PREFERENCE)
    result = siting.result(siting.search.preferring(siting.free_sites(best.sites), reach, floor, budget))
    given_up = best.objective - result.objective
    return result.model_copy(update={"given_up": given_up if given_up > best.objective * PROVEN else 0.0})


def _first_plan(siting: Siting, start: Sequence[str]) -> None:
    search, budget = siting.search, siting.budget
    starts = [sites for sites in map(siting.free_sites, (start, siting.problem.today)) if sites]
    for sites in starts:
        search.offer(sites)
    reach = siting.line.learn(siting.first_sites(), budget.part(0.4))
    greedy = search.fill([], reach, budget if budget.left > _GRACE_S else Budget(_GRACE_S))
    for sites in [greedy, *starts]:
        search.descend(sites, reach, budget)
    if len(reach) < len(siting.rules.free):
        search.shake(reach, budget.part(0.15), patience=16, enough=siting.bound)
        _refine(siting, len(siting.rules.free) // len(reach), budget.part(0.3))


def _refine(siting: Siting, spacing: int, budget: Budget) -> None:
    """The plan came from a sample of one site in `spacing`: try the sites near each team, as long as that helps."""
    search = siting.search
    free = siting.rules.free
    before = 0.0
    while budget.left and search.value > before:
        before = search.value
        near = [free[np.argsort(siting.line.graph.distances([site])[free])[: 3 * spacing]] for site in search.best[:50]]
        nearest_first = np.array(list(dict.fromkeys(np.transpose(near).ravel())))
        search.descend(search.best, siting.line.learn(nearest_first, budget.part(0.6)), budget)


def _whole_reach(siting: Siting) -> Reach | None:
    """The reach of every free site, if there is the time and the memory."""
    line = siting.line
    free = siting.rules.free
    budget = siting.budget.part(0.75)
    if np.isin(free, line.known.sites, invert=True).sum() > line.affordable(budget):
        return None
    reach = line.learn(free, budget)
    return reach if len(reach) == len(free) else None


def _close_gap(siting: Siting, reach: Reach, gap: float) -> None:
    search, budget = siting.search, siting.budget
    relaxation = Relaxation(siting.line, siting.rules, reach)
    root = _root(siting, relaxation, gap, budget.part(0.6))
    if not siting.within(gap):
        _round(siting, reach[root.rows], root.teams, budget.part(0.4))
    tree = Tree(relaxation, root, search)
    _branch(siting, tree, gap, budget.part(0.3))
    # Many teams with little overlap make many small, separate choices, at which HiGHS does better than the tree.
    left = reach[root.rows]
    small = (len(left) + len(siting.rules.fixed)) * len(siting.line.links) <= MAX_SHARES
    if not siting.within(gap) and budget.left > 2 and small and (left.stops - left.starts).sum() < _CUT_MODEL_POSITIONS:
        siting.limit(CutModel(search, left.sites).solve(budget.part(0.7), siting.seed))
    _branch(siting, tree, gap, budget)


def _root(siting: Siting, relaxation: Relaxation, gap: float, budget: Budget) -> Branch:
    root = relaxation.root()
    for _ in range(100):
        root, settled = relaxation.tighten(root, siting.search.value * (1 + PROVEN), budget, rounds=10, slack=0.02)
        siting.limit(root.bound)
        if settled or siting.within(gap) or not budget.left:
            break
    return root


def _round(siting: Siting, reach: Reach, teams: np.ndarray, budget: Budget) -> None:
    """Search among the sites that the relaxation favours, then among all."""
    search = siting.search
    favoured = np.argsort(-teams)[: 50 + 25 * siting.rules.places]
    favoured = favoured[teams[favoured] > 0]
    search.shake(reach[favoured], budget.part(0.7), patience=60, enough=siting.bound, odds=teams[favoured])
    search.descend(search.best, reach, budget)
    search.shake(reach, budget, patience=8, enough=siting.bound)


def _branch(siting: Siting, tree: Tree, gap: float, budget: Budget) -> None:
    siting.limit(tree.bound)
    while budget.left and tree.can_split and not siting.within(gap):
        tree.split(budget)
        siting.limit(tree.bound)


def _bound_coarsely(siting: Siting) -> None:
    """Too many sites to trace: let a few stand for their neighbours, with a radius long enough to cover for them."""
    line = siting.line
    rules = siting.rules
    budget = siting.budget
    new = rules.free[rules.is_new[rules.free]]
    sites = np.array(rules.today, np.int64)
    radii = np.full(len(rules.today), line.radius)
    if len(new):
        leaders = line.spread(new)[: max(line.affordable(budget.part(0.3)) // 2, 1)]
        distance, leader = (values[new] for values in line.graph.nearest(leaders))
        extra = np.full(line.graph.nodes, -1.0)
        np.maximum.at(extra, np.where(leader < 0, new, leader), np.where(leader < 0, 0.0, distance))
        sites = np.r_[sites, np.flatnonzero(extra >= 0)]
        radii = np.r_[radii, line.radius + extra[extra >= 0]]
    reach = Reach.joined(line.trace(sites, radii * (1 + 1e-12), budget))
    if len(reach) == len(sites):
        _root(siting, Relaxation(line, rules, reach), 0.0, budget.part(0.7))
    traced = line.known[np.isin(line.known.sites, rules.free)]
    siting.search.shake(traced, budget, patience=30, enough=siting.bound)
