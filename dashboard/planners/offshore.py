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
from opsroom.errors import NothingToPlan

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
    plan = result.shortage or result
    if plan.measures is None:
        return None
    if problem.objective == "shortest_limit" and result.objective:
        problem = problem.model_copy(update={"limit_min": result.objective})
    counts, seen, units = Counter(unit.type for unit in plan.units), Counter[str](), dict[str, Any]()
    for unit in plan.units:
        seen[unit.type] += 1
        name = f"{unit.type} {seen[unit.type]}" if counts[unit.type] > 1 else unit.type
        units[name if name not in units else f"{name} ({len(units) + 1})"] = unit
    return Cover(problem, units, plan.routes, plan.measures)


def crafts(scenario: Scenario) -> dict[str, str]:
    """Whether each type of unit, by name, is a helicopter or a vessel."""
    return {kind.name: kind.craft for kind in scenario[RescueUnitType].values()}


def minutes(limit_min: float) -> str:
    """Rounded up, so that "within" stays true."""
    return f"{math.ceil(limit_min * 10 - 1e-6) / 10:g} min"


def build(inputs: Inputs) -> Problem:
    scenario = inputs.scenario
    places, fleet = list(scenario[OffshorePlace].values()), list(scenario[RescueUnitType].values())
    settings, roles = scenario.one(OffshoreSettings), {place.role for place in places if place.flown}
    needs = {
        "a base with crew flights": "base" in roles,
        "an installation with crew flights": "installation" in roles,
        "a rescue unit": any(kind.count or settings.objective == "fewest_vessels" for kind in fleet),
    }
    if missing := [what for what, there in needs.items() if not there]:
        raise NothingToPlan(f"To plan offshore cover, add {listed(missing)}.")
    from opsroom.data.offshore.problem import offshore_problem

    return offshore_problem(settings, places, fleet, scenario[FlightRoute].values())


def brief(scenario: Scenario, plan: Plan[Problem, Result]) -> Brief:
    problem, result = plan.problem, plan.result
    cover = cover_of(problem, result)
    headline = _no_plan(problem, result, result.shortage) if result.shortage else ""
    if cover is None:
        return Brief(headline)
    figures = [*_figures(cover), *_rule_of_thumb(plan)]
    return Brief(headline or _promise(scenario, cover), figures, _alerts(cover, result), unit_table(cover))


def what_changed(before: Plan[Problem, Result] | None, now: Plan[Problem, Result] | None) -> str:
    old, new = (plan and cover_of(plan.problem, plan.result) for plan in (before, now))
    if not old or not new:
        return ""
    moved = (Counter(new.units.values()) - Counter(old.units.values())).total()
    rerouted = sum(route != old.routes.get(goal) for goal, route in new.routes.items())
    km = new.measures.distance - old.measures.distance
    changes = f"{counted(moved, 'unit')} placed anew, {counted(rerouted, 'route')} changed, {round(km):+,} km"
    return f"Since the last plan: {changes if moved or rerouted else 'nothing has moved'}."


def _promise(scenario: Scenario, cover: Cover) -> str:
    problem, kinds = cover.problem, crafts(scenario)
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
    remedies = []
    if shortage.more_vessels:
        remedies.append(f"add {shortage.more_vessels} × {problem.vessel.id}")
    if shortage.persons:
        between = shortage.measures.weakest.persons if shortage.measures else shortage.persons
        caveat = f" (between the nodes, {between} are rescued)" if between < shortage.persons else ""
        remedies.append(f"carry at most {counted(shortage.persons, 'person')}{caveat}")
    return f"{verdict} {rule}." + (f" To have one, {' or '.join(remedies)}." if remedies else "")


def _figures(cover: Cover) -> list[Figure]:
    measures, problem = cover.measures, cover.problem
    weakest = measures.weakest
    spot, between = (
        ("spot", "between the nodes too") if problem.strict else ("node", f"{weakest.persons} between the nodes")
    )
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
    problem, weakest, found = cover.problem, cover.measures.weakest, []
    where = f"{weakest.km:.0f} km along the route to {weakest.installation}"
    gap = f"only {weakest.persons} of {problem.persons} persons can be rescued, {where}"
    if cover.measures.min_capacity < problem.persons:
        found.append(Alert("danger", f"The positions shown do not keep the rule: {gap}."))
    elif weakest.persons < problem.persons:
        found.append(Alert("warning", f"Between the nodes {gap}. Strict cover closes such gaps."))
    if shortage := result.shortage:
        if shortage.more_vessels is None and shortage.more_vessels_proven:
            found.append(Alert("warning", f"More of {problem.vessel.id} would not make a plan."))
        if (shortage.persons and not shortage.persons_proven) or (
            shortage.more_vessels and not shortage.more_vessels_proven
        ):
            found.append(Alert("info", "Those remedies are enough, but a longer search may find smaller ones."))
    elif problem.objective == "fewest_vessels" and (extra := round(result.objective or 0) - problem.vessel.count) > 0:
        found.append(Alert("warning", f"This plan takes {extra} more of {problem.vessel.id} than there are."))
    return found


def unit_table(cover: Cover) -> pd.DataFrame:
    lat, lon = cover.problem.places(unit.node for unit in cover.units.values()).T
    stands = [unit.node for unit in cover.units.values()]
    return pd.DataFrame({"Unit": list(cover.units), "Stands at": stands, "Latitude": lat, "Longitude": lon})


PLANNER: Planner[Problem, Result] = Planner(
    "offshore", "Offshore cover", build, brief, lambda scenario: scenario.one(OffshoreSettings).search_s, live=False
)
