"""The events of a response: incidents, wind, orders and roads."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from opsroom.data.geography.travel import travel
from opsroom.data.hazards.problem import located
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Directed, Order, Rule, RuleKind
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.records.sites import Site
from opsroom.data.wording import listed
from opsroom.errors import UserError


class Move(NamedTuple):
    """A vehicle and where it is to go."""

    vehicle: Vehicle
    target: Incident | Site


def close_incident(scenario: Scenario, incident: Incident, now: datetime) -> Draft:
    """Its vehicles are released and its pins and bans dropped."""
    orders = [order for order in scenario[Order].values() if order.incident_id == incident.id]
    rules = [rule for rule in scenario[Rule].values() if rule.incident_id == incident.id]
    text = f"Closed {incident.name}" + (f"; released {_call_signs(scenario, orders)}" if orders else "")
    return Draft("incident.closed", text, [incident.changed(closed_at=now)], [*orders, *rules], happened_at=now)


def aimed_at(target: Incident | Site) -> dict[str, Any]:
    return {"incident_id" if isinstance(target, Incident) else "site_id": target.id}


def target_of(scenario: Scenario, directed: Directed) -> Incident | Site:
    if directed.incident_id:
        return located(scenario, scenario[Incident][directed.incident_id])
    return scenario[Site][directed.target_id]


def order_vehicles(
    scenario: Scenario, moves: Sequence[Move], now: datetime, *, recommended: bool, source: str = "dispatch"
) -> Draft:
    """A vehicle that has arrived elsewhere sets out from there. An order uses up the pin that it fulfils."""
    if not moves:
        raise UserError("Choose at least one vehicle.")
    orders, pins, sent = [], {r.id: r for r in scenario[Rule].values() if r.kind == "pin"}, defaultdict(list)
    used: dict[str, int] = defaultdict(int)
    for vehicle, target in moves:
        minutes = _journey_min(scenario, vehicle, target)
        fields = {"ordered_at": now, "travel_min": minutes, "recommended": recommended, "source": source}
        orders.append(Order(id=vehicle.id, **fields, **aimed_at(target)))
        sent[target.name].append(vehicle.name)
        if (key := _rule_id(target.id, vehicle.depot_id, vehicle.type_id)) in pins:
            used[key] += 1
    left = [pins[key].changed(count=pins[key].count - n) for key, n in used.items() if pins[key].count > n]
    text = "Ordered " + "; ".join(f"{listed(names, 20)} to {name}" for name, names in sent.items())
    return Draft("order.given", text[:10_000], [*orders, *left], [pins[key] for key in used], happened_at=now)


def report_arrival(scenario: Scenario, orders: Sequence[Order], now: datetime) -> Draft:
    arrived = [order.changed(arrived_at=now) for order in orders]
    return Draft("order.arrived", f"On scene: {_call_signs(scenario, orders)}", arrived, happened_at=now)


def release_vehicles(scenario: Scenario, orders: Sequence[Order]) -> Draft:
    return Draft("order.released", f"Released {_call_signs(scenario, orders)}", delete=orders)


def set_rule(scenario: Scenario, kind: RuleKind, move: Move, count: int = 1) -> Draft:
    """Pin or ban vehicles like this one, of its type and depot, replacing any rule on the same trip."""
    vehicle, target = move
    key = _rule_id(target.id, vehicle.depot_id, vehicle.type_id)
    rule = Rule(id=key, kind=kind, depot_id=vehicle.depot_id, type_id=vehicle.type_id, count=count, **aimed_at(target))
    return Draft(f"rule.{kind}", rule_in_words(scenario, rule), [rule])


def rule_in_words(scenario: Scenario, rule: Rule) -> str:
    what = f"Pinned {rule.count} ×" if rule.kind == "pin" else "Banned"
    trip = f"from {scenario[Depot][rule.depot_id].name} to {target_of(scenario, rule).name}"
    return f"{what} {scenario[VehicleType][rule.type_id].name} {trip}"


def _journey_min(scenario: Scenario, vehicle: Vehicle, target: Incident | Site) -> float:
    if not vehicle.in_service:
        raise UserError(f"{vehicle.name} is out of service.")
    earlier = scenario[Order].get(vehicle.id)
    origin = target_of(scenario, earlier) if earlier and earlier.arrived_at else scenario[Depot][vehicle.depot_id]
    minutes = float(travel(scenario).minutes([origin], [target])[0, 0])
    if minutes == math.inf:
        raise UserError(f"{vehicle.name} has no open route from {origin.name} to {target.name}.")
    return round(minutes * scenario[VehicleType][vehicle.type_id].speed_factor, 2)


def _rule_id(*ids: str) -> str:
    return ":".join(ids)


def _call_signs(scenario: Scenario, orders: Iterable[Order]) -> str:
    return listed([scenario[Vehicle][order.id].name for order in orders], 20)
