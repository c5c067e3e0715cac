"""The units over time, and each fire's work left against its damage deadlines."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from itertools import cycle

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planners import fires_words as words
from opsroom.dashboard.planners import response
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.sections import paged
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.fires.answer import plant_advice
from opsroom.data.fires.problem import open_plant_fires
from opsroom.data.fires.work import progress, work_curve
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Vehicle
from opsroom.data.wording import counted, listed
from opsroom.solver.fires.damage import DEADLINES_H, WORK_H

MODE_COLOURS = {1: "#2e9e4b", 2: "#2f81e0", 3: "#e6b800", 4: "#f57c00", 5: "#d32f2f"}
_FIRE_COLOURS = ("#9575cd", "#26a69a", "#e06d97", "#a1887f", "#78909c", "#7cb342", "#29a3dc", "#e57f5f")
_LINES = {"So far": colours.BASELINE, "As ordered": colours.ORDERED, "Recommended": colours.RECOMMENDED}
_CHARTS_A_PAGE = 3

Itinerary = tuple[tuple[str, int, int], ...]
"""Each fire that a unit goes to, with the step in which it joins and the one in which it has left."""


def units_over_time(view: View) -> None:
    """Units that go to the same fires at the same times share a lane."""
    advice = plant_advice(view)
    if not (plan := advice.plan) or not any(plan.result.units.values()):
        return
    scenario = advice.scenario
    groups = _itineraries(plan, _call_signs(view))
    names = text.labels({fire.id: scenario[Incident][fire.id] for fire, _ in words.burning(plan)})
    lanes = text.labels({legs: f"{counted(len(units), 'unit')}" for legs, units in groups.items()})
    out_h = {fire.id: (fire.out_min or 0) / 60 for fire in plan.result.fires}
    rows = []
    for legs, units in groups.items():
        who = listed([name for name in units if name], 30)
        for fire, first, last in legs:
            start, end = plan.problem.step_start_h(first), min(plan.problem.step_start_h(last), out_h[fire])
            tip = f"{who or lanes[legs]}: {names[fire]}, until {words.when(scenario, plan, end)}"
            times = (charts.minute(words.moment(plan, hours)) for hours in (start, end))
            rows.append(
                (f"{counted(len(units), 'unit')}: {who}" if all(units) else lanes[legs], names[fire], tip, *times)
            )
    bars = pd.DataFrame(rows, columns=["lane", "kind", "tip", "start", "end"])
    kinds = dict(
        zip((names[fire.id] for fire in plan.problem.fires if fire.id in names), cycle(_FIRE_COLOURS), strict=False)
    )
    st.header("Units over time", anchor=False)
    text.legend(charts.gantt_legend(kinds))
    charts.show_chart(charts.gantt(scenario, bars.assign(label=bars["kind"]), view.now, kinds, lane_px=30))


def work_left(view: View) -> None:
    fires = open_plant_fires(view.scenario)
    if not fires:
        return
    st.header("Work left, against the deadline for each damage mode", anchor=False)
    for n, fire in enumerate(paged(view, "fires", fires, _CHARTS_A_PAGE)):
        needed = WORK_H[fire.severity]
        left = max(needed - progress(view.scenario, fire, view.now).work_done_h, 0)
        text.words(f"{fire.name}, {fire.severity}: {left:,.0f} of {needed} person-hours left")
        charts.show_chart(_burn_down(view, fire, with_legend=n == 0))


def _call_signs(view: View) -> dict[str, list[str]]:
    """The firefighting units that the response plan puts on each place, with those that must stay there first."""
    advice, found = view.advice(response.PLANNER), defaultdict(list)
    if plan := advice.plan:
        for job in sorted(plan.result.jobs, key=lambda job: job.goal == "loss"):
            if plan.problem.unit[job.unit].fights_fire:
                found[job.target].append(advice.scenario[Vehicle][job.unit].name)
    return found


def _itineraries(plan: words.FirePlan, call_signs: dict[str, list[str]]) -> dict[Itinerary, list[str]]:
    """The last to join a fire is the first to leave it. A unit that is not needed at first has no name yet."""
    units: list[tuple[str, list[tuple[str, int, int]]]] = []
    at: dict[str, list[int]] = defaultdict(list)
    free: list[int] = []
    for step in range(max(map(len, plan.result.units.values()))):
        split = words.split_at(plan, step)
        for fire, there in at.items():
            free += there[split.get(fire, 0) :]
            del there[split.get(fire, 0) :]
        for fire, count in split.items():
            while len(at[fire]) < count:
                if not free:
                    named = call_signs.get(fire, [])[len(at[fire]) :] if step == 0 else []
                    free.append(len(units))
                    units.append((next(iter(named), ""), []))
                at[fire].append(free.pop())
                units[at[fire][-1]][1].append((fire, step, step))
            for unit in at[fire]:
                legs = units[unit][1]
                legs[-1] = (fire, legs[-1][1], step + 1)
    groups = defaultdict(list)
    for name, legs in units:
        groups[tuple(legs)].append(name)
    return groups


def _burn_down(view: View, fire: Incident, with_legend: bool) -> alt.LayerChart:
    lines = pd.DataFrame(_lines(view, fire), columns=["line", "time", "left"])
    started = charts.minute(fire.started_at)
    deadlines = pd.DataFrame(
        [
            (started + hours * 60, "❶❷❸❹❺"[mode - 1], MODE_COLOURS[mode])
            for mode, hours in DEADLINES_H[fire.severity].items()
        ],
        columns=["time", "label", "colour"],
    )
    last = max(lines["time"].max(), deadlines["time"].max())
    x = charts.clock_axis(view.scenario, "time", min(started, charts.minute(view.now)), last + (last - started) * 0.02)
    y = alt.Y("left:Q", title="Person-hours", scale=alt.Scale(domain=[0, WORK_H[fire.severity]], clamp=True))
    legend = charts.legend() if with_legend else None
    shades = alt.Scale(domain=list(_LINES), range=list(_LINES.values()))
    dashes = alt.Scale(domain=list(_LINES), range=[[1, 0], [2, 3], [8, 3]])
    drawn = alt.Chart(lines).mark_line(strokeWidth=3)
    limits = alt.Chart(deadlines).encode(x=x, color=alt.Color("colour:N", scale=None))
    return (
        alt.layer(
            limits.mark_rule(strokeWidth=2),
            limits.mark_text(dy=-3, baseline="bottom", fontSize=15).encode(text="label:N", y=alt.YValue(0)),
            charts.now_line(x, charts.minute(view.now)),
            drawn.encode(
                x=x,
                y=y,
                color=alt.Color("line:N", scale=shades, legend=legend),
                strokeDash=alt.StrokeDash("line:N", scale=dashes, legend=legend),
            ),
        )
        .resolve_scale(color="independent", strokeDash="independent")
        .properties(height=290 if with_legend else 240)
    )


def _lines(view: View, fire: Incident) -> Iterator[tuple[str, float, float]]:
    scenario, needed = view.scenario, WORK_H[fire.severity]
    last_deadline = fire.started_at + timedelta(hours=max(DEADLINES_H[fire.severity].values()))
    end = progress(scenario, fire, last_deadline).out_at or last_deadline
    so_far = work_curve(scenario, fire, min(view.now, progress(scenario, fire, view.now).out_at or view.now))
    yield from (("So far", charts.minute(at), needed - done) for at, done in so_far)
    if end > view.now:
        ahead = [so_far[-1], *(corner for corner in work_curve(scenario, fire, end) if corner[0] > view.now)]
        yield from (("As ordered", charts.minute(at), needed - done) for at, done in ahead)
    if plan := plant_advice(view).plan:
        for planned, outcome in words.burning(plan):
            if planned.id == fire.id and outcome.out_min is not None:
                left, before, start = planned.work_left_h, planned.units_now, charts.minute(plan.planned_at)
                yield "Recommended", start, left
                for step, units in enumerate(plan.result.units[fire.id]):
                    until_h = min(plan.problem.step_start_h(step + 1), outcome.out_min / 60)
                    left += plan.problem.lost_on_the_way_h(planned, before, units)
                    left -= units * plan.problem.crew * (until_h - plan.problem.step_start_h(step))
                    yield "Recommended", start + until_h * 60, left
                    before = units
