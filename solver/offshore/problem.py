"""Rescue cover for offshore helicopter routes: what is asked, and what comes back."""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

import numpy as np
import shapely
from pydantic import Field, model_validator
from scipy.spatial import KDTree

from opsroom.solver import base
from opsroom.solver.base import Frozen, require_known, require_unique
from opsroom.solver.geo import EARTH_RADIUS_KM, distance_km, unit_vectors, wrap_lon

Goal = Literal["distance", "min_capacity", "total_response", "worst_response"]
Objective = Literal[Goal, "weighted", "minimax", "fewest_vessels", "shortest_limit"]
GOALS: tuple[Goal, ...] = get_args(Goal)
COMPROMISES = ("weighted", "minimax")

MAX_NODES = 1_500
MAX_LINKS = 30_000
MAX_SITE_NODE_PAIRS = 3_000_000
MAX_SAMPLED_KM = 500_000
MAX_UNITS_OF_A_TYPE = 40
MAX_LIMIT_MIN = 1_440
MAX_LAND_POINTS = 50_000
LINK_SLACK_KM = 1e-6


class Node(Frozen):
    """A place that can be flown over, or at which a unit can stand."""

    id: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class UnitType(Frozen):
    """Up to `count` like helicopters or vessels, which may stand at `sites`, or at any node if there are none."""

    id: str
    mobilise_min: float = Field(ge=0, le=MAX_LIMIT_MIN)
    speed_kt: float = Field(ge=0.1, le=1_000)
    max_persons: int = Field(ge=1, le=1_000)
    pickup_min: float = Field(ge=0.01, le=MAX_LIMIT_MIN)
    count: int = Field(ge=0, le=MAX_UNITS_OF_A_TYPE)
    sites: list[str] | None = Field(None, min_length=1)


