"""The whole picture on one screen, for Situation and the wall."""

import streamlit as st

from opsroom.dashboard.planners import dispatch, planners
from opsroom.dashboard.planning.advice import Alert
from opsroom.dashboard.review.past_advice import summarise
from opsroom.dashboard.review.situation import situation_alerts, situation_figures
from opsroom.dashboard.ui import maps, text
from opsroom.dashboard.ui.plans import cards
from opsroom.dashboard.ui.text import plain
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.situation_map import LEGEND, situation_layers
from opsroom.data.geography.travel import travel
from opsroom.data.records.base import Place
from opsroom.data.wording import clock_time

_MOST_ALERTS = 4


def answers(view: View) -> list[Alert]:
    """What each live planner advises, side by side. Returns their alerts."""
    spoke, alerts = [], []
    for planner in (planner for planner in planners() if planner.live):
        one = summarise(planner, view.advice(planner, wait_s=0.4 if planner is dispatch.PLANNER else 0))
        if one.advice.state == "failed":
            alerts.append(Alert("danger", f"{planner.title} could not be planned. {one.advice.message}"))
        alerts += one.alerts
        if one.brief or one.advice.state == "solving" or planner is dispatch.PLANNER:
            spoke.append(one)
    cards(spoke)
    return alerts


def overview_map(view: View, height: int, leave_px: int = 0) -> None:
    scenario = view.scenario
    layers = situation_layers(view, scenario, view.advice(dispatch.PLANNER))
    maps.show_map(view, "situation", layers, height=height, leave_px=leave_px, legend=LEGEND)


def key_figures(view: View) -> None:
    text.figures(situation_figures(view.scenario))


def top_alerts(view: View, plan_alerts: list[Alert]) -> None:
    scenario = view.scenario
    found = [*plan_alerts, *situation_alerts(scenario, view.now)]
    if not any(isinstance(record, Place) for record in scenario.records()):
        found.append(Alert("info", "Nothing is here yet. Add depots, vehicles and sites on Resources, or use Import."))
    elif not travel(scenario).router:
        found.append(Alert("info", travel(scenario).note))
    with st.container():  # Holds the place when there is no alert, so that the tabs below stay as they were.
        text.alerts(found, _MOST_ALERTS)


def latest_entries(view: View, count: int) -> None:
    rows = [
        f'<span class="quiet">{event.revision}</span><span>{clock_time(view.scenario, event.happened_at)}</span>'
        f'<span class="text">{plain(event.text[:300])} <span class="quiet">{plain(event.author)}</span></span>'
        for event in reversed(view.access.events(upto=view.scenario.revision, after=view.scenario.revision - count))
    ]
    st.html(f'<div class="entries">{"".join(rows)}</div>')
