"""What each unit is doing at a moment, where it is, and how soon it could set out."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from opsroom.data.casualties.learning import minutes_between
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet.positions import along_the_way, destination, from_origin, place_of
from opsroom.data.fleet.units import Unit, fleet
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.casualties import Casualty, Posting, Responder
from opsroom.data.records.orders import Order, UnitStatus

State = Literal[
    "available", "on cover", "en route", "on scene", "to hospital", "handing over", "returning", "making ready",
    "promised", "out of service",
]  # fmt: skip

ASSIGNED: tuple[State, ...] = ("en route", "on scene", "to hospital", "handing over")
READY: tuple[State, ...] = ("available", "on cover")


@dataclass(frozen=True)
class UnitState:
    """`place` is where it is or is bound for, and `position` where it is now, by estimate while it drives.

    `since` is when this state began, and `until` when it should end, where those are known.
    `ready_min` is how long it would take to set out on a new order.
    """

    unit: Unit
    state: State
    place: Place
    position: Place
    since: datetime | None = None
    until: datetime | None = None
    ready_min: float = 0.0
    order: Order | None = None


def unit_states(scenario: Scenario, now: datetime) -> dict[str, UnitState]:
    """Every unit's state, by id."""
    progress = Progress(scenario, now)
    return {key: unit_state(progress, unit) for key, unit in fleet(scenario).items()}


def vehicle_state(scenario: Scenario, unit: Unit, now: datetime) -> UnitState:
    """The state of a unit that goes by orders."""
    status = scenario[UnitStatus].get(unit.id)
    if not unit.in_service:
        since = status.since if status and status.state == "out_of_service" else None
        stopped = from_origin(scenario, status.origin) if status and since and status.origin else unit.depot
        return UnitState(unit, "out of service", stopped, stopped, since)
    if order := scenario[Order].get(unit.id):
        return _under_order(scenario, unit, order, now)
    if status is None or status.state == "out_of_service":
        return UnitState(unit, "available", unit.depot, unit.depot)
    return _on_its_way_back(scenario, unit, status, now)


def unit_state(progress: Progress, unit: Unit) -> UnitState:
    """One unit's state."""
    if unit.in_service and unit.is_casualty_crew and unit.id not in progress.scenario[Order]:
        return _casualty_crew_state(progress, unit)
    return vehicle_state(progress.scenario, unit, progress.now)


def _under_order(scenario: Scenario, unit: Unit, order: Order, now: datetime) -> UnitState:
    target, end = place_of(scenario, order.target_id), destination(scenario, order.target_id)
    if order.arrived_at:
        return UnitState(
            unit, "on cover" if order.station_id else "on scene", target, end, order.arrived_at, order=order
        )
    start = from_origin(scenario, order.origin) if order.origin else unit.depot
    left_at = order.ordered_at + timedelta(minutes=order.wait_min)
    position = along_the_way(scenario, start, end, left_at, max(order.travel_min - order.wait_min, 0), now)
    ready_min = min(max(minutes_between(now, left_at), 0), order.wait_min)
    return UnitState(unit, "en route", target, position, order.ordered_at, order.due_at, ready_min, order)


def _on_its_way_back(scenario: Scenario, unit: Unit, status: UnitStatus, now: datetime) -> UnitState:
    home_at = status.since + timedelta(minutes=status.travel_min)
    ready_at = home_at + timedelta(minutes=status.ready_min)
    now = max(now, status.since)
    if now < home_at and status.origin:
        start = from_origin(scenario, status.origin)
        position = along_the_way(scenario, start, unit.depot, status.since, status.travel_min, now)
        return UnitState(unit, "returning", unit.depot, position, status.since, home_at, status.ready_min)
    if now < ready_at:
        state: State = "promised" if status.state == "promised" else "making ready"
        return UnitState(unit, state, unit.depot, unit.depot, home_at, ready_at, minutes_between(now, ready_at))
    return UnitState(unit, "available", unit.depot, unit.depot, ready_at)


def _casualty_crew_state(progress: Progress, unit: Unit) -> UnitState:
    scenario, now = progress.scenario, progress.now

    def driving(state: State, start: str, end: str, left_at: datetime, due_at: datetime) -> UnitState:
        goal, minutes = place_of(scenario, end), max(minutes_between(left_at, due_at), 0)
        position = along_the_way(scenario, place_of(scenario, start), goal, left_at, minutes, now)
        return UnitState(unit, state, goal, position, left_at, due_at)

    for timed in progress.under_way(unit.id):
        task, site = timed.task, scenario[Casualty][timed.task.casualty_id].incident_id
        loaded_at = task.departed_at or timed.start + timedelta(minutes=task.load_min)
        if task.started_at and task.hospital_id and loaded_at <= now:
            return driving("to hospital", site, task.hospital_id, loaded_at, timed.end)
        if not task.started_at and timed.origin != site:
            return driving("en route", timed.origin, site, task.issued_at, timed.start)
        scene = place_of(scenario, site)
        return UnitState(unit, "on scene", scene, scene, task.started_at or task.issued_at, timed.end)
    place_id, free_at = progress.free(unit.id)
    place, posting = place_of(scenario, place_id), scenario[Posting].get(unit.id)
    last_done = max((timed.end for timed in progress.by_crew[unit.id]), default=None)
    if posting and posting.incident_id == place_id and (last_done is None or posting.sent_at >= last_done):
        if now < posting.there_at:
            return driving("en route", progress.before_posting(unit.id), place_id, posting.sent_at, posting.due_at)
        return UnitState(unit, "available", place, place, posting.there_at)
    if progress.handing_over_until(unit.id):
        return UnitState(unit, "handing over", place, place, last_done, free_at, minutes_between(now, free_at))
    if isinstance(unit.record, Responder) and free_at > now:
        return UnitState(unit, "promised", place, place, None, free_at, minutes_between(now, free_at))
    return UnitState(unit, "available", place, place, last_done)
