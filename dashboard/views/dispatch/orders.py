"""The Dispatch page's orders, and the vehicles that carry them out."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planners.dispatch import PLANNER, changes_in_words
from opsroom.dashboard.review.situation import vehicle_status
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.editors import Column, edit_setting
from opsroom.dashboard.ui.forms import action, form
from opsroom.dashboard.ui.plans import open_with_answer
from opsroom.dashboard.ui.sections import paged
from opsroom.dashboard.ui.tables import download, downloads, table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.situation_map import places_geojson
from opsroom.data.geography.travel import travel
from opsroom.data.hazards.problem import targets
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.orders import DispatchPolicy, Order, Rule, RuleKind
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.response import events as operations
from opsroom.data.response.dispatch import Sending, sendings
from opsroom.data.response.events import Move, target_of
from opsroom.data.wording import clock_time, date_time, in_words, volume
from opsroom.errors import UserError

OBJECTIVES = {"time": "Time to get to work", "surplus": "Capacity sent"}
WEIGHTINGS = {
    "hazard": "Priority",
    "none": "Nothing: all count alike",
    "inverse_hazard": "1 ÷ priority, as in the thesis",
}

_ORDERS_A_PAGE = 12
_MOST_LANES = 60
_SHOWN_PAST_MIN = 30
_RULE_BUTTONS: dict[RuleKind, str] = {"pin": "Pin", "forbid": "Ban"}
_STATES = ("Ordered", "Recommended")
_PHASES = {"Travel": colours.TRAVEL, "Setup": "#d9a400", "At work": "#00838f"}


def answer(view: View) -> list[Sending]:
    advice = view.advice(PLANNER)
    remark = changes_in_words(advice.scenario, advice.plan, advice.previous) if advice.plan else ""
    plan = open_with_answer(view, PLANNER, remark)
    return sendings(advice.scenario, plan.problem, plan.result) if plan else []


def mutual_aid(view: View) -> None:
    """A request ready to be read out or sent, if anything is short."""
    advice = view.advice(PLANNER)
    short = [cover for cover in advice.plan.result.score.incidents if cover.shortfall] if advice.plan else []
    with st.container():
        if not short or not advice.fresh:
            return
        scenario, lines = view.scenario, []
        for cover in sorted(short, key=lambda cover: -targets(scenario)[cover.id].priority):
            target = targets(scenario)[cover.id]
            where = f"{target.name} ({target.place.lat:.5f}, {target.place.lon:.5f})"
            lines.append(f"{volume(scenario, cover.shortfall)} to {where}, priority {target.priority:.1f}")
        total = volume(scenario, sum(cover.shortfall for cover in short))
        title = (
            f"{scenario.profile.marking} MUTUAL-AID REQUEST: {scenario.profile.name}, {date_time(scenario, view.now)}"
        )
        request = "\n".join([title.strip(), f"We need {total} of water and foam beyond our own vehicles:", *lines])
        with st.expander("Mutual-aid request", expanded=len(lines) < 6):
            st.code(request, language=None, wrap_lines=True)
            download(view, "Download the request", request.encode, "mutual aid", "txt")


def recommended(view: View, sent: list[Sending]) -> None:
    """The orders in words, each with its buttons."""
    advice = view.advice(PLANNER)
    if not sent or not advice.plan:
        return
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.subheader("Recommended", anchor=False, width="content")
        moves = [move for sending in sent for move in sending.moves]
        order = partial(_order, view, moves)
        action(view, "Order all", order, f"all-{_order_key(moves)}", type="primary", disabled=not advice.fresh)
    for sending in paged(view, "orders", sent, _ORDERS_A_PAGE):
        _order_row(view, sending, advice.fresh)
    downloads(view, PLANNER.brief(advice.scenario, advice.plan).table, "Recommended orders")


def timeline(view: View, sent: list[Sending]) -> None:
    bars = pd.DataFrame(_bars(view.scenario, sent, view.now), columns=["lane", "kind", "state", "start", "end"])
    if bars.empty:
        return
    st.subheader("Vehicles over time", anchor=False)
    now = charts.minute(view.now)
    horizon = max(bars["end"].max(), now) + 5
    bars = bars.assign(start=bars["start"].clip(lower=now - _SHOWN_PAST_MIN), end=bars["end"].fillna(horizon))
    lanes = bars["lane"].unique()
    bars = bars[(bars["end"] > bars["start"]) & bars["lane"].isin(lanes[:_MOST_LANES])]
    bars["tip"] = bars["lane"] + ": " + bars["kind"].str.lower() + ", " + bars["state"].str.lower()
    text.legend(charts.gantt_legend(_PHASES, _STATES))
    charts.show_chart(charts.gantt(view.scenario, bars, view.now, _PHASES, _STATES))
    cut = f" The first {_MOST_LANES} of {len(lanes)} vehicles are shown." if len(lanes) > _MOST_LANES else ""
    text.note(travel(view.scenario).note + cut)


def vehicles(view: View) -> None:
    scenario = view.scenario
    if not scenario[Vehicle]:
        return text.note("There are no vehicles yet. Add them on Resources.")
    listing, forms = st.columns([3, 2])
    with listing:
        ranked = sorted(scenario[Vehicle].values(), key=lambda vehicle: vehicle.id not in scenario[Order])
        table(view, pd.DataFrame([_vehicle_row(scenario, vehicle) for vehicle in ranked]), "Vehicles")
    with forms:
        if view.can("report") and scenario[Order]:
            _status_form(view)
        with st.container():
            if view.can("command") and targets(scenario):
                _hand_order_form(view)
        make = partial(places_geojson, scenario, view.advice(PLANNER))
        download(view, "Places and routes as GeoJSON", make, "places and routes", "geojson")
    return None


def rules(view: View) -> None:
    if not view.scenario[Rule]:
        text.note("There are none. Pin a recommendation to keep it through every re-plan, or ban it to rule it out.")
    for rule in view.scenario[Rule].values():
        said = operations.rule_in_words(view.scenario, rule)
        with st.container(horizontal=True, vertical_alignment="center"):
            action(view, "Lift", partial(Draft, "rule.lifted", f"Lifted: {said}", delete=[rule]), f"lift-{rule.id}")
            text.words(said)


def policy(view: View) -> None:
    columns = [Column("objective", choices=OBJECTIVES), Column("weighting", choices=WEIGHTINGS)]
    edit_setting(view, DispatchPolicy, [*columns, "command_vehicle", "max_surplus", "max_travel_min"], across=3)


def _order(view: View, moves: list[Move]) -> Draft:
    return operations.order_vehicles(view.scenario, moves, view.access.now(), recommended=True)


def _order_key(moves: list[Move]) -> str:
    """Other moves make another button, so a click on a plan that has just been replaced orders nothing."""
    return f"order-{hash(tuple((vehicle.id, target.id) for vehicle, target in moves))}"


def _order_row(view: View, sending: Sending, fresh: bool) -> None:
    trip = (sending.target.id, sending.depot.id, sending.type.id)
    pinned = any((r.target_id, r.depot_id, r.type_id) == trip and r.kind == "pin" for r in view.scenario[Rule].values())
    vehicles, place = (f"<b>{text.plain(name)}</b>" for name in (sending.call_signs, sending.target.name))
    way = text.plain(f"{sending.travel_min:.1f} min from {sending.depot.name}{', pinned' * pinned}")
    said = f'{vehicles} to {"protect " * sending.target.threatened}{place} <span class="quiet">{way}</span>'
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.html(f'<div class="words">{said}</div>')
        action(view, "Order", partial(_order, view, sending.moves), _order_key(sending.moves), disabled=not fresh)
        for kind, label in _RULE_BUTTONS.items():
            make = partial(operations.set_rule, view.scenario, kind, sending.moves[0], len(sending.vehicles))
            action(view, label, make, f"{kind}-{trip}", type="tertiary", disabled=not fresh)


def _bars(
    scenario: Scenario, sent: list[Sending], now: datetime
) -> Iterator[tuple[str, str, str, float, float | None]]:
    """A vehicle that has not been reported on scene is never drawn as having arrived."""
    journeys, present = [], charts.minute(now)
    for order in scenario[Order].values():
        arrival = charts.minute(order.arrived_at) if order.arrived_at else max(charts.minute(order.due_at), present)
        vehicle, place = scenario[Vehicle][order.id], target_of(scenario, order).name
        kind = scenario[VehicleType][vehicle.type_id]
        journeys.append((vehicle, kind, place, "Ordered", charts.minute(order.ordered_at), arrival))
    for s in sent:
        waiting = [vehicle for vehicle in s.vehicles if vehicle.id not in scenario[Order]]
        journeys += [(v, s.type, s.target.name, "Recommended", present, present + s.travel_min) for v in waiting]
    for vehicle, kind, place, state, start, arrival in journeys:
        lane = f"{vehicle.name} → {place}"
        yield lane, "Travel", state, start, arrival
        yield lane, "Setup", state, arrival, arrival + kind.setup_min
        yield lane, "At work", state, arrival + kind.setup_min, None


def _vehicle_row(scenario: Scenario, vehicle: Vehicle) -> dict[str, str | None]:
    order = scenario[Order].get(vehicle.id)
    return {
        "Call sign": vehicle.name,
        "Status": in_words(vehicle_status(scenario, vehicle)),
        "Ordered to": target_of(scenario, order).name if order else None,
        "Due": clock_time(scenario, order.due_at) if order and not order.arrived_at else None,
        "Arrived": clock_time(scenario, order.arrived_at) if order and order.arrived_at else None,
        "Type": scenario[VehicleType][vehicle.type_id].name,
        "Depot": scenario[Depot][vehicle.depot_id].name,
    }


def _status_form(view: View) -> None:
    scenario = view.scenario
    with form(view, "vehicle-status", needs="report", border=True) as inputs:
        names = {key: scenario[Vehicle][key].name for key in scenario[Order]}
        keys = text.choose_many("Ordered vehicles", names, key=inputs.key("vehicles"))

        def chosen(en_route: bool = False) -> list[Order]:
            orders = [scenario[Order][key] for key in keys if not (en_route and scenario[Order][key].arrived_at)]
            if not orders:
                raise UserError(f"Choose at least one vehicle{' that is en route' * en_route}.")
            return orders

        with st.container(horizontal=True):
            inputs.submit("On scene", lambda: operations.report_arrival(scenario, chosen(True), view.access.now()))
            release = {"type": "secondary", "disabled": not view.can("command")}
            inputs.submit("Release", lambda: operations.release_vehicles(scenario, chosen()), **release)


def _hand_order_form(view: View) -> None:
    scenario = view.scenario
    with form(view, "order-by-hand", border=True) as inputs:
        names = {key: v.name for key, v in scenario[Vehicle].items() if vehicle_status(scenario, v) == "available"}
        keys = text.choose_many("Available vehicles", names, key=inputs.key("vehicles"))
        places = {key: target.place for key, target in targets(scenario).items()}
        target = text.choose("To", places, None, key=inputs.key("target"))

        def make() -> Draft:
            if target is None:
                raise UserError("Choose where to send them.")
            moves = [Move(scenario[Vehicle][key], places[target]) for key in keys]
            return operations.order_vehicles(scenario, moves, view.access.now(), recommended=False)

        inputs.submit("Order by hand", make)
