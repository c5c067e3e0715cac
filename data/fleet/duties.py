"""What one unit has been told to do, the danger that it is in, and whether it has acknowledged them."""

from dataclasses import dataclass, field
from datetime import datetime

from opsroom.data.casualties.events import destination_name, task_in_words
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet.positions import destination
from opsroom.data.fleet.states import UnitState
from opsroom.data.fleet.units import Unit
from opsroom.data.hazards import shapes
from opsroom.data.hazards.danger import is_unsafe, releases
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.casualties import Casualty, CasualtyTask
from opsroom.data.records.field import Acknowledgement
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order
from opsroom.data.records.sites import Wind
from opsroom.data.wording import capitalised

_PURPOSES = {"protect": "Protect", "cover": "Stand by at", "rescue": "Rescue at"}


@dataclass(frozen=True)
class Duty:
    """A unit's present order, in `words`. `key` changes whenever the order does, and is empty if there is none.

    `place_id` is where the order takes it. `job` holds its casualty task, or all who share its ride.
    `given_at` is None once a report has shown that the crew has the order.
    """

    key: str = ""
    words: str = ""
    place_id: str | None = None
    given_at: datetime | None = None
    job: list[CasualtyTask] = field(default_factory=list)


def duty_of(progress: Progress, state: UnitState) -> Duty:
    """A casualty task comes before the order that brought the unit to it."""
    scenario, unit = progress.scenario, state.unit
    if state.state == "out of service":
        return Duty()
    if job := [timed.task for timed in progress.in_hand(unit.id)]:
        return _task_duty(scenario, job)
    if state.order:
        return _order_duty(scenario, state, state.order)
    if unit.is_casualty_crew and (posting := progress.posting(unit.id)):
        words = f"Stand by at {destination_name(scenario, posting.incident_id)}"
        given_at = None if posting.arrived_at else posting.sent_at
        return Duty(f"{posting.sent_at} {words}", words, posting.incident_id, given_at)
    if state.state == "returning":
        return return_duty(unit, state.since)
    return Duty()


def return_duty(unit: Unit, released_at: datetime | None) -> Duty:
    """The duty of a unit that has been released."""
    return Duty(f"{released_at} return", f"Return to {unit.depot.name}", unit.depot.id, released_at)


def has_lost_its_task(scenario: Scenario, unit_id: str) -> bool:
    """Whether the task that the unit last acknowledged has been taken from it unfinished."""
    task_id = acknowledgement(scenario, unit_id).task_id
    if task_id is None:
        return False
    task = scenario[CasualtyTask].get(task_id)
    if task is None or task.responder_id != unit_id:
        return True
    return not task.finished_at and scenario[Casualty][task.casualty_id].left_at is not None


def is_unacknowledged(scenario: Scenario, unit_id: str, duty: Duty) -> bool:
    """Whether the unit has an order, or a change to one, that it has not said that it has seen."""
    seen = acknowledgement(scenario, unit_id).order
    if has_lost_its_task(scenario, unit_id):
        return True
    if not duty.key or (duty.job and duty.job[0].departed_at):
        return False
    return seen != duty.key and (duty.given_at is not None or _same_order(seen, duty.key))


def acknowledgement(scenario: Scenario, unit_id: str) -> Acknowledgement:
    """What the unit has last acknowledged; nothing, if it never has."""
    return scenario[Acknowledgement].get(unit_id) or Acknowledgement(id=unit_id)


def acknowledging(scenario: Scenario, unit_id: str, duty: Duty) -> Acknowledgement:
    """The unit's record once it has acknowledged this duty."""
    return acknowledgement(scenario, unit_id).changed(order=duty.key, task_id=duty.job[0].id if duty.job else None)


def position_of(scenario: Scenario, state: UnitState) -> Place:
    """Where the unit is. One at an incident on unsafe ground is at its rendezvous point, until committed."""
    at_an_incident = isinstance(state.position, Incident)
    return destination(scenario, state.position.id) if at_an_incident else state.position


def danger_over(scenario: Scenario, state: UnitState, now: datetime) -> str:
    """The unsafe zone that holds the unit, in words; empty if there is none."""
    here = position_of(scenario, state)
    if state.state == "out of service" or not is_unsafe(scenario, here, now):
        return ""
    for release in releases(scenario, now):
        if any(zone.unsafe and shapes.holds(zone.geometry, here.lat, here.lon) for zone in release.zones.values()):
            return f"the danger zone of {release.incident.name}"
    return "an area that the commander has marked unsafe"


def danger_key(scenario: Scenario, danger: str) -> str:
    """A danger must be acknowledged again once the wind has changed."""
    return f"{danger} {scenario.changed_in(Wind.table)}" if danger else ""


def _task_duty(scenario: Scenario, job: list[CasualtyTask]) -> Duty:
    first = job[0]
    tags = " ".join(sorted(task.id for task in job))
    site = scenario[Casualty][first.casualty_id].incident_id
    on_the_way = first.hospital_id if first.departed_at else None
    key = f"{first.issued_at} {tags} {destination_name(scenario, site)}"
    given_at = None if first.started_at else first.issued_at
    return Duty(key, capitalised(task_in_words(scenario, *job)), on_the_way or site, given_at, job)


def _order_duty(scenario: Scenario, state: UnitState, order: Order) -> Duty:
    words = f"{_PURPOSES.get(order.post, 'Attend')} {destination(scenario, order.target_id).name}"
    return Duty(f"{order.ordered_at} {words}", words, order.target_id, None if order.arrived_at else order.ordered_at)


def _same_order(one_key: str, other_key: str) -> bool:
    """A key begins with the date and time of its order. The rest changes when, say, the rendezvous point moves."""
    return one_key.split()[:2] == other_key.split()[:2]
