"""Breaks ties by the other goals, so that routes do not wander and spare units do not heap up."""

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.offshore.aim import CAPACITY, KM, TOTAL, WORST, Aim, costs_of
from opsroom.solver.offshore.baseline import shortest_routes
from opsroom.solver.offshore.evaluate import measure
from opsroom.solver.offshore.problem import Deployment, Problem, Unit
from opsroom.solver.offshore.rescue import cover, guarded_places, km_between, persons_saved, response_min
from opsroom.solver.offshore.search import Search
from opsroom.solver.offshore.space import SearchSpace

ORDER = (KM, CAPACITY, WORST, TOTAL)
STAGE_SECONDS = 1.0
MOST_SITE_PLACE_PAIRS = 600_000


def break_ties(space: SearchSpace, aim: Aim, plan: Deployment, budget: Budget, rng: np.random.Generator) -> Deployment:
    """A plan at least as good for the aim, and better for the other goals in `ORDER`."""
    problem = space.problem
    if aim.goal in (KM, CAPACITY, WORST):
        held, last = aim, aim.goal
        for goal in (goal for goal in ORDER if goal != aim.goal):
            if last == KM:
                space = SearchSpace(problem.model_copy(update={"routes": plan.routes}))
            else:
                held = held.towards(last).within(costs_of(measure(problem, plan))[last] + 1e-9)
            stage = budget.part(0.6) if goal == KM else budget.part(0.35, at_most=STAGE_SECONDS)
            plan = Search(space, held.towards(goal), [plan], rng).run(stage).plan or plan
            last = goal
    return _move_units(problem, aim, _straighten(problem, aim, plan), budget)


def _keys(aim: Aim, costs: np.ndarray) -> np.ndarray:
    """What plans are ranked by, most important first; rounded, so that float noise is a tie."""
    breaks_rule = -costs[..., CAPACITY] < aim.floor
    return np.round([breaks_rule, aim.cost(costs), *(costs[..., goal] for goal in ORDER)], 8)


def _straighten(problem: Problem, aim: Aim, plan: Deployment) -> Deployment:
    names = [node.id for node in problem.nodes]
    before = measure(problem, plan)
    capacity, first = cover(problem, plan.units, problem.places(names))
    as_good = (capacity >= before.min_capacity) & (first <= before.worst_response + 1e-9)
    straight = Deployment(
        units=plan.units, routes=shortest_routes(problem, {names[n] for n in np.flatnonzero(as_good)})
    )
    return min(plan, straight, key=lambda each: tuple(_keys(aim, costs_of(measure(problem, each)))))


def _move_units(problem: Problem, aim: Aim, plan: Deployment, budget: Budget) -> Deployment:
    """Move one unit at a time to its best site. Where all goals tie, it goes where the cover is thinnest."""
    places = guarded_places(problem, plan)
    nodes = len(plan.flown)
    km = measure(problem, plan).distance
    kinds = {kind.id: kind for kind in problem.unit_types}
    units = list(plan.units)
    unmoved = turn = 0
    while unmoved < len(units) and budget.left:
        number, turn = turn % len(units), turn + 1
        kind = kinds[units[number].type]
        allowed = problem.sites(kind)
        sites = [units[number].node, *allowed[:: 1 + len(allowed) * len(places) // MOST_SITE_PLACE_PAIRS]]
        minutes = response_min(kind, km_between(problem.places(sites), places))
        capacity, first = cover(problem, units[:number] + units[number + 1 :], places)
        capacity = capacity + persons_saved(kind, minutes, problem.limit_min)
        first = np.minimum(first, minutes)[:, :nodes]
        costs = np.column_stack([np.full(len(sites), km), -capacity.min(axis=1), first.sum(axis=1), first.max(axis=1)])
        thinness = np.round((1 / (1 + capacity)).sum(axis=1), 8)
        best = np.lexsort([thinness, *_keys(aim, costs)[::-1]])[0]
        units[number] = Unit(type=kind.id, node=sites[best])
        unmoved = 1 if best else unmoved + 1
    return Deployment(
        units=sorted(units, key=lambda unit: (list(kinds).index(unit.type), unit.node)), routes=plan.routes
    )
