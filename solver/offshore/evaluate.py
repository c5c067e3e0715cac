"""Checks and scores a plan without the solver."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from opsroom.solver.base import InvalidPlan
from opsroom.solver.offshore.problem import (
    COMPROMISES,
    MAX_LIMIT_MIN,
    MAX_UNITS_OF_A_TYPE,
    Deployment,
    Goal,
    Measures,
    Problem,
    Weakest,
)
from opsroom.solver.offshore.rescue import all_out_min, cover, guarded_places, track


@dataclass(frozen=True)
class Score:
    """A plan's value for the problem's objective, and all of its figures."""

    objective: float
    measures: Measures


def evaluate(problem: Problem, plan: Deployment, ideals: Mapping[Goal, float] | None = None) -> Score:
    """Score a plan, or raise InvalidPlan if it breaks a rule.

    `weighted` and `minimax` need `ideals`, which a result carries.
    """
    _check_units(problem, plan)
    if fault := problem.fault_in(plan.routes):
        raise InvalidPlan(f"routes: {fault}")
    if problem.routes not in (None, plan.routes):
        raise InvalidPlan("routes: they are fixed, and the plan changes them")
    if problem.objective == "shortest_limit":
        minutes = limit_held(problem, plan)
        if minutes > MAX_LIMIT_MIN:
            raise InvalidPlan(f"{problem.persons} persons cannot be rescued within {MAX_LIMIT_MIN} minutes")
        return Score(minutes, measure(problem.model_copy(update={"limit_min": minutes}), plan))
    measures = measure(problem, plan)
    if problem.objective != "min_capacity" and measures.min_capacity < problem.persons:
        raise InvalidPlan(f"only {measures.min_capacity} of {problem.persons} persons can be rescued somewhere")
    if problem.objective == "fewest_vessels":
        return Score(vessels_used(problem, plan), measures)
    if problem.objective in COMPROMISES:
        return Score(_compromise(problem, measures, ideals or getattr(plan, "ideals", {})), measures)
    return Score(getattr(measures, problem.objective), measures)


def measure(problem: Problem, plan: Deployment) -> Measures:
    """The plan's figures, whether or not it keeps the rule."""
    flown = problem.places(plan.flown)
    capacity, first = cover(problem, plan.units, flown[~problem.ashore(flown)])
    weakest = min((_weakest(problem, plan, goal) for goal in plan.routes), key=lambda spot: spot.persons)
    return Measures(
        distance=sum(problem.legs_km(route).sum() for route in plan.routes.values()),
        min_capacity=weakest.persons if problem.strict else capacity.min(),
        total_response=first.sum(),
        worst_response=first.max(),
        mean_response=first.mean(),
        weakest=weakest,
    )


def limit_held(problem: Problem, plan: Deployment) -> float:
    """The shortest `limit_min` under which the plan keeps the rule."""
    return float(all_out_min(problem, plan.units, guarded_places(problem, plan)).max())


def vessels_used(problem: Problem, plan: Deployment) -> int:
    """How many units of the problem's vessel type the plan places."""
    vessel = problem.vessel
    return sum(unit.type == vessel.id for unit in plan.units)


def _weakest(problem: Problem, plan: Deployment, installation: str) -> Weakest:
    route = track(problem, plan.routes[installation])
    capacity, first = cover(problem, plan.units, route.places)
    at = np.lexsort((-first, capacity))[0]
    lat, lon = route.places[at]
    return Weakest(persons=capacity[at], installation=installation, km=route.km[at], lat=lat, lon=lon)


def _compromise(problem: Problem, measures: Measures, ideals: Mapping[Goal, float]) -> float:
    shortfalls = []
    for goal, weight in problem.weights.items():
        if not weight:
            continue
        if goal not in ideals:
            raise InvalidPlan(f"ideals: the best {goal} is needed to score a compromise")
        behind = (getattr(measures, goal) - ideals[goal]) * (-1 if goal == "min_capacity" else 1)
        shortfalls.append(weight * behind / (ideals[goal] or 1))
    return max(shortfalls) if problem.objective == "minimax" else sum(shortfalls)


def _check_units(problem: Problem, plan: Deployment) -> None:
    if not plan.units:
        raise InvalidPlan("units: there are none")
    counts = {kind.id: kind.count for kind in problem.unit_types}
    if problem.objective == "fewest_vessels":
        counts[problem.vessel.id] = MAX_UNITS_OF_A_TYPE
    for name, used in Counter(unit.type for unit in plan.units).items():
        if used > counts.get(name, 0):
            raise InvalidPlan(f"units: {used} of type {name!r}, but there are {counts.get(name, 0)}")
    sites = {kind.id: set(problem.sites(kind)) for kind in problem.unit_types}
    for unit in plan.units:
        if unit.node not in sites[unit.type]:
            raise InvalidPlan(f"units: type {unit.type!r} may not stand at {unit.node!r}")
