"""What the plan leaves uncovered, and what other numbers of teams, times, moves and borders would give."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planners.coverage import PLANNER, CoveragePlan, nodes_in
from opsroom.dashboard.planning.advice import quality
from opsroom.dashboard.planning.studies import coverage as coverage_studies
from opsroom.dashboard.reports.studies import hazmat_report
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.plans import study_value
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.study_report import offer_report
from opsroom.data.hazmat.cover import worst_gaps
from opsroom.data.hazmat.problem import SitingInputs
from opsroom.data.wording import counted, listed, percent
from opsroom.solver.coverage import Result

T = TypeVar("T")

_BEST, _TODAY = "Best sites (%)", "Today (%)"
_NO_TODAY = "Mark the sites that have a team today, under Sites, to ask this."


def questions(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    """The tabs under the map."""
    parts = {
        "Largest gaps": _uncovered,
        "More or fewer teams": _teams,
        "Other response times": _times,
        "Moving only a few": _moves,
        "Regions apart": _regions,
        "Report": _report,
    }
    sections(view, "hazmat", {title: partial(part, siting=siting, plan=plan) for title, part in parts.items()})


def _uncovered(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    gaps = worst_gaps(siting, nodes_in(plan.result))
    if gaps.empty:
        text.words("The proposal leaves nothing uncovered.")
        return
    worst = gaps.iloc[0]
    size = f"{worst['Uncovered (km)']:g} km, with {worst['Uncovered (% of all)']:g}% of {siting.weights.name}"
    text.words(f"The largest gap is on {worst['Road']}: {size}.")
    if gaps["Longest drive (min)"].isna().any():
        text.note("Where no drive is given, part of the road is closed or has no route from any team.")
    table(view, gaps, "Gaps")


def _teams(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    if not (answer := _study(view, siting, coverage_studies.by_teams, plan.problem)):
        return
    (points, fewest) = answer
    today = siting.share(siting.today)
    if fewest:
        proof = "No fewer can." if fewest.proven else "Fewer might; that is not proven."
        teams = counted(fewest.teams, "team")
        said = f"{teams} at the best sites would do at least as well as today's {len(siting.today)}"
        text.words(f"{said}: {percent(fewest.plan.share)} against {percent(today)}. {proof}")
    elif today:
        text.words(f"No allowed sites were found that match today's {percent(today)} with as many teams.")
    rows = [{"Teams": p.teams, _TODAY: _number(today), **_cells(siting, p.plan)} for p in points]
    _curve(view, siting, pd.DataFrame(rows), "Cover against teams")


def _times(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    if not (points := _study(view, siting, coverage_studies.by_time, plan.problem)):
        return
    text.words(f"Cover at each response time, with the best sites for {counted(plan.problem.teams, 'team')} each time.")
    rows = [
        {"Minutes": p.radius, _TODAY: _number(p.today / p.plan.total_weight), **_cells(siting, p.plan)} for p in points
    ]
    _curve(view, siting, pd.DataFrame(rows), "Cover against time")


def _moves(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    if not siting.today:
        text.words(_NO_TODAY)
        return
    points = _study(view, siting, coverage_studies.by_moves, plan.problem)
    today = siting.share(siting.today)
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
            "Close": _named(siting, set(siting.today) - set(nodes_in(point.plan))),
            "Open": _named(siting, set(nodes_in(point.plan)) - set(siting.today)),
            "Quality": quality(point.plan),
        }
        for point in points
    ]
    _curve(view, siting, pd.DataFrame(rows), "Best moves")


def _regions(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    region_of = siting.regions()
    if len(set(region_of.values())) < 2:
        text.words(
            "Give the sites at least two regions, under Sites. A road belongs to the region of its nearest site."
        )
        return
    if not siting.today:
        text.words(_NO_TODAY)
        return
    if not (answer := _study(view, siting, coverage_studies.regions_apart, plan.problem, region_of)):
        return
    regions = answer.regions
    whole = answer.together.total_weight or 1
    alone = sum(r.own.objective for r in regions) / whole
    aided = sum(r.with_aid for r in regions) / whole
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
            "Its own sites": _named(siting, nodes_in(r.own)),
            "Quality": quality(r.own),
        }
        for r in regions
    ]
    table(view, pd.DataFrame(rows), "Regions apart")
    text.note("Each figure is a share of the region's own roads: those nearer to its sites than to another region's.")


def _report(view: View, siting: SitingInputs, plan: CoveragePlan) -> None:
    if not view.advice(PLANNER).fresh:
        text.words("The report comes once the plan is up to date.")
    elif answer := _study(view, siting, coverage_studies.by_teams, plan.problem):
        rows = pd.DataFrame({"Teams": point.teams, **_cells(siting, point.plan)} for point in answer[0])
        offer_report(view, "Hazmat team study", lambda subject: hazmat_report(subject, plan, rows))


def _study(view: View, siting: SitingInputs, work: Callable[..., T], *arguments: Any) -> T | None:
    return study_value(view.study(work, *arguments, 2 * siting.settings.search_s))


def _number(share: float) -> float:
    return float(percent(share).removesuffix("%"))


def _named(siting: SitingInputs, nodes: Iterable[int]) -> str:
    return listed(sorted(siting.name(node) for node in nodes), 20)


def _cells(siting: SitingInputs, result: Result) -> dict[str, Any]:
    return {_BEST: _number(result.share), "Quality": quality(result), "Sites": _named(siting, nodes_in(result))}


def _curve(view: View, siting: SitingInputs, rows: pd.DataFrame, title: str) -> None:
    """The best cover and today's against the first column, beside their table."""
    rows, across = rows if siting.today else rows.drop(columns=_TODAY), rows.columns[0]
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
