"""Tiny random problems, and every plan that they have."""

from itertools import combinations_with_replacement, pairwise, product

import networkx as nx
import numpy as np

from opsroom.solver.geo import distance_km
from opsroom.solver.offshore import Problem
from opsroom.solver.offshore.rescue import track

HELICOPTER = {"id": "helicopter", "mobilise_min": 15, "speed_kt": 140, "max_persons": 21, "pickup_min": 3, "count": 1}
VESSEL = {"id": "vessel", "mobilise_min": 5, "speed_kt": 30, "max_persons": 24, "pickup_min": 5, "count": 2}


def tiny(seed, **changes):
    """Eight nodes in two ragged rows, with bases at one end."""
    rng = np.random.default_rng(seed)
    nodes = [
        {"id": f"n{n}", "lat": 70 + 0.35 * (n // 2) + rng.normal(0, 0.04), "lon": 20 + n % 2 + rng.normal(0, 0.15)}
        for n in range(8)
    ]
    helicopter = HELICOPTER | {"sites": ["n0", "n1"], "speed_kt": rng.uniform(50, 110), "pickup_min": 6}
    vessel = VESSEL | {"speed_kt": rng.uniform(12, 30)}
    fields = {"persons": rng.integers(16, 36), "bases": ["n0", "n1"][: 1 + seed % 2], "installations": ["n7", "n4"]}
    return Problem(**fields | {"nodes": nodes, "link_km": 58, "unit_types": [helicopter, vessel]} | changes)


def every_plan(problem, vessels=None):
    """A row for each plan: distance, least capacity, total and worst response, and the shortest limit it holds."""
    names = [node.id for node in problem.nodes]
    graph = nx.Graph((names[tail], names[head]) for tail, head in problem.links()[0])
    graph.add_nodes_from(names)
    ways = [
        [route for base in problem.bases for route in nx.all_simple_paths(graph, base, goal) if _useful(problem, route)]
        for goal in problem.installations
    ]
    fleets = _fleets(problem, vessels)
    first = _arrivals(problem, fleets, problem.places(names)).min(axis=1)
    legs = {frozenset(leg): _along(problem, fleets, list(leg)) for leg in graph.edges}
    rows = [np.empty((0, 5))]
    for routes in [problem.routes.values()] if problem.routes else product(*ways):
        km, capacity, minutes = zip(*(legs[frozenset(leg)] for route in routes for leg in pairwise(route)), strict=True)
        flown = first[:, sorted({names.index(name) for route in routes for name in route})]
        columns = np.min(capacity, axis=0), flown.sum(axis=1), flown.max(axis=1), np.max(minutes, axis=0)
        rows.append(np.column_stack([np.full(len(fleets), sum(km)), *columns]))
    return np.vstack(rows)


def _useful(problem, route):
    if route[-1] in problem.flown_from:
        return len(route) <= 6 and route[0] == problem.flown_from[route[-1]]
    return len(route) <= 6 and not set(route[1:]) & set(problem.bases)


def _fleets(problem, vessels):
    choices = [
        combinations_with_replacement(
            [(kind, site) for site in problem.sites(kind)],
            vessels if kind.id == "vessel" and vessels is not None else kind.count,
        )
        for kind in problem.unit_types
    ]
    return [sum(parts, ()) for parts in product(*choices)]


def _arrivals(problem, fleets, places):
    """Minutes by fleet, unit and place."""
    sites = np.array([problem.places(site for _, site in fleet) for fleet in fleets])
    km = distance_km(sites[..., :1], sites[..., 1:], *places.T)
    mobilise, speed = np.array([(kind.mobilise_min, kind.speed_kt) for kind, _ in fleets[0]]).T[..., None]
    return mobilise + 60 * km / 1.852 / speed


def _along(problem, fleets, leg):
    """Counts pick-ups one by one, rather than by the solver's formula."""
    arrivals = _arrivals(problem, fleets, track(problem, leg).places if problem.strict else problem.places(leg))
    lifts = [
        arrivals[:, number, :, None] + kind.pickup_min * np.arange(1, kind.max_persons + 1)
        for number, (kind, _) in enumerate(fleets[0])
    ]
    ends = np.sort(np.concatenate([*lifts, np.full((*lifts[0].shape[:2], problem.persons), np.inf)], axis=2))
    capacity = (ends <= problem.limit_min).sum(axis=2).min(axis=1)
    return problem.legs_km(leg).sum(), capacity, ends[..., problem.persons - 1].max(axis=1)
