"""A simulation study of the scenario's casualties: how much does planning gain over the usual rule?"""

from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planning.studies.casualties import simulate
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.data.casualties.replay import problem_from_the_start
from opsroom.errors import UserError
from opsroom.solver.casualties import Problem
from opsroom.solver.simulation.study import summarise

_POLICIES = {"unaided": "The usual rule", "fixed_plan": "One plan at the start", "online": "Planning as news comes"}
_GOALS = {"deaths": "Deaths", "suffering": "Suffering"}
_RUNS = (10, 20, 50, 200)


def simulation_study(view: View) -> None:
    """A folded section from which a study is run, followed and read."""
    title = "Simulate this scenario's casualties, with and without planning"
    with st.expander(title, key=view.key("simulation"), on_change="rerun") as folded:
        if folded.open:
            _controls(view)
            if started := st.session_state.get(view.key("simulation-started")):
                _results(view, *started)


def _controls(view: View) -> None:
    try:
        problem = view.scenario.derived(problem_from_the_start)
    except UserError as missing:
        text.alert("info", str(missing))
        return
    text.note(
        f"Each run replays the {len(problem.casualties):,} casualties from the first report with its own delays and "
        "errors, once under each way of working. Tasks go out at once, as under a standing order. Deaths are "
        "modelled, and are no clinical prediction."
    )
    if any(c.rescue_min for c in problem.casualties) and not any(r.kind == "sar" for r in problem.responders):
        text.alert("warning", "No crew can free the trapped, so every way of working will lose them. Add rescue crews.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        runs = st.selectbox("Runs", _RUNS, 1, key=view.key("simulation-runs"), width=120)
        if st.button("Run the study", type="primary"):
            st.session_state[view.key("simulation-started")] = (problem, runs, view.run_id, view.scenario.revision)


def _results(view: View, problem: Problem, runs: int, attempt: str, revision: int) -> None:
    study = view.study(simulate, problem, runs, attempt)
    done = study.value or []
    if study.error:
        text.alert("danger", study.error)
    elif not study.done:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(len(done) / runs, f"{len(done)} of {runs} runs", width=360)
            st.button("Stop and keep these runs", on_click=study.watch.stop.set)
    if len(done) < 2:
        return
    summary = summarise(done)
    text.answer(_in_words(summary["change_from_unaided"]["online"], len(done)))
    if revision != view.scenario.revision:
        text.note(f"This studies the scenario as it stood at entry {revision}.")
    rows = _rows(summary)
    for column, goal in zip(st.columns(2), _GOALS.values(), strict=True):
        with column:
            charts.show_chart(_intervals(rows[rows["Goal"] == goal], goal))
    table(view, rows, "Simulation study")


def _in_words(change: dict[str, Any], runs: int) -> str:
    """A change whose interval holds 0 is not claimed."""
    parts = []
    for goal, less in (("deaths", "fewer"), ("suffering", "less")):
        low, high = change[f"{goal}_ci"] or (0, 0)
        if low <= 0 <= high:
            parts.append(f"no clear change in {goal}")
        else:
            parts.append(f"{abs(change[goal]):.0%} {less if change[goal] < 0 else 'more'} {goal}")
    return f"Over {runs} runs, planning as news comes gives {' and '.join(parts)}, against the usual rule."


def _rows(summary: dict[str, Any]) -> pd.DataFrame:
    rows = []
    for goal, title in _GOALS.items():
        for policy, name in _POLICIES.items():
            row = {"Goal": title, "Way of working": name, "Mean": round(summary["policies"][policy][goal], 2)}
            change = summary["change_from_unaided"].get(policy, {})
            if change.get(goal) is not None:
                low, high = change[f"{goal}_ci"]
                shares = {"Change (%)": change[goal], "95% from": low, "95% to": high}
                row |= {label: round(100 * share, 1) for label, share in shares.items()}
            rows.append(row)
    return pd.DataFrame(rows, columns=["Goal", "Way of working", "Mean", "Change (%)", "95% from", "95% to"])


def _intervals(rows: pd.DataFrame, goal: str) -> alt.LayerChart | alt.FacetChart:
    """Each policy's change from the usual rule, which is the line at 0."""
    title = f"{goal}: change from the usual rule (%), with 95% interval"
    chart = alt.Chart(rows.dropna()).encode(
        y=alt.Y("Way of working:N", sort=None, title=None, axis=charts.names_axis())
    )
    return alt.layer(
        alt.Chart(pd.DataFrame({"at": [0]}))
        .mark_rule(color=colours.BASELINE, size=2)
        .encode(x=alt.X("at:Q", title=title)),
        chart.mark_rule(color=colours.RECOMMENDED, size=3).encode(
            x=alt.X("95% from:Q", title=title), x2=alt.X2("95% to:Q")
        ),
        chart.mark_circle(color=colours.RECOMMENDED, size=140, opacity=1).encode(x=alt.X("Change (%):Q", title=title)),
    ).properties(height=170)
