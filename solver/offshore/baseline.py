"""The rule of thumb: fly the shortest way, and put each unit in turn as near as it can get to the weakest spot."""

import time
from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opsroom.solver.base import InvalidPlan
from opsroom.solver.offshore.evaluate import evaluate, measure
from opsroom.solver.offshore.problem import COMPROMISES, Deployment, Problem, Result, Shortage, Unit
from opsroom.solver.offshore.rescue import cover, km_between


def baseline(problem: Problem) -> Result:
    """The rule of thumb often leaves a gap in the cover; then the status is `unknown`, and `shortage` holds its plan.

    A compromise has no objective here, since that takes each goal's optimum.
    """
    started = time.perf_counter()
    routes = shortest_routes(problem)
    if unreachable := [goal for goal in problem.installations if goal not in routes]:
        return Result(status="infeasible", shortage=Shortage(unreachable=unreachable))
    plan = Deployment(units=_fill_gaps(problem, routes), routes=routes)
    compromise = problem.objective in COMPROMISES
    try:
        score = evaluate(problem.model_copy(update={"objective": "distance"}) if compromise else problem, plan)
    except InvalidPlan:
        return Result(status="unknown", shortage=shortage_of(problem, plan), seconds=time.perf_counter() - started)
    return Result(
        status="feasible",
        objective=None if compromise else score.objective,
        measures=score.measures,
        units=plan.units,
        routes=routes,
        seconds=time.perf_counter() - started,
    )


def shortage_of(problem: Problem, plan: Deployment) -> Shortage:
    """Describe a plan that breaks the rule by the persons that it does guarantee."""
    if not plan.units:
        return Shortage(routes=plan.routes)
    measures = measure(problem, plan)
    return Shortage(units=plan.units, routes=plan.routes, persons=measures.min_capacity, measures=measures)


def shortest_routes(problem: Problem, over: Collection[str] | None = None) -> dict[str, list[str]]:
    """The fixed routes, or the shortest (`over` certain nodes only) to each installation that can be reached."""
    if problem.routes is not None:
        return problem.routes
    names = [node.id for node in problem.nodes]
    ends, km = problem.links()
    usable = np.array([over is None or name in over for name in names])[ends].all(axis=1)
    return routes_along(problem, ends[usable], km[usable])


def routes_along(problem: Problem, ends: np.ndarray, km: np.ndarray) -> dict[str, list[str]]:
    """The shortest route over these links to each installation that they join to a base which may serve it."""
    names = [node.id for node in problem.nodes]
    graph = csr_array((km, tuple(ends.T)), shape=(len(names), len(names)))
    routes = {}
    for bases, installations in problem.installations_by_bases().items():
        starts = [names.index(base) for base in bases]
        before = dijkstra(graph, directed=False, indices=starts, min_only=True, return_predecessors=True)[1]
        for goal in installations:
            backwards = [names.index(goal)]
            while before[backwards[-1]] >= 0:
                backwards.append(before[backwards[-1]])
            if len(backwards) > 1:
                routes[goal] = [names[node] for node in reversed(backwards)]
    return {goal: routes[goal] for goal in problem.installations if goal in routes}


def _fill_gaps(problem: Problem, routes: dict[str, list[str]]) -> list[Unit]:
    flown = problem.places(Deployment(routes=routes).flown)
    units = list[Unit]()
    for kind in sorted(problem.unit_types, key=lambda kind: -kind.speed_kt):
        sites = problem.sites(kind)
        away = km_between(problem.places(sites), flown)
        for _ in range(kind.count):
            capacity, first = cover(problem, units, flown)
            to_gap = away[:, np.lexsort((-first, capacity))[0]] if units else away.max(axis=1)
            units.append(Unit(type=kind.id, node=sites[to_gap.argmin()]))
    return units
