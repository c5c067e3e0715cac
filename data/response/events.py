"""The events of a response: incidents, wind, orders and roads."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from opsroom.data.geography.travel import road_network, travel
from opsroom.data.hazards.problem import located
from opsroom.data.log.events import Draft, listed
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Directed, Order, Rule, RuleKind
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.records.roads import RoadChange, Roads
from opsroom.data.records.sites import Site, Wind
from opsroom.data.wording import in_words, volume, wind_in_words
from opsroom.errors import UserError


class Move(NamedTuple):
    """A vehicle and where it is to go."""

    vehicle: Vehicle
    target: Incident | Site


def report_incident(scenario: Scenario, *, site_id: str | None = None, name: str = "", **fields: Any) -> Draft:
    """At a site, or at `lat` and `lon`. Other fields are those of `Incident`; the name is made up if none is given."""
    what = in_words(fields.get("type", "fire")).replace("Other", "Incident")
    if site_id:
        site = scenario[Site].get(site_id)
        if site is None:
            raise UserError("That site is no longer in the scenario.")
        fields |= {"lat": site.lat, "lon": site.lon}
    elif fields.get("lat") is None or fields.get("lon") is None:
        raise UserError("Say where it is: choose a site, or give a position.")
    where = scenario[Site][site_id].name if site_id else f"{fields['lat']:.4f}, {fields['lon']:.4f}"
    fields["started_at"] = fields.get("started_at") or scenario.now()
    incident = Incident(name=name.strip() or f"{what} at {where}"[:200], site_id=site_id, **fields)
    text = f"Reported {incident.name} ({incident.severity}, needs {volume(scenario, incident.needs_l)})"
    text += f": {incident.notes}" if incident.notes else ""
    return Draft("incident.reported", text, [incident], happened_at=incident.started_at)


def close_incident(scenario: Scenario, incident: Incident, now: datetime) -> Draft:
    """Its vehicles are released and its pins and bans dropped."""
    orders = [order for order in scenario[Order].values() if order.incident_id == incident.id]
    rules = [rule for rule in scenario[Rule].values() if rule.incident_id == incident.id]
    text = f"Closed {incident.name}" + (f"; released {_call_signs(scenario, orders)}" if orders else "")
    return Draft("incident.closed", text, [incident.changed(closed_at=now)], [*orders, *rules], happened_at=now)


def reopen_incident(incident: Incident) -> Draft:
    return Draft("incident.reopened", f"Reopened {incident.name}", [incident.changed(closed_at=None)])


def set_wind(wind: Wind) -> Draft:
    return Draft("wind.set", f"Wind {wind_in_words(wind)}", [wind])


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


def change_roads(scenario: Scenario, roads: Iterable[int], delay: float | None = None) -> Draft:
    """Close stretches of road, or with a `delay` make them take that many times as long."""
    key, network, chosen = scenario.one(Roads).network, road_network(scenario), list(roads)
    if not key or not network or not chosen or not all(0 <= road < len(network.road_names) for road in chosen):
        raise UserError("Choose a road of this scenario's network.")
    fields: dict[str, Any] = {"network": key, "closed": delay is None, "delay": delay or 1}
    changes = [
        RoadChange(
            id=f"{key[:12]}:{road}", road=road, name=network.road_names[road][:200].strip() or "Unnamed road", **fields
        )
        for road in chosen
    ]
    names = listed(list(dict.fromkeys(change.name for change in changes)))
    if delay is None:
        return Draft("road.closed", f"Closed {names}", changes)
    return Draft("road.slowed", f"Slowed {names}: {delay:g} times as long", changes)


def reopen_roads(changes: Sequence[RoadChange]) -> Draft:
    return Draft("road.reopened", f"Reopened {listed(list(dict.fromkeys(c.name for c in changes)))}", delete=changes)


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
