"""What the plan leaves uncovered, and what other numbers of teams, times, moves and borders would give."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planners.coverage import CoveragePlan, nodes_in, percent
from opsroom.dashboard.planning.advice import quality
from opsroom.dashboard.planning.studies import coverage as coverage_studies
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.plans import study_value
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.data.hazmat.cover import worst_roads
from opsroom.data.hazmat.problem import Ground
from opsroom.data.wording import counted, listed
from opsroom.solver.coverage import Result

T = TypeVar("T")

_BEST, _TODAY = "Best sites (%)", "Today (%)"
_NO_TODAY = "Mark the sites that have a team today, under Sites, to ask this."


def questions(view: View, here: Ground, plan: CoveragePlan) -> None:
    parts = {
        "Worst uncovered roads": _uncovered,
        "More or fewer teams": _teams,
        "Other response times": _times,
        "Moving only a few": _moves,
        "Regions apart": _regions,
    }
    sections(view, "hazmat", {title: partial(part, here=here, plan=plan) for title, part in parts.items()})


def _uncovered(view: View, here: Ground, plan: CoveragePlan) -> None:
    roads = worst_roads(here, nodes_in(plan.result))
    if roads.empty:
        text.words("The proposal leaves nothing uncovered.")
        return
    worst = roads.iloc[0]
    text.words(f"The largest gap is on {worst['Road']}: {worst['Uncovered (% of all)']:g}% of {here.weights.name}.")
    if roads["Longest drive (min)"].isna().any():
        text.note("Where no drive is given, part of the road is closed or has no route from any team.")
    table(view, roads, "Uncovered roads")


def _teams(view: View, here: Ground, plan: CoveragePlan) -> None:
    if not (answer := _study(view, here, coverage_studies.by_teams, plan.problem)):
        return
    (points, fewest), today = answer, here.share(here.today)
    if fewest:
        proof = "No fewer can." if fewest.proven else "Fewer might; that is not proven."
        said = (
            f"{counted(fewest.teams, 'team')} at the best sites would do at least as well as today's {len(here.today)}"
        )
        text.words(f"{said}: {percent(fewest.plan.share)} against {percent(today)}. {proof}")
    elif today:
        text.words(f"No allowed sites were found that match today's {percent(today)} with as many teams.")
    rows = [{"Teams": p.teams, _TODAY: _number(today), **_cells(here, p.plan)} for p in points]
    _curve(view, here, pd.DataFrame(rows), "Cover against teams")


def _times(view: View, here: Ground, plan: CoveragePlan) -> None:
    if not (points := _study(view, here, coverage_studies.by_time, plan.problem)):
        return
    text.words(f"Cover at each response time, with the best sites for {counted(plan.problem.teams, 'team')} each time.")
    rows = [
        {"Minutes": p.radius, _TODAY: _number(p.today / p.plan.total_weight), **_cells(here, p.plan)} for p in points
    ]
    _curve(view, here, pd.DataFrame(rows), "Cover against time")


def _moves(view: View, here: Ground, plan: CoveragePlan) -> None:
    if not here.today:
        text.words(_NO_TODAY)
        return
    points, today = _study(view, here, coverage_studies.by_moves, plan.problem), here.share(here.today)
    if points == []:
        text.words("The fixed sites leave none of today's teams free to move.")
    if not points:
        return
    first = points[0]
    said = (
        f"With at most {counted(first.moves, 'move')}, cover goes from {percent(today)} to {percent(first.plan.share)}."
    )
    text.words(f"{said} To make one of these the proposal, set Most new sites.")
    rows = [
        {
            "Moves": point.moves,
            _TODAY: _number(today),
            _BEST: _number(point.plan.share),
            "Close": _named(here, set(here.today) - set(nodes_in(point.plan))),
            "Open": _named(here, set(nodes_in(point.plan)) - set(here.today)),
            "Quality": quality(point.plan),
        }
        for point in points
    ]
    _curve(view, here, pd.DataFrame(rows), "Best moves")


def _regions(view: View, here: Ground, plan: CoveragePlan) -> None:
    region_of = here.regions()
    if len(set(region_of.values())) < 2:
        text.words(
            "Give the sites at least two regions, under Sites. A road belongs to the region of its nearest site."
        )
        return
    if not here.today:
        text.words(_NO_TODAY)
        return
    if not (answer := _study(view, here, coverage_studies.regions_apart, plan.problem, region_of)):
        return
    regions, whole = answer.regions, answer.together.total_weight or 1
    alone, aided = sum(r.own.objective for r in regions) / whole, sum(r.with_aid for r in regions) / whole
    said = f"Planning apart, each with as many teams as it has today, the regions cover {percent(alone)}, "
    said += (
        f"or {percent(aided)} if teams answer across borders. One joint plan covers {percent(answer.together.share)}"
    )
    text.words(f"{said} ({quality(answer.together).lower()}).")
    rows = [
        {
            "Region": r.name,
            "Teams": r.teams,
            "Apart (%)": _number(r.own.share),
            "Apart, with mutual aid (%)": _number(r.with_aid / (r.own.total_weight or 1)),
            "Joint plan (%)": _number(r.together / (r.own.total_weight or 1)),
            "Teams in the joint plan": r.teams_together,
            "Its own sites": _named(here, nodes_in(r.own)),
            "Quality": quality(r.own),
        }
        for r in regions
    ]
    table(view, pd.DataFrame(rows), "Regions apart")
    text.note("Each figure is a share of the region's own roads: those nearer to its sites than to another region's.")


def _study(view: View, here: Ground, work: Callable[..., T], *arguments: Any) -> T | None:
    return study_value(view.study(work, *arguments, 2 * here.settings.search_s))


def _number(share: float) -> float:
    return float(percent(share).removesuffix("%"))


def _named(here: Ground, nodes: Iterable[int]) -> str:
    return listed(sorted(here.name(node) for node in nodes), 20)


def _cells(here: Ground, result: Result) -> dict[str, Any]:
    return {_BEST: _number(result.share), "Quality": quality(result), "Sites": _named(here, nodes_in(result))}


def _curve(view: View, here: Ground, rows: pd.DataFrame, title: str) -> None:
    """The best cover and today's against the first column, beside their table."""
    rows, across = rows if here.today else rows.drop(columns=_TODAY), rows.columns[0]
    series = [name for name in (_BEST, _TODAY) if name in rows]
    legend = charts.legend(symbolType="stroke")
    shades = alt.Scale(domain=series, range=[colours.RECOMMENDED, colours.BASELINE])
    line = alt.Chart(rows.melt(across, series, "Sites at", "Cover")).encode(
        x=alt.X(f"{across}:Q", axis=alt.Axis(values=rows[across].tolist(), format=".4~r"), scale=alt.Scale(zero=False)),
        y=alt.Y("Cover:Q", title="Covered (%)", scale=alt.Scale(domain=[0, 100])),
        color=alt.Color("Sites at:N", scale=shades, legend=legend),
        tooltip=[across, "Sites at", "Cover"],
    )
    dashes = alt.StrokeDash("Sites at:N", scale=alt.Scale(domain=series, range=[[1, 0], [6, 4]]), legend=None)
    left, right = st.columns([2, 3])
    with left:
        charts.show_chart(
            (line.mark_line().encode(strokeDash=dashes) + line.mark_circle(size=60)).properties(height=340)
        )
    with right:
        table(view, rows, title)
