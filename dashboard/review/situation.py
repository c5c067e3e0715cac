"""The state of things in a few figures and alerts, apart from any plan."""

from datetime import datetime, timedelta

from opsroom.dashboard.planning.advice import Alert, Figure
from opsroom.data.geography.travel import travel
from opsroom.data.hazards.problem import open_incidents, people_exposed, site_indices, targets
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.orders import Order
from opsroom.data.records.resources import Depot, Hospital, Vehicle
from opsroom.data.records.sites import Site, Wind
from opsroom.data.response.events import target_of
from opsroom.data.wording import compass_point, counted, listed
from opsroom.solver.hazard.factors import beaufort

_CROWD = 50
_LOW_PRIORITY = 1.0
_OVERDUE = timedelta(minutes=5)


def vehicle_status(scenario: Scenario, vehicle: Vehicle) -> str:
    if not vehicle.in_service:
        return "out of service"
    return scenario[Order][vehicle.id].status if vehicle.id in scenario[Order] else "available"


def situation_figures(scenario: Scenario) -> list[Figure]:
    statuses = [vehicle_status(scenario, vehicle) for vehicle in scenario[Vehicle].values()]
    threatened = sum(target.threatened for target in targets(scenario).values())
    out = ", ".join(f"{statuses.count(s)} {s}" for s in ("en route", "on scene") if s in statuses)
    wind = scenario.one(Wind)
    blowing = (f"from {compass_point(wind.from_deg)}", f"force {beaufort(wind.speed_kt)}, {wind.speed_kt:.0f} knots")
    return [
        Figure("Open incidents", str(len(open_incidents(scenario))), f"{counted(threatened, 'site')} threatened"),
        Figure("People exposed", f"{people_exposed(scenario):,}", "at those places"),
        Figure("Vehicles available", f"{statuses.count('available')} of {len(statuses)}", out),
        Figure("Wind", *(blowing if scenario[Wind] else ("Not set", ""))),
    ]


def situation_alerts(scenario: Scenario, now: datetime) -> list[Alert]:
    found = []
    if targets(scenario) and not scenario[Wind]:
        found.append(Alert("warning", "The wind has not been set. The hazard index assumes still air from the north."))
    return [*found, *_people_alerts(scenario), *_order_alerts(scenario, now), *_road_alerts(scenario)]


def _people_alerts(scenario: Scenario) -> list[Alert]:
    found, indices = [], site_indices(scenario)
    threatened = [target for target in targets(scenario).values() if target.threatened]
    if downwind := [
        f"{t.name} ({counted(t.people, 'person', 'people')})" for t in threatened if indices[t.id].sector == "downwind"
    ]:
        found.append(Alert("danger", f"Downwind: {listed(downwind, 4)}."))
    for target in targets(scenario).values():
        if target.people >= _CROWD and target.priority < _LOW_PRIORITY and target.basis != "override":
            text = f"{target.name} has {target.people:,} people but a priority of {target.priority:.1f}"
            found.append(Alert("warning", f"{text}: the index scores chemicals. Consider an override."))
    return found


def _order_alerts(scenario: Scenario, now: datetime) -> list[Alert]:
    at_risk = {key for key, index in site_indices(scenario).items() if index.weight}
    groups: dict[str, list[str]] = {}
    for order in scenario[Order].values():
        vehicle, target = scenario[Vehicle][order.id], target_of(scenario, order)
        if not vehicle.in_service:
            trouble = "Ordered, but out of service and not counted"
        elif isinstance(target, Site) and target.id not in at_risk:
            trouble = "Ordered to a site that is no longer threatened"
        elif order.arrived_at:
            continue
        elif travel(scenario).minutes([scenario[Depot][vehicle.depot_id]], [target])[0, 0] == float("inf"):
            trouble = "En route, but the way is now closed"
        elif now > order.due_at + _OVERDUE:
            trouble = "Overdue, with no arrival reported"
        else:
            continue
        groups.setdefault(trouble, []).append(vehicle.name)
    return [Alert("warning", f"{trouble}: {listed(names)}.") for trouble, names in groups.items()]


def _road_alerts(scenario: Scenario) -> list[Alert]:
    places: list[Place] = [*scenario[Depot].values(), *scenario[Hospital].values()]
    places += [target.place for target in targets(scenario).values()]
    far = [f"{place.name} ({metres / 1000:.1f} km)" for place, metres in travel(scenario).far_from_roads(places)]
    return [Alert("warning", f"Far from any road, so its times are partly estimated: {listed(far, 3)}.")] if far else []
