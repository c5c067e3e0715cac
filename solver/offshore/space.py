"""A problem as arrays, for the searches.

Each unit type's sites are halved again and again into *regions*, down to single sites. Every region is a row of the
tables, and holds the best that a unit anywhere inside could do for each node. A placement is one row a unit.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from opsroom.solver.geo import EARTH_RADIUS_KM, unit_vectors
from opsroom.solver.offshore.baseline import routes_along
from opsroom.solver.offshore.problem import Deployment, Problem, Unit, UnitType
from opsroom.solver.offshore.rescue import km_between, leg_samples, persons_saved, reach_km, response_min

NEVER = 2.0
"""A cosine that no angle reaches."""


class Graph(NamedTuple):
    """The nodes and links that may be flown. If routes are `fixed`, all of them are.

    The arcs out of node n are `first_arc[n]` up to `first_arc[n + 1]`. Installations that may be flown to from the same
    bases form a group: `group_at` gives it by node, and `group_bases[group]` says which of the `bases` those are.
    """

    first_arc: np.ndarray
    arc_head: np.ndarray
    arc_link: np.ndarray
    link_ends: np.ndarray
    link_km: np.ndarray
    bases: np.ndarray
    installations: np.ndarray
    group_at: np.ndarray
    group_bases: np.ndarray
    fixed: bool
    fixed_km: float


class Tables(NamedTuple):
    """`persons` and `minutes` are by row and node. `ashore` lists the nodes that need no cover.

    Samples between nodes are too many to tabulate. Under strict cover, a row saves more than p persons at a sample
    if the cosine of its angle from the row's `centre` is at least `reach[row, p]`.
    """

    persons: np.ndarray
    minutes: np.ndarray
    ashore: np.ndarray
    strict: bool
    first_sample: np.ndarray
    samples: np.ndarray
    centre: np.ndarray
    reach: np.ndarray


class Regions(NamedTuple):
    """A row covers the single-site rows from `low` up to `high`; `root` is each unit's row for "any of my sites"."""

    low: np.ndarray
    high: np.ndarray
    halves: np.ndarray
    urgency: np.ndarray
    centre: np.ndarray
    root: np.ndarray


