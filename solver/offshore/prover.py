"""Branch and bound over where the units stand.

Each unit is confined to a region, and credited at every node with the best it could do from anywhere in it. If even
that cover allows no good enough routes, no placement inside the regions does. Otherwise the largest region is
halved. Once every region is a single site the cover is real, and the routes found for it are the best there are.

The work grows quickly with the fleet but slowly with the grid, the opposite of the integer program's.
"""

import numpy as np

from opsroom.solver.compiled import inner, kernel
from opsroom.solver.offshore.aim import KM, TOTAL, Aim
from opsroom.solver.offshore.problem import Deployment
from opsroom.solver.offshore.routing import (
    Scratch,
    add_up_cover,
    far_end,
    keep_to_flown,
    mark_cheapest_routes,
    new_scratch,
    price_links,
    spread,
    spread_from_bases,
)
from opsroom.solver.offshore.space import Graph, Regions, SearchSpace, Tables

# Exact total response takes a shortest-path search for every subset of the installations.
MAX_INSTALLATIONS_FOR_TOTAL = 6
NODE_STEPS_A_CALL = 400_000


def can_prove(space: SearchSpace, aim: Aim) -> bool:
    """Whether this method applies to the aim."""
    if aim.is_compromise:
        return False
    if aim.goal != TOTAL or space.graph.fixed:
        return True
    # The tree of least total response may end at any base, so it cannot honour an installation's own base.
    return not space.problem.flown_from and len(space.graph.installations) <= MAX_INSTALLATIONS_FOR_TOTAL


