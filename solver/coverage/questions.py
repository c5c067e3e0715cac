"""What a planner asks besides "where?". Each answer is made of solves, which carry their own bounds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from opsroom.solver.base import Budget, Frozen, Watch
from opsroom.solver.coverage.problem import MAX_TEAMS, Problem, Result
from opsroom.solver.coverage.reach import Line
from opsroom.solver.coverage.siting import Siting, line_of
from opsroom.solver.coverage.solve import improve

_CLOSE_ENOUGH = 0.002
_FEW_SITES = 200
"""With no more than these, a proof comes quickly enough to wait for."""
_MOST_POINTS = 12
_MOST_MOVES = 6


class ByTeams(Frozen):
    """The best plan found for one number of teams."""

    teams: int
    plan: Result


class ByRadius(Frozen):
    """The best plan found for one radius, and the weight that today's sites cover within it."""

    radius: float
    today: float
    plan: Result


class ByMoves(Frozen):
    """The best plan found when at most so many of today's teams move."""

    moves: int
    plan: Result


class Fewest(Frozen):
    """The fewest teams found to cover as much as today's; `proven` if one fewer cannot."""

    teams: int
    proven: bool
    plan: Result


class Region(Frozen):
    """The weight covered in one region: by its `own` teams, by all regions' own choices, and by the joint plan."""

    name: str
    teams: int
    own: Result
    with_aid: float
    together: float
    teams_together: int


class Apart(Frozen):
    """Each region's own plan, against one joint plan."""

    regions: list[Region]
    together: Result


