"""What each site reaches, stored by its edge rather than by its area.

The links that have weight are laid end to end on one line, link n from n to n + 1, in the order of a depth-first
walk. A site then covers a few long stretches of that line, about as many as there are roads leaving its reach, and
the weight in a stretch is a difference of two running totals. That is what lets every node of a city be a candidate.
"""

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from opsroom.solver.base import Budget
from opsroom.solver.coverage import kernels
from opsroom.solver.coverage.graph import Graph, WeightedGraph

MAX_POSITIONS = 30_000_000
"""240 MB; the solver holds up to three copies."""
_NODES_PER_CALL = 1_000_000


@dataclass(frozen=True)
class Reach:
    """Row n, `positions[starts[n]:stops[n]]`, holds the starts and ends of the stretches that `sites[n]` covers."""

    sites: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    positions: np.ndarray

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, rows: np.ndarray) -> "Reach":
        return Reach(self.sites[rows], self.starts[rows], self.stops[rows], self.positions)

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The arguments that the kernels take."""
        return self.positions, self.starts, self.stops

    @staticmethod
    def joined(parts: "list[Reach]") -> "Reach":
        """The rows of several parts, one after another."""
        offsets = np.cumsum([0] + [len(part.positions) for part in parts[:-1]])
        return Reach(
            np.concatenate([part.sites for part in parts]),
            np.concatenate([part.starts + offset for part, offset in zip(parts, offsets, strict=True)]),
            np.concatenate([part.stops + offset for part, offset in zip(parts, offsets, strict=True)]),
            np.concatenate([part.positions for part in parts]),
        )


NO_REACH = Reach(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class Line:
    """A graph's weighted links end to end, and the reach of the sites traced so far."""

    def __init__(self, graph: WeightedGraph, radius: float) -> None:
        self.graph, self.radius = graph, radius
        self.rank = _walk_ranks(graph.two_way())
        ranks = self.rank[graph.tail], self.rank[graph.head]
        order = np.lexsort((-np.minimum(*ranks), np.maximum(*ranks)))
        self.links = order[graph.weight[order] > 0]
        self.weight, self.length = graph.weight[self.links], graph.length[self.links]
        self._turned = (ranks[0] > ranks[1])[self.links]
        # A one-way link cannot be entered at its head, so that end is given an extra node which nothing reaches.
        tail, head = self._along(graph.tail, np.where(graph.one_way, graph.nodes, graph.head))
        ends = np.r_[tail, head]
        by_node = np.argsort(ends, kind="stable")
        node_starts = np.searchsorted(ends[by_node], np.arange(graph.nodes + 2))
        self._arrays = tail, head, self.length, node_starts, by_node % max(len(tail), 1)
        self.known = NO_REACH
        self._tracing_s = 1e-9

    def spread(self, sites: np.ndarray) -> np.ndarray:
        """The sites in an order in which the first few, however many, are spread over the network."""
        golden_steps = np.arange(len(sites)) * 0.6180339887498949 % 1
        return sites[np.argsort(self.rank[sites])][np.argsort(np.argsort(golden_steps))]

    def learn(self, sites: np.ndarray, budget: Budget) -> Reach:
        """The reach of these sites, traced in their order for as long as time and memory last."""
        new = sites[~np.isin(sites, self.known.sites)]
        if len(new):
            started = time.perf_counter()
            room = MAX_POSITIONS - len(self.known.positions)
            self.known = Reach.joined([self.known, *self.trace(new, np.full(len(new), self.radius), budget, room)])
            self._tracing_s += time.perf_counter() - started
        return self.known[np.isin(self.known.sites, sites)]

    def affordable(self, budget: Budget) -> int:
        """About how many more sites there is the time and the memory to trace, going by those traced so far."""
        used = len(self.known.positions) + 1
        return int(len(self.known) * max(min(budget.left / self._tracing_s, MAX_POSITIONS / used - 1), 0))

    def trace(self, sites: np.ndarray, radii: np.ndarray, budget: Budget, room: int = MAX_POSITIONS) -> list[Reach]:
        """Rows for the first of the sites, in batches; always one batch, even with no time left."""
        matrix = self.graph.matrix
        arcs = matrix.indptr, matrix.indices, matrix.data
        out = np.empty(4 * len(self.links) + 1_000_000)
        batch = max(_NODES_PER_CALL // self.graph.nodes, 16)
        parts: list[Reach] = []
        while len(sites) and (not parts or (budget.left and room > 0)):
            stops = np.zeros(batch + 1, np.int64)
            done = kernels.trace(arcs, self._arrays, sites[:batch], radii[:batch], out, stops[1:])
            parts.append(Reach(sites[:done], stops[:done], stops[1 : done + 1], out[: stops[done]].copy()))
            sites = sites[done:]
            radii = radii[done:]
            room = room - stops[done]
        return parts

    def end_shares(self, sites: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The share of each of the line's links that the sites cover from its start, and from its end."""
        return self._along(*self.graph.end_shares(sites, self.radius))

    def gains(self, sites: ArrayLike, reach: Reach) -> tuple[float, np.ndarray]:
        """What the sites cover, and what each row would add to that."""
        from_start, from_end = self.end_shares(sites)
        gap = np.maximum(1 - from_start - from_end, 0)
        gaps = np.zeros((len(gap) + 1, 4))
        gaps[1:, 0] = np.cumsum(self.weight * gap)
        gaps[:-1, 1], gaps[:-1, 2], gaps[:-1, 3] = self.weight, from_start, gap
        return float((self.weight * (1 - gap)).sum()), kernels.uncovered_in_rows(*reach.arrays, gaps)

    def _along(self, at_tail: np.ndarray, at_head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at_tail = at_tail[self.links]
        at_head = at_head[self.links]
        return np.where(self._turned, at_head, at_tail), np.where(self._turned, at_tail, at_head)


def _walk_ranks(graph: Graph) -> np.ndarray:
    """Each node's place in a depth-first walk through all the pieces of the network."""
    starts = graph.matrix.indptr.tolist()
    ends = graph.matrix.indices.tolist()
    rank = [-1] * graph.nodes
    stack = list(range(graph.nodes))
    count = 0
    while stack:
        node = stack.pop()
        if rank[node] < 0:
            rank[node], count = count, count + 1
            stack += ends[starts[node] : starts[node + 1]]
    return np.array(rank)
