"""Tiny siting problems, and their answers by trying every plan, using none of the solver's code."""

import itertools
import math
import random

import networkx as nx

from opsroom.solver.coverage import Problem

# Example 1 of Berman, Verter and Kara (2007).
TRIANGLE = [("1", "2", 3, 1), ("1", "3", 4, 1), ("2", "3", 5, 1)]


def tiny(seed, nodes=9):
    """With loops, parallel links, zero lengths, zero weights, several pieces and every kind of rule, by chance."""
    draw = random.Random(seed)
    scale = draw.choice([1, 1, 1e-7, 1e9])
    links = [
        (str(draw.randrange(nodes)), str(draw.randrange(nodes)), length, draw.choice([0, 1, 1, 2.5, 7]) * scale)
        for length in draw.choices([0, 1, 2, 3.3, 4, 5.7, 7, 9.1], k=draw.randint(nodes, 3 * nodes))
    ]
    names = sorted({node for link in links for node in link[:2]})
    fixed, today = draw.sample(names, draw.choice([0, 0, 1])), draw.sample(names, draw.choice([0, 2, 3]))
    return Problem(
        links=links,
        radius=draw.choice([0, 2, 3.5, 4, 5, 6.5, 8]),
        teams=draw.randint(1, 4),
        fixed=fixed,
        candidates=draw.choice([None, None, draw.sample(names, len(names) // 2)]),
        today=today,
        max_moves=draw.choice([None, 1, 2]) if today else None,
    )


def tangle(seed, nodes=22, teams=3):
    """Dense enough for the linear relaxation to leave a gap."""
    draw = random.Random(seed)
    pairs = draw.sample(list(itertools.combinations(range(nodes), 2)), 3 * nodes)
    return Problem(links=[(a, b, draw.uniform(3, 10), 1) for a, b in pairs], radius=10, teams=teams)


def grid(side, radius, teams):
    draw = random.Random(side)
    streets = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges
    return Problem(links=[(a, b, draw.uniform(1, 2), draw.random()) for a, b in streets], radius=radius, teams=teams)


def best_by_brute_force(problem):
    graph = nx.MultiDiGraph()
    for number, (a, b, length, _) in enumerate(problem.links):
        graph.add_edge(a, b, weight=length)
        if number not in problem.one_way:
            graph.add_edge(b, a, weight=length)
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))

    def cover(sites):
        spare = {
            n: problem.radius - min((distance[s].get(n, math.inf) for s in sites), default=math.inf) for n in graph
        }
        total = 0
        for number, (a, b, length, weight) in enumerate(problem.links):
            from_b = 0 if number in problem.one_way else max(spare[b], 0)
            total += weight * (min(1, (max(spare[a], 0) + from_b) / length) if length else spare[a] >= 0)
        return total

    free = set(graph if problem.candidates is None else problem.candidates) - set(problem.fixed)
    plans = (
        {*problem.fixed, *more}
        for count in range(problem.teams - len(problem.fixed) + 1)
        for more in itertools.combinations(free, count)
    )
    moves = math.inf if problem.max_moves is None else problem.max_moves
    return max(cover(plan) for plan in plans if len(plan - set(problem.today)) <= moves)
