"""The Offshore cover page: the answer, the map, and the questions under it."""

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
from opsroom.dashboard.ui import maps, plans, text
from opsroom.dashboard.ui.charts import show_chart
from opsroom.dashboard.ui.forms import action
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.offshore import figures
from opsroom.dashboard.views.offshore.sea_map import offshore_map
from opsroom.data.log.events import Draft
from opsroom.data.offshore.events import fix_routes
from opsroom.data.records.offshore import OffshorePlace, OffshoreSettings
from opsroom.data.wording import counted
from opsroom.solver.offshore import Problem, Result
from opsroom.solver.offshore.rescue import ditching

OffshorePlan = Plan[Problem, Result]

_DITCHING = "Helicopter down here"
_OPEN_TAB = "sections-offshore"
_MOST_ROUTE_CHARTS = 6


def answer(view: View) -> OffshorePlan | None:
    advice = view.advice(PLANNER)
    aim = f"{AIMS[advice.plan.problem.objective]}." if advice.plan else ""
    return plans.open_with_answer(view, PLANNER, f"{aim} {what_changed(advice.previous, advice.plan)}")


def cover_map(view: View, plan: OffshorePlan | None) -> None:
    """A click ditches a helicopter there."""

    def pick(layer: str, row: maps.Row) -> None:
        if "polygon" in row or "position" in row:
            lat, lon = maps.clicked_position(row) if "polygon" in row else row["position"][::-1]
            st.session_state[view.key("ditching")] = (lat, lon)
            st.session_state[view.key(_OPEN_TAB)] = _DITCHING

    scenario = view.advice(PLANNER).scenario
    cover = cover_of(plan.problem, plan.result) if plan else None
    down = cover and st.session_state.get(view.key(_OPEN_TAB)) == _DITCHING
    if scenario[OffshorePlace]:
        offshore_map(view, scenario, cover, _ditching_place(view, cover) if cover and down else None, pick)


def questions(view: View, plan: OffshorePlan | None) -> None:
    if not plan or not (cover := cover_of(plan.problem, plan.result)):
        return
    parts = {
        "Along the routes": partial(_routes, cover=cover),
        _DITCHING: partial(_ditching, cover=cover),
        "Units": partial(table, rows=unit_table(cover), title="Rescue units"),
        "Aims side by side": partial(_aims, problem=plan.problem),
        "Fewest vessels, shortest time": partial(_limits, problem=plan.problem),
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
        f"the dashed line is the {problem.persons} needed, and any gap below it is shaded."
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


def _ditching_place(view: View, cover: Cover) -> tuple[float, float]:
    weakest = cover.measures.weakest
    place: tuple[float, float] = st.session_state.get(view.key("ditching"), (weakest.lat, weakest.lon))
    return place


def _ditching(view: View, cover: Cover) -> None:
    lat, lon = _ditching_place(view, cover)
    keys = view.key("ditching-lat"), view.key("ditching-lon")

    def typed() -> None:
        st.session_state[view.key("ditching")] = tuple(st.session_state[key] for key in keys)

    st.session_state[keys[0]], st.session_state[keys[1]] = float(lat), float(lon)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for label, most, key in zip(("Latitude", "Longitude"), (90.0, 180.0), keys, strict=True):
            st.number_input(label, -most, most, step=0.1, format="%.4f", key=key, on_change=typed, width=190)
        text.note("Click the map, or type a position. Until you do, it is the weakest spot on the routes.")
    problem, names = cover.problem, list(cover.units)
    arrivals = {names[each.number]: each for each in ditching(problem, list(cover.units.values()), lat, lon)}
    lifts = sorted(end for arrival in arrivals.values() for end in arrival.pickups_min)
    in_time = sum(end <= problem.limit_min + 1e-6 for end in lifts)
    first = next(iter(arrivals))
    said = f"{first} is there first, after {arrivals[first].arrives_min:.0f} min. "
    if in_time == problem.persons:
        text.alert("good", f"{said}All {problem.persons} are out of the water after {minutes(lifts[-1])}.")
    else:
        rest = (
            f"the last is out after {minutes(lifts[-1])}"
            if len(lifts) == problem.persons
            else f"there is room for only {len(lifts)}"
        )
        text.alert(
            "danger", f"{said}Only {in_time} of {problem.persons} are out within {minutes(problem.limit_min)}; {rest}."
        )
    show_chart(figures.pickup_gantt(cover, {name: each for name, each in arrivals.items() if each.pickups_min}))
    rows = [(name, round(a.km), round(a.arrives_min, 1), len(a.pickups_min)) for name, a in arrivals.items()]
    table(view, pd.DataFrame(rows, columns=["Unit", "Away (km)", "There after (min)", "Persons lifted"]), "Arrivals")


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
    results, kinds = _solved(view, problem, SIX_AIMS, 0.2), crafts(view.advice(PLANNER).scenario)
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
    persons, vessel = counted(problem.persons, "person"), problem.vessel
    if result.objective is None:
        return f"{AIMS[aim]}: {quality(result).lower()}."
    if aim == "shortest_limit":
        return f"This fleet can rescue {persons} within {minutes(result.objective)}."
    takes = f"takes {result.objective:.0f} × {vessel.id}; the fleet has {vessel.count}"
    return f"Rescuing {persons} within {minutes(problem.limit_min)} {takes}."
