"""The Offshore cover page: the answer, the map, and the questions under it."""

from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from opsroom.dashboard.planners.offshore import (
    AIMS,
    PLANNER,
    Cover,
    cover_of,
    crafts,
    minutes,
    unit_table,
    what_changed,
)
from opsroom.dashboard.planning.advice import Plan, quality
from opsroom.dashboard.planning.studies.offshore import SIX_AIMS, solve_for_each
from opsroom.dashboard.reports.studies import offshore_report
from opsroom.dashboard.ui import plans, text
from opsroom.dashboard.ui.charts import show_chart
from opsroom.dashboard.ui.forms import action
from opsroom.dashboard.ui.map_tools import Click
from opsroom.dashboard.ui.sections import Parts, sections
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.offshore import figures
from opsroom.dashboard.views.offshore.ditching import ditch_at, ditching_place, one_rescue
from opsroom.dashboard.views.offshore.sea_map import offshore_map
from opsroom.dashboard.views.offshore.trade_off import trade_off
from opsroom.dashboard.views.study_report import offer_report
from opsroom.data.log.events import Draft
from opsroom.data.offshore.events import fix_routes
from opsroom.data.records.offshore import OffshorePlace, OffshoreSettings
from opsroom.data.wording import counted
from opsroom.errors import UserError
from opsroom.solver.offshore import Problem, Result

OffshorePlan = Plan[Problem, Result]

_DITCHING = "Helicopter down here"
_OPEN_TAB = "sections-offshore"
_MOST_ROUTE_CHARTS = 6


def answer(view: View) -> OffshorePlan | None:
    """The top of the page. Returns the plan, if there is one."""
    advice = view.advice(PLANNER)
    aim = f"{AIMS[advice.plan.problem.objective]}." if advice.plan else ""
    return plans.open_with_answer(view, PLANNER, f"{aim} {what_changed(advice.previous, advice.plan)}")


def cover_map(view: View, plan: OffshorePlan | None) -> None:
    """The map. A click on it ditches a helicopter there."""

    def clicked(click: Click) -> None:
        ditch_at(view, click.lat, click.lon)
        st.session_state[view.key(_OPEN_TAB)] = _DITCHING

    scenario = view.advice(PLANNER).scenario
    cover = cover_of(plan.problem, plan.result) if plan else None
    down = None
    if cover and st.session_state.get(view.key(_OPEN_TAB)) == _DITCHING:
        with suppress(UserError):
            down = ditching_place(view, cover)
    if scenario[OffshorePlace]:
        offshore_map(view, scenario, cover, down, clicked)


def questions(view: View, plan: OffshorePlan | None) -> None:
    """The tabs under the map."""
    if not plan or not (cover := cover_of(plan.problem, plan.result)):
        return
    parts: Parts = {
        "Along the routes": partial(_routes, cover=cover),
        _DITCHING: partial(one_rescue, cover=cover),
        "Units": partial(table, rows=unit_table(cover), title="Rescue units"),
        "Aims side by side": partial(_aims, problem=plan.problem),
        "Distance against response": trade_off,
        "Fewest vessels, shortest time": partial(_limits, problem=plan.problem),
        "Report": partial(_report, plan=plan, cover=cover),
    }
    sections(view, "offshore", parts)


def _routes(view: View, cover: Cover) -> None:
    problem = cover.problem
    profiles = {goal: figures.route_profile(cover, goal) for goal in cover.routes}
    extremes = [problem.persons, *pd.concat(profiles.values())["persons"].agg(["min", "max"])]
    shown = sorted(profiles, key=lambda goal: profiles[goal]["persons"].min())[:_MOST_ROUTE_CHARTS]
    if len(profiles) > len(shown):
        picked = text.choose("Chart one route", {goal: goal for goal in profiles}, None, placeholder="The six weakest")
        shown = [picked] if picked else shown
    text.note(
        f"Persons rescued within {minutes(problem.limit_min)}, at every km. Dots are nodes; "
        f"the dashed line is the {problem.persons} needed, and any gap below it is shaded. Land needs no cover."
    )
    for n, goal in enumerate(goal for goal in profiles if goal in shown):
        if n % 2 == 0:
            row = st.columns(2)
        with row[n % 2]:
            text.words(f"{cover.routes[goal][0]} to {goal}")
            show_chart(figures.capacity_chart(profiles[goal], problem.persons, min(extremes), max(extremes)))
    rows = [
        {
            "To": goal,
            "From": cover.routes[goal][0],
            "Length (km)": profile["km"].iloc[-1],
            "Fewest rescued at a node": profile["persons"][profile["node"]].min(),
            "Fewest rescued anywhere": profile["persons"].min(),
            "Which is after (km)": profile.sort_values(["persons", "first"], ascending=[True, False])["km"].iloc[0],
            "Worst first response anywhere (min)": round(profile["first"].max(), 1),
            "By way of": "; ".join(cover.routes[goal][1:-1]),
        }
        for goal, profile in profiles.items()
    ]
    table(view, pd.DataFrame(rows), "Routes")
    if view.advice(PLANNER).fresh and problem.routes is None:
        tip = "Later plans will keep these routes and only move the units."
        action(view, "Fix these routes", lambda: fix_routes(view.scenario, problem, cover.routes), help=tip)


