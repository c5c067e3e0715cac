"""Offshore cover for the scenario's bases, installations and rescue units.

The solver is imported only once there is something to plan, since it loads a compiler.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from opsroom.dashboard.planning.advice import Alert, Brief, Figure, Inputs, Plan, Planner
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.offshore import FlightRoute, OffshorePlace, OffshoreSettings, RescueUnitType
from opsroom.data.wording import counted, listed
from opsroom.errors import NothingToPlan, UserError

if TYPE_CHECKING:
    from opsroom.solver.offshore.problem import Measures, Problem, Result, Shortage, Unit

AIMS = {
    "distance": "Shortest routes",
    "min_capacity": "Most persons rescued at the weakest spot",
    "total_response": "Least total response time",
    "worst_response": "Least worst response time",
    "weighted": "Compromise: least weighted shortfall",
    "minimax": "Compromise: least largest shortfall",
    "fewest_vessels": "Fewest vessels",
    "shortest_limit": "Shortest time limit",
}


@dataclass(frozen=True)
class Cover:
    """What there is to draw: the plan, or in a shortage the best that the fleet can do. `units` are by call sign."""

    problem: Problem
    units: dict[str, Unit]
    routes: dict[str, list[str]]
    measures: Measures


def cover_of(problem: Problem, result: Result) -> Cover | None:
    """What to draw for a result, with a call sign for each unit. None if it places no units."""
    plan = result.shortage or result
    if plan.measures is None:
        return None
    if problem.objective == "shortest_limit" and result.objective:
        problem = problem.model_copy(update={"limit_min": result.objective})
    counts = Counter(unit.type for unit in plan.units)
    seen = Counter[str]()
    units = dict[str, Any]()
    for unit in plan.units:
        seen[unit.type] += 1
        name = f"{unit.type} {seen[unit.type]}" if counts[unit.type] > 1 else unit.type
        units[name if name not in units else f"{name} ({len(units) + 1})"] = unit
    return Cover(problem, units, plan.routes, plan.measures)


def crafts(scenario: Scenario) -> dict[str, str]:
    """Whether each type of unit, by name, is a helicopter or a vessel."""
    return {kind.name: kind.craft for kind in scenario[RescueUnitType].values()}


def minutes(limit_min: float) -> str:
    """Minutes in words, rounded up so that "within" stays true."""
    return f"{math.ceil(limit_min * 10 - 1e-6) / 10:g} min"


def build(inputs: Inputs) -> Problem:
    """The offshore problem. Raises NothingToPlan to say what must be added or corrected."""
    scenario = inputs.scenario
    places = list(scenario[OffshorePlace].values())
    fleet = list(scenario[RescueUnitType].values())
    settings = scenario.one(OffshoreSettings)
    roles = {place.role for place in places if place.flown}
    needs = {
        "a base with crew flights": "base" in roles,
        "an installation with crew flights": "installation" in roles,
        "a rescue unit": any(kind.count or settings.objective == "fewest_vessels" for kind in fleet),
    }
    if missing := [what for what, there in needs.items() if not there]:
        raise NothingToPlan(f"To plan offshore cover, add {listed(missing)}.")
    from opsroom.data.offshore.problem import offshore_problem

    try:
        return offshore_problem(settings, places, fleet, scenario[FlightRoute].values())
    except UserError as fault:
        raise NothingToPlan(str(fault)) from None


def brief(scenario: Scenario, plan: Plan[Problem, Result]) -> Brief:
    """The plan, or what would make one, in a sentence with its figures and alerts."""
    problem, result = plan.problem, plan.result
    cover = cover_of(problem, result)
    headline = _no_plan(problem, result, result.shortage) if result.shortage else ""
    if cover is None:
        return Brief(headline)
    figures = [*_figures(cover), *_rule_of_thumb(plan)]
    return Brief(headline or _promise(scenario, cover), figures, _alerts(cover, result), unit_table(cover))


def what_changed(before: Plan[Problem, Result] | None, now: Plan[Problem, Result] | None) -> str:
    """How a plan differs from the one before, in a sentence."""
    old = before and cover_of(before.problem, before.result)
    new = now and cover_of(now.problem, now.result)
    if not old or not new:
        return ""
    moved = (Counter(new.units.values()) - Counter(old.units.values())).total()
    rerouted = sum(route != old.routes.get(goal) for goal, route in new.routes.items())
    km = new.measures.distance - old.measures.distance
    changes = f"{counted(moved, 'unit')} placed anew, {counted(rerouted, 'route')} changed, {round(km):+,} km"
    return f"Since the last plan: {changes if moved or rerouted else 'nothing has moved'}."


def _promise(scenario: Scenario, cover: Cover) -> str:
    problem = cover.problem
    kinds = crafts(scenario)
    fleet = Counter(kinds.get(unit.type, "unit") for unit in cover.units.values())
    persons = cover.measures.min_capacity if problem.objective == "min_capacity" else problem.persons
    where = "all along" if problem.strict else "at every node of"
    return (
        f"{listed([counted(n, craft) for craft, n in fleet.items()])} can rescue {counted(persons, 'person')} "
        f"within {minutes(problem.limit_min)} {where} {counted(len(cover.routes), 'route')}."
    )


def _no_plan(problem: Problem, result: Result, shortage: Shortage) -> str:
    if shortage.unreachable:
        return (
            f"No route reaches {listed(shortage.unreachable)}. Widen the area or its margin, so that the grid joins up."
        )
    rule = counted(problem.persons, "person")
    if problem.objective != "shortest_limit":
        rule += f" within {minutes(problem.limit_min)}"
    verdict = "No plan rescues" if result.status == "infeasible" else "No plan has been found yet that rescues"
    more = {problem.vessel.id: shortage.more_vessels} if shortage.more_vessels else {}
    more |= shortage.more_of_others
    remedies = [f"add {more[kind]} × {kind}" for kind in sorted(more, key=more.__getitem__)]
    if shortage.persons:
        between = shortage.measures.weakest.persons if shortage.measures else shortage.persons
        caveat = f" (between the nodes, {between} are rescued)" if between < shortage.persons else ""
        remedies.append(f"carry at most {counted(shortage.persons, 'person')}{caveat}")
    return f"{verdict} {rule}." + (f" To have one, {', or '.join(remedies)}." if remedies else "")


def _figures(cover: Cover) -> list[Figure]:
    measures = cover.measures
    problem = cover.problem
    weakest = measures.weakest
    spot = "spot" if problem.strict else "node"
    between = "between the nodes too" if problem.strict else f"{weakest.persons} between the nodes"
    return [
        Figure(f"Rescued at the weakest {spot}", counted(measures.min_capacity, "person"), between),
        Figure("Routes", f"{measures.distance:,.0f} km", "fixed" if problem.routes else "in all, one way"),
        Figure(
            "Mean first response",
            f"{measures.mean_response:.1f} min",
            f"{measures.total_response:,.0f} min over all nodes",
        ),
        Figure("Worst first response", f"{measures.worst_response:.1f} min", "at a node"),
    ]


def _rule_of_thumb(plan: Plan[Problem, Result]) -> list[Figure]:
    measures = plan.baseline and (plan.baseline.shortage or plan.baseline).measures
    if not measures:
        return []
    note = f"{measures.distance:,.0f} km, units at weak spots"
    return [Figure("Rule of thumb", counted(measures.min_capacity, "person"), note)]


def _alerts(cover: Cover, result: Result) -> list[Alert]:
    problem = cover.problem
    weakest = cover.measures.weakest
    found = []
    where = f"{weakest.km:.0f} km along the route to {weakest.installation}"
    gap = f"only {weakest.persons} of {problem.persons} persons can be rescued, {where}"
    if cover.measures.min_capacity < problem.persons:
        found.append(Alert("danger", f"The positions shown do not keep the rule: {gap}."))
    elif weakest.persons < problem.persons:
        found.append(Alert("warning", f"Between the nodes {gap}. Strict cover closes such gaps."))
    if shortage := result.shortage:
        if shortage.more_vessels is None and shortage.more_vessels_proven:
            found.append(Alert("warning", f"More of {problem.vessel.id} would not make a plan."))
        persons_in_doubt = shortage.persons and not shortage.persons_proven
        vessels_in_doubt = shortage.more_vessels and not shortage.more_vessels_proven
        if persons_in_doubt or vessels_in_doubt or any(count > 1 for count in shortage.more_of_others.values()):
            found.append(Alert("info", "Those remedies are enough, but a longer search may find smaller ones."))
    elif problem.objective == "fewest_vessels" and (extra := round(result.objective or 0) - problem.vessel.count) > 0:
        found.append(Alert("warning", f"This plan takes {extra} more of {problem.vessel.id} than there are."))
    return found


def unit_table(cover: Cover) -> pd.DataFrame:
    """Where each unit stands."""
    lat, lon = cover.problem.places(unit.node for unit in cover.units.values()).T
    stands = [unit.node for unit in cover.units.values()]
    return pd.DataFrame({"Unit": list(cover.units), "Stands at": stands, "Latitude": lat, "Longitude": lon})


PLANNER: Planner[Problem, Result] = Planner(
    "offshore", "Offshore cover", build, brief, lambda scenario: scenario.one(OffshoreSettings).search_s, live=False
)
