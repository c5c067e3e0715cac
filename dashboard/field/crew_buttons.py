"""The reports that a crew can make about itself, as buttons. Each changes only that unit and its own work."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

from opsroom.dashboard.field.screen import Button, Tap
from opsroom.data.casualties import stages
from opsroom.data.casualties.events import report_overrun, retriage
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet import duties, events
from opsroom.data.fleet.duties import Duty
from opsroom.data.fleet.messages import send_message, unseen_messages
from opsroom.data.fleet.states import UnitState
from opsroom.data.log.events import Draft
from opsroom.data.records.casualties import Casualty, CasualtyTask, triage_names
from opsroom.data.records.incidents import Incident
from opsroom.errors import UserError

_MORE_MIN = 5
_NEEDS = ("Ambulances", "Rescue crews", "Pumps", "Medics")
_RIDE_LABELS = {"started": "Loading", "departed": "Leaving scene", "finished": "At hospital"}

Report = Callable[[datetime], Draft]


class CrewButtons:
    """The buttons of one unit, as it stands."""

    def __init__(self, progress: Progress, state: UnitState, duty: Duty) -> None:
        self._progress = progress
        self._scenario = progress.scenario
        self._state = state
        self._unit = state.unit
        self._duty = duty
        self._handover = stages.open_handover(progress, state.unit.id)

    def button(self, name: str, label: str, make: Callable[[Tap, datetime], Draft], confirm: str = "") -> Button:
        """A button whose id comes from a name, which says all that it depends on."""
        return Button(hashlib.sha256(name.encode()).hexdigest()[:16], label, make, confirm)

    def next_state(self) -> Button | None:
        """The report that the crew will most likely make next."""
        scenario, unit, state = self._scenario, self._unit, self._state
        if state.state == "out of service":
            return self._report("Back in service", partial(events.report_available, scenario, unit))
        if self._handover and not self._duty.key:
            return self._handed_over()
        if job := self._duty.job:
            return self._stage(job, stages.next_stage(job[0]))
        if state.order and not state.order.arrived_at:
            label = "Arrived" if state.order.station_id else "On scene"
            return self._report(label, partial(events.report_arrival, scenario, [state.order]))
        posting = None if state.order else self._progress.posting(unit.id)
        if posting and not posting.arrived_at:
            return self._report("On scene", partial(stages.report_on_scene, scenario, posting))
        if state.state == "returning":
            return self._report("At station", partial(events.report_home, scenario, unit))
        if state.state in ("making ready", "promised") and not unit.is_casualty_crew:
            return self._report("Available", partial(events.report_available, scenario, unit))
        return None

    def others(self) -> list[Button]:
        """The rarer reports. Those that give up work ask first."""
        scenario, unit, state = self._scenario, self._unit, self._state
        buttons = []
        if self._handover and self._duty.key:
            buttons.append(self._handed_over())
        if job := self._duty.job:
            longer = partial(report_overrun, scenario, job[0], _MORE_MIN)
            buttons.append(self._report(f"{_MORE_MIN} min more", longer, about=str(job[0].length_min)))
        if state.order:
            release = partial(events.release_vehicles, scenario, [state.order])
            buttons.append(self._report("Released", release, "Have you been released, to return to station?"))
        if state.state != "out of service":
            breakdown = partial(events.report_breakdown, scenario, unit)
            buttons.append(self._report("Broke down", breakdown, "Go out of service? Your work goes to others."))
        return buttons

    def retriage(self) -> list[Button]:
        """The other categories for the one casualty in hand."""
        if len(self._duty.job) != 1:
            return []
        casualty, names = self._scenario[Casualty][self._duty.job[0].casualty_id], triage_names(self._scenario)
        return [
            self._report(name, partial(retriage, casualty, triage, names=names), f"Is {casualty.name} now {name}?")
            for triage, name in names.items()
            if triage != casualty.triage
        ]

    def needs(self, incident: Incident | None) -> list[Button]:
        """Urgent requests for more resources at the unit's incident."""
        if incident is None:
            return []
        texts = {what: f"Need more {what.lower()} at {incident.name}" for what in _NEEDS}
        return [self.button(text, what, partial(self._ask_for_more, text)) for what, text in texts.items()]

    def acknowledge(self) -> Button:
        """The button that answers a new or withdrawn order."""
        text = f"{self._unit.name} acknowledged: {self._duty.words or 'its task is withdrawn'}"
        return self._report("Acknowledge", lambda now: Draft("unit.acknowledged", text, happened_at=now))

    def acknowledge_danger(self, danger: str) -> Button:
        """The button that answers a zone over the unit."""
        key = duties.danger_key(self._scenario, danger)
        seen = duties.acknowledgement(self._scenario, self._unit.id).changed(danger=key)
        draft = Draft("unit.acknowledged", f"{self._unit.name} acknowledged that it is inside {danger}", [seen])
        return self.button(key, "Understood", lambda tap, now: replace(draft, happened_at=now))

    def _stage(self, job: list[CasualtyTask], stage: stages.Stage) -> Button:
        label = _RIDE_LABELS[stage] if job[0].hospital_id else stage.capitalize()
        return self._report(label, partial(stages.report_stage, self._scenario, job, stage))

    def _handed_over(self) -> Button:
        def report(now: datetime) -> Draft:
            return stages.report_handed_over(Progress(self._scenario, now), self._handover)

        return self.button(f"handover {self._handover[0].id}", "Handed over", lambda tap, now: report(now))

    def _report(self, label: str, report: Report, confirm: str = "", about: str = "") -> Button:
        """Any report on an order also shows that the crew has it, and needs no alarm for what it has itself caused."""

        def make(tap: Tap, now: datetime) -> Draft:
            draft = report(now)
            return replace(draft, put=[*draft.put, duties.acknowledging(self._scenario, self._unit.id, after(draft))])

        def after(draft: Draft) -> Duty:
            if draft.kind == "order.released":
                return duties.return_duty(self._unit, draft.happened_at)
            return Duty() if draft.delete or draft.kind == "task.finished" else self._duty

        return self.button(f"{label} {self._duty.key} {about}", label, make, confirm)

    def _ask_for_more(self, text: str, tap: Tap, now: datetime) -> Draft:
        waiting = unseen_messages(self._scenario)
        if any((message.sender_id, message.text) == (self._unit.id, text) for message in waiting):
            raise UserError("That request is already on control's screen.")
        return send_message(self._unit.id, self._unit.name, text, now, urgent=True)
