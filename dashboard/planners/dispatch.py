"""Dispatch in the scenario: from vehicles and targets to the model, and from its counts back to call signs."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import pandas as pd

from opsroom.dashboard.planning.advice import Alert, Brief, Figure, Inputs, NothingToPlan, Plan, Planner
from opsroom.data.geography.travel import travel
from opsroom.data.hazards.problem import Target, open_incidents, targets
from opsroom.data.log.events import listed
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.orders import DispatchPolicy, Order, Rule
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.response.events import Move, rule_in_words
from opsroom.data.wording import counted, volume
from opsroom.solver.dispatch import Problem, Result
from opsroom.solver.dispatch import problem as model
from opsroom.solver.dispatch.evaluate import tally

DispatchPlan = Plan[Problem, Result]


class Sending(NamedTuple):
    """Vehicles of one type that a plan sends from one depot to one target."""

    target: Target
    depot: Depot
    type: VehicleType
    vehicles: list[Vehicle]
    travel_min: float

    @property
    def moves(self) -> list[Move]:
        return [Move(vehicle, self.target.place) for vehicle in self.vehicles]

    @property
    def call_signs(self) -> str:
        return listed([vehicle.name for vehicle in self.vehicles], 12)


def free_vehicles(scenario: Scenario) -> dict[tuple[str, str], list[Vehicle]]:
    """In service and under no order, by (depot, type)."""
    free = defaultdict(list)
    for vehicle in scenario[Vehicle].values():
        if vehicle.in_service and vehicle.id not in scenario[Order]:
            free[vehicle.depot_id, vehicle.type_id].append(vehicle)
    return free


def orders_by_target(scenario: Scenario) -> dict[str, list[Order]]:
    """The orders that count. Vehicles sent to protect a site count for an incident that then breaks out there."""
    broken_out = {incident.site_id: incident.id for incident in reversed(open_incidents(scenario))}
    found = defaultdict(list)
    for order in scenario[Order].values():
        if scenario[Vehicle][order.id].in_service:
            found[broken_out.get(order.target_id, order.target_id)].append(order)
    return found


def build(inputs: Inputs) -> Problem:
    scenario = inputs.scenario
    wanting, depots = list(targets(scenario).values()), list(scenario[Depot].values())
    if not wanting:
        raise NothingToPlan("No incident is open. Report one on Situation or Incidents, and its plan appears here.")
    if not scenario[Vehicle]:
        raise NothingToPlan("There are no vehicles to send. Add depots and vehicles on Resources, or import them.")
    stock: dict[str, dict[str, int]] = defaultdict(dict)
    for (depot, kind), vehicles in free_vehicles(scenario).items():
        stock[depot][kind] = len(vehicles)
    minutes = travel(scenario).minutes(depots, [target.place for target in wanting]).tolist()
    orders = orders_by_target(scenario)
    problem = Problem(
        vehicle_types=tuple(_vehicle_type(kind) for kind in scenario[VehicleType].values()),
        depots=tuple(model.Depot(id=depot.id, vehicles=stock[depot.id]) for depot in depots),
        incidents=tuple(_incident(scenario, target, orders[target.id]) for target in wanting),
        travel_min={
            depot.id: {target.id: time for target, time in zip(wanting, row, strict=True) if time < math.inf}
            for depot, row in zip(depots, minutes, strict=True)
        },
        policy=model.Policy(**scenario.one(DispatchPolicy).model_dump(exclude={"id"})),
        forbidden=tuple(model.Assignment(**_trip(rule)._asdict()) for rule in _rules(scenario, "forbid")),
    )
    pins = _possible_pins(problem, _rules(scenario, "pin"))
    return problem.model_copy(update={"pinned": pins})


def sendings(scenario: Scenario, problem: Problem, result: Result) -> list[Sending]:
    """The plan with call signs, the most urgent target first."""
    free, wanting, found = free_vehicles(scenario), targets(scenario), []
    for row in sorted(
        result.assignments, key=lambda a: (-wanting[a.incident].priority, a.incident, problem.trips[a.trip])
    ):
        pool = free[row.depot, row.type]
        chosen, pool[:] = pool[: row.count], pool[row.count :]
        depot, kind = scenario[Depot][row.depot], scenario[VehicleType][row.type]
        found.append(Sending(wanting[row.incident], depot, kind, chosen, problem.trips[row.trip]))
    return found


def brief(scenario: Scenario, plan: DispatchPlan) -> Brief:
    sent, covers = sendings(scenario, plan.problem, plan.result), plan.result.score.incidents
    short = sum(cover.shortfall for cover in covers)
    vehicles = sum(len(sending.vehicles) for sending in sent)
    if sent:
        protecting = [sending for sending in sent if sending.target.threatened]
        parts = [_share([s for s in sent if not s.target.threatened], "to", "incident")]
        parts.append(_share(protecting, "to protect", "threatened site"))
        headline = f"Send {' and '.join(filter(None, parts))}."
    else:
        headline = "No further vehicle can be sent." if short else "No further vehicles are needed."
    headline += f" {volume(scenario, short)} short: ask for mutual aid." if short else " All demand is met."
    arrivals = [sending.travel_min for sending in sent]
    figures = [
        Figure("Vehicles to send", str(vehicles), f"{len(scenario[Order])} already ordered"),
        Figure("Demand", volume(scenario, sum(cover.demand for cover in covers)), counted(len(covers), "place")),
        Figure("Shortfall", volume(scenario, short) if short else "None"),
        Figure("Last arrival", f"{max(arrivals):.1f} min" if sent else "–", "after the order" if sent else ""),
    ]
    rows = [(s.target.name, s.call_signs, s.type.name, s.depot.name, round(s.travel_min, 1)) for s in sent]
    table = pd.DataFrame(rows, columns=["To", "Vehicles", "Type", "From", "Travel (min)"])
    return Brief(headline, figures, _alerts(scenario, plan), table)


def changes_in_words(scenario: Scenario, plan: DispatchPlan, previous: DispatchPlan | None) -> str:
    """How each target's vehicles, ordered and recommended together, differ from the last plan's."""
    if previous is None:
        return ""
    now, before = _vehicles_by_target(plan), _vehicles_by_target(previous)
    parts = []
    for key in dict.fromkeys([*now, *before]):
        place = scenario.find("incidents", key) or scenario.find("sites", key)
        if place and now[key] != before[key]:
            more = now[key].total() - before[key].total()
            parts.append(f"{place.label} {f'{more:+d}' if more else 'other types'}")
    if parts:
        return f"Since the last plan: {listed(parts, 5)}."
    rerouted = not tally(plan.result.assignments) <= tally(previous.result.assignments)
    return "Since the last plan: other depots, same numbers." if rerouted else "No change since the last plan."


def _share(sent: list[Sending], verb: str, noun: str) -> str:
    places = {sending.target.id: sending.target.name for sending in sent}
    where = sent[0].target.name if len(places) == 1 else counted(len(places), noun)
    return f"{counted(sum(len(sending.vehicles) for sending in sent), 'vehicle')} {verb} {where}" if sent else ""


def _vehicles_by_target(plan: DispatchPlan) -> dict[str, Counter[str]]:
    found = defaultdict(Counter, {incident.id: Counter(incident.ordered) for incident in plan.problem.incidents})
    for row in plan.result.assignments:
        found[row.incident][row.type] += row.count
    return found


def _alerts(scenario: Scenario, plan: DispatchPlan) -> list[Alert]:
    problem, wanting, found = plan.problem, targets(scenario), []
    reachable = {target for row in problem.travel_min.values() for target in row}
    covers = plan.result.score.incidents
    if cut_off := [wanting[cover.id].name for cover in covers if cover.id not in reachable]:
        found.append(Alert("danger", f"No open route from any depot to {listed(cut_off)}."))
    if short := [f"{wanting[c.id].name} ({volume(scenario, c.shortfall)})" for c in covers if c.shortfall]:
        found.append(Alert("danger", f"Short at {listed(short, 4)}."))
    if problem.policy.command_vehicle and (alone := [wanting[c.id].name for c in covers if not c.commanded]):
        found.append(Alert("warning", f"No command vehicle for {listed(alone, 4)}."))
    pinned = tally(problem.pinned)
    for rule in _rules(scenario, "pin"):
        if pinned[_trip(rule)] < rule.count:
            why = "too few such vehicles are free and able to get there"
            found.append(Alert("warning", f"A pin cannot be kept, as {why}. {rule_in_words(scenario, rule)}."))
    return found


def _vehicle_type(kind: VehicleType) -> model.VehicleType:
    return model.VehicleType(
        capacity=kind.capacity_l, **kind.model_dump(include={"id", "speed_factor", "setup_min", "command"})
    )


def _incident(scenario: Scenario, target: Target, orders: list[Order]) -> model.Incident:
    ordered = Counter(scenario[Vehicle][order.id].type_id for order in orders)
    return model.Incident(id=target.id, hazard=target.priority, demand=target.demand_l, ordered=ordered)


def _rules(scenario: Scenario, kind: str) -> list[Rule]:
    return [rule for rule in scenario[Rule].values() if rule.kind == kind and rule.target_id in targets(scenario)]


def _trip(rule: Rule) -> model.Trip:
    return model.Trip(rule.target_id, rule.depot_id, rule.type_id)


def _possible_pins(problem: Problem, pins: list[Rule]) -> tuple[model.Assignment, ...]:
    """A pin holds as far as the stock and the roads allow; the brief says where it does not."""
    left, kept = problem.stock.copy(), []
    for pin in pins:
        if (count := min(pin.count, left[pin.depot_id, pin.type_id])) and _trip(pin) in problem.trips:
            left[pin.depot_id, pin.type_id] -= count
            kept.append(model.Assignment(**_trip(pin)._asdict(), count=count))
    return tuple(kept)


PLANNER = Planner("dispatch", "Dispatch", build, brief, time_limit=lambda scenario: 5.0)
