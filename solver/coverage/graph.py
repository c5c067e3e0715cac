"""A problem's links as arrays, and what a set of sites covers of them."""

import copy
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


class Graph:
    """Two-way links between nodes numbered from 0."""

    def __init__(self, tail: np.ndarray, head: np.ndarray, length: np.ndarray, nodes: int) -> None:
        self.tail = tail
        self.head = head
        self.length = length
        self.nodes = nodes
        # Both directions of every link, keeping only the shortest of parallel ones, which a sparse matrix would add.
        keys = np.r_[tail.astype(np.int64) * nodes + head, head.astype(np.int64) * nodes + tail]
        order = np.lexsort((np.tile(length, 2), keys))
        self._arc_keys, first = np.unique(keys[order], return_index=True)
        self._arc_links = order[first] % max(len(tail), 1)
        starts = np.searchsorted(self._arc_keys, np.arange(nodes + 1) * nodes).astype(np.int32)
        ends = (self._arc_keys % nodes).astype(np.int32)
        self.matrix = csr_array((length[self._arc_links], ends, starts), shape=(nodes, nodes))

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
        """The shortest link joining each pair of neighbours."""
        return self._arc_links[np.searchsorted(self._arc_keys, tails.astype(np.int64) * self.nodes + heads)]

    def end_shares(self, sites: ArrayLike, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """The share of each link that the sites reach through its tail, and through its head."""
        spare = radius - self.distances(sites, radius)
        return self._share(spare[self.tail]), self._share(spare[self.head])

    def covered_shares(self, sites: ArrayLike, radius: float) -> np.ndarray:
        """The share of each link that the sites reach."""
        return np.minimum(np.add(*self.end_shares(sites, radius)), 1.0)

    def _share(self, spare: np.ndarray) -> np.ndarray:
        whole = spare >= self.length
        return np.divide(spare, self.length, out=whole.astype(float), where=~whole & (spare > 0))


class WeightedGraph(Graph):
    """A graph with a weight on each link and a name for each node."""

    def __init__(
        self, tail: np.ndarray, head: np.ndarray, length: np.ndarray, weight: np.ndarray, names: list[str]
    ) -> None:
        super().__init__(tail, head, length, len(names))
        self.weight, self.names = weight, names
        self._numbers = {name: number for number, name in enumerate(names)}

    @classmethod
    def of(cls, links: Sequence[tuple[str, str, float, float]]) -> Self:
        """The graph of a problem's links."""
        numbers: dict[str, int] = {}
        ends = np.array([numbers.setdefault(node, len(numbers)) for link in links for node in link[:2]])
        length, weight = (np.array([link[column] for link in links], float) for column in (2, 3))
        return cls(ends[::2].copy(), ends[1::2].copy(), length, weight, list(numbers))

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
