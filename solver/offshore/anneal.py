"""Fix-and-optimise: place units for fixed routes, route for fixed units, and free a few units to get unstuck.

Fleets are often only just large enough, so the search may pass through plans with gaps in their cover, at a price
for each person missing. Simulated annealing decides which steps are kept.
"""

from typing import NamedTuple

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.compiled import inner, kernel
from opsroom.solver.offshore.aim import CAPACITY, KM, TOTAL, WORST, Aim
from opsroom.solver.offshore.problem import Deployment, Unit
from opsroom.solver.offshore.routing import (
    Scratch,
    add_up_cover,
    keep_to_flown,
    least_between,
    mark_cheapest_routes,
    mark_route,
    new_scratch,
    price_links,
    spread_from_bases,
)
from opsroom.solver.offshore.space import Graph, Regions, SearchSpace, Tables

STAGES = 12
SITES_TRIED = 300
NODE_STEPS_A_CALL = 100_000


class Prices(NamedTuple):
    """An `Aim`, scaled so that 0.01 is about 1% of the goal, with the `penalty` for each person missing at a node."""

    floor: int
    ceiling: float
    slopes: np.ndarray
    ideals: np.ndarray
    minimax: bool
    compromise: bool
    per_km: float
    penalty: float


class Best(NamedTuple):
    """The best plan of a run so far. `energy` holds one number, its score."""

    energy: np.ndarray
    rows: np.ndarray
    link_flown: np.ndarray


