"""What control sees of the crews' and hospitals' own pages: their messages, and what they have not acknowledged."""

from datetime import datetime, timedelta
from functools import partial

import streamlit as st

from opsroom.dashboard.planning.advice import Alert
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action
from opsroom.dashboard.ui.view import View
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet import duties
from opsroom.data.fleet.messages import mark_seen, unseen_messages
from opsroom.data.fleet.states import UnitState, unit_state
from opsroom.data.fleet.units import fleet
from opsroom.data.log.events import Draft
from opsroom.data.records.field import Message
from opsroom.data.wording import clock_time, counted, listed

_MOST_MESSAGES = 4
_TIME_TO_ANSWER = timedelta(minutes=1)


def inbox(view: View) -> None:
    """Each unseen message with the button that clears it, and the crews that have not answered."""
    messages = unseen_messages(view.scenario)
    with st.container():
        for message in messages[:_MOST_MESSAGES]:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.alerts([_as_alert(view, message)])
                action(view, "Seen", partial(_seen, view, message), f"seen-{message.id}", "report")
        if len(messages) > _MOST_MESSAGES:
            text.note(f"{counted(len(messages) - _MOST_MESSAGES, 'more message')} will follow these.")
        text.alerts(_unanswered(view))


def field_alerts(view: View) -> list[Alert]:
    """The same, with nothing to press."""
    return [*(_as_alert(view, message) for message in unseen_messages(view.scenario)), *_unanswered(view)]


def acknowledged_chip(view: View, progress: Progress, unit_id: str) -> str:
    """HTML that says whether a unit has acknowledged its order. It is empty if the unit has no link, or no order."""
    unit = fleet(view.scenario).get(unit_id)
    if unit is None or unit_id not in view.access.linked_units():
        return ""
    duty = duties.duty_of(progress, unit_state(progress, unit))
    if duties.is_unacknowledged(view.scenario, unit_id, duty):
        return '<span class="chip warning">Not acknowledged</span> '
    return '<span class="chip good">Acknowledged</span> ' if duty.given_at else ""


def _as_alert(view: View, message: Message) -> Alert:
    words = f"{message.sender}, {clock_time(view.scenario, message.sent_at)}: {message.text}"
    return Alert("danger" if message.urgent else "warning", words)


def _seen(view: View, message: Message) -> Draft:
    return mark_seen([message], view.access.now())


def _unanswered(view: View) -> list[Alert]:
    scenario = view.scenario
    linked = view.access.linked_units()
    units = [unit for key, unit in fleet(scenario).items() if key in linked]
    if not units:
        return []
    progress = Progress(scenario, view.now)
    states = [unit_state(progress, unit) for unit in units]
    unwarned = [state.unit.name for state in states if _has_not_seen_its_danger(view, state)]
    due = [(state.unit.name, at) for state in states if (at := _answer_due_at(progress, state))]
    view.watch("answers falling due", lambda: sum(at <= view.access.now() for _, at in due))
    silent = [name for name, at in due if at <= view.now]
    alerts = []
    if unwarned:
        alerts.append(Alert("danger", f"In a danger zone, and no answer yet: {listed(unwarned, 12)}. Call them."))
    if silent:
        alerts.append(Alert("warning", f"Order not acknowledged: {listed(silent, 12)}."))
    return alerts


def _has_not_seen_its_danger(view: View, state: UnitState) -> bool:
    key = duties.danger_key(view.scenario, duties.danger_over(view.scenario, state, view.now))
    return bool(key) and key != duties.acknowledgement(view.scenario, state.unit.id).danger


def _answer_due_at(progress: Progress, state: UnitState) -> datetime | None:
    """When the unit should have acknowledged its order by; None if it has."""
    duty = duties.duty_of(progress, state)
    if not duties.is_unacknowledged(progress.scenario, state.unit.id, duty):
        return None
    return duty.given_at + _TIME_TO_ANSWER if duty.given_at else progress.now
