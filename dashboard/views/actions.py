"""The one list of what to do now, with the buttons that order it. Situation and Dispatch both show it."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from opsroom.dashboard.planners import casualties, response
from opsroom.dashboard.planners.action_list import ActionLine, action_lines, order_together
from opsroom.dashboard.planners.protective_lines import protective_lines
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action
from opsroom.dashboard.ui.sections import paged
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.attending import incidents_and_their_units
from opsroom.dashboard.views.exercise import unaided
from opsroom.dashboard.views.zones.actions import follow_ups
from opsroom.data.log.events import Draft
from opsroom.data.wording import counted

_LINES_A_PAGE = 8


def lines_now(view: View) -> list[ActionLine]:
    """Shelter and evacuation, then the plans' actions. A trainer who hides the advice hides them all."""
    advice = view.advice(response.PLANNER)
    protective = [] if advice.state == "hidden" else list(protective_lines(view.scenario, view.now))
    return [*protective, *action_lines(advice, view.advice(casualties.PLANNER, wait_s=0), view.now)]


def action_list(view: View) -> None:
    """Each line has its own button. "Order all" leaves out diversions, which are confirmed one by one.

    With nothing to order, the incidents and their units take the list's place.
    """
    lines = lines_now(view)
    _to_order(view, lines)
    with st.container():
        follow_ups(view)
        if view.access.advice_hidden:
            unaided.incidents(view)
        elif not lines and view.advice(response.PLANNER).state != "solving":
            incidents_and_their_units(view)


def _to_order(view: View, lines: list[ActionLine]) -> None:
    with st.container(key="actions"):
        if not lines:
            return
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            st.header("Do now", anchor=False, width="content")
            if plain := [line for line in lines if line.fresh and not line.cost]:
                _order_all(view, plain, diversions=sum(bool(line.cost) for line in lines))
        rows = st.container()
        for line in paged(view, "actions", lines, _LINES_A_PAGE):
            with rows, st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.reasoned(line.text, line.why, line.cost)
                _button(view, line)


def action_summary(view: View, most: int) -> None:
    """The list with nothing to press, for the wall."""
    lines = lines_now(view)
    with st.container():
        for line in lines[:most]:
            text.item(line.text)
        if len(lines) > most:
            text.note(f"And {counted(len(lines) - most, 'more action')}.")


def _order_all(view: View, lines: list[ActionLine], diversions: int) -> None:
    label = "Order all but diversions" if diversions else "Order all"
    action(view, label, partial(_order, view, lines), _key(lines, "all"), type="primary")


def _button(view: View, line: ActionLine) -> None:
    order = partial(_order, view, [line])
    if not line.cost:
        action(view, "Order", order, _key([line], "one"), disabled=not line.fresh)
    elif view.can("command"):
        with st.popover("Divert", disabled=not line.fresh, type="primary", key=view.key(_key([line], "ask"))):
            text.item(f"{line.text}?", f"\n{line.cost}")
            action(view, "Confirm the diversion", order, _key([line], "one"), type="primary")


def _order(view: View, lines: Sequence[ActionLine]) -> Draft:
    return order_together(lines, view.access.now())


def _key(lines: Sequence[ActionLine], button: str) -> str:
    """Other lines make another button, so a click on a plan that has just been replaced orders nothing."""
    return f"order-{button}-{hash(tuple(line.key for line in lines))}"
