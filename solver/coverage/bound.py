"""A proven limit on the cover, by putting a price on every piece of road.

Cut the line into pieces i of weight w_i, of which the fixed sites leave the part o_i open, and let f_ij be the part
that site j covers. For any levels u_i from 0 to 1,

    cover <= sum_i w_i (1 - u_i o_i) + sum_{j in the plan} sum_i w_i u_i f_ij

since a covered point is counted at least once. The plan that makes the right side largest is found by sorting, so
every u proves a bound, however it was found. The best u solves the dual of the covering model's linear relaxation.
It is approached by primal-dual gradient steps of adaptive length, which need no matrix.
"""

from dataclasses import dataclass, replace

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.coverage import kernels
from opsroom.solver.coverage.reach import Line, Reach
from opsroom.solver.coverage.rules import Rules

_PIECES_PER_RADIUS = 16
_EXTRA_PIECES = 30_000


@dataclass(frozen=True)
class Branch:
    """The plans that use only `rows` and all of those that are `taken`; none covers more than `bound`.

    `teams`, a fractional plan over the rows, and `levels` are where the relaxation has got to.
    """

    bound: float
    rows: np.ndarray
    taken: np.ndarray
    teams: np.ndarray
    levels: np.ndarray
    step: float = 1.0

    def only(self, keep: np.ndarray) -> "Branch":
        """The same branch with only the rows that a mask keeps."""
        return replace(self, rows=self.rows[keep], taken=self.taken[keep], teams=self.teams[keep])


class Relaxation:
    """Works out bounds for branches over the sites of one `Reach`."""

    def __init__(self, line: Line, rules: Rules, reach: Reach) -> None:
        self._rules = rules
        pieces = _pieces(line)
        edges = np.r_[0, np.cumsum(pieces)].astype(float)
        self.reach = replace(reach, positions=np.interp(reach.positions, np.arange(len(edges)), edges))
        from_start, from_end = (np.repeat(share * pieces, pieces) for share in line.end_shares(rules.fixed))
        place = np.arange(edges[-1]) - np.repeat(edges[:-1], pieces)
        from_end -= np.repeat(pieces, pieces) - 1 - place
        self._open = np.maximum(1 - np.clip(from_start - place, 0, 1) - np.clip(from_end, 0, 1), 0)
        self._weight = np.repeat(line.weight / pieces, pieces)
        self._total = float(self._weight.sum())
        self._teams_per_weight = 2 * rules.places / self._total

    def root(self) -> Branch:
        """The branch that holds every plan."""
        count = len(self.reach)
        return Branch(self._total, np.arange(count), np.zeros(count, bool), np.zeros(count), self._open / 2)

    def tighten(self, branch: Branch, known: float, budget: Budget, rounds: int, slack: float) -> tuple[Branch, bool]:
        """Lower the bound, and drop the rows that cannot be in a plan covering more than `known`.

        Also says whether it has settled: more rounds could close no more than the share `slack` of the gap.
        """
        reach = self.reach[branch.rows]
        levels = branch.levels.astype(float)
        teams = branch.teams
        step = branch.step
        least = branch.bound
        covered = kernels.times_covered(*reach.arrays, teams, len(levels))
        hopeful = np.ones(len(reach), bool)
        settled = False
        for _ in range(rounds):
            piece_prices = self._weight * levels
            prices = kernels.price_of_rows(*reach.arrays, piece_prices)
            dearest = self._rules.dearest(reach.sites, np.where(branch.taken, np.inf, prices))
            bound = self._total - _dot(piece_prices, self._open) + float(prices[dearest].sum())
            least = min(least, bound)
            cheapest = prices[dearest[~branch.taken[dearest]]].min(initial=np.inf)
            hopeful &= bound - np.maximum(cheapest - prices, 0) > known
            if least <= known or not budget.left:
                break
            teams, covered, levels, step = self._step(reach, branch.taken, prices, teams, covered, levels, step)
            reached = self._total - _dot(self._weight, np.maximum(self._open - covered, 0))
            if settled := least - reached <= slack * (least - known):
                break
        branch = replace(branch, bound=least, teams=teams, levels=levels.astype(np.float32), step=step)
        return branch.only(hopeful | branch.taken), settled or least <= known

    def _step(
        self,
        reach: Reach,
        taken: np.ndarray,
        prices: np.ndarray,
        teams: np.ndarray,
        covered: np.ndarray,
        levels: np.ndarray,
        step: float,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """Shift teams towards dear sites, then raise the levels where cover is short; again if that overshot."""
        while True:
            wanted = teams + step * self._teams_per_weight * prices
            wanted[taken] = wanted.max(initial=0) + 2
            new_teams = self._rules.nearest_mix(reach.sites, wanted)
            new_covered = kernels.times_covered(*reach.arrays, new_teams, len(levels))
            more = new_covered - covered
            new_levels = np.clip(levels - step * (new_covered + more - self._open), 0, 1)
            rise = new_levels - levels
            weighted = self._weight * rise
            shift = new_teams - teams
            coupling = 2 * abs(_dot(weighted, more))
            moved = _dot(weighted, rise) + _dot(shift, shift) / self._teams_per_weight
            longest = moved / coupling if coupling and moved else np.inf
            if step <= longest:
                return new_teams, new_covered, new_levels, min(0.75 * longest, 1.2 * step, 100.0)
            step = 0.75 * longest


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    # Not `a @ b`: waking BLAS's threads costs more than these sums.
    return float(np.einsum("i,i", a, b))


def _pieces(line: Line) -> np.ndarray:
    """How many pieces each link is cut into: more for those that are long beside the radius."""
    if line.radius == 0:
        return np.ones(len(line.links), np.int64)
    wanted = np.minimum(line.length, 20 * line.radius) / line.radius * _PIECES_PER_RADIUS
    return 1 + (wanted * min(_EXTRA_PIECES / max(wanted.sum(), 1), 1)).astype(np.int64)
