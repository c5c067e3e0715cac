"""A road network with its bends taken out. Most nodes are only bends, so a search over the rest is far quicker."""

from typing import NamedTuple

import numpy as np

from opsroom.solver.network import RoadNetwork


class Leg(NamedTuple):
    """For some nodes: a junction, the links from `first` up to `last` between them, and if they may be driven."""

    junction: np.ndarray
    first: np.ndarray
    last: np.ndarray
    allowed: np.ndarray


class Chains:
    """A chain is a run of consecutive links with no turning off it. The nodes at the ends of chains are junctions.

    Junctions have numbers of their own. Chain `n` has the links from `starts[n]` up to `ends[n]`.
    """

    def __init__(self, network: RoadNetwork) -> None:
        self._network = network
        oneway = network.oneway.astype(bool)
        degree = np.bincount(np.r_[network.tail, network.head], minlength=len(network.lat))
        runs_on = (
            (network.head[:-1] == network.tail[1:]) & (degree[network.tail[1:]] == 2) & (oneway[:-1] == oneway[1:])
        )
        begins = np.r_[True, ~runs_on]
        self.starts = np.flatnonzero(begins)
        self.ends = np.r_[self.starts[1:], len(begins)]
        self.two_way = ~oneway[self.starts]

        # A bend is known by the link that leaves it.
        leaving = np.flatnonzero(~begins)
        self.link_after = np.zeros(len(network.lat), np.int32)
        self.link_after[network.tail[leaving]] = leaving
        self.chain_of = np.full(len(network.lat), -1, np.int32)
        self.chain_of[network.tail[leaving]] = (np.cumsum(begins) - 1)[leaving]
        self.junctions = np.flatnonzero(self.chain_of < 0)
        self._junction_of = (np.cumsum(self.chain_of < 0) - 1).astype(np.int32)
        self.tail = self._junction_of[network.tail[self.starts]]
        self.head = self._junction_of[network.head[self.ends - 1]]

    def legs(self, nodes: np.ndarray, leaving: bool) -> tuple[Leg, Leg]:
        """The two ways between each node and the junctions: by its chain's tail, and by its head.

        `leaving` is for driving away from the nodes. A junction's legs are empty.
        """
        chain, cut, own = self.chain_of[nodes], self.link_after[nodes], self._junction_of[nodes]
        bend = chain >= 0
        either_way = ~bend | self.two_way[chain]
        by_tail = Leg(
            np.where(bend, self.tail[chain], own),
            np.where(bend, self.starts[chain], cut),
            cut,
            either_way | (not leaving),
        )
        by_head = Leg(
            np.where(bend, self.head[chain], own), cut, np.where(bend, self.ends[chain], cut), either_way | leaving
        )
        return by_tail, by_head

    def nodes_along(self, first: int, last: int, start: int) -> list[int]:
        """The nodes passed after `start`, which is at one end of the links from `first` up to `last`."""
        network = self._network
        if first == last:
            return []
        forward = network.tail[first] == start
        return (network.head[first:last] if forward else network.tail[first:last][::-1]).tolist()


class RunningTotal:
    """Adds up any run of links at once. A run with an infinite link in it is infinite."""

    def __init__(self, values: np.ndarray) -> None:
        closed = np.isinf(values)
        self._sums = np.r_[0, np.cumsum(np.where(closed, 0, values))]
        self._closed = np.r_[0, np.cumsum(closed)].astype(np.int32)

    def between(self, first: np.ndarray, last: np.ndarray, allowed: np.ndarray | bool = True) -> np.ndarray:
        is_open = allowed & (self._closed[first] == self._closed[last])
        return np.where(is_open, self._sums[last] - self._sums[first], np.inf)
