"""What a set of sites leaves covered and uncovered, as stretches to draw and as tables."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from opsroom.data.hazmat.problem import Ground
from opsroom.solver.geo import wrap_lon


class Stretch(NamedTuple):
    """An unbroken piece of one road, and whether each of two sets of sites reaches it."""

    road_name: str
    before: bool
    after: bool
    path: list[list[float]]


def stretches(ground: Ground, before: Sequence[int], after: Sequence[int]) -> list[Stretch]:
    """The roads that have weight, cut wherever the reach of either set of sites ends."""
    network, positions = ground.network, ground.nodes.positions
    link, start, end, reached = _pieces(ground, before, after)
    tail, step = positions[network.tail[link]], positions[network.head[link]] - positions[network.tail[link]]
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


def _pieces(ground: Ground, *plans: Sequence[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[list[bool]]]:
    """Each piece's link, the shares of it at which the piece starts and ends, and whether each plan reaches it."""
    links = np.flatnonzero(ground.weights.values)
    gaps = []
    for sites in plans:
        from_tail, from_head = (s[links] for s in ground.graph.end_shares(list(sites), ground.settings.response_min))
        whole = from_tail + from_head >= 1
        gaps.append((np.where(whole, 0, from_tail), np.where(whole, 0, 1 - from_head)))
    cuts = np.sort(np.c_[np.zeros(len(links)), np.vstack(gaps).T, np.ones(len(links))], axis=1)
    row, column = np.nonzero(np.diff(cuts, axis=1) > 1e-6)
    start, end = cuts[row, column], cuts[row, column + 1]
    middle = (start + end) / 2
    return links[row], start, end, [((middle < first[row]) | (middle > last[row])).tolist() for first, last in gaps]


def worst_roads(ground: Ground, sites: Sequence[int], most: int = 100) -> pd.DataFrame:
    """The roads that the sites leave most weight on, by name; a road without a name stands for itself."""
    network, graph, weights = ground.network, ground.graph, ground.weights.values
    missed, today = (1 - graph.covered_shares(list(s), ground.settings.response_min) for s in (sites, ground.today))
    minutes = graph.distances(list(sites))
    names = pd.Series(network.road_names).iloc[network.road].reset_index(drop=True)
    links = pd.DataFrame(
        {
            "Road": names,
            "apart": np.where(names.str.startswith("Unnamed"), network.road, -1),
            "Uncovered (% of all)": 100 * weights * missed / weights.sum(),
            "Uncovered today (% of all)": 100 * weights * today / weights.sum(),
            "Uncovered (km)": network.length_m / 1000 * missed,
            "Longest drive (min)": (minutes[graph.tail] + minutes[graph.head] + graph.length) / 2,
        }
    )[weights > 0]
    totals = dict.fromkeys(links.columns[2:], "sum") | {"Longest drive (min)": "max"}
    roads = links.groupby(["Road", "apart"], as_index=False).agg(totals).drop(columns="apart")
    roads = roads[roads["Uncovered (% of all)"] > 1e-9].nlargest(most, "Uncovered (% of all)")
    drive = roads["Longest drive (min)"]
    roads["Longest drive (min)"] = drive.where(drive < 1e9).round(1)
    return roads.round(2) if ground.today else roads.round(2).drop(columns="Uncovered today (% of all)")


def site_table(ground: Ground, sites: Sequence[int]) -> pd.DataFrame:
    """The proposed sites, the most needed first, then those of today that close."""
    table = pd.DataFrame(_site_rows(ground, sites), columns=["Site", "Change", "Reached by it alone (%)", "node"])
    table = table.sort_values("Reached by it alone (%)", ascending=False)
    if ground.nodes.located:
        table[["Latitude", "Longitude"]] = ground.nodes.positions[table["node"].to_numpy(int), ::-1].round(5)
    return table.drop(columns="node").reset_index(drop=True)


def _site_rows(ground: Ground, sites: Sequence[int]) -> Iterator[tuple[str, str, float, int]]:
    covered = ground.share(sites)
    for node in sites:
        change = ("Stays" if node in ground.today else "New") + (", fixed" if ground.rule(node) == "fixed" else "")
        yield ground.name(node), change, round(100 * (covered - ground.share(set(sites) - {node})), 1), node
    yield from ((ground.name(node), "Closes", np.nan, node) for node in ground.today if node not in sites)
