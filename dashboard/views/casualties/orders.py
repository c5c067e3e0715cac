"""Each crew's task in words, with the buttons that issue and report it."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import Any

import streamlit as st

from opsroom.dashboard.planners.casualties import PLANNER, changes_in_words, step_in_words
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action, form
from opsroom.dashboard.ui.plans import open_with_answer
from opsroom.dashboard.ui.screen import screen
from opsroom.dashboard.ui.sections import paged
from opsroom.dashboard.ui.tables import downloads
from opsroom.dashboard.ui.view import View
from opsroom.data.casualties import events as operations
from opsroom.data.casualties.events import Assignment, task_in_words
from opsroom.data.casualties.problem import Step, assignment, issue, moment, next_steps, planned
from opsroom.data.casualties.progress import Progress, Timed
from opsroom.data.fleet.units import casualty_crews, is_fire_crew
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import (
    CREW_NAMES,
    TASK_NAMES,
    TRIAGE_NAMES,
    Casualty,
    CasualtyPin,
    CasualtyTask,
    Posting,
    Responder,
    unfinished_tasks,
)
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order
from opsroom.data.records.resources import Hospital
from opsroom.data.wording import capitalised, clock_time, listed
from opsroom.errors import UserError
from opsroom.solver.casualties import Task

_CREWS_A_PAGE = 9
_OVERRUN_MIN = 5


def answer(view: View) -> None:
    advice = view.advice(PLANNER)
    remark = changes_in_words(advice.plan, advice.previous) if advice.plan else ""
    if advice.plan and advice.plan.result.status != "optimal":
        remark = f"Only the modelled deaths have a proven bound. {remark}"
    open_with_answer(view, PLANNER, remark)


def crews(view: View) -> None:
    """Issued work is shown as it stands, whether or not there is a plan to be seen."""
    scenario, advice = view.scenario, view.advice(PLANNER)
    progress, tasks = Progress(scenario, view.now), advice.plan.result.tasks if advice.plan else []
    steps = next_steps(progress if advice.fresh else Progress(advice.scenario, view.now), tasks)
    steps = {crew: step for crew, step in steps.items() if not progress.under_way(crew)}
    view.watch("crews arriving", lambda: _arrived(scenario, view.access.now()))
    rescuing = {task.responder for task in tasks} | {task.responder_id for task in unfinished_tasks(scenario)}
    listing = [
        crew
        for crew in casualty_crews(scenario).values()
        if crew.in_service and (crew.id in rescuing or not is_fire_crew(scenario, crew.id))
    ]
    if not scenario[Casualty] or not listing:
        return text.note("" if listing else "There are no responders in service. Add them on Resources.")
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.subheader("Next tasks", anchor=False, width="content")
        listing = _narrowed(view, listing, progress, steps) if len(listing) > _CREWS_A_PAGE else listing
        nothing = not advice.fresh or all(step.action == "wait" for step in steps.values())
        if advice.plan:
            action(view, "Issue all", partial(_issue, view, [*steps.values()]), type="primary", disabled=nothing)
    then = {task.responder: task for task in reversed(planned(advice.scenario, tasks))}
    rows, foot = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with foot:
        shown = paged(view, "crews", listing, _CREWS_A_PAGE)
        if advice.plan:
            downloads(view, PLANNER.brief(advice.scenario, advice.plan).table, "Next tasks")
    for crew in shown:
        with (
            rows,
            st.container(horizontal=True, wrap=False, vertical_alignment="center", key=view.key(f"crew-{crew.id}")),
        ):
            if work := progress.under_way(crew.id):
                _working(view, crew, work, then.get(crew.id))
            else:
                _free(view, crew, progress, steps.get(crew.id))
    return None


def by_hand(view: View) -> None:
    scenario = view.scenario
    issuing, changing = st.columns(2, gap="medium")
    with issuing:
        if view.can("command") and len(scenario[Casualty]) > 0 and len(casualty_crews(scenario)) > 0:
            _issue_or_pin(view)
    with changing:
        if view.can("report") and unfinished_tasks(scenario):
            _change_issued(view)
        st.subheader("Pins", anchor=False)
        if not scenario[CasualtyPin]:
            text.note("There are none. A pin holds a task to a crew, or a casualty to a hospital, in every re-plan.")
        for pin in scenario[CasualtyPin].values():
            with st.container(horizontal=True, vertical_alignment="center"):
                action(view, "Unpin", partial(operations.unpin_task, scenario, pin), f"unpin-{pin.id}")
                text.words(capitalised(operations.pin_in_words(scenario, pin)))


def _arrived(scenario: Scenario, now: datetime) -> int:
    """No entry marks the arrival of a crew that was sent ahead, yet its task can then be issued."""
    due: list[Posting | Order] = [*scenario[Posting].values(), *scenario[Order].values()]
    return sum(sent.due_at <= now for sent in due)


def _narrowed(view: View, listing: list[Responder], progress: Progress, steps: Mapping[str, Step]) -> list[Responder]:
    groups = {
        "All crews": sorted(listing, key=lambda r: r.id not in steps and not progress.under_way(r.id)),
        "To be issued": [r for r in listing if r.id in steps and steps[r.id].action != "wait"],
        "At work, soonest done first": sorted(
            (r for r in listing if progress.under_way(r.id)), key=lambda r: progress.under_way(r.id)[0].end
        ),
    } | {name: [r for r in listing if r.kind == kind] for kind, name in CREW_NAMES.items()}
    small: dict[str, Any] = {"label_visibility": "collapsed", "width": 190 if screen().across > 0.8 else 135}
    group = st.selectbox("Crews to list", list(groups), key=view.key("crews-group"), **small)
    wanted = st.text_input("Call sign", key=view.key("crews-search"), placeholder="Find a call sign", **small)
    return [r for r in groups[group] if wanted.strip().casefold() in r.name.casefold()]


def _issue(view: View, steps: list[Step]) -> Draft:
    return issue(view.scenario, steps, view.access.now())


def _line(crew: Responder, said: str, chip: str, detail: str, tone: str = "") -> None:
    status = f'<span class="chip {tone}">{chip}</span> <span class="quiet">{text.plain(detail)}</span>'
    st.html(f'<div class="words"><b>{text.plain(crew.name)}</b>: {text.plain(said)}<br>{status}</div>')


def _free(view: View, crew: Responder, progress: Progress, step: Step | None) -> None:
    advice, (place, at) = view.advice(PLANNER), progress.free(crew.id)
    known = progress.learned.places[place]
    where = f"at {operations.site_name(view.scenario, place) if isinstance(known, Incident) else known.name}"
    where = f"Due {where} {clock_time(view.scenario, at)}." if at > view.now else f"Now {where}."
    if step is None:
        return _line(crew, "No task", "Free", where)
    detail = f"{where} Starts about {clock_time(view.scenario, moment(advice.scenario, step.task.start_min))}."
    if step.after:
        detail += (
            f" Issued with {listed([casualty_crews(advice.scenario)[s.task.responder].name for s in step.after])}."
        )
    _line(crew, step_in_words(advice.scenario, step), "Planned" if advice.fresh else "Outdated", detail)
    if step.action != "wait":
        action(view, "Issue", partial(_issue, view, [step]), f"issue-{crew.id}", disabled=not advice.fresh)
    return None


def _working(view: View, crew: Responder, work: list[Timed], then: Task | None) -> None:
    scenario, timed = view.scenario, work[0]
    task, detail = timed.task, "Overdue." if timed.overdue else f"Until about {clock_time(scenario, timed.end)}."
    if len(work) > 1:
        detail += f" Then, already issued: {task_in_words(scenario, work[1].task)}."
    elif then:
        detail += f" Then, as planned: {task_in_words(view.advice(PLANNER).scenario, assignment(then))}."
    state = "Started" if task.started_at else "Issued"
    _line(crew, capitalised(task_in_words(scenario, task)), state, detail, "warning" if timed.overdue else "good")
    reports = {
        "Started": lambda: operations.start_task(scenario, task, view.access.now()),
        "Finished": lambda: operations.finish_task(scenario, task, view.access.now()),
        f"+{_OVERRUN_MIN} min": lambda: operations.report_overrun(scenario, task, _OVERRUN_MIN, view.access.now()),
    }
    for label, make in reports.items():
        action(view, label, make, f"{label}-{task.id}", "report", disabled=label == state)


def _issue_or_pin(view: View) -> None:
    st.subheader("Issue by hand, or pin", anchor=False)
    scenario, progress = view.scenario, Progress(view.scenario, view.now)
    waiting = {
        c.id: f"{c.name} ({TRIAGE_NAMES[c.triage]}), {progress.learned.places[c.incident_id].name}: "
        + ", ".join(TASK_NAMES[kind].lower() for kind in to_do)
        for c in sorted(scenario[Casualty].values(), key=lambda c: c.triage)
        if (to_do := progress.to_do(c))
    }
    able = {
        r.id: r
        for r in casualty_crews(scenario).values()
        if r.in_service and (not is_fire_crew(scenario, r.id) or progress.scene_of(r.id))
    }
    with form(view, "casualty-by-hand") as hand:
        key = text.choose("Casualty", waiting, None, key=hand.key("casualty"))
        kind = text.choose("Task", TASK_NAMES, None, key=hand.key("kind"), placeholder="The casualty's next")
        crew = text.choose("Crew", able, None, key=hand.key("crew"))
        hospital = text.choose("Hospital, for a transport", scenario[Hospital], None, key=hand.key("hospital"))

        def chosen(pinning: bool) -> Draft:
            if key is None or (crew is None and not pinning):
                raise UserError("Choose a casualty." if key is None else "Choose a crew.")
            casualty = scenario[Casualty][key]
            task = kind or ("transport" if crew is None else progress.to_do(casualty)[0])
            if task not in progress.to_do(casualty):
                raise UserError(f"{casualty.name} does not need that task, or it has been issued already.")
            if pinning or crew is None:
                return operations.pin_task(scenario, casualty, task, crew, hospital)
            return operations.issue_tasks(
                scenario, [Assignment(key, task, crew, hospital)], view.now, recommended=False
            )

        with st.container(horizontal=True):
            hand.submit("Issue this task", partial(chosen, pinning=False))
            hand.submit("Pin it", partial(chosen, pinning=True), type="secondary")


def _change_issued(view: View) -> None:
    st.subheader("Issued work", anchor=False)
    scenario = view.scenario
    with form(view, "casualty-issued", needs="report") as issued:
        key = text.choose("Issued task", _issued_names(scenario), None, key=issued.key("task"))
        more = st.number_input("Minutes more", 1, 1440, 10, key=issued.key("more"))

        def chosen() -> CasualtyTask:
            if key is None:
                raise UserError("Choose a task.")
            return scenario[CasualtyTask][key]

        with st.container(horizontal=True):
            issued.submit("Report an overrun", lambda: operations.report_overrun(scenario, chosen(), more, view.now))
            if view.can("command"):
                issued.submit("Withdraw it", lambda: operations.withdraw_task(scenario, chosen()), type="secondary")


def _issued_names(scenario: Scenario) -> dict[str, str]:
    crew = casualty_crews(scenario)
    return {t.id: f"{crew[t.responder_id].name}: {task_in_words(scenario, t)}" for t in unfinished_tasks(scenario)}
