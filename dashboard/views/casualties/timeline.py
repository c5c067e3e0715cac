"""Every crew's work on clock time: done, issued and planned."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard.planners.casualties import PLANNER
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.screen import ink
from opsroom.dashboard.ui.sections import paged
from opsroom.dashboard.ui.tables import downloads
from opsroom.dashboard.ui.view import View
from opsroom.data.casualties.events import Assignment, task_in_words
from opsroom.data.casualties.problem import assignment, origin, planned
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet.units import casualty_crews
from opsroom.data.geography.travel import travel
from opsroom.data.records.casualties import CREW_NAMES, TASK_NAMES, TRIAGE_NAMES, Casualty, Posting
from opsroom.solver.casualties import Task
from opsroom.solver.casualties.problem import CREW_KINDS

_TRIAGE_COLOURS = {"T1": "#e02424", "T2": "#f5c400", "T3": "#2e9e4b", "Dead": "#555b66"}
# Red, yellow and green are kept for triage.
_KINDS = {"Travel": "#9aa1ab"} | dict(
    zip(TASK_NAMES.values(), ("#c77dd8", "#c58b5a", "#2fb5b5", "#5b9cf0"), strict=True)
)
_STATES = ("Issued (outlined)", "Done ✓", "Planned")
_WINDOWS_MIN = {"30 min": 30, "1 hour": 60, "2 hours": 120, "Everything": None}
_LANES_A_PAGE = 90


class Bar(NamedTuple):
    """`start` and `end` are `charts.minute` values."""

    crew: str
    kind: str
    state: str
    start: float
    end: float
    words: str
    triage: str | None = None
    tag: str = ""


def timeline(view: View) -> None:
    advice = view.advice(PLANNER)
    # An outdated plan is drawn with the work that it was made for, or the two would overlap.
    scenario = advice.scenario if advice.plan else view.scenario
    rows = pd.DataFrame(bars(Progress(scenario, view.now), advice.plan.result.tasks if advice.plan else []))
    if rows.empty:
        return text.note("Work appears here once there are casualties and crews.")
    crews = sorted(casualty_crews(scenario).values(), key=lambda crew: CREW_KINDS[::-1].index(crew.kind))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.segmented_control("Crews", ["All", *CREW_NAMES.values()], default="All", key=view.key("gantt-crews"))
        window = st.segmented_control("Time ahead", _WINDOWS_MIN, default="1 hour", key=view.key("gantt-window"))
        chosen = [crew.id for crew in crews if kind in (None, "All", CREW_NAMES[crew.kind])]
        lanes = paged(view, "gantt", chosen, _LANES_A_PAGE)
    rows["lane"] = rows["crew"].map({crew.id: crew.name for crew in crews})
    for edge in ("start", "end"):
        rows[f"{edge}s"] = pd.to_datetime(rows[edge], unit="m", utc=True).dt.round("s").dt.tz_convert(scenario.zone)
    rows["rank"] = rows["crew"].map({key: n for n, key in enumerate(lanes)})
    shown = _within(rows.dropna(subset="rank"), charts.minute(view.now), _WINDOWS_MIN[window or "Everything"])
    if shown.empty:
        text.note("These crews have no work in this span of time.")
    else:
        text.legend(charts.gantt_legend(_KINDS, _STATES) | {name: ("▎", c) for name, c in _TRIAGE_COLOURS.items()})
        charts.show_chart(_chart(view, shown.sort_values(["rank", "start"])))
    later = int((rows["start"] > shown["end"].max()).sum() if len(shown) else 0)
    text.note(("There is more work beyond this span of time. " if later else "") + travel(scenario).note)
    titles = {"lane": "Crew", "words": "Task", "triage": "Triage", "state": "State", "starts": "Start", "ends": "End"}
    schedule = rows[rows["kind"] != "Travel"].assign(state=rows["state"].str.split().str[0])
    return downloads(view, schedule[list(titles)].rename(columns=titles), "Casualty schedule")


def bars(progress: Progress, tasks: Sequence[Task]) -> list[Bar]:
    scenario, found = progress.scenario, []
    for posting in scenario[Posting].values():
        state = _STATES[posting.due_at <= progress.now]
        times = charts.minute(posting.sent_at), charts.minute(posting.due_at)
        found.append(
            Bar(posting.id, "Travel", state, *times, f"go to {progress.learned.places[posting.incident_id].name}")
        )
    for crew, work in progress.by_crew.items():
        for task, start, end, place, _ in work:
            job = Assignment(task.casualty_id, task.kind, crew, task.hospital_id)
            times, state = (charts.minute(start), charts.minute(end)), _STATES[bool(task.finished_at)]
            found += _task_bars(progress, job, state, *times, place, charts.minute(task.issued_at))
    places: dict[str, str] = {}
    for step in planned(scenario, tasks):
        zero, place = charts.minute(origin(scenario)), places.get(step.responder) or progress.free(step.responder).place
        found += _task_bars(
            progress, assignment(step), "Planned", zero + step.start_min, zero + step.end_min, place, zero
        )
        places[step.responder] = step.hospital or scenario[Casualty][step.casualty].incident_id
    return found


def _task_bars(
    progress: Progress, job: Assignment, state: str, start: float, end: float, place: str, not_before: float
) -> Iterator[Bar]:
    casualty = progress.scenario[Casualty][job.casualty_id]
    leaves = max(start - progress.learned.travel_min(place, casualty.incident_id), not_before)
    if leaves < start:
        words = f"go to {progress.learned.places[casualty.incident_id].name}"
        yield Bar(job.responder_id, "Travel", state, leaves, start, words)
    words, triage = task_in_words(progress.scenario, job), TRIAGE_NAMES[casualty.triage]
    yield Bar(job.responder_id, TASK_NAMES[job.kind], state, start, end, words, triage, casualty.name)


def _within(rows: pd.DataFrame, now: float, ahead_min: int | None) -> pd.DataFrame:
    if ahead_min is None:
        return rows
    first, last = now - ahead_min / 3, now + ahead_min
    rows = rows[(rows["end"] >= first) & (rows["start"] < last)]
    return rows.assign(start=rows["start"].clip(lower=first), end=rows["end"].clip(upper=last))


def _chart(view: View, rows: pd.DataFrame) -> alt.LayerChart:
    times = rows["starts"].dt.strftime("%H:%M:%S") + " to " + rows["ends"].dt.strftime("%H:%M:%S")
    tick = rows["state"].map({_STATES[1]: "✓"}).fillna("")
    rows = rows.assign(
        tip=rows["lane"] + ": " + rows["words"] + ". " + rows["state"].str.split().str[0] + ", " + times,
        label=(tick + rows["triage"] + " " + rows["tag"]).fillna(""),
    )[["lane", "kind", "state", "start", "end", "tip", "label", "triage"]]
    lane_px = 24 if rows["lane"].nunique() <= 30 else 17
    base = charts.gantt(view.scenario, rows, view.now, _KINDS, _STATES, lane_px)
    drawn = base.layer[0].encoding
    base.layer[1].mark.dx = 8
    place = {"x": drawn.x, "y": drawn.y}
    scale = alt.Scale(domain=list(_TRIAGE_COLOURS), range=list(_TRIAGE_COLOURS.values()))
    triage = (
        alt.Chart()
        .transform_filter("datum.triage")
        .mark_tick(thickness=5, size=lane_px - 2, xOffset=2.5, opacity=1, aria=False, tooltip=None)
        .encode(fill=alt.Fill("triage:N", scale=scale, legend=None), **place)
    )
    issued = (
        alt.Chart()
        .transform_filter(alt.datum.state == _STATES[0])
        .mark_bar(filled=False, stroke=ink(), strokeWidth=1.3, cornerRadius=2, aria=False, tooltip=None)
        .encode(x2="end:Q", **place)
    )
    return base + triage + issued
