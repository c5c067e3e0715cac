"""A link's weight from data: the trucks that use it, times the people who live beside it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from opsroom.solver.coverage.graph import Graph
from opsroom.solver.geo import EARTH_RADIUS_KM, unit_vectors

_LINKS_AT_ONCE = 1000


def trucks_on_links(graph: Graph, shipments: Sequence[tuple[int, int, float]]) -> tuple[np.ndarray, list[int]]:
    """Send each (origin, destination, trucks) along its shortest path. Also returns the shipments that have none."""
    by_origin = defaultdict(list)
    for number, (origin, _, _) in enumerate(shipments):
        by_origin[origin].append(number)
    trucks = np.zeros(len(graph.tail))
    stranded = []
    for origin, numbers in by_origin.items():
        _, previous = dijkstra(graph.matrix, indices=origin, return_predecessors=True)
        for number in numbers:
            # The path is traced backwards, from the destination.
            path = [shipments[number][1]]
            while previous[path[-1]] >= 0:
                path.append(previous[path[-1]])
            if path[-1] == origin:
                trucks[graph.links_between(np.array(path[1:]), np.array(path[:-1]))] += shipments[number][2]
            else:
                stranded.append(number)
    return trucks, sorted(stranded)


def people_near_links(
    tails: np.ndarray, heads: np.ndarray, roads: np.ndarray, homes: np.ndarray, within_m: float
) -> np.ndarray:
    """The people within a distance of each straight link. Ends are rows of (lat, lon), homes of (lat, lon, people).

    A person counts once for each of the `roads` that the links make up, however many bends it has, and is shared
    between its links in range by their lengths.
    """
    people = np.zeros(len(tails))
    if not len(homes) or not len(tails):
        return people
    start, end, points = (unit_vectors(at[:, 0], at[:, 1]) for at in (tails, heads, homes))
    within = within_m / (EARTH_RADIUS_KM * 1000)
    tree = KDTree(points)
    length = np.linalg.norm(end - start, axis=1) + 1e-12
    order = np.argsort(roads, kind="stable")
    whole_roads = np.unique(np.searchsorted(roads[order], roads[order][::_LINKS_AT_ONCE]))
    for links in np.split(order, whole_roads[1:]):
        near = tree.query_ball_point((start[links] + end[links]) / 2, length[links] / 1.4 + within)
        link = np.repeat(links, [len(found) for found in near])
        home = np.concatenate(near).astype(int)
        close = _distance_to_arc(points[home], start[link], end[link]) <= within
        link, home = link[close], home[close]
        _, pair = np.unique(roads[link].astype(np.int64) * len(homes) + home, return_inverse=True)
        np.add.at(people, link, homes[home, 2] * length[link] / np.bincount(pair, length[link])[pair])
    return people


def _distance_to_arc(point: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    chord = b - a
    along = np.clip(((point - a) * chord).sum(axis=1) / np.maximum((chord * chord).sum(axis=1), 1e-30), 0, 1)
    nearest = a + along[:, None] * chord
    # A long chord runs underground, so its nearest point is lifted to the surface.
    return np.linalg.norm(point - nearest / np.linalg.norm(nearest, axis=1, keepdims=True), axis=1)
