"""Compiled steps that both searches share: the cover that a placement gives, and routes through it.

Plain loops throughout, since numba takes several times as long to compile array expressions.
"""

from typing import NamedTuple

import numpy as np

from opsroom.solver.compiled import heap_pop, heap_push, inner
from opsroom.solver.offshore.rescue import ASHORE_PERSONS
from opsroom.solver.offshore.space import Graph, Tables


class Scratch(NamedTuple):
    """Scratch arrays, by node, by link and for the heap. `via` is the link by which a node is reached."""

    capacity: np.ndarray
    first: np.ndarray
    node_cost: np.ndarray
    cost: np.ndarray
    via: np.ndarray
    flown: np.ndarray
    link_cost: np.ndarray
    link_flown: np.ndarray
    heap_cost: np.ndarray
    heap_node: np.ndarray


def new_scratch(graph: Graph) -> Scratch:
    """Make scratch arrays of the graph's size. All starts as flown, which is how fixed routes stay."""
    nodes, links = len(graph.first_arc) - 1, len(graph.link_km)
    heap = nodes + 2 * links + 2
    return Scratch(
        capacity=np.zeros(nodes, np.int32),
        first=np.zeros(nodes),
        node_cost=np.zeros(nodes),
        cost=np.zeros(nodes),
        via=np.full(nodes, -1),
        flown=np.ones(nodes, bool),
        link_cost=np.zeros(links),
        link_flown=np.ones(links, bool),
        heap_cost=np.zeros(heap),
        heap_node=np.zeros(heap, np.int64),
    )


@inner
def add_up_cover(tables: Tables, rows: np.ndarray, capacity: np.ndarray, first: np.ndarray) -> None:
    """Fill in each node's capacity and first response for units at these rows. A negative row is no unit."""
    for node in range(len(first)):
        capacity[node], first[node] = 0, 1e9
    for row in rows:
        if row >= 0:
            persons, minutes = tables.persons[row], tables.minutes[row]
            for node in range(len(first)):
                capacity[node] += persons[node]
            for node in range(len(first)):
                first[node] = minutes[node] if minutes[node] < first[node] else first[node]
    for node in tables.ashore:
        capacity[node] = ASHORE_PERSONS
        first[node] = 0.0


@inner
def least_between(tables: Tables, rows: np.ndarray, link: int, tail: int, head: int, enough: int) -> int:
    """The least capacity at a link's samples, or `enough` if that is less."""
    # A unit is never farther from a sample than from both ends, so it saves at least the lesser of those two.
    sure = 0
    for row in rows:
        if row >= 0:
            sure += min(tables.persons[row, tail], tables.persons[row, head])
    least = enough
    for sample in range(tables.first_sample[link], tables.first_sample[link + 1]):
        if least <= sure:
            break
        total = sure
        for row in rows:
            if row >= 0 and total < least:
                cosine = 0.0
                for axis in range(3):
                    cosine += tables.centre[row, axis] * tables.samples[sample, axis]
                saved = min(tables.persons[row, tail], tables.persons[row, head])
                while cosine >= tables.reach[row, saved]:
                    saved += 1
                    total += 1
        least = min(least, total)
    return least


@inner
def price_links(
    graph: Graph, tables: Tables, scratch: Scratch, rows: np.ndarray, floor: int, per_km: float, per_person: float
) -> None:
    """Cost each link by its length and, where both ends are covered, by the persons missing between them."""
    for link in range(len(graph.link_km)):
        scratch.link_cost[link] = per_km * graph.link_km[link]
    if not tables.strict:
        return
    for link in range(len(graph.link_km)):
        tail, head = graph.link_ends[link, 0], graph.link_ends[link, 1]
        if scratch.capacity[tail] >= floor and scratch.capacity[head] >= floor:
            missing = floor - least_between(tables, rows, link, tail, head, floor)
            if missing:
                scratch.link_cost[link] += per_person * missing


@inner
def spread(graph: Graph, scratch: Scratch, cost: np.ndarray, via: np.ndarray, until: int) -> None:
    """Dijkstra's method from every node of finite `cost`, paying for links and nodes, as far as node `until`."""
    costs, nodes, size = scratch.heap_cost, scratch.heap_node, np.int64(0)
    for node in range(len(cost)):
        if cost[node] < np.inf:
            heap_push(costs, nodes, size, cost[node], node)
            size += 1
    while size and nodes[0] != until:
        so_far = costs[0]
        node = heap_pop(costs, nodes, size)
        size -= 1
        if so_far > cost[node]:
            continue
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head, link = graph.arc_head[arc], graph.arc_link[arc]
            onward = so_far + scratch.link_cost[link] + scratch.node_cost[head]
            if onward < cost[head]:
                cost[head], via[head] = onward, link
                heap_push(costs, nodes, size, onward, head)
                size += 1


@inner
def spread_from_bases(graph: Graph, scratch: Scratch, group: int, until: int) -> None:
    """Find the cheapest ways from a group's bases, as far as node `until`, or everywhere if that is negative."""
    for node in range(len(scratch.cost)):
        scratch.cost[node], scratch.via[node] = np.inf, -1
    for number, base in enumerate(graph.bases):
        if graph.group_bases[group, number]:
            scratch.cost[base] = scratch.node_cost[base]
    spread(graph, scratch, scratch.cost, scratch.via, until)


@inner
def far_end(graph: Graph, link: int, node: int) -> int:
    """The link's other node."""
    return graph.link_ends[link, 0] + graph.link_ends[link, 1] - node


@inner
def mark_route(graph: Graph, scratch: Scratch, node: int) -> float:
    """Mark the nodes and links on the way to `node` as flown, and return the km."""
    km = 0.0
    scratch.flown[node] = True
    while scratch.via[node] >= 0:
        km += graph.link_km[scratch.via[node]]
        scratch.link_flown[scratch.via[node]] = True
        node = far_end(graph, scratch.via[node], node)
        scratch.flown[node] = True
    return km


@inner
def mark_cheapest_routes(graph: Graph, scratch: Scratch) -> float:
    """Mark the cheapest route to each installation, and nothing else, as flown. Returns their km."""
    for node in range(len(scratch.flown)):
        scratch.flown[node] = False
    for link in range(len(scratch.link_flown)):
        scratch.link_flown[link] = False
    km = 0.0
    for group in range(len(graph.group_bases)):
        spread_from_bases(graph, scratch, group, np.int64(-1))
        for goal in graph.installations:
            if graph.group_at[goal] == group:
                km += mark_route(graph, scratch, goal)
    return km


@inner
def keep_to_flown(scratch: Scratch) -> None:
    """Close every node that is not marked as flown, and make the rest free."""
    for node in range(len(scratch.flown)):
        scratch.node_cost[node] = 0.0 if scratch.flown[node] else np.inf
