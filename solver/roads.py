"""Quickest routes over a road network."""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opsroom.solver.network import RoadNetwork
from opsroom.solver.road_index import RoadIndex

_CACHED_BYTES = 150e6
_CACHED_TREES = 2_000
_REMEMBERED_PAIRS = 300_000
_LEAST_MIN = 1e-12


class _Tree(NamedTuple):
    """For each node, the minutes between it and the root, and the next node on the way to the root."""

    minutes: np.ndarray
    parent: np.ndarray


class Router:
    """Routes between the nodes of `index.network`.

    `delays` multiplies the time along some roads; infinity closes one. `closed_links` closes single links. `avoid`
    gives each link a factor that makes it seem longer when a route is chosen, and leaves the true minutes alone.
    """

    def __init__(
        self,
        index: RoadIndex,
        delays: Mapping[int, float],
        closed_links: Sequence[int] | np.ndarray = (),
        avoid: np.ndarray | None = None,
    ) -> None:
        self.index = index
        minutes = delayed_minutes(index.network, delays)
        minutes[np.asarray(closed_links, int)] = np.inf
        self.graph, link = _graph(index.network, minutes if avoid is None else minutes * avoid)
        self._true_minutes = None
        if avoid is not None:
            self._true_minutes = csr_array((minutes[link], self.graph.indices, self.graph.indptr), self.graph.shape)
        self._trees: OrderedDict[tuple[int, bool], _Tree] = OrderedDict()
        self._most_trees = int(np.clip(_CACHED_BYTES / (12 * len(index.network.lat)), 2, _CACHED_TREES))
        self._pairs: dict[tuple[int, int], float] = {}
        self._lock = threading.Lock()

    def minutes(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """Node to node; infinite where there is no route.

        The search runs from whichever side needs fewer searches, so one new incident costs one, however many
        stations there are.
        """
        with self._lock:
            found = self._remembered(origins, destinations)
            rows = np.flatnonzero(np.isnan(found).any(axis=1))
            columns = np.flatnonzero(np.isnan(found).any(axis=0))
            if self._searches(origins[rows], inward=False) <= self._searches(destinations[columns], inward=True):
                for row in rows:
                    found[row] = self._tree(int(origins[row]), inward=False).minutes[destinations]
            else:
                for column in columns:
                    found[:, column] = self._tree(int(destinations[column]), inward=True).minutes[origins]
            self._remember(origins, destinations, found)
            return found

    def path(self, origin: int, destination: int) -> list[int]:
        """The nodes of the route; empty if there is none."""
        with self._lock:
            inward = (origin, False) not in self._trees
            root, leaf = (destination, origin) if inward else (origin, destination)
            tree = self._tree(root, inward)
        if not np.isfinite(tree.minutes[leaf]):
            return []
        nodes = [leaf]
        while nodes[-1] != root:
            nodes.append(int(tree.parent[nodes[-1]]))
        return nodes if inward else nodes[::-1]

    @cached_property
    def _reversed_graph(self) -> csr_array:
        return self.graph.T.tocsr()

    def _searches(self, roots: np.ndarray, inward: bool) -> int:
        return sum((root, inward) not in self._trees for root in set(roots.tolist()))

    def _tree(self, root: int, inward: bool) -> _Tree:
        """The routes from the root to every node, or if `inward` from every node to the root."""
        key = (root, inward)
        if key not in self._trees:
            graph = self._reversed_graph if inward else self.graph
            cost, parent = dijkstra(graph, indices=root, return_predecessors=True)
            self._trees[key] = _Tree(self._true_minutes_along(cost, parent, inward), parent)
            if len(self._trees) > self._most_trees:
                self._trees.popitem(last=False)
        self._trees.move_to_end(key)
        return self._trees[key]

    def _true_minutes_along(self, cost: np.ndarray, parent: np.ndarray, inward: bool) -> np.ndarray:
        """Add up the steps to the root. Each round doubles the number of steps that a node has counted."""
        nodes = np.flatnonzero(parent >= 0)
        if self._true_minutes is None or not len(nodes):
            return cost
        minutes = np.where(np.isfinite(cost), 0.0, np.inf)
        steps = (nodes, parent[nodes]) if inward else (parent[nodes], nodes)
        minutes[nodes] = self._true_minutes[steps]
        ancestor = np.where(parent >= 0, parent, np.arange(len(parent)))
        while not np.array_equal(further := ancestor[ancestor], ancestor):
            minutes += minutes[ancestor]
            ancestor = further
        return minutes

    def _remembered(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """Times already worked out, and NaN for the rest."""
        shape = (len(origins), len(destinations))
        if not self._pairs or shape[0] * shape[1] > _REMEMBERED_PAIRS:
            return np.full(shape, np.nan)
        ends = destinations.tolist()
        known = [self._pairs.get((start, end), np.nan) for start in origins.tolist() for end in ends]
        return np.array(known, float).reshape(shape)

    def _remember(self, origins: np.ndarray, destinations: np.ndarray, minutes: np.ndarray) -> None:
        """In a large network few trees fit in memory, so the answers are kept after their trees have gone."""
        if self._most_trees > len(origins) + len(destinations) + 100 or minutes.size > _REMEMBERED_PAIRS:
            return
        if len(self._pairs) > _REMEMBERED_PAIRS:
            self._pairs.clear()
        ends = destinations.tolist()
        for start, row in zip(origins.tolist(), minutes.tolist(), strict=True):
            self._pairs.update(((start, end), time) for end, time in zip(ends, row, strict=True))


def delayed_minutes(network: RoadNetwork, delays: Mapping[int, float]) -> np.ndarray:
    """The minutes along each link; infinite on a closed road."""
    factor = np.ones(len(network.road_names))
    factor[list(delays)] = list(delays.values())
    return np.maximum(network.link_min, _LEAST_MIN) * factor[network.road]


def _graph(network: RoadNetwork, cost: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """The open links as a matrix of costs, and the link behind each of its entries."""
    forth = np.flatnonzero(np.isfinite(cost))
    back = forth[~network.oneway[forth].astype(bool)]
    link = np.r_[forth, back]
    tail = np.r_[network.tail[forth], network.head[back]]
    head = np.r_[network.head[forth], network.tail[back]]
    size = len(network.lat)
    # A sparse matrix would add parallel links together, so keep only the cheapest of each.
    pair = tail.astype(np.int64) * size + head
    order = np.lexsort((cost[link], pair))
    keep = order[np.diff(pair[order], prepend=-1) != 0]
    row_starts = np.searchsorted(tail[keep], np.arange(size + 1)).astype(np.int32)
    return csr_array((cost[link[keep]], head[keep].astype(np.int32), row_starts), (size, size)), link[keep]
