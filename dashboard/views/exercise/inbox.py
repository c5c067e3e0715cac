"""The players' briefing and inbox, which stand above every page of an exercise."""

import streamlit as st

from opsroom.dashboard.exercise.inbox import Thread, reply, threads
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import form
from opsroom.dashboard.ui.view import View
from opsroom.data.records.exercise import Briefing, Evaluation, ExerciseResult
from opsroom.data.records.profile import Clock
from opsroom.data.wording import clock_time

_MOST_SHOWN = 20


def inbox(view: View) -> None:
    """The newest unanswered message in full, and the whole inbox and the briefing behind a button each."""
    scenario, briefing = view.scenario, view.scenario.one(Briefing)
    found = threads(scenario)
    ended = bool(scenario[Evaluation] or scenario[ExerciseResult])
    if ended or view.access.frozen_at or not (found or briefing.text or briefing.roles):
        return
    waiting = [thread for thread in found if not thread.replies]
    if _is_at_the_start(view) and briefing.text:
        with st.container(border=True):
            _briefing(view, briefing)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = f"Inbox: {len(waiting)} to answer" if waiting else "Inbox"
        with st.popover(label, type="primary" if waiting else "secondary", key=view.key("inbox")):
            _messages(view, [*waiting, *(thread for thread in reversed(found) if thread.replies)])
        if briefing.text or briefing.roles:
            with st.popover("Briefing", key=view.key("briefing")):
                _briefing(view, briefing)
        if waiting:
            newest = waiting[-1]
            text.alert(
                "warning", f"{clock_time(scenario, newest.message.sent_at)}. {newest.heading}: {newest.message.text}"
            )


def _is_at_the_start(view: View) -> bool:
    """Until the clock is first run, the players have nothing to do but read."""
    clock = view.scenario.one(Clock)
    return not clock.speed and view.access.event(view.scenario.changed_in(Clock.table)).kind == "exercise.started"


def _briefing(view: View, briefing: Briefing) -> None:
    link, author = view.access.grant.link, view.access.author
    known_as = {author.name.casefold(), author.role.casefold(), link.label.casefold() if link else ""}
    mine = [] if view.can("train") else [role for role in briefing.roles if role.name.casefold() in known_as]
    text.words(briefing.text)
    for role in mine:
        text.item(f"Your role: {role.name}.", role.duties)
    if others := [f"{role.name}: {role.duties}" for role in briefing.roles if role not in mine]:
        text.note("\n".join(others))


def _messages(view: View, found: list[Thread]) -> None:
    if not found:
        text.note("No message has come yet.")
    for thread in found[:_MOST_SHOWN]:
        message = thread.message
        text.item(f"{thread.heading}:", message.text, clock_time(view.scenario, message.sent_at))
        for answer in thread.replies:
            text.note(f"{answer.by}, {clock_time(view.scenario, answer.replied_at)}: {answer.text}")
        if not thread.replies and view.can("report"):
            _reply_form(view, thread)
    if len(found) > _MOST_SHOWN:
        text.note(f"The other {len(found) - _MOST_SHOWN} are in the Journal.")


def _reply_form(view: View, thread: Thread) -> None:
    with (
        form(view, f"reply-{thread.message.id}", needs="report") as inputs,
        st.container(horizontal=True, vertical_alignment="bottom", width=560),
    ):
        said = st.text_input("Your reply", key=inputs.key("reply"))
        inputs.submit("Reply", lambda: reply(thread.message, said, view.access.author.name, view.access.now()))
