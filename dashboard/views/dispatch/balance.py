"""Demand against capacity, and the plan against other ways of dispatching."""

from collections import Counter
from typing import Any

import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planners.dispatch import PLANNER, DispatchPlan
from opsroom.dashboard.planning.advice import quality
from opsroom.dashboard.planning.studies.dispatch import under_each_policy
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.plans import study_value
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.data.hazards.problem import targets
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.orders import Order
from opsroom.data.records.resources import Depot, Vehicle
from opsroom.data.wording import in_volume_unit, volume
from opsroom.solver import dispatch

_MOST_BARS = 25


def against_the_rule(view: View) -> None:
    """One line on what today's practice would have given."""
    advice = view.advice(PLANNER)
    said = ""
    if advice.plan and advice.plan.baseline and advice.plan.result.assignments:
        rule, ours = (_in_brief(advice.scenario, r) for r in (advice.plan.baseline, advice.plan.result))
        said = f"First come, first served: {rule}. This plan: {ours}."
    text.note(said)


def demand_against_capacity(view: View) -> None:
    advice = view.advice(PLANNER)
    if not advice.plan:
        return text.note("This appears with the plan.")
    scenario, unit = advice.scenario, advice.scenario.profile.volume_unit
    parts = {"Ordered": colours.ORDERED, "Recommended": colours.RECOMMENDED}
    by_target, by_depot = _by_target(scenario, advice.plan), _by_depot(scenario, advice.plan)
    left, right = st.columns([3, 2])
    with left:
        st.subheader("By incident and threatened site", anchor=False)
        charts.show_chart(charts.against(by_target[:_MOST_BARS], parts | {"Short": colours.SHORTFALL}, "Demand", unit))
        volumes = {name: f"{name} ({unit})" for name in ("Demand", "Ordered", "Recommended", "Short", "Surplus")}
        table(view, by_target.rename(columns={"name": "Place", **volumes}), "Demand by place")
    with right:
        st.subheader("By depot", anchor=False)
        parts |= {"Left": colours.BASELINE}
        charts.show_chart(charts.against(by_depot[:_MOST_BARS], parts, "In service", "Vehicles"))
        table(view, by_depot.rename(columns={"name": "Depot"}), "Vehicles by depot")
    return None


def comparison(view: View) -> None:
    advice = view.advice(PLANNER)
    if not advice.plan:
        return text.note("This appears with the plan.")
    others = study_value(view.study(under_each_policy, advice.plan.problem), "Solving under the other policies…")
    plans = {"This plan": advice.plan.result, "First come, first served": advice.plan.baseline, **(others or {})}
    rows = [{"Policy": name, **_totals(advice.scenario, result)} for name, result in plans.items() if result]
    table(view, pd.DataFrame(rows), "Policies")
    return text.note("Times are summed over the vehicles still to be sent. Change the policy under Settings.")


def _in_brief(scenario: Scenario, result: dispatch.Result) -> str:
    score, short = result.score, sum(cover.shortfall for cover in result.score.incidents)
    vehicles = sum(row.count for row in result.assignments)
    said = f"{vehicles} vehicles, {score.travel_min + score.setup_min:.0f} min of travel and setup in all"
    return said + (f", {volume(scenario, short)} short" if short else "")


def _totals(scenario: Scenario, result: dispatch.Result) -> dict[str, Any]:
    score, unit = result.score, scenario.profile.volume_unit
    litres = {
        "Supplied": sum(cover.supplied for cover in score.incidents),
        "Surplus": sum(cover.surplus for cover in score.incidents),
        "Short": sum(cover.shortfall for cover in score.incidents),
    }
    return {
        "Vehicles": sum(row.count for row in result.assignments),
        "Travel (min)": round(score.travel_min, 1),
        "First arrivals (min)": round(sum(cover.first_arrival_min or 0 for cover in score.incidents), 1),
        "Setup (min)": round(score.setup_min, 1),
        **{f"{name} ({unit})": round(in_volume_unit(scenario, amount)) for name, amount in litres.items()},
        "Places with no command": sum(not cover.commanded for cover in score.incidents),
        "For its own aim": quality(result) if result.seconds else "Rule of thumb",
    }


def _by_target(scenario: Scenario, plan: DispatchPlan) -> pd.DataFrame:
    rows, wanting = [], targets(scenario)
    names = text.labels({key: target.name for key, target in wanting.items()})
    for incident, cover in zip(plan.problem.incidents, plan.result.score.incidents, strict=True):
        ordered = sum(plan.problem.types[kind].capacity * count for kind, count in incident.ordered.items())
        litres = {"Demand": cover.demand, "Ordered": ordered, "Recommended": cover.supplied - ordered}
        litres |= {"Short": cover.shortfall, "Surplus": cover.surplus}
        arrivals = {"First (min)": cover.first_arrival_min, "Last (min)": cover.last_arrival_min}
        rows.append(
            {"name": names[cover.id], "Priority": round(incident.hazard, 1), "People": wanting[cover.id].people}
            | {name: round(in_volume_unit(scenario, amount)) for name, amount in litres.items()}
            | {name: minutes and round(minutes, 1) for name, minutes in arrivals.items()}
        )
    return pd.DataFrame(rows).sort_values("Priority", ascending=False, kind="stable")


def _by_depot(scenario: Scenario, plan: DispatchPlan) -> pd.DataFrame:
    serving = [vehicle for vehicle in scenario[Vehicle].values() if vehicle.in_service]
    total, ordered = (
        Counter(v.depot_id for v in serving),
        Counter(v.depot_id for v in serving if v.id in scenario[Order]),
    )
    advised = Counter(row.depot for row in plan.result.assignments for _ in range(row.count))
    rows = [
        (name, total[key], ordered[key], advised[key], total[key] - ordered[key] - advised[key])
        for key, name in text.labels(scenario[Depot]).items()
    ]
    frame = pd.DataFrame(rows, columns=["name", "In service", "Ordered", "Recommended", "Left"])
    return frame.sort_values(["Recommended", "Ordered"], ascending=False, kind="stable")
