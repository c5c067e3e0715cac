"""Choosing the moment to look at."""

import textwrap
from functools import partial

import numpy as np
import streamlit as st

from opsroom.dashboard.review.past_advice import signed, stamp
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.view import View
from opsroom.data.review.journal import Logbook

_MOST_STOPS = 300


def choose_moment(view: View) -> Logbook:
    """The log up to the chosen entry. It starts at the latest, and stays put as new ones come in."""
    last = view.scenario.revision
    revision = st.session_state[view.key("moment")] = min(st.session_state.get(view.key("moment"), last), last)
    event = view.access.event(revision)
    text.answer(f"{stamp(view.scenario, event.clock_at)}, after entry {revision:,} of {last:,}")
    text.words(f"{textwrap.shorten(event.text, 150, placeholder='…')} – {signed(event)}")
    slider, steps = st.columns([5, 3], gap="large", vertical_alignment="center")
    with slider:
        _slider(view, revision)
    with steps, st.container(horizontal=True, vertical_alignment="center"):
        st.button("Earlier", disabled=revision == 1, on_click=partial(go_to, view, revision - 1))
        st.button("Later", disabled=revision == last, on_click=partial(go_to, view, revision + 1))
        st.button("Latest", disabled=revision == last, on_click=partial(go_to, view, last))
        with st.popover("Go to"):
            _jump(view)
    return view.access.logbook(revision)


def go_to(view: View, revision: int | None) -> None:
    if revision:
        st.session_state[view.key("moment")] = revision


def _slider(view: View, revision: int) -> None:
    """It stops at entries rather than at even times, so that quiet weeks do not squeeze the incident into a pixel."""
    last, key = view.scenario.revision, view.key("moment-slider")
    if last == 1:
        return
    times = view.access.logbook(last).times({revision, *np.linspace(1, last, _MOST_STOPS).round().astype(int).tolist()})
    labels = {n: f"{at.astimezone(view.scenario.zone):%d %b %H:%M}, entry {n}" for n, at in times.items()}
    st.session_state[key] = revision
    st.select_slider(
        "Moment",
        list(labels),
        format_func=lambda n: labels.get(n, ""),
        key=key,
        on_change=lambda: go_to(view, st.session_state[key]),
        label_visibility="collapsed",
    )


def _jump(view: View) -> None:
    number, time, zone = view.key("moment-number"), view.key("moment-time"), view.scenario.zone

    def to_time() -> None:
        if typed := st.session_state[time]:
            go_to(view, view.access.logbook().revision_at(typed.replace(second=59, microsecond=999_999, tzinfo=zone)))

    st.number_input("Entry number", 1, None, None, key=number, on_change=lambda: go_to(view, st.session_state[number]))
    st.datetime_input(
        f"Or a time ({text.md(zone.key)})", None, format="YYYY-MM-DD", step=60, key=time, on_change=to_time
    )
