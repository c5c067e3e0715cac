"""A problem's links as arrays, and what a set of sites covers of them."""

import copy
from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from opsroom.solver.coverage.problem import Problem


class Graph:
    """Links between nodes numbered from 0. One that `one_way` marks can be driven only from its tail to its head."""

    def __init__(
        self, tail: np.ndarray, head: np.ndarray, length: np.ndarray, nodes: int, one_way: np.ndarray | None = None
    ) -> None:
        self.tail = tail
        self.head = head
        self.length = length
        self.nodes = nodes
        self.one_way = np.zeros(len(tail), bool) if one_way is None else one_way.astype(bool)
        back = np.flatnonzero(~self.one_way)
        links = np.r_[np.arange(len(tail)), back]
        keys = np.r_[tail.astype(np.int64) * nodes + head, head[back].astype(np.int64) * nodes + tail[back]]
        # Of parallel arcs only the shortest is kept, since a sparse matrix would add them up.
        order = np.lexsort((length[links], keys))
        self._arc_keys, first = np.unique(keys[order], return_index=True)
        self._arc_links = links[order[first]]
        starts = np.searchsorted(self._arc_keys, np.arange(nodes + 1) * nodes).astype(np.int32)
        ends = (self._arc_keys % nodes).astype(np.int32)
        self.matrix = csr_array((length[self._arc_links], ends, starts), shape=(nodes, nodes))

    def two_way(self) -> "Graph":
        """The same links, all open in both directions."""
        return Graph(self.tail, self.head, self.length, self.nodes) if self.one_way.any() else self

    def distances(self, sites: ArrayLike, limit: float = np.inf) -> np.ndarray:
        """From the nearest site to each node; infinite beyond the limit."""
        if not np.size(sites):
            return np.full(self.nodes, np.inf)
        return dijkstra(self.matrix, indices=sites, limit=limit, min_only=True)

    def nearest(self, sites: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """For each node, the distance to the nearest site and that site's node, which is negative if there is none."""
        distance, _, site = dijkstra(self.matrix, indices=sites, min_only=True, return_predecessors=True)
        return distance, site

    def links_between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The shortest link that leads from each node to a neighbour."""
        return self._arc_links[np.searchsorted(self._arc_keys, tails.astype(np.int64) * self.nodes + heads)]

    def end_shares(self, sites: ArrayLike, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """The share of each link that the sites reach through its tail, and through its head."""
        spare = radius - self.distances(sites, radius)
        return self._share(spare[self.tail]), np.where(self.one_way, 0.0, self._share(spare[self.head]))

    def covered_shares(self, sites: ArrayLike, radius: float) -> np.ndarray:
        """The share of each link that the sites reach."""
        return np.minimum(np.add(*self.end_shares(sites, radius)), 1.0)

    def _share(self, spare: np.ndarray) -> np.ndarray:
        whole = spare >= self.length
        return np.divide(spare, self.length, out=whole.astype(float), where=~whole & (spare > 0))


class WeightedGraph(Graph):
    """A problem's links, with a weight on each and a name for each node."""

    def __init__(self, problem: Problem) -> None:
        links = problem.links
        self._numbers: dict[str, int] = {}
        ends = np.array([self._numbers.setdefault(node, len(self._numbers)) for link in links for node in link[:2]])
        self.names = list(self._numbers)
        self.weight = np.array([link[3] for link in links], float)
        length = np.array([link[2] for link in links], float)
        one_way = np.zeros(len(links), bool)
        one_way[problem.one_way] = True
        super().__init__(ends[::2].copy(), ends[1::2].copy(), length, len(self.names), one_way)

    def reweighted(self, weight: np.ndarray) -> Self:
        """A copy with other weights."""
        other = copy.copy(self)
        other.weight = weight
        return other

    def __contains__(self, name: str) -> bool:
        return name in self._numbers

    def numbers(self, names: Iterable[str]) -> np.ndarray:
        """The nodes of these names, each once."""
        return np.array([self._numbers[name] for name in dict.fromkeys(names)], np.int64)

    def cover(self, sites: ArrayLike, radius: float) -> float:
        """The weight that the sites reach."""
        return float((self.weight * self.covered_shares(sites, radius)).sum())
