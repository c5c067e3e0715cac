"""The debrief, for the trainer's page and for Review."""

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard.exercise.debrief import SIDE_LINES, debrief_of, objective_table
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.screen import ink
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.data.records.exercise import Evaluation, Series

_CHARTS_ACROSS = 2


def debrief(view: View) -> None:
    """The verdict and the score, the decisions behind them, and each side over time."""
    if not (found := debrief_of(view.access, view.scenario)):
        return
    result = found.result
    text.answer(result.headline)
    scores, decisions = st.columns([3, 2], gap="large")
    with scores:
        table(view, found.scores, "score")
    with decisions:
        if result.ended_min is not None:
            st.header("What mattered most", anchor=False)
            for number, decision in enumerate(result.decisions, 1):
                text.item(f"{number}.", decision)
            if not result.decisions:
                text.words("No place fared much differently under the players.")
    for number, series in enumerate(result.series):
        if number % _CHARTS_ACROSS == 0:
            columns = st.columns(_CHARTS_ACROSS, gap="large")
        with columns[number % _CHARTS_ACROSS]:
            charts.show_chart(_chart(series, result.ended_min or 0))
    if result.series:
        text.note("The upright line is the end of the exercise. After it, the unaided rule runs every side.")
    others = {
        "objectives": objective_table(view.scenario.one(Evaluation)),
        "what was left": found.left,
        "divergences": found.divergences,
    }
    for title, rows in others.items():
        if not rows.empty:
            table(view, rows, title)
    text.note(result.note)


def _chart(series: Series, ended_min: float) -> alt.LayerChart | alt.FacetChart:
    rows = pd.DataFrame({"minute": series.minutes, **series.sides}).melt("minute", var_name="side")
    names = list(SIDE_LINES)
    colours = alt.Scale(domain=names, range=[colour for colour, _ in SIDE_LINES.values()])
    dashes = alt.Scale(domain=names, range=[list(pattern) or [1, 0] for _, pattern in SIDE_LINES.values()])
    key = charts.legend(symbolType="stroke", symbolSize=500, symbolStrokeWidth=2.5)
    x = alt.X("minute:Q", title="Minutes from the start", scale=alt.Scale(nice=False))
    lines = (
        alt.Chart(rows)
        .mark_line(interpolate="step-after", strokeWidth=2.5)
        .encode(
            x=x,
            y=alt.Y("value:Q", title=None, axis=alt.Axis(tickMinStep=1)),
            color=alt.Color("side:N", scale=colours, legend=key),
            strokeDash=alt.StrokeDash("side:N", scale=dashes, legend=key),
        )
    )
    end = alt.Chart(pd.DataFrame({"minute": [ended_min]})).mark_rule(color=ink(), opacity=0.5).encode(x=x)
    return alt.layer(lines, end).properties(height=300, title=series.name)