class Prover:
    """A search that can be paused. Its aim may be tightened between steps, since what was ruled out stays so."""

    def __init__(self, space: SearchSpace, aim: Aim, within: np.ndarray | None = None) -> None:
        self._space, self._scratch = space, new_scratch(space.graph)
        root = space.regions.root
        self._stack = np.zeros((len(root) * (len(space.regions.low).bit_length() + 1) + 2, len(root)), np.int64)
        self._stack[0], self._depth = root if within is None else within, 1
        self._found_for: Aim | None = None
        subsets = 2 ** len(space.graph.installations) if aim.goal == TOTAL and not space.graph.fixed else 1
        self._tree_cost = np.zeros((subsets, len(space.names) + 1))
        self._tree_via = np.zeros(self._tree_cost.shape, np.int64)
        self._steps = max(NODE_STEPS_A_CALL // (len(space.names) * subsets * (4 if space.problem.strict else 1)), 1)

    @property
    def exhausted(self) -> bool:
        """Whether every placement has been ruled out."""
        return self._depth == 0 and self._found_for is None

    def step(self, aim: Aim) -> Deployment | None:
        """Search for some hundredths of a second, or until a plan that keeps to the aim turns up."""
        space = self._space
        if self._found_for not in (None, aim):
            # The placement last found may meet the tighter aim too, by other routes.
            self._depth += 1
        km_cutoff, total_cutoff = (float(aim.cutoff) if aim.goal == goal else np.inf for goal in (KM, TOTAL))
        self._depth, found = _branch(
            space.graph, space.tables, space.regions, self._scratch, self._stack, self._depth, self._steps,
            aim.floor, float(aim.ceiling), km_cutoff, total_cutoff, self._tree_cost, self._tree_via,
        )  # fmt: skip
        self._found_for = aim if found else None
        return space.plan(self._stack[self._depth], self._scratch.link_flown) if found else None


@kernel
def _branch(
    graph: Graph, tables: Tables, regions: Regions, scratch: Scratch, stack: np.ndarray, depth: int, steps: int,
    floor: int, ceiling: float, km_cutoff: float, total_cutoff: float, tree_cost: np.ndarray, tree_via: np.ndarray,
) -> tuple[int, bool]:  # fmt: skip
    """Return the stack's depth, and whether the rows just above it are a plan."""
    while depth and steps:
        depth, steps = depth - 1, steps - 1
        rows = stack[depth]
        if not _in_order(regions, rows) or not _routable(graph, tables, scratch, rows, floor, ceiling, km_cutoff):
            continue
        if total_cutoff < np.inf and _least_total(graph, scratch, tree_cost, tree_via) > total_cutoff:
            continue
        widest = 0
        for unit in range(len(rows)):
            stack[depth + 1, unit] = rows[unit]
            if regions.urgency[rows[unit]] > regions.urgency[rows[widest]]:
                widest = unit
        if not regions.urgency[rows[widest]]:
            if not graph.fixed:
                if total_cutoff < np.inf:
                    _follow_tree(graph, tables, scratch, rows, floor, tree_via)
                mark_cheapest_routes(graph, scratch)
            return depth, True
        stack[depth + 1, widest], rows[widest] = regions.halves[rows[widest], 0], regions.halves[rows[widest], 1]
        depth += 2
    return depth, False


@inner
def _in_order(regions: Regions, rows: np.ndarray) -> bool:
    """Like units are interchangeable, so only placements with their rows in rising order are searched."""
    lowest = 0
    for row in rows:
        lowest = max(lowest, regions.low[row])
        if lowest >= regions.high[row]:
            return False
    return True


@inner
def _routable(
    graph: Graph, tables: Tables, scratch: Scratch, rows: np.ndarray, floor: int, ceiling: float, km_cutoff: float
) -> bool:
    """Whether some routes keep to the aim, given the best cover that units in these regions could give."""
    add_up_cover(tables, rows, scratch.capacity, scratch.first)
    closed = 0.0
    for node in range(len(scratch.first)):
        scratch.node_cost[node] = 0.0 if scratch.capacity[node] >= floor and scratch.first[node] <= ceiling else np.inf
    if graph.fixed:
        for node in range(len(scratch.first)):
            closed += scratch.node_cost[node]
    for goal in graph.installations:
        closed += scratch.node_cost[goal]
    if closed:
        return False
    price_links(graph, tables, scratch, rows, floor, 1.0, np.inf)
    km = graph.fixed_km
    if graph.fixed:
        for cost in scratch.link_cost:
            km += 0.0 if cost < np.inf else np.inf
    else:
        for group in range(len(graph.group_bases)):
            spread_from_bases(graph, scratch, group, np.int64(-1))
            for goal in graph.installations:
                if graph.group_at[goal] == group:
                    km += scratch.cost[goal]
    return km < np.inf and km <= km_cutoff


@inner
def _least_total(graph: Graph, scratch: Scratch, cost: np.ndarray, via: np.ndarray) -> float:
    """The least total response over the open nodes: a Steiner tree, by Dreyfus and Wagner's method.

    `cost[subset, node]` joins a subset of the installations to a node; the last column stands for "the bases".
    `via` is a link, or -1 at an installation, or -1 - part where two parts of the subset meet.
    """
    nodes, total = len(scratch.first), 0.0
    for node in range(nodes):
        scratch.node_cost[node] += scratch.first[node]
        total += scratch.first[node]
    if graph.fixed:
        return total
    for link in range(len(scratch.link_cost)):
        scratch.link_cost[link] = 0.0 if scratch.link_cost[link] < np.inf else np.inf
    for subset in range(1, len(cost)):
        _join_parts(graph, scratch, cost, via, subset)
        spread(graph, scratch, cost[subset][:nodes], via[subset], np.int64(-1))
        for base in graph.bases:
            if cost[subset, base] < cost[subset, nodes]:
                cost[subset, nodes], via[subset, nodes] = cost[subset, base], base
    return cost[len(cost) - 1, nodes]


@inner
def _join_parts(graph: Graph, scratch: Scratch, cost: np.ndarray, via: np.ndarray, subset: int) -> None:
    nodes = len(scratch.first)
    for node in range(nodes + 1):
        cost[subset, node], via[subset, node] = np.inf, -1
    for bit in range(len(graph.installations)):
        if subset == 1 << bit:
            cost[subset, graph.installations[bit]] = scratch.node_cost[graph.installations[bit]]
    part = (subset - 1) & subset
    while part > subset ^ part:
        for node in range(nodes + 1):
            joined = cost[part, node] + cost[subset ^ part, node] - (scratch.first[node] if node < nodes else 0.0)
            if joined < cost[subset, node]:
                cost[subset, node], via[subset, node] = joined, -1 - part
        part = (part - 1) & subset


@inner
def _follow_tree(graph: Graph, tables: Tables, scratch: Scratch, rows: np.ndarray, floor: int, via: np.ndarray) -> None:
    """Leave open only the nodes of the tree that `_least_total` found, with links priced by their length."""
    nodes = len(scratch.first)
    for node in range(nodes):
        scratch.flown[node] = False
    waiting, count = scratch.heap_node, 1
    waiting[0] = (len(via) - 1) * (nodes + 1) + nodes
    while count:
        count -= 1
        subset, node = waiting[count] // (nodes + 1), waiting[count] % (nodes + 1)
        while via[subset, node] >= 0:
            step = via[subset, node]
            node = step if node == nodes else far_end(graph, step, node)
            scratch.flown[node] = True
        part = -1 - via[subset, node]
        if part:
            waiting[count], waiting[count + 1] = part * (nodes + 1) + node, (subset ^ part) * (nodes + 1) + node
            count += 2
    keep_to_flown(scratch)
    price_links(graph, tables, scratch, rows, floor, 1.0, np.inf)
