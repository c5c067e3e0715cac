"""Checks and scores a choice of sites without the solver."""

from collections.abc import Sequence

from opsroom.solver.base import InvalidPlan
from opsroom.solver.coverage.graph import WeightedGraph
from opsroom.solver.coverage.problem import Problem


def evaluate(problem: Problem, sites: Sequence[str], graph: WeightedGraph | None = None) -> float:
    """The weight that teams at these sites cover. Pass the problem's `graph` to save building it again."""
    graph = graph or WeightedGraph(problem)
    chosen = set(sites)
    allowed = graph.names if problem.candidates is None else [*problem.candidates, *problem.fixed]
    if len(chosen) < len(sites):
        raise InvalidPlan("a site is chosen twice")
    if len(chosen) > problem.teams:
        raise InvalidPlan(f"{len(chosen)} sites are chosen for {problem.teams} teams")
    if missing := set(problem.fixed) - chosen:
        raise InvalidPlan(f"the fixed site {min(missing)!r} is missing")
    if barred := chosen.difference(allowed):
        raise InvalidPlan(f"{min(barred)!r} is not a candidate")
    if problem.max_moves is not None and len(chosen - set(problem.today)) > problem.max_moves:
        raise InvalidPlan(f"more than {problem.max_moves} teams move")
    return graph.cover(graph.numbers(sites), problem.radius)
