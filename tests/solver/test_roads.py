import math
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest

from opsroom.solver.network import RoadNetwork
from opsroom.solver.road_index import RoadIndex
from opsroom.solver.roads import Router


def network(lat, lon, links):
    """Links are (tail, head, metres, one-way), each a road of its own at 60 km/h: a minute to the km."""
    tail, head, metres, oneway = map(np.array, zip(*links, strict=True))
    count = len(links)
    lat, lon, speed = np.array(lat, float), np.array(lon, float), np.full(count, 60.0)
    return RoadNetwork(lat, lon, tail, head, metres.astype(float), speed, oneway, np.arange(count), [""] * count)


@pytest.mark.parametrize("seed", range(4))
def test_times_equal_networkx_with_one_ways_parallel_links_and_closures(seed):
    random = np.random.default_rng(seed)
    links = [(*random.integers(0, 15, 2), random.choice([0, 40, 350, 900]), random.random() < 0.5) for _ in range(40)]
    delays = {0: math.inf, 1: math.inf, 2: 3.0}
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(15))
    for road, (tail, head, metres, oneway) in list(enumerate(links))[2:]:
        for ends in [(tail, head)] if oneway else [(tail, head), (head, tail)]:
            graph.add_edge(*ends, weight=metres / 1000 * delays.get(road, 1))
    router = Router(RoadIndex(network(random.random(15), random.random(15), links)), delays)
    expected = dict(nx.all_pairs_dijkstra_path_length(graph))
    nodes = np.arange(15)
    wanted = np.array([[expected[a].get(b, math.inf) for b in nodes] for a in nodes])
    assert router.minutes(nodes, nodes) == pytest.approx(wanted, abs=1e-6)


def test_a_place_joins_a_long_link_part_way_also_across_the_180th_meridian():
    index = RoadIndex(network([0, 0], [179.95, -179.95], [(0, 1, 11_120, False)]))
    nodes, km = index.snap(np.array([0.0005]), np.array([-180.0]))
    assert km[0] < 0.1
    assert Router(index, {}).minutes(np.array([0]), nodes)[0, 0] == pytest.approx(5.56, abs=0.06)


def test_a_place_does_not_snap_to_a_one_way_dead_end():
    ring = [(n, (n + 1) % 12, 50, False) for n in range(12)]
    index = RoadIndex(network([0] * 12 + [0.01], [n / 1000 for n in range(12)] + [0], [*ring, (0, 12, 90, True)]))
    assert index.snap(np.array([0.01]), np.array([0.0]))[0][0] == 0


@pytest.mark.parametrize("seed", range(3))
def test_searching_from_either_side_gives_the_same_times_and_paths(seed):
    random = np.random.default_rng(seed)
    links = [(*random.integers(0, 15, 2), random.uniform(10, 90), random.random() < 0.5) for _ in range(40)]
    index = RoadIndex(network(random.random(15), random.random(15), links))
    nodes = np.arange(15)
    outward, inward = Router(index, {}), Router(index, {})
    assert inward.minutes(nodes, nodes[:2]) == pytest.approx(outward.minutes(nodes, nodes)[:, :2])
    assert [inward.path(start, 1) for start in nodes] == [outward.path(start, 1) for start in nodes]


def test_an_avoided_link_changes_the_route_but_not_what_a_minute_is():
    links = [(0, 1, 50, False), (0, 2, 30, True), (2, 3, 40, True), (3, 1, 20, True), (1, 4, 10, False)]
    index = RoadIndex(network([0] * 5, np.arange(5) / 1000, links))
    avoid = np.array([100, 1, 1, 1, 100])
    outward, inward = Router(index, {}, avoid=avoid), Router(index, {}, avoid=avoid)
    assert outward.minutes(np.array([0]), np.arange(5))[0] == pytest.approx([0, 0.09, 0.03, 0.07, 0.1])
    assert inward.minutes(np.arange(5), np.array([4]))[:, 0] == pytest.approx([0.1, 0.01, 0.07, 0.03, 0])
    assert outward.path(0, 4) == inward.path(0, 4) == [0, 2, 3, 1, 4]


@pytest.mark.parametrize("seed", range(8))
def test_bends_have_the_times_and_paths_of_a_search_over_every_node(seed):
    """Long links gain stops, which are bends. Some links are loops, some stops are closed, and some are avoided."""
    random = np.random.default_rng(seed)
    links = [(*random.integers(0, 8, 2), random.uniform(50, 450), random.random() < 0.4) for _ in range(14)]
    index = RoadIndex(network(random.random(8), random.random(8), links))
    whole, count = index.network, len(index.network.tail)
    closed, avoid = random.choice(count, 2), random.choice([1, 1, 1, 7.3], count) if seed % 2 else None
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(whole.lat)))
    for link in set(range(count)) - set(closed):
        ends, minutes = (whole.tail[link], whole.head[link]), whole.link_min[link]
        for pair in [ends] if whole.oneway[link] else [ends, ends[::-1]]:
            graph.add_edge(*pair, minutes=minutes, weight=minutes * (1 if avoid is None else avoid[link]))
    least = dict(nx.all_pairs_dijkstra_path_length(graph))
    nodes = np.arange(len(whole.lat))
    outward, inward = Router(index, {}, closed, avoid), Router(index, {}, closed, avoid)
    by_origin = outward.minutes(nodes, nodes)
    assert np.column_stack([inward.minutes(nodes, np.array([node])) for node in nodes]) == pytest.approx(by_origin)
    for router, (start, end) in product((outward, inward), random.choice(nodes, (60, 2))):
        path = router.path(start, end)
        if end not in least[start]:
            assert path == [] and by_origin[start, end] == math.inf
            continue
        steps = [min(graph[a][b].values(), key=lambda edge: edge["weight"]) for a, b in pairwise(path)]
        assert (path[0], path[-1]) == (start, end)
        assert sum(step["weight"] for step in steps) == pytest.approx(least[start][end], abs=1e-9)
        assert sum(step["minutes"] for step in steps) == pytest.approx(by_origin[start, end], abs=1e-9)
