"""The stages that a crew reports as it works. Each report covers a whole job: one task, or all who share a ride."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from opsroom.data.casualties.events import implied_by, site_name, task_in_words
from opsroom.data.casualties.learning import minutes_between
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet.units import casualty_crews
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Record
from opsroom.data.records.casualties import CasualtyTask, Posting
from opsroom.data.records.resources import Hospital

Stage = Literal["started", "departed", "finished"]

_VERBS: dict[Stage, str] = {"started": "started", "departed": "has left the scene", "finished": "finished"}


def next_stage(task: CasualtyTask) -> Stage:
    """What the crew of an unfinished task should report next. Only a transport departs."""
    if not task.started_at:
        return "started"
    return "departed" if task.hospital_id and not task.departed_at else "finished"


def report_stage(scenario: Scenario, job: Sequence[CasualtyTask], stage: Stage, now: datetime) -> Draft:
    """The event that reports a job as started, on its way to hospital, or finished."""
    changed = [done for task in job for done in (*implied_by(scenario, task, now), _at(scenario, task, stage, now))]
    text = f"{casualty_crews(scenario)[job[0].responder_id].name} {_VERBS[stage]}: {task_in_words(scenario, *job)}"
    return Draft(f"task.{stage}", text, changed, happened_at=now)


def report_on_scene(scenario: Scenario, posting: Posting, now: datetime) -> Draft:
    """The event that reports the arrival of a crew that was sent ahead."""
    text = f"On scene: {casualty_crews(scenario)[posting.id].name} at {site_name(scenario, posting.incident_id)}"
    return Draft("task.on_scene", text, [posting.changed(arrived_at=now)], happened_at=now)


def open_handover(progress: Progress, crew_id: str) -> list[CasualtyTask]:
    """The crew's last ride, if it has not reported the end of that handover, nor anything since."""
    begun = [timed.task for timed in progress.by_crew[crew_id] if timed.task.started_at or timed.task.finished_at]
    posting = progress.posting(crew_id)
    if not begun or (posting and posting.arrived_at):
        return []
    last = begun[-1]
    if not last.hospital_id or not last.finished_at or last.cleared_at:
        return []
    return [task for task in begun if task is last or task.shares_ride_with(last)]


def report_handed_over(progress: Progress, ride: Sequence[CasualtyTask]) -> Draft:
    """The event that frees a crew at the hospital. One that has been sent on meanwhile sets out only now."""
    scenario, now, crew_id = progress.scenario, progress.now, ride[0].responder_id
    changed: list[Record] = [task.changed(cleared_at=now) for task in ride]
    if posting := progress.posting(crew_id):
        changed.append(posting.changed(due_at=now + (posting.due_at - posting.sent_at)))
    hospital = scenario[Hospital][ride[0].hospital_id or ""]
    text = f"{casualty_crews(scenario)[crew_id].name} has handed over at {hospital.name}"
    return Draft("task.handed_over", text, changed, happened_at=now)


def _at(scenario: Scenario, task: CasualtyTask, stage: Stage, now: datetime) -> CasualtyTask:
    if stage == "started":
        return task.changed(started_at=now)
    if stage == "departed":
        load_min = max(round(minutes_between(task.started_at or now, now), 2), 0)
        length_min = max(task.length_min - task.load_min, 0) + load_min
        return task.changed(departed_at=now, load_min=load_min, length_min=length_min)
    beds = scenario[Hospital][task.hospital_id].beds if task.hospital_id else None
    return task.changed(finished_at=now, beds_reported=beds)
