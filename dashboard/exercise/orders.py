"""From the scenario into the world: who and what is there, and the orders that the players have given."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

from opsroom.dashboard.exercise.truth import Truth
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet.units import casualty_crews, is_fire_crew
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty, CasualtySettings, CasualtyTask, Posting, Responder, has_finished
from opsroom.data.records.orders import Order, UnitStatus
from opsroom.data.records.resources import Hospital, Vehicle, VehicleType
from opsroom.data.records.sites import Site
from opsroom.solver import casualties as model
from opsroom.solver.casualties.problem import MAX_BEDS, TASK_KINDS
from opsroom.solver.roles import ENGINES
from opsroom.solver.simulation.fireground import Attendance
from opsroom.solver.simulation.world import Job

Passing = tuple[datetime, Callable[[], Draft | None]]
"""When an order was given, and the call that passes it on. That returns an event if it cannot be carried out."""


def take_in(truth: Truth, scenario: Scenario) -> list[str]:
    """Give the world whatever the scenario has and it lacks, as recorded. Returns the new casualties."""
    world, now = truth.world, truth.moment(truth.now_min)
    added = []
    for hospital in scenario[Hospital].values():
        if hospital.id not in world.hospitals:
            world.hospitals[hospital.id] = _hospital(hospital, truth.now_min)
    own_crews = [crew for crew in casualty_crews(scenario).values() if not is_fire_crew(scenario, crew.id)]
    if crews := [crew for crew in own_crews if crew.id not in world.crews]:
        work = Progress(scenario, now)
        for crew in crews:
            world.add_crew(crew.id, _position(work, crew), truth.minute(crew.available_at or now))
    for casualty in scenario[Casualty].values():
        gone = casualty.left_at or has_finished(scenario, casualty, "transport")
        if casualty.id not in world.people and not gone:
            world.add_casualty(_casualty(scenario, casualty), truth.now_min, known=True)
            truth.tags[casualty.id] = casualty.name
            added.append(casualty.id)
    return added


def drop_withdrawn(truth: Truth, scenario: Scenario) -> bool:
    """Whether any order had been taken back. Marking a task finished does not take it back, nor get it done."""
    tasks, vehicles = scenario[CasualtyTask], truth.fireground.vehicles
    jobs = [key for key, given in truth.jobs.items() if key not in tasks or _job(truth, scenario, tasks[key]) != given]
    for key in jobs:
        truth.world.withdraw(*truth.jobs.pop(key))
    released = [key for key in vehicles if key not in scenario[Order] or not scenario[Vehicle][key].in_service]
    for key in released:
        del vehicles[key], truth.sent[f"vehicle {key}"]
    return bool(jobs or released)


def new_orders(truth: Truth, scenario: Scenario, opening: Scenario) -> list[Passing]:
    """In the order given."""
    return sorted((*_new_work(truth, scenario, opening), *_new_trips(truth, scenario, opening)), key=lambda p: p[0])


def _new_work(truth: Truth, scenario: Scenario, opening: Scenario) -> Iterator[Passing]:
    done_before = {key for key, task in opening[CasualtyTask].items() if task.finished_at}
    tasks = [t for key, t in scenario[CasualtyTask].items() if key not in truth.jobs and key not in done_before]
    for task in sorted(tasks, key=lambda task: (task.issued_at, task.due_at, TASK_KINDS.index(task.kind))):
        if task.casualty_id in truth.world.people:
            yield task.issued_at, partial(_give, truth, task.id, *_job(truth, scenario, task))
    for posting in scenario[Posting].values():
        is_new = _is_new(truth, f"crew {posting.id}", posting.incident_id, posting.sent_at)
        if is_new and posting != opening[Posting].get(posting.id):
            yield posting.sent_at, partial(truth.world.give, posting.id, Job(posting.incident_id))


def _new_trips(truth: Truth, scenario: Scenario, opening: Scenario) -> Iterator[Passing]:
    for order in scenario[Order].values():
        vehicle = scenario[Vehicle][order.id]
        same_time = truth.sent.get(f"vehicle {order.id}", "").endswith(order.ordered_at.isoformat())
        if vehicle.in_service and _is_new(truth, f"vehicle {order.id}", order.target_id, order.ordered_at):
            kind = opening[VehicleType].get(vehicle.type_id) or scenario[VehicleType][vehicle.type_id]
            under_way = not truth.now_min and order == opening[Order].get(order.id)
            yield order.ordered_at, partial(_send, truth, scenario, order, kind, under_way, same_time)


def _is_new(truth: Truth, who: str, target: str, at: datetime) -> bool:
    before, truth.sent[who] = truth.sent.get(who), f"{target} {at.isoformat()}"
    return before != truth.sent[who]


def _job(truth: Truth, scenario: Scenario, task: CasualtyTask) -> tuple[str, Job]:
    person = truth.world.people[task.casualty_id]
    issued_min = truth.minute(task.issued_at)
    return task.responder_id, Job(person.site, person.id, task.kind, task.hospital_id, issued_min, task.ride or "")


def _give(truth: Truth, key: str, crew: str, job: Job) -> None:
    truth.jobs[key] = crew, job
    vehicle, known = truth.fireground.vehicles.get(crew), truth.world.crews.get(crew)
    if vehicle and (known is None or (known.place != job.site and not known.jobs)):
        # A fire crew drives under its order, and joins the casualty crews where that order has taken it.
        truth.world.add_crew(crew, job.site, max(vehicle.arrives_min, truth.now_min))
    elif known is None:
        truth.world.add_crew(crew, job.site, truth.now_min)
    truth.world.give(crew, job)


def _send(
    truth: Truth, scenario: Scenario, order: Order, kind: VehicleType, under_way: bool, same_time: bool
) -> Draft | None:
    """A vehicle sets out from where its order says. One that turns round on the road takes as long as was planned."""
    vehicles, vehicle = truth.fireground.vehicles, scenario[Vehicle][order.id]
    before = vehicles.pop(order.id, None)
    attending = partial(Attendance, order.target_id, fights=kind.fights_fire, engine=kind.acts_as in ENGINES)
    origin = before.target if before and before.on_scene else vehicle.depot_id
    if under_way:
        vehicles[order.id] = attending(truth.minute(order.arrived_at or order.due_at), on_scene=bool(order.arrived_at))
    elif before and same_time and order.post == "rescue" and before.target in scenario[Site]:
        # A crew that was protecting the site has been kept there for the trapped, and has nowhere to drive.
        vehicles[order.id] = replace(before, target=order.target_id)
    elif order.origin and order.origin.id != origin:
        vehicles[order.id] = attending(truth.now_min + order.travel_min)
    elif trip := truth.world.traffic.drive(order.id, origin, order.target_id, order.id):
        leaves_min = truth.now_min if before else _ready_min(truth, scenario, order)
        vehicles[order.id] = attending(leaves_min + trip.minutes * kind.speed_factor, trip=trip)
    else:
        del truth.sent[f"vehicle {order.id}"]
        return Draft("order.released", f"{vehicle.name} cannot get through, and has turned back", delete=[order])
    return None


def _ready_min(truth: Truth, scenario: Scenario, order: Order) -> float:
    """When a vehicle at its station can leave. It may be refilling, or be mutual aid that has yet to come."""
    status = scenario[UnitStatus].get(order.id)
    ready_min = truth.minute(status.since) + status.travel_min + status.ready_min if status else 0.0
    return max(ready_min, truth.now_min)


def _casualty(scenario: Scenario, casualty: Casualty) -> model.Casualty:
    usual, needs = scenario.one(CasualtySettings), casualty.specialty and casualty.specialty.casefold()
    kinds = [kind for kind in casualty.task_kinds[:-1] if not has_finished(scenario, casualty, kind)]
    lengths = {name: getattr(casualty, name) or getattr(usual, name) for name in (f"{kind}_min" for kind in kinds)}
    return model.Casualty(id=casualty.id, site=casualty.incident_id, triage=casualty.triage, needs=needs, **lengths)


def _position(work: Progress, crew: Responder) -> str:
    for timed in work.under_way(crew.id):
        started = timed.task.started_at is not None
        return work.scenario[Casualty][timed.task.casualty_id].incident_id if started else timed.origin
    return work.free(crew.id).place


def _hospital(hospital: Hospital, now_min: float) -> model.Hospital:
    most = MAX_BEDS if hospital.max_beds is None else hospital.max_beds
    return model.Hospital(
        id=hospital.id,
        beds=most if hospital.beds is None else hospital.beds,
        max_beds=most,
        beds_per_min=hospital.beds_per_hour / 60,
        surge_from_min=now_min,
        specialties=[name.casefold() for name in hospital.specialties],
    )
