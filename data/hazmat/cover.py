"""What a set of sites leaves covered and uncovered, as stretches to draw and as tables."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from opsroom.data.hazmat.problem import SitingInputs
from opsroom.solver.geo import wrap_lon


class Stretch(NamedTuple):
    """An unbroken piece of one road, and whether each of two sets of sites reaches it."""

    road_name: str
    before: bool
    after: bool
    path: list[list[float]]


def stretches(siting: SitingInputs, before: Sequence[int], after: Sequence[int]) -> list[Stretch]:
    """The roads that have weight, cut wherever the reach of either set of sites ends."""
    network = siting.network
    positions = siting.nodes.positions
    link, start, end, reached = _pieces(siting, before, after)
    tail = positions[network.tail[link]]
    step = positions[network.head[link]] - positions[network.tail[link]]
    step[:, 0] = wrap_lon(step[:, 0])
    starts, ends = ((tail + step * share[:, None]).round(5).tolist() for share in (start, end))
    found: list[Stretch] = []
    for road, was, will, first, last in zip(network.road[link].tolist(), *reached, starts, ends, strict=True):
        kind = network.road_names[road], was, will
        if found and found[-1][:3] == kind and found[-1].path[-1] == first:
            found[-1].path.append(last)
        else:
            found.append(Stretch(*kind, [first, last]))
    return found


def _pieces(siting: SitingInputs, *plans: Sequence[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[list[bool]]]:
    """Each piece's link, the shares of it at which the piece starts and ends, and whether each plan reaches it."""
    links = np.flatnonzero(siting.weights.values)
    gaps = []
    for sites in plans:
        from_tail, from_head = (s[links] for s in siting.graph.end_shares(list(sites), siting.settings.response_min))
        whole = from_tail + from_head >= 1
        gaps.append((np.where(whole, 0, from_tail), np.where(whole, 0, 1 - from_head)))
    cuts = np.sort(np.c_[np.zeros(len(links)), np.vstack(gaps).T, np.ones(len(links))], axis=1)
    row, column = np.nonzero(np.diff(cuts, axis=1) > 1e-6)
    start = cuts[row, column]
    end = cuts[row, column + 1]
    middle = (start + end) / 2
    return links[row], start, end, [((middle < first[row]) | (middle > last[row])).tolist() for first, last in gaps]


def worst_gaps(siting: SitingInputs, sites: Sequence[int], most: int = 100) -> pd.DataFrame:
    """The unbroken stretches of one road that the sites do not reach, those with most weight first."""
    network, graph = siting.network, siting.graph
    weights = siting.weights.values
    limit = siting.settings.response_min
    missed = 1 - graph.covered_shares(list(sites), limit)
    missed_today = 1 - graph.covered_shares(siting.today, limit)
    minutes = graph.distances(list(sites))
    by_far_end = np.where(graph.one_way, np.inf, (minutes[graph.tail] + minutes[graph.head] + graph.length) / 2)
    names = np.array(network.road_names, object)[network.road]
    links = pd.DataFrame(
        {
            "Road": names,
            "Uncovered (% of all)": 100 * weights * missed / weights.sum(),
            "Uncovered today (% of all)": 100 * weights * missed_today / weights.sum(),
            "Uncovered (km)": network.length_m / 1000 * missed,
            "Longest drive (min)": np.minimum(minutes[graph.tail] + graph.length, by_far_end),
        }
    )
    open_links = np.flatnonzero((weights > 0) & (missed > 1e-9))
    totals = dict.fromkeys(links.columns, "sum") | {"Road": "first", "Longest drive (min)": "max"}
    by_gap = links.iloc[open_links].groupby(_gap_numbers(siting, open_links, minutes > limit))
    gaps = by_gap.agg(totals)
    if siting.nodes.located:
        furthest = by_gap["Longest drive (min)"].idxmax().to_numpy(int)
        gaps["Latitude"] = network.lat[network.head[furthest]]
        gaps["Longitude"] = network.lon[network.head[furthest]]
    gaps = gaps.nlargest(most, "Uncovered (% of all)").reset_index(drop=True)
    drive = gaps["Longest drive (min)"]
    gaps["Longest drive (min)"] = drive.where(drive < 1e9).round(1)
    gaps = gaps.round(dict.fromkeys(links.columns, 2) | {"Latitude": 5, "Longitude": 5})
    return gaps if siting.today else gaps.drop(columns="Uncovered today (% of all)")


def _gap_numbers(siting: SitingInputs, links: np.ndarray, out_of_reach: np.ndarray) -> np.ndarray:
    """Two uncovered links are of one gap if they are of one road, and meet at a node that is out of reach."""
    network = siting.network
    labels = [str(n) if name.startswith("Unnamed") else name for n, name in enumerate(network.road_names)]
    road = pd.factorize(np.array(labels, object))[0][network.road[links]]
    link = np.tile(np.arange(len(links)), 2)
    node = np.r_[network.tail[links], network.head[links]]
    link = link[out_of_reach[node]]
    node = node[out_of_reach[node]]
    _, meeting = np.unique(road[link].astype(np.int64) * len(network.lat) + node, return_inverse=True)
    size = len(links) + len(meeting)
    joins = coo_array((np.ones(len(link)), (link, len(links) + meeting)), shape=(size, size))
    return connected_components(joins, directed=False)[1][: len(links)]


def site_table(siting: SitingInputs, sites: Sequence[int]) -> pd.DataFrame:
    """The proposed sites, the most needed first, then those of today that close."""
    table = pd.DataFrame(_site_rows(siting, sites), columns=["Site", "Change", "Reached by it alone (%)", "node"])
    table = table.sort_values("Reached by it alone (%)", ascending=False)
    if siting.nodes.located:
        table[["Latitude", "Longitude"]] = siting.nodes.positions[table["node"].to_numpy(int), ::-1].round(5)
    return table.drop(columns="node").reset_index(drop=True)


def _site_rows(siting: SitingInputs, sites: Sequence[int]) -> Iterator[tuple[str, str, float, int]]:
    covered = siting.share(sites)
    for node in sites:
        change = "Stays" if node in siting.today else "New"
        if siting.rule(node) == "fixed":
            change += ", fixed"
        yield siting.name(node), change, round(100 * (covered - siting.share(set(sites) - {node})), 1), node
    yield from ((siting.name(node), "Closes", np.nan, node) for node in siting.today if node not in sites)
