"""Two exact formulations of Berman, Verter and Kara's (2007) maximal arc-covering problem.

In both, y_j = 1 where a team is based, sum_j y_j <= p, and a_ij and b_ij are the shares of link i that site j covers
through each of its ends.

Segments (after Church and Meadows): cut every link at each a_ij and 1 - b_ij, so that a site covers a segment s whole
or not at all, and

    maximise sum_s w_s z_s   subject to   z_s <= sum_{j covering s} y_j,   0 <= z_s <= 1.

Cuts: maximise sum_i w_i x_i with 0 <= x_i <= 1, adding, for levels alpha and beta at which it is violated,

    x_i <= alpha + beta + sum_j y_j min((a_ij - alpha)+ + (b_ij - beta)+, (1 - alpha - beta)+).

alpha is where y, summed in falling order of a, first reaches 1, and beta likewise. With y whole that cut is the link's
true share, so a solution that violates none is optimal.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pulp

from opsroom.solver.base import Budget
from opsroom.solver.coverage.search import Search
from opsroom.solver.milp import Outcome, Session

MAX_SHARES = 3_000_000
"""The most sites times links that either model takes."""
MAX_SEGMENT_ENTRIES = 10_000_000


class _Model:
    """What the formulations share. Plans go to the search, which scores them itself."""

    def __init__(self, search: Search, sites: np.ndarray) -> None:
        self._search = search
        self._rules = search.rules
        self._sites = np.r_[np.array(self._rules.fixed, np.int64), sites]
        self._a, self._b = np.stack([search.line.end_shares([site]) for site in self._sites], axis=2)
        reached = (self._a + self._b).any(axis=1)
        self._a, self._b, weight = self._a[reached], self._b[reached], search.line.weight[reached]
        # HiGHS's tolerances are absolute, so the objective is brought to a size that suits them.
        self._unit = float((weight * (self._a + self._b).max(axis=1)).sum()) / 1e4 or 1.0
        self._weight = weight / self._unit
        self._model = pulp.LpProblem("coverage", pulp.LpMaximize)
        self._based = [self._model.add_variable(f"based_{site}", 0, 1, pulp.LpInteger) for site in self._sites]
        self._fixed_sites_stay()
        self._teams_are_limited()

    def _fixed_sites_stay(self) -> None:
        for based in self._based[: len(self._rules.fixed)]:
            based.lowBound = 1

    def _teams_are_limited(self) -> None:
        free = list(zip(self._sites, self._based, strict=True))[len(self._rules.fixed) :]
        self._model += pulp.lpSum(self._based) <= self._rules.places + len(self._rules.fixed)
        self._model += pulp.lpSum(based for site, based in free if self._rules.is_new[site]) <= self._rules.moves

    def _teams(self) -> np.ndarray:
        return np.array([based.varValue for based in self._based])

    def _offer(self) -> None:
        self._search.offer([int(site) for site in self._sites[self._teams() > 0.5] if site not in self._rules.fixed])

    def _bound(self, outcome: Outcome) -> float:
        return np.inf if outcome.bound is None else outcome.bound * self._unit


class SegmentModel(_Model):
    """The formulation by segments."""

    def solve(self, budget: Budget, seed: int = 0) -> float:
        """Returns a bound, which is infinite if the model is too large to build or time ran out first."""
        weights: defaultdict[bytes, float] = defaultdict(float)
        entries = 0
        for link in range(len(self._weight)):
            for covering, weight in self._segments(link):
                entries += 0 if covering.tobytes() in weights else len(covering)
                weights[covering.tobytes()] += weight
            if entries > MAX_SEGMENT_ENTRIES or not budget.left:
                return np.inf
        objective = []
        for number, (sites, weight) in enumerate(weights.items()):
            if not budget.left:
                return np.inf
            objective.append((self._segment_needs_a_team(number, np.frombuffer(sites, np.int32)), weight))
        self._model += pulp.LpAffineExpression(objective)
        outcome = Session(self._model).run(budget, seed=seed)
        if outcome.found:
            self._offer()
        return self._bound(outcome)

    def _segments(self, link: int) -> Iterator[tuple[np.ndarray, float]]:
        a, b = self._a[link], self._b[link]
        partly = a + b < 1
        cuts = np.unique(np.r_[0, a[partly], 1 - b[partly], 1].round(12))
        for middle, share in zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True):
            covering = np.flatnonzero(~partly | (middle < a) | (middle > 1 - b)).astype(np.int32)
            if len(covering):
                yield covering, self._weight[link] * share

    def _segment_needs_a_team(self, number: int, covering: np.ndarray) -> pulp.LpVariable:
        covered = self._model.add_variable(f"covered_{number}", 0, 1)
        self._model += pulp.LpAffineExpression([(covered, -1), *((self._based[j], 1) for j in covering.tolist())]) >= 0
        return covered


class CutModel(_Model):
    """The formulation by cuts."""

    def __init__(self, search: Search, sites: np.ndarray) -> None:
        super().__init__(search, sites)
        self._share = [self._model.add_variable(f"share_{link}", 0, 1) for link in range(len(self._weight))]
        self._model += pulp.LpAffineExpression(zip(self._share, self._weight.tolist(), strict=True))
        self._falling = np.argsort(-self._a, axis=1), np.argsort(-self._b, axis=1)
        self._added: set[tuple[int, float, float]] = set()

    def solve(self, budget: Budget, seed: int = 0) -> float:
        """Returns a bound, which is infinite if time ran out before the first."""
        bound = np.inf
        relaxed = Session(self._model, relax=True)
        while (outcome := relaxed.run(budget)).status == "optimal":
            bound = self._bound(outcome)
            if not (cuts := self._violated_cuts()):
                break
            relaxed.add(cuts)
        while budget.left and bound > self._search.value * (1 + 1e-6):
            cut_count = len(self._added)
            best = {*self._rules.fixed, *self._search.best}
            start = {based: float(site in best) for site, based in zip(self._sites, self._based, strict=True)}
            outcome = Session(self._model).run(budget, seed=seed, start=start, gap=5e-7, on_plan=self._take)
            bound = min(bound, self._bound(outcome))
            if outcome.found:
                self._take(outcome)
            if len(self._added) == cut_count:
                break
        return bound

    def _take(self, _: Outcome) -> None:
        self._offer()
        self._violated_cuts()

    def _violated_cuts(self) -> list[pulp.LpConstraint]:
        """The cuts that the variables' values break, which are also added to the model."""
        teams = self._teams()
        alpha, beta = (_level(*side, teams) for side in zip((self._a, self._b), self._falling, strict=True))
        beyond = np.maximum(self._a - alpha[:, None], 0) + np.maximum(self._b - beta[:, None], 0)
        gain = np.minimum(beyond, np.maximum(1 - alpha - beta, 0)[:, None])
        excess = np.array([share.varValue for share in self._share]) - alpha - beta - (gain * teams).sum(axis=1)
        cuts = []
        for link in np.flatnonzero(excess > 1e-8).tolist():
            if (key := (link, alpha[link], beta[link])) not in self._added:
                self._added.add(key)
                terms = [(self._based[j], -gain[link, j]) for j in np.flatnonzero(gain[link])]
                cuts.append(pulp.LpAffineExpression([(self._share[link], 1), *terms]) <= alpha[link] + beta[link])
                self._model += cuts[-1]
        return cuts


def _level(shares: np.ndarray, falling: np.ndarray, teams: np.ndarray) -> np.ndarray:
    """For each link, the share at which the teams, counted from the best placed, first add up to one."""
    enough = np.cumsum(teams[falling], axis=1) >= 1 - 1e-6
    links = np.arange(len(shares))
    return np.where(enough[:, -1], shares[links, falling[links, enough.argmax(axis=1)]], 0.0)