def anneal(
    space: SearchSpace,
    aim: Aim,
    start: list[Unit],
    typical: np.ndarray,
    steps: int,
    budget: Budget,
    rng: np.random.Generator,
) -> Deployment | None:
    """Cool once, and return the best plan found that keeps to the aim. `typical` holds the four costs of some plan."""
    scale = np.maximum(np.abs(typical), 1.0)
    slopes = np.array(aim.slopes) / (np.dot(aim.slopes, scale) or 1.0)
    per_km = max(slopes[KM], (0.001 if slopes[TOTAL] else 0.1) / scale[KM])
    rows, scratch = space.placement(start, rng), new_scratch(space.graph)
    best = Best(np.array([np.inf]), rows.copy(), scratch.link_flown.copy())
    order, costs = rng.permutation(space.graph.installations), np.zeros(4)
    # No one setting suits every problem, so each run draws its own.
    heat, penalty = 0.03 * rng.uniform(0.15 if start else 0.5, 1.5), 0.002 * 5 ** rng.random()
    most = max(NODE_STEPS_A_CALL // (len(space.names) * (len(order) if slopes[TOTAL] else 1)), 5)
    calls = max(STAGES, steps // most)
    for done in np.linspace(0, 1, calls):
        prices = Prices(
            aim.floor, aim.ceiling, slopes, np.array(aim.ideals), aim.minimax, aim.is_compromise, per_km,
            penalty * 8**done,
        )  # fmt: skip
        _walk(
            space.graph, space.tables, space.regions, scratch, prices, rows, rows.copy(), order, costs, best,
            heat * 0.05**done, max(steps // calls, 1), int(rng.integers(2**31)),
        )  # fmt: skip
        found = best.energy[0] < np.inf
        if not budget.left or (found and not any(aim.slopes)):
            break
    return space.plan(best.rows, best.link_flown) if found else None


@kernel
def _walk(
    graph: Graph, tables: Tables, regions: Regions, scratch: Scratch, prices: Prices, rows: np.ndarray,
    trial: np.ndarray, order: np.ndarray, costs: np.ndarray, best: Best, heat: float, steps: int, seed: int,
) -> None:  # fmt: skip
    """Take annealing steps from the placement in `rows`, keeping the best plan that breaks no rule."""
    np.random.seed(seed)
    energy, least, worst = np.inf, prices.floor, prices.ceiling
    for step in range(steps + 1):
        floor, ceiling, per_km = prices.floor, prices.ceiling, prices.per_km
        if prices.compromise and step:
            # Routing cannot price a least or a worst directly, so it is steered by limits near the present ones.
            floor = max(floor, least + _pick(3) - 1) if prices.slopes[CAPACITY] else floor
            ceiling = worst * (0.9 + 0.2 * np.random.random()) if prices.slopes[WORST] else ceiling
            per_km *= 0.3 + 1.7 * np.random.random()
        for unit in range(len(rows)):
            trial[unit] = rows[unit]
        one, other = _pick(len(rows)), _pick(len(rows))
        if step and np.random.random() < 0.1:
            trial[one] = trial[other] = -1
            _route(graph, tables, scratch, trial, order, floor, ceiling, per_km, prices.slopes[TOTAL], prices.penalty)
            _place(tables, regions, scratch, prices, trial, one, floor, ceiling)
            _place(tables, regions, scratch, prices, trial, other, floor, ceiling)
            swap = _pick(len(order))
            order[0], order[swap] = order[swap], order[0]
        elif step:
            trial[one] = _nearby(regions, one, rows[one])
            if np.random.random() < 0.25:
                trial[other] = _nearby(regions, other, rows[other])
        km = _route(graph, tables, scratch, trial, order, floor, ceiling, per_km, prices.slopes[TOTAL], prices.penalty)
        breach = _measure(graph, tables, scratch, prices, trial, km, costs)
        score = _score(prices, costs)
        if breach == 0 and score < best.energy[0]:
            _keep(best, score, trial, scratch.link_flown)
        score += prices.penalty * breach
        if score < energy - heat * np.log(np.random.random()):
            energy, least, worst = score, int(-costs[CAPACITY]), costs[WORST]
            for unit in range(len(rows)):
                rows[unit] = trial[unit]


@inner
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@inner
def _keep(best: Best, score: float, rows: np.ndarray, link_flown: np.ndarray) -> None:
    best.energy[0] = score
    for unit in range(len(rows)):
        best.rows[unit] = rows[unit]
    for link in range(len(link_flown)):
        best.link_flown[link] = link_flown[link]


@inner
def _breach(capacity: int, first: float, floor: int, ceiling: float) -> float:
    """In persons missing; a late response counts as half a person, and one more for every four minutes."""
    return max(floor - capacity, 0) + (0.5 + (first - ceiling) / 4 if first > ceiling else 0.0)


@inner
def _nearby(regions: Regions, unit: int, row: int) -> int:
    """The nearest of a random handful of sites: mostly a short move, now and then a long one."""
    low, high = regions.low[regions.root[unit]], regions.high[regions.root[unit]]
    nearest, closeness = row, -2.0
    for _ in range(1 + int(np.random.random() ** 2 * (high - low) / 2)):
        site = low + _pick(high - low)
        cosine = 0.0
        for axis in range(3):
            cosine += regions.centre[site, axis] * regions.centre[row, axis]
        if site != row and cosine > closeness:
            nearest, closeness = site, cosine
    return nearest


@inner
def _place(
    tables: Tables,
    regions: Regions,
    scratch: Scratch,
    prices: Prices,
    rows: np.ndarray,
    unit: int,
    floor: int,
    ceiling: float,
) -> None:
    """Put one unit where it does most for the routes as they are."""
    rows[unit] = -1
    add_up_cover(tables, rows, scratch.capacity, scratch.first)
    flown, count = scratch.heap_node, 0
    for node in range(len(scratch.flown)):
        if scratch.flown[node]:
            flown[count] = node
            count += 1
    low, high = regions.low[regions.root[unit]], regions.high[regions.root[unit]]
    lowest, stride = np.inf, 1 + (high - low) // SITES_TRIED
    for site in range(low + _pick(stride), high, stride):
        cost = prices.penalty * np.random.random()
        for at in range(count):
            node = flown[at]
            first = min(scratch.first[node], tables.minutes[site, node])
            cost += prices.penalty * _breach(scratch.capacity[node] + tables.persons[site, node], first, floor, ceiling)
            cost += prices.slopes[TOTAL] * first
        if cost < lowest:
            lowest, rows[unit] = cost, site


@inner
def _route(
    graph: Graph, tables: Tables, scratch: Scratch, rows: np.ndarray, order: np.ndarray,
    floor: int, ceiling: float, per_km: float, per_minute: float, penalty: float,
) -> float:  # fmt: skip
    """Find cheap routes for the units as they are, and return their km."""
    add_up_cover(tables, rows, scratch.capacity, scratch.first)
    if graph.fixed:
        return graph.fixed_km
    price_links(graph, tables, scratch, rows, floor, per_km, penalty)
    for node in range(len(scratch.flown)):
        breach = _breach(scratch.capacity[node], scratch.first[node], floor, ceiling)
        scratch.node_cost[node] = per_minute * scratch.first[node] + penalty * breach
        scratch.flown[node] = False
    if per_minute:
        # A node's response counts once however many routes share it, so later routes use earlier ones' nodes free.
        for goal in order:
            spread_from_bases(graph, scratch, graph.group_at[goal], goal)
            mark_route(graph, scratch, goal)
            for node in range(len(scratch.flown)):
                if scratch.flown[node]:
                    scratch.node_cost[node] = 0.0
        keep_to_flown(scratch)
    return mark_cheapest_routes(graph, scratch)


@inner
def _measure(
    graph: Graph, tables: Tables, scratch: Scratch, prices: Prices, rows: np.ndarray, km: float, costs: np.ndarray
) -> float:
    """Fill in the four costs, and return how badly the plan breaks the floor and ceiling."""
    least, total, worst, breach = np.int64(2**30), 0.0, 0.0, 0.0
    for node in range(len(scratch.flown)):
        if scratch.flown[node]:
            least = min(least, scratch.capacity[node])
            total += scratch.first[node]
            worst = max(worst, scratch.first[node])
            breach += _breach(scratch.capacity[node], scratch.first[node], prices.floor, prices.ceiling)
    if tables.strict:
        for link in range(len(graph.link_km)):
            if scratch.link_flown[link]:
                tail, head = graph.link_ends[link, 0], graph.link_ends[link, 1]
                between = least_between(tables, rows, link, tail, head, max(least, prices.floor))
                least = min(least, between)
                breach += max(prices.floor - between, 0)
    costs[KM], costs[CAPACITY], costs[TOTAL], costs[WORST] = km, -least, total, worst
    return breach


@inner
def _score(prices: Prices, costs: np.ndarray) -> float:
    total, largest = 0.0, -np.inf
    for goal in range(4):
        if prices.slopes[goal]:
            term = prices.slopes[goal] * (costs[goal] - prices.ideals[goal])
            total, largest = total + term, max(largest, term)
    # A little is always paid for distance, so that routes do not wander where it is not a goal.
    return (3 * largest + 0.03 * total if prices.minimax else total) + (prices.per_km - prices.slopes[KM]) * costs[KM]
