"""Branch and bound: split the plans with the highest bound into those that use one site and those that do not."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.coverage.bound import Branch, Relaxation
from opsroom.solver.coverage.search import Search

PROVEN = 1e-6
"""A plan is called the best when no other can cover this share more."""
_MAX_BYTES = 300_000_000


class Tree:
    """The branches that may still hold a better plan than the search's best."""

    def __init__(self, relaxation: Relaxation, root: Branch, search: Search) -> None:
        self._relaxation = relaxation
        self._search = search
        self._order = itertools.count()
        self._open: list[tuple[float, int, Branch]] = []
        self._room = _MAX_BYTES // (root.levels.nbytes + 3 * root.rows.nbytes + 1000)
        self._keep(root)

    @property
    def bound(self) -> float:
        """No plan covers more than this."""
        return max(-self._open[0][0] if self._open else 0.0, self._search.value)

    @property
    def can_split(self) -> bool:
        """Whether there is still something to prove, and the memory to go on."""
        return self.bound > self._beaten and len(self._open) < self._room

    def split(self, budget: Budget) -> None:
        """Split the branch with the highest bound on its likeliest site."""
        branch = heapq.heappop(self._open)[2]
        row = np.where(branch.taken, -1.0, np.where(branch.teams > 0.95, 0.01, branch.teams)).argmax()
        this = np.arange(len(branch.rows)) == row
        for part in (replace(branch, taken=branch.taken | this), branch.only(~this)):
            part = self._possible(part)
            if not part.taken.all():
                part, _ = self._relaxation.tighten(part, self._beaten, budget, rounds=25, slack=0.1)
            self._keep(part)

    @property
    def _beaten(self) -> float:
        return self._search.value * (1 + PROVEN)

    def _possible(self, branch: Branch) -> Branch:
        """Without the rows for which the taken ones leave no team or no move."""
        rules = self._search.rules
        sites = self._relaxation.reach.sites[branch.rows]
        taken = sites[branch.taken].tolist()
        fits = (~rules.is_new[sites] | rules.may_move(taken)) & (len(taken) < rules.places)
        return branch.only(branch.taken | fits)

    def _keep(self, branch: Branch) -> None:
        if branch.bound <= self._beaten:
            return
        sites = self._relaxation.reach.sites[branch.rows]
        likeliest = self._search.rules.dearest(sites, branch.teams + 2 * branch.taken)
        self._search.offer(sites[likeliest].tolist())
        # With room for every row, the plan just offered is the branch's best.
        if len(likeliest) < len(sites):
            heapq.heappush(self._open, (-branch.bound, next(self._order), branch))