class SearchSpace:
    """A problem's nodes, links and sites, numbered and tabulated for the searches."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names = Deployment(routes=problem.routes).flown if problem.routes else [node.id for node in problem.nodes]
        self.index = {name: n for n, name in enumerate(self.names)}
        self.places = problem.places(self.names)
        self.graph = self._graph()
        self.kinds = [kind for kind in problem.unit_types if kind.count]
        self.unit_at: dict[int, Unit] = {}
        """What each single-site row stands for."""
        self.site_rows: dict[str, range] = {}
        self.regions, self.tables = self._rows()
        self._row_of = {unit: row for row, unit in self.unit_at.items()}

    @property
    def most_persons(self) -> int:
        """No plan rescues more at its weakest node, since every plan flies to every installation."""
        return int(self.tables.persons[self.regions.root].sum(axis=0)[self.graph.installations].min())

    def plan(self, rows: np.ndarray, link_flown: np.ndarray) -> Deployment:
        """Units at these rows, with the shortest routes over the links that are marked as flown."""
        routes = self.problem.routes
        if not routes:
            routes = routes_along(self.problem, self.graph.link_ends[link_flown], self.graph.link_km[link_flown])
        return Deployment(units=[self.unit_at[row] for row in sorted(rows)], routes=routes)

    def placement(self, units: list[Unit], rng: np.random.Generator) -> np.ndarray:
        """Rows for the whole fleet: those of `units` that fit, and random ones for the rest."""
        rows = []
        for kind in self.kinds:
            kept = [self._row_of[unit] for unit in units if unit.type == kind.id and unit in self._row_of]
            rows += [*rng.permutation(kept), *rng.choice(self.site_rows[kind.id], kind.count)][: kind.count]
        return np.array(rows, np.int64)

    def _graph(self) -> Graph:
        problem, fixed_km = self.problem, 0.0
        if problem.routes:
            legs = {}
            for route in problem.routes.values():
                for leg, length in zip(pairwise(route), problem.legs_km(route), strict=True):
                    legs[tuple(sorted(self.index[name] for name in leg))] = length
                    fixed_km += float(length)
            ends = np.array(list(legs))
            km = np.array(list(legs.values()))
        else:
            ends, km = problem.links()
        bases = [base for base in problem.bases if base in self.index]
        groups = problem.installations_by_bases()
        group_at = np.zeros(len(self.names), np.int64)
        for group, installations in enumerate(groups.values()):
            group_at[[self.index[goal] for goal in installations]] = group
        tails = ends.ravel()
        order = np.argsort(tails, kind="stable")
        return Graph(
            first_arc=np.searchsorted(tails[order], np.arange(len(self.names) + 1)),
            arc_head=ends[:, ::-1].ravel()[order],
            arc_link=order // 2,
            link_ends=np.ascontiguousarray(ends),
            link_km=km,
            bases=np.array([self.index[base] for base in bases]),
            installations=np.array([self.index[goal] for goal in problem.installations]),
            group_at=group_at,
            group_bases=np.array([[base in allowed for base in bases] for allowed in groups]),
            fixed=bool(problem.routes),
            fixed_km=fixed_km,
        )

    def _rows(self) -> tuple[Regions, Tables]:
        problem = self.problem
        total = sum(2 * len(problem.sites(kind)) - 1 for kind in self.kinds)
        width = max(kind.max_persons for kind in self.kinds) + 1 if problem.strict else 1
        persons = np.empty((total, len(self.names)), np.int16)
        minutes = np.empty((total, len(self.names)))
        reach = np.full((total, width), NEVER)
        parts = []
        offset = 0
        for kind in self.kinds:
            tree = _Halving(problem.places(problem.sites(kind)))
            rows = slice(offset, offset + len(tree.low))
            self._fill(kind, tree, offset, minutes[rows], persons[rows], reach[rows])
            # Types with few sites, such as helicopters, are settled first: that is cheap and decides much.
            urgency = np.where(tree.high - tree.low > 1, (tree.radius_km + 1) / np.sqrt(len(tree.order)), 0.0)
            root = np.full(kind.count, rows.stop - 1)
            parts.append((tree.low + offset, tree.high + offset, tree.halves + offset, urgency, tree.centre, root))
            offset = rows.stop
        regions = Regions(*map(np.concatenate, zip(*parts, strict=True)))
        ends = self.graph.link_ends if problem.strict else self.graph.link_ends[:0]
        between, link, _ = leg_samples(self.places[ends[:, 0]], self.places[ends[:, 1]])
        at_sea = ~problem.ashore(between)
        between, link = between[at_sea], link[at_sea]
        first_sample = np.searchsorted(link, np.arange(len(ends) + 1))
        samples = unit_vectors(*between.T)
        ashore = np.flatnonzero(problem.ashore(self.places))
        return regions, Tables(persons, minutes, ashore, problem.strict, first_sample, samples, regions.centre, reach)

    def _fill(
        self, kind: UnitType, tree: "_Halving", offset: int, minutes: np.ndarray, persons: np.ndarray, reach: np.ndarray
    ) -> None:
        allowed = self.problem.sites(kind)
        sites = [allowed[n] for n in tree.order]
        self.site_rows[kind.id] = range(offset, offset + len(sites))
        self.unit_at |= {offset + n: Unit(type=kind.id, node=site) for n, site in enumerate(sites)}
        positions = self.problem.places(sites)
        # In blocks, since all at once would take several times the tables' own memory.
        for block in np.array_split(np.arange(len(sites)), 1 + len(sites) // 100):
            minutes[block] = response_min(kind, km_between(positions[block], self.places))
            persons[block] = persons_saved(kind, minutes[block], self.problem.limit_min)
        for row in range(len(sites), len(minutes)):
            minutes[row] = minutes[tree.halves[row]].min(axis=0)
            persons[row] = persons[tree.halves[row]].max(axis=0)
        if self.problem.strict:
            km = reach_km(kind, self.problem.limit_min)
            angle = np.minimum((km + tree.radius_km[:, None]) / EARTH_RADIUS_KM, np.pi)
            reach[:, : len(km)] = np.where(km < 0, NEVER, np.cos(angle))


class _Halving:
    """Places split in half along their widest spread. Rows are the places in `order`, then regions, root last."""

    def __init__(self, places: np.ndarray) -> None:
        self._points = unit_vectors(*places.T)
        rows = 2 * len(places) - 1
        self.order = np.arange(len(places))
        self.low = np.zeros(rows, np.int64)
        self.high = np.zeros(rows, np.int64)
        self.halves = np.zeros((rows, 2), np.int64)
        self.centre = np.zeros((rows, 3))
        self.radius_km = np.zeros(rows)
        self._next_row = len(places)
        self._split(0, len(places))

    def _split(self, low: int, high: int) -> int:
        points = self._points[self.order[low:high]]
        row, centre = low, points[0]
        if high - low > 1:
            mean = points.mean(axis=0)
            widest = np.linalg.eigh((points - mean).T @ (points - mean))[1][:, -1]
            self.order[low:high] = self.order[low:high][np.argsort(points @ widest, kind="stable")]
            halves = self._split(low, (low + high) // 2), self._split((low + high) // 2, high)
            row = self._next_row
            self._next_row = self._next_row + 1
            centre = mean / np.linalg.norm(mean) if mean.any() else centre
            chord = np.linalg.norm(points - centre, axis=1).max()
            self.halves[row] = halves
            self.radius_km[row] = 2 * EARTH_RADIUS_KM * np.arcsin(min(chord / 2, 1))
        self.low[row] = low
        self.high[row] = high
        self.centre[row] = centre
        return row
