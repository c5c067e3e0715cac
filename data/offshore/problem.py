"""From a scenario's offshore records to the problem: the grid, where units may stand, and any fixed routes.

Nodes and unit types go by name, so that a stored plan can be read on its own.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from opsroom.data.geography.coast import COAST_ERROR_KM, FURTHEST_KM, inland_rings, km_inland, on_land
from opsroom.data.records.offshore import FlightRoute, OffshorePlace, OffshoreSettings, RescueUnitType, Waypoint
from opsroom.data.wording import capitalised, listed
from opsroom.errors import UserError
from opsroom.solver.geo import distance_km
from opsroom.solver.offshore.grid import LINK_PER_SPACING, grid, steps_between
from opsroom.solver.offshore.problem import GOALS, Node, Problem, UnitType


def position_name(lat: float, lon: float) -> str:
    """The name of a grid node: its position to a thousandth of a degree."""
    return f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}"


def offshore_problem(
    settings: OffshoreSettings,
    places: Sequence[OffshorePlace],
    fleet: Sequence[RescueUnitType],
    routes: Iterable[FlightRoute] = (),
) -> Problem:
    """The problem for the solver. There must be a base and an installation with crew flights, and a type of unit."""
    _check_land_and_sea(places)
    own_bases = _own_bases(places)
    nodes = {place.name: Node(id=place.name, lat=place.lat, lon=place.lon) for place in places}
    margin_km = None if settings.area else settings.margin_km
    _add_nodes(nodes, grid(_positions(settings.area or places), settings.grid_km, margin_km))
    link_km = settings.grid_km * LINK_PER_SPACING
    at_sea = _at_sea(nodes, places)
    fixed = _fixed_routes(nodes, places, routes, link_km) if settings.fixed_routes else None
    vessels = [kind for kind in fleet if kind.craft == "vessel"]
    if not vessels and settings.objective == "fewest_vessels":
        raise UserError("Add a type of vessel to find how few would do.")
    # More vessels are of most use if they can go anywhere.
    vessels.sort(key=lambda kind: (bool(kind.place_ids), -kind.count))
    return Problem(
        objective=settings.objective,
        persons=settings.persons,
        limit_min=settings.limit_min,
        strict=settings.strict,
        link_km=link_km,
        nodes=list(nodes.values()),
        bases=[place.name for place in places if place.flown and place.role == "base"],
        installations=[place.name for place in places if place.flown and place.role == "installation"],
        unit_types=[_unit_type(kind, places, at_sea) for kind in fleet],
        routes=fixed,
        weights=dict(zip(GOALS, settings.weights, strict=True)),
        vessel_type=vessels[0].name if vessels else None,
        flown_from=own_bases,
        land=_land(nodes, places),
    )


def _check_land_and_sea(places: Sequence[OffshorePlace]) -> None:
    """A slip of a sign or a digit usually puts a base at sea, or an installation on land."""
    faults = []
    for place in places:
        km = 0 if place.position_checked else km_inland(place.lat, place.lon)
        far = f"{abs(km):.0f} km" if abs(km) < FURTHEST_KM else f"over {FURTHEST_KM} km"
        if place.role == "base" and km < -COAST_ERROR_KM:
            faults.append(f"the base {place.name} lies {far} out at sea")
        elif place.role == "installation" and km > COAST_ERROR_KM:
            faults.append(f"the installation {place.name} lies {far} inland")
    if faults:
        advice = "Correct it under Bases and installations or, if it is right, tick Position checked there."
        raise UserError(f"{capitalised(listed(faults, 4))}. {advice}")


def _own_bases(places: Sequence[OffshorePlace]) -> dict[str, str]:
    """The base of each installation that is tied to one, by name."""
    bases = {place.id: place.name for place in places if place.flown and place.role == "base"}
    tied = {}
    for place in places:
        if place.flown and place.role == "installation" and place.base_id:
            if place.base_id not in bases:
                raise UserError(f"{place.name} is flown from a place that is not a base with crew flights.")
            tied[place.name] = bases[place.base_id]
    return tied


def _land(nodes: dict[str, Node], places: Sequence[OffshorePlace]) -> list[list[tuple[float, float]]]:
    """If an installation truly lies inland, the coastline misses water there, so every node must have cover."""
    installations = [place for place in places if place.role == "installation"]
    if any(km_inland(place.lat, place.lon) > COAST_ERROR_KM / 2 for place in installations):
        return []
    return inland_rings(*_positions(nodes.values()).T)


def _positions(places: Iterable[OffshorePlace | Waypoint | Node]) -> np.ndarray:
    return np.array([(place.lat, place.lon) for place in places])


def _add_nodes(nodes: dict[str, Node], positions: Iterable[np.ndarray]) -> list[str]:
    """Return their names. A position that is already a node stays that node."""
    named = {position_name(node.lat, node.lon): name for name, node in reversed(nodes.items())}
    names = []
    for lat, lon in positions:
        name = named.get(position_name(lat, lon), position_name(lat, lon))
        names.append(nodes.setdefault(name, Node(id=name, lat=lat, lon=lon)).id)
    return names


def _at_sea(nodes: dict[str, Node], places: Sequence[OffshorePlace]) -> list[str]:
    """A base is taken to be ashore, even where it lies so near the water that the coastline cannot tell."""
    bases = {place.name for place in places if place.role == "base"}
    ashore = on_land(*_positions(nodes.values()).T)
    return [name for name, dry in zip(nodes, ashore, strict=True) if not dry and name not in bases]


def _unit_type(kind: RescueUnitType, places: Sequence[OffshorePlace], at_sea: list[str]) -> UnitType:
    sites = [place.name for place in places if place.id in kind.place_ids]
    if not sites:
        sites = at_sea if kind.craft == "vessel" else [place.name for place in places if place.role == "base"]
    if not sites:
        raise UserError(f"The whole area is on land, so {kind.name} has nowhere to stand. Check the positions.")
    figures = kind.model_dump(include={"count", "mobilise_min", "speed_kt", "max_persons", "pickup_min"})
    return UnitType(id=kind.name, sites=sites, **figures)


def _fixed_routes(
    nodes: dict[str, Node], places: Sequence[OffshorePlace], routes: Iterable[FlightRoute], link_km: float
) -> dict[str, list[str]]:
    bases = {place.id: place for place in places if place.flown and place.role == "base"}
    drawn = {route.installation_id: route for route in routes if route.base_id in bases}
    fixed = {}
    for goal in (place for place in places if place.flown and place.role == "installation"):
        route = drawn.get(goal.id)
        base = _base_of(goal, route, bases)
        names = [base.name, *_add_nodes(nodes, _positions(route.waypoints if route else ())), goal.name]
        fixed[goal.name] = [base.name]
        for tail, head in pairwise(names):
            if head != tail:
                fixed[goal.name] += [*_steps(nodes, tail, head, link_km), head]
    return fixed


def _base_of(goal: OffshorePlace, route: FlightRoute | None, bases: dict[str, OffshorePlace]) -> OffshorePlace:
    """Where the fixed route starts: as it was drawn, or at the installation's own base, or else at the nearest."""
    if route and goal.base_id not in (None, route.base_id):
        start = bases[route.base_id].name
        raise UserError(f"The fixed route to {goal.name} starts at {start}, but {goal.name} is tied to another base.")
    if chosen := route.base_id if route else goal.base_id:
        return bases[chosen]
    return min(bases.values(), key=lambda base: float(distance_km(goal.lat, goal.lon, base.lat, base.lon)))


def _steps(nodes: dict[str, Node], tail: str, head: str, link_km: float) -> list[str]:
    ends = _positions([nodes[tail], nodes[head]])
    if distance_km(*ends[0], *ends[1]) <= link_km:
        return []
    return _add_nodes(nodes, steps_between(ends[0], ends[1], link_km / LINK_PER_SPACING))
