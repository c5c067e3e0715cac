"""What each link of the scenario's roads weighs."""

from typing import NamedTuple

import numpy as np

from opsroom.data.hazmat.nodes import Nodes
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.hazmat import HazmatSettings, HazmatSite, Settlement, Shipment, Spot
from opsroom.data.wording import counted, listed
from opsroom.errors import UserError
from opsroom.solver.coverage.weights import people_near_links, trucks_on_links

_FAR_END_M = 5000


class Weights(NamedTuple):
    """`name` completes "60% of ..."."""

    values: np.ndarray
    name: str
    warnings: list[str]


def materials(scenario: Scenario) -> list[str]:
    return sorted({shipment.material.strip() for shipment in scenario[Shipment].values()} - {""})


def link_weights(scenario: Scenario, nodes: Nodes) -> Weights:
    settings, warnings = scenario.one(HazmatSettings), list[str]()
    if settings.weight_by == "length":
        return Weights(nodes.network.length_m / 1000, "the road length", warnings)
    if settings.weight_by == "column":
        return Weights(_column(nodes, settings.weight_column, warnings), f"“{settings.weight_column}”", warnings)
    trucks, material = _trucks(scenario, nodes, warnings), f"{settings.material} " if settings.material else ""
    if settings.people_column:
        people = _column(nodes, settings.people_column, warnings)
    elif scenario[Settlement]:
        people = _people(scenario, nodes, np.flatnonzero(trucks), warnings)
    else:
        warnings.append("No population is given, so roads are weighed by trucks × length.")
        return Weights(trucks * nodes.network.length_m / 1000, f"the {material}truck-km", warnings)
    if not (trucks * people).any():
        raise UserError(f"Nobody lives within {settings.evacuation_m:g} m of a shipment's route. Check the population.")
    return Weights(trucks * people, f"the {material}exposure", warnings)


def _column(nodes: Nodes, heading: str, warnings: list[str]) -> np.ndarray:
    columns = nodes.network.link_values
    if not columns:
        raise UserError("These roads have no columns of numbers. Import a link table, or weigh roads another way.")
    if heading not in columns:
        raise UserError(f"Choose a column of the link table under Weights: {listed(list(columns))}.")
    values = columns[heading]
    if (values < 0).any():
        raise UserError(f"The column “{heading}” has negative numbers, so it cannot weigh the roads.")
    if blank := int((~np.isfinite(values)).sum()):
        warnings.append(f"“{heading}” is blank for {counted(blank, 'link')}, counted as 0.")
    return np.where(np.isfinite(values), values, 0.0)


def _trucks(scenario: Scenario, nodes: Nodes, warnings: list[str]) -> np.ndarray:
    material = scenario.one(HazmatSettings).material
    shipments = [s for s in scenario[Shipment].values() if material in ("", s.material.strip())]
    if not shipments:
        raise UserError(f"There are no shipments{f' of {material}' if material else ''}. Add them under Weights.")
    named = _named_places(scenario)
    ends = {end: _end_node(end, named, nodes) for s in shipments for end in (s.origin, s.destination)}
    known = {end: found[0] for end, found in ends.items() if found}
    if unknown := [end for end in ends if end not in known]:
        warnings.append(f"Shipments to or from {listed(unknown, 4)} are left out: no one place has that name.")
    if far := [end for end, found in ends.items() if found and found[1] > _FAR_END_M]:
        warnings.append(f"Shipments to or from {listed(far, 4)} end over 5 km away, at the nearest road.")
    routed = [s for s in shipments if s.origin in known and s.destination in known]
    trips = [(known[s.origin], known[s.destination], s.trucks_per_year) for s in routed]
    trucks, stranded = trucks_on_links(nodes.graph, trips)
    if stranded:
        warnings.append(f"Left out for want of a route: {listed([routed[n].label for n in stranded], 4)}.")
    if not trucks.any():
        raise UserError(" ".join(["No shipment uses these roads.", *warnings]))
    return trucks


def _named_places(scenario: Scenario) -> dict[str, set[tuple[str, float | None, float | None]]]:
    """The (node, lat, lon) of everything with a name. Settlements and hazmat sites hide other places of their name."""
    places: dict[str, set[tuple[str, float | None, float | None]]] = {}
    spots: list[Spot] = [*scenario[HazmatSite].values(), *scenario[Settlement].values()]
    for spot in spots:
        places.setdefault(spot.name.casefold(), set()).add((spot.node, spot.lat, spot.lon))
    own = set(places)
    for place in scenario.records():
        if isinstance(place, Place) and place.name.casefold() not in own:
            places.setdefault(place.name.casefold(), set()).add(("", place.lat, place.lon))
    return places


def _end_node(end: str, named: dict[str, set[tuple]], nodes: Nodes) -> tuple[int, float] | None:
    if found := nodes.find(end):
        return found
    if places := named.get(end.casefold()):
        return nodes.find(*next(iter(places))) if len(places) == 1 else None
    try:
        lat, lon = map(float, end.split(","))
    except ValueError:
        return None
    return nodes.find("", lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None


def _people(scenario: Scenario, nodes: Nodes, used: np.ndarray, warnings: list[str]) -> np.ndarray:
    """Without coordinates, the people at a node live beside every link that meets there."""
    network, homes, lost = nodes.network, [], []
    at_node = np.zeros(len(network.lat))
    for home in scenario[Settlement].values():
        if nodes.located and home.lat is not None:
            homes.append((home.lat, home.lon, home.people))
        elif found := nodes.find(home.node):
            homes.append((network.lat[found[0]], network.lon[found[0]], home.people))
            at_node[found[0]] += home.people
        else:
            lost.append(home.name)
    if lost:
        warnings.append(f"The people of {listed(lost, 4)} are left out: these roads have no such node.")
    if not nodes.located:
        return at_node[network.tail] + at_node[network.head] * (network.tail != network.head)
    ends, people = nodes.positions[:, ::-1], np.zeros(len(network.tail))
    within_m = scenario.one(HazmatSettings).evacuation_m
    tails, heads = ends[network.tail[used]], ends[network.head[used]]
    people[used] = people_near_links(tails, heads, network.road[used], np.array(homes), within_m)
    return people