class Questions:
    """Variations on one problem, whose own `max_moves` is set aside. Each takes a budget for all of its solves."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self._problem = problem.model_copy(update={"max_moves": None})
        self._seed = seed
        self._line = line_of(problem)
        self._fixed = len(set(problem.fixed))
        self._today = len(set(problem.today))
        self._by_teams: dict[int, Result] = {}

    def today(self, radius: float | None = None) -> float:
        """What today's sites cover."""
        graph = self._line.graph
        return graph.cover(graph.numbers(self._problem.today), self._problem.radius if radius is None else radius)

    def by_teams(self, budget: Budget, counts: Sequence[int] | None = None) -> list[ByTeams]:
        """Cover against the number of teams; by default from one to three more than there are."""
        if counts is None:
            most = min(max(self._problem.teams, self._today) + 3, MAX_TEAMS)
            spaced = np.linspace(max(self._fixed, 1), most, _MOST_POINTS).round().astype(int).tolist()
            counts = [*spaced, self._problem.teams, self._today]
        counts = sorted({count for count in counts if count >= max(self._fixed, 1)})
        return [ByTeams(teams=count, plan=self._with_teams(count, part)) for count, part in _shared(counts, budget)]

    def by_radius(self, budget: Budget, radii: Sequence[float]) -> list[ByRadius]:
        """Cover against response time, today and at the best sites for each time."""
        points: list[ByRadius] = []
        for radius, part in _shared(sorted(set(radii)), budget):
            line = self._line if radius == self._problem.radius else Line(self._line.graph, radius)
            plan = self._solve(line, part, points[-1].plan.sites if points else [], radius=radius)
            points.append(ByRadius(radius=radius, today=self.today(radius), plan=plan))
        return points

    def by_moves(self, budget: Budget) -> list[ByMoves]:
        """The best that today's teams can do when one, two, ... of them move."""
        if self._fixed > self._today:
            return []
        first = max(self._problem.forced_moves, 1)
        movable = self._today - self._fixed + self._problem.forced_moves
        points: list[ByMoves] = []
        for moves, part in _shared(range(first, movable + 1)[:_MOST_MOVES], budget):
            start = points[-1].plan.sites if points else []
            plan = self._solve(self._line, part, start, teams=self._today, max_moves=moves)
            points.append(ByMoves(moves=moves, plan=plan))
        return points

    def fewest_teams(self, budget: Budget) -> Fewest | None:
        """None if today's sites cover nothing, or if no plan for as many teams was found to match them."""
        target = self.today() * (1 - 1e-9)
        low = max(self._fixed, 1)
        high = max(self._today, self._problem.teams)
        share = 1 / (1 + math.log2(high + 1))
        if not target or self._with_teams(high, budget.part(share)).objective < target:
            return None
        while low < high:
            middle = (low + high) // 2
            if self._with_teams(middle, budget.part(share)).objective >= target:
                high = middle
            else:
                low = middle + 1
        proven = high == max(self._fixed, 1) or self._by_teams[high - 1].bound < target
        return Fewest(teams=high, proven=proven, plan=self._by_teams[high])

    def apart(self, budget: Budget, region_of: Mapping[str, str]) -> Apart:
        """Each region sites as many teams as it has today, at home and for its own roads; against one joint plan.

        A link between two regions counts half for each. Nodes of no region are only driven through.
        """
        graph = self._line.graph
        radius = self._problem.radius
        labels = np.array([region_of.get(name) for name in graph.names], object)
        names = sorted(set(labels) - {None})
        homes = [labels == name for name in names]
        teams = [max(home[graph.numbers(sites)].sum() for sites in self._claims) for home in homes]
        own = [self._within(homes[n], teams[n], part, []) for n, part in _shared(range(len(names)), budget.part(0.6))]
        apart = [site for plan in own for site in plan.sites]
        together = self._within(np.not_equal(labels, np.array(None)), sum(teams), budget, apart)
        aided, joint = (graph.covered_shares(graph.numbers(sites), radius) for sites in (apart, together.sites))
        regions = [
            Region(
                name=name,
                teams=count,
                own=plan,
                with_aid=(self._weights(home) * aided).sum(),
                together=(self._weights(home) * joint).sum(),
                teams_together=home[graph.numbers(together.sites)].sum(),
            )
            for name, home, count, plan in zip(names, homes, teams, own, strict=True)
        ]
        return Apart(regions=regions, together=together)

    @property
    def _claims(self) -> tuple[list[str], list[str]]:
        """The sites that entitle a region to a team."""
        return self._problem.today, self._problem.fixed

    def _weights(self, home: np.ndarray) -> np.ndarray:
        graph = self._line.graph
        return graph.weight * (0.5 * home[graph.tail] + 0.5 * home[graph.head])

    def _within(self, home: np.ndarray, teams: int, budget: Budget, start: list[str]) -> Result:
        problem = self._problem
        graph = self._line.graph
        inside = {name for name, at_home in zip(graph.names, home, strict=True) if at_home}
        allowed = graph.names if problem.candidates is None else problem.candidates
        sites = {"fixed": problem.fixed, "today": problem.today, "candidates": allowed}
        at_home = {field: [name for name in names if name in inside] for field, names in sites.items()}
        line = Line(graph.reweighted(self._weights(home)), problem.radius)
        return self._solve(line, budget, start, teams=int(teams), **at_home)

    def _with_teams(self, teams: int, budget: Budget) -> Result:
        if teams not in self._by_teams:
            fewer = max((count for count in self._by_teams if count < teams), default=None)
            start = [] if fewer is None else self._by_teams[fewer].sites
            self._by_teams[teams] = self._solve(self._line, budget, start, teams=teams)
        return self._by_teams[teams]

    def _solve(self, line: Line, budget: Budget, start: list[str], **changes: Any) -> Result:
        # A variation can be stopped, but its plans are not the caller's to see.
        quiet = Budget(budget.left, Watch(stop=budget.watch.stop))
        siting = Siting(self._problem.model_copy(update=changes), line, quiet, self._seed)
        return improve(siting, start, _CLOSE_ENOUGH if len(siting.rules.free) > _FEW_SITES else 0.0)


def _shared(items: Sequence[Any], budget: Budget) -> Iterator[tuple[Any, Budget]]:
    """Each item with an equal share of the time that is left."""
    for done, item in enumerate(items):
        yield item, budget.part(1 / (len(items) - done))