class Problem(base.Problem):
    """Bases, installations and rescue units on a grid. Every node flown over must have `persons` rescued in time."""

    model: Literal["offshore"] = "offshore"
    objective: Objective = "distance"
    persons: int = Field(21, ge=1, le=1_000)
    limit_min: float = Field(120, gt=0, le=MAX_LIMIT_MIN)
    link_km: float = Field(gt=0, le=2_000)
    nodes: list[Node] = Field(min_length=2, max_length=MAX_NODES)
    bases: list[str] = Field(min_length=1)
    installations: list[str] = Field(min_length=1, max_length=40)
    unit_types: list[UnitType] = Field(min_length=1, max_length=12)
    routes: dict[str, list[str]] | None = None
    weights: dict[Goal, Annotated[float, Field(ge=0, le=1e6)]] = dict.fromkeys(GOALS, 1.0)
    strict: bool = False
    vessel_type: str | None = None
    flown_from: dict[str, str] = Field(default_factory=dict)
    """The base of each installation that is tied to one. The others may be flown to from any."""
    land: list[Annotated[list[tuple[float, float]], Field(min_length=4)]] = Field(default_factory=list)
    """Rings of (lat, lon) round the land, over which nobody can ditch. A ring inside another is water."""

    @property
    def vessel(self) -> UnitType:
        """The type that "how many vessels" is about: `vessel_type`, or else the slowest."""
        named = [kind for kind in self.unit_types if kind.id == self.vessel_type]
        return min(named or self.unit_types, key=lambda kind: (kind.speed_kt, -len(self.sites(kind))))

    def sites(self, kind: UnitType) -> list[str]:
        """The nodes at which a type of unit may stand."""
        return list(dict.fromkeys(kind.sites or (node.id for node in self.nodes)))

    def installations_by_bases(self) -> dict[tuple[str, ...], list[str]]:
        """The installations, grouped by the bases from which they may be flown to."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for goal in self.installations:
            bases = [self.flown_from[goal]] if goal in self.flown_from else self.bases
            groups.setdefault(tuple(bases), []).append(goal)
        return groups

    def places(self, ids: Iterable[str]) -> np.ndarray:
        """The (lat, lon) of each node."""
        where = {node.id: (node.lat, node.lon) for node in self.nodes}
        return np.array([where[name] for name in ids], float).reshape(-1, 2)

    def ashore(self, places: np.ndarray) -> np.ndarray:
        """Which of some (lat, lon) rows lie on `land`, and so need no cover."""
        if not self.land:
            return np.zeros(len(places), bool)
        return shapely.contains_xy(self._land_shape, wrap_lon(places[:, 1], self.nodes[0].lon), places[:, 0])

    @cached_property
    def _land_shape(self) -> shapely.Geometry:
        rings = [np.array(ring) for ring in self.land]
        shapes = [shapely.Polygon(np.c_[wrap_lon(ring[:, 1], self.nodes[0].lon), ring[:, 0]]) for ring in rings]
        shape = shapely.build_area(shapely.union_all(shapely.boundary(shapes)))
        shapely.prepare(shape)
        return shape

    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """Each linked pair of nodes, by position in `nodes`, and its length in km."""
        lat, lon = self.places(node.id for node in self.nodes).T
        # A chord is shorter than its arc, so this finds every link, and a few pairs more.
        longest = self.link_km + LINK_SLACK_KM
        ends = KDTree(unit_vectors(lat, lon)).query_pairs(longest / EARTH_RADIUS_KM, output_type="ndarray")
        km = distance_km(lat[ends[:, 0]], lon[ends[:, 0]], lat[ends[:, 1]], lon[ends[:, 1]])
        return ends[km <= longest], km[km <= longest]

    def legs_km(self, route: list[str]) -> np.ndarray:
        """The length of each leg of a route."""
        lat, lon = self.places(route).T
        return distance_km(lat[:-1], lon[:-1], lat[1:], lon[1:])

    def fault_in(self, routes: dict[str, list[str]]) -> str | None:
        """Why these routes cannot be flown, if they cannot."""
        if odd := sorted(routes.keys() ^ set(self.installations)):
            return f"there must be one for each installation and no other, but see {odd[0]!r}"
        known = {node.id for node in self.nodes}
        for goal, route in routes.items():
            if not 2 <= len(route) <= MAX_NODES or route[0] not in self.bases or route[-1] != goal:
                return f"the one to {goal!r} must start at a base and end at {goal!r}"
            if route[0] != self.flown_from.get(goal, route[0]):
                return f"the one to {goal!r} must start at {self.flown_from[goal]!r}"
            if unknown := [name for name in route if name not in known]:
                return f"{unknown[0]!r} is not defined"
            for (tail, head), km in zip(pairwise(route), self.legs_km(route), strict=True):
                if km > self.link_km + LINK_SLACK_KM:
                    return f"the leg from {tail!r} to {head!r} is {km:.1f} km, longer than link_km"
        return None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        known = {node.id for node in self.nodes}
        require_unique("nodes", (node.id for node in self.nodes))
        require_unique("unit_types", (kind.id for kind in self.unit_types))
        require_unique("bases and installations", self.bases + self.installations)
        require_known("bases", self.bases, known)
        require_known("installations", self.installations, known)
        require_known("flown_from", self.flown_from, set(self.installations))
        require_known("flown_from", self.flown_from.values(), set(self.bases))
        for kind in self.unit_types:
            require_known(f"sites of {kind.id}", kind.sites or [], known)
        if self.vessel_type is not None:
            require_known("vessel_type", [self.vessel_type], {kind.id for kind in self.unit_types})
        if not any(kind.count for kind in self.unit_types) and self.objective != "fewest_vessels":
            raise ValueError("unit_types: there must be at least one unit")
        if self.objective in COMPROMISES and not any(self.weights.values()):
            raise ValueError("weights: at least one must be above 0")
        if self.routes is not None and (fault := self.fault_in(self.routes)):
            raise ValueError(f"routes: {fault}")
        return self

    @model_validator(mode="after")
    def _small_enough(self) -> Self:
        if sum(map(len, self.land)) > MAX_LAND_POINTS:
            raise ValueError(f"land: has more than {MAX_LAND_POINTS:,} points")
        if self.ashore(self.places(self.installations)).any():
            raise ValueError("land: an installation lies on it")
        if self.routes is None:
            watched = len(self.nodes)
            km = self.links()[1]
        else:
            watched = len({name for route in self.routes.values() for name in route})
            km = np.concatenate([self.legs_km(route) for route in self.routes.values()])
        if len(km) > MAX_LINKS:
            raise ValueError(f"link_km: makes {len(km):,} links, and the limit is {MAX_LINKS:,}")
        if (self.strict or self.routes) and km.sum() > MAX_SAMPLED_KM:
            raise ValueError(f"link_km: makes {km.sum():,.0f} km of links to check; the limit is {MAX_SAMPLED_KM:,}")
        if (pairs := watched * sum(len(self.sites(kind)) for kind in self.unit_types)) > MAX_SITE_NODE_PAIRS:
            raise ValueError(f"unit_types: sites times nodes is {pairs:,}, and the limit is {MAX_SITE_NODE_PAIRS:,}")
        return self


class Unit(Frozen):
    """One helicopter or vessel, standing at a node."""

    type: str
    node: str


class Deployment(Frozen):
    """Where the units stand, and the nodes flown on the way to each installation."""

    units: list[Unit] = Field(default_factory=list)
    routes: dict[str, list[str]] = Field(default_factory=dict)

    @property
    def flown(self) -> list[str]:
        """The distinct nodes flown over."""
        return list(dict.fromkeys(name for route in self.routes.values() for name in route))


class Weakest(Frozen):
    """Where fewest persons can be rescued, between the nodes too: `km` along the route to `installation`."""

    persons: int
    installation: str
    km: float
    lat: float
    lon: float


class Measures(Frozen):
    """The four goals, in km, persons and minutes. Under strict cover `min_capacity` is that of `weakest`."""

    distance: float
    min_capacity: int
    total_response: float
    worst_response: float
    mean_response: float
    weakest: Weakest


class Shortage(Deployment):
    """What would make a plan. Its own `units` and `routes` break the rule: they guarantee only `persons`.

    A figure that is not `proven` is enough, but a better one may exist. `more_vessels` of None that is proven means
    that no number of vessels within the limit would do.
    """

    persons: int = 0
    persons_proven: bool = False
    measures: Measures | None = None
    more_vessels: int | None = None
    more_vessels_proven: bool = False
    more_of_others: dict[str, int] = Field(default_factory=dict)
    """For each other type that could mend it alone, the fewest more units that were found to be enough."""
    unreachable: list[str] = Field(default_factory=list)


class Result(base.Result, Deployment):
    """`ideals` holds each goal's own best value, from which `weighted` and `minimax` measure shortfalls."""

    measures: Measures | None = None
    ideals: dict[Goal, float] = Field(default_factory=dict)
    shortage: Shortage | None = None