def _solved(view: View, problem: Problem, aims: tuple[str, ...], share: float) -> dict[str, Result]:
    # The same study serves whichever aim is chosen now.
    neutral = problem.model_copy(update={"objective": "distance"})
    study = view.study(solve_for_each, neutral, aims, view.scenario.one(OffshoreSettings).search_s * share)
    return plans.study_value(study, f"Solved {len(study.value or {})} of {len(aims)}…") or {}


def _adopt(view: View, aim: str) -> None:
    settings = view.scenario.one(OffshoreSettings)

    def make() -> Draft:
        return Draft(
            "offshore_settings.set", f"Offshore cover now aims for: {AIMS[aim]}", [settings.changed(objective=aim)]
        )

    action(view, "Plan for this aim", make, f"aim-{aim}", disabled=settings.objective == aim)


def _aims(view: View, problem: Problem) -> None:
    results = _solved(view, problem, SIX_AIMS, 0.2)
    kinds = crafts(view.advice(PLANNER).scenario)
    rows = [_aim_row(aim, result) for aim, result in results.items()]
    if rows:
        table(
            view, pd.DataFrame(rows), "Aims side by side", column_config={"Aim": st.column_config.TextColumn(width=290)}
        )
    planned = {aim: cover_of(problem, result) for aim, result in results.items() if not result.shortage}
    for n, (aim, cover) in enumerate(planned.items()):
        if n % 3 == 0:
            row = st.columns(3)
        with row[n % 3].container(border=True):
            text.words(AIMS[aim])
            if cover:
                show_chart(figures.miniature(cover, kinds))
            _adopt(view, aim)


def _report(view: View, plan: OffshorePlan, cover: Cover) -> None:
    advice = view.advice(PLANNER)
    results = _solved(view, plan.problem, SIX_AIMS, 0.2)
    if advice.fresh and len(results) == len(SIX_AIMS):
        aims = pd.DataFrame([_aim_row(aim, result) for aim, result in results.items()])
        offer_report(view, "Offshore cover study", lambda subject: offshore_report(subject, plan, cover, aims))


def _aim_row(aim: str, result: Result) -> dict[str, object]:
    row: dict[str, object] = {"Aim": AIMS[aim], "Plan": quality(result)}
    if measures := result.measures:
        row |= {
            "Routes (km)": round(measures.distance),
            "Fewest rescued": measures.min_capacity,
            "Between the nodes": measures.weakest.persons,
            "Total response (min)": round(measures.total_response),
            "Mean (min)": round(measures.mean_response, 1),
            "Worst (min)": round(measures.worst_response, 1),
        }
    return row


def _limits(view: View, problem: Problem) -> None:
    aims = ("fewest_vessels", "shortest_limit") if problem.vessel_type else ("shortest_limit",)
    for column, (aim, result) in zip(st.columns(2), _solved(view, problem, aims, 0.5).items(), strict=False):
        with column.container(border=True):
            text.answer(_limit_in_words(problem, aim, result))
            if cover := None if result.shortage else cover_of(problem, result):
                unit = "" if aim == "fewest_vessels" else " min"
                proven = result.status == "optimal"
                text.note(
                    "Proven best."
                    if proven
                    else f"Not proven best, but it cannot be below {int(result.bound or 0)}{unit}."
                )
                show_chart(figures.miniature(cover, crafts(view.advice(PLANNER).scenario)))
                _adopt(view, aim)


def _limit_in_words(problem: Problem, aim: str, result: Result) -> str:
    persons = counted(problem.persons, "person")
    vessel = problem.vessel
    if result.objective is None:
        return f"{AIMS[aim]}: {quality(result).lower()}."
    if aim == "shortest_limit":
        return f"This fleet can rescue {persons} within {minutes(result.objective)}."
    takes = f"takes {result.objective:.0f} × {vessel.id}; the fleet has {vessel.count}"
    return f"Rescuing {persons} within {minutes(problem.limit_min)} {takes}."
