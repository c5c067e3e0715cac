"""Shelter, evacuate and commit: the orders that the danger zones call for."""

from functools import partial
from typing import Any

import streamlit as st

from opsroom.dashboard.review.danger import order_status
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import Make, action, form
from opsroom.dashboard.ui.sections import paged
from opsroom.dashboard.ui.view import View
from opsroom.data.hazards.danger import listed_places, places_in_zones
from opsroom.data.hazards.incidents import open_incidents
from opsroom.data.hazards.people import PlaceAtRisk, places_at_risk
from opsroom.data.hazards.protection import (
    all_clear,
    commit_crews,
    confirm_protection,
    instruction,
    order_protection,
    places_to_check,
    safe_places,
)
from opsroom.data.hazards.rendezvous import rendezvous
from opsroom.data.hazards.zone_words import arrival
from opsroom.data.log.events import Draft
from opsroom.data.records.zones import Protection, ProtectiveAction
from opsroom.data.wording import capitalised, clock_time, counted, listed

_ACTIONS: dict[ProtectiveAction, str] = {"shelter": "Shelter", "evacuate": "Evacuate"}


def protective_actions(view: View, a_page: int = 6) -> None:
    """A line and a button for each place that waits for an order, or for word that it is done."""
    scenario = view.scenario
    waiting = [risk for risk in places_at_risk(scenario, view.now) if risk.needs_order]
    waiting.sort(key=lambda risk: (risk.action != "evacuate", -(risk.people or 0)))
    to_order = {risk.place.id for risk in waiting}
    under_way = [order for key, order in scenario[Protection].items() if not order.done_at and key not in to_order]
    if len(waiting) > 1:
        label = f"Order shelter or evacuation for all {counted(len(waiting), 'place')}"
        action(view, label, lambda: order_protection(scenario, waiting, view.access.now()), "protect-all")
    lines: list[PlaceAtRisk | Protection] = [*waiting, *under_way]
    for line in paged(view, "protective-actions", lines, a_page):
        if isinstance(line, Protection):
            _under_way(view, line)
        else:
            _recommended(view, line)
    _re_entry(view)


def crew_decisions(view: View) -> None:
    """For each incident on unsafe ground: where its crews wait, and the button that lets them in."""
    for incident in open_incidents(view.scenario):
        if point := rendezvous(view.scenario, incident, view.now):
            if incident.committed:
                label, said = "Withdraw", f"Crews are committed to {incident.name}"
            else:
                label, said = "Commit crews", f"Crews for {incident.name} wait at {point.name}"
            make = partial(commit_crews, incident, not incident.committed)
            _line(view, said, "Commit them only with the right protection.", label, make, f"commit-{incident.id}")


def other_order_form(view: View, risks: list[PlaceAtRisk]) -> None:
    """For a commander who decides otherwise than advised."""
    scenario, by_id = view.scenario, {risk.place.id: risk for risk in risks}
    in_zones = places_in_zones(scenario, view.now)
    outside = {place.id: place for place in listed_places(scenario) if place.id not in in_zones}
    with form(view, "other-protection") as inputs:
        key = text.choose("Place", {key: risk.place for key, risk in by_id.items()}, key=inputs.key("place"))
        chosen = text.choose("Action", _ACTIONS, "evacuate", key=inputs.key("action"))
        to = text.choose("Evacuate to", outside, None, key=inputs.key("to"), placeholder="The nearest safe place")

        def make() -> Draft:
            places = [by_id[key]] if key else []
            return order_protection(scenario, places, view.access.now(), chosen, outside[to] if to else None)

        inputs.submit("Give this order", make)


def _recommended(view: View, risk: PlaceAtRisk) -> None:
    scenario, (advised, reason) = view.scenario, risk.advice
    to = next(iter(safe_places(scenario, risk.place, view.now)), None) if advised == "evacuate" else None
    reasons = [
        f"gas {arrival(risk)}".replace("already reached", "can be there already") if arrival(risk) else "",
        reason,
    ]
    if risk.order:
        reasons.append(order_status(scenario, risk))

    def make() -> Draft:
        return order_protection(scenario, [risk], view.access.now(), advised, to)

    said, aside = instruction(scenario, risk.place, advised, to), capitalised("; ".join(filter(None, reasons))) + "."
    _line(view, said, aside, _ACTIONS[advised], make, f"protect-{risk.place.id}", type="primary")


def _under_way(view: View, order: Protection) -> None:
    scenario = view.scenario
    places = {place.id: place for place in listed_places(scenario)}
    said = f"{_ACTIONS[order.action]} {order.name}"
    aside = f"Ordered at {clock_time(scenario, order.ordered_at)}."
    if order.id in places:
        said = instruction(scenario, places[order.id], order.action, places.get(order.to_id or ""))
    if order.to_id in places_in_zones(scenario, view.now):
        aside += " That place is now inside a zone: give another order on Conditions."

    def make() -> Draft:
        return confirm_protection(scenario, order, view.access.now())

    _line(view, said, aside, "Mark done", make, f"protected-{order.id}")


def _re_entry(view: View) -> None:
    if notices := places_to_check(view.scenario, view.now):
        said = f"Check before re-entry: {listed([notice.name for notice in notices], 4)}"
        make = partial(all_clear, view.scenario, notices)
        _line(view, said, "No zone holds them now, but gas can linger.", "Checked", make, "all-clear")


def _line(view: View, said: str, aside: str, label: str, make: Make, key: str, **more: Any) -> None:
    words, button = st.columns([4, 1.4], vertical_alignment="center")
    with words:
        text.item(f"{said}.", aside=aside)
    with button:
        action(view, label, make, key, width="stretch", **more)
