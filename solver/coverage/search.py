"""Finding good sites: add the best one at a time, move one at a time, then shake the plan and do so again."""

from collections.abc import Callable, Iterable

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.coverage.reach import Line, Reach
from opsroom.solver.coverage.rules import Rules

NOISE = 1e-10
"""Differences below this share of the cover are rounding."""
_MOST_TIES_TRIED = 80


class Search:
    """Holds the best plan seen: its free sites, `best`, and the `value` that they cover with the fixed ones."""

    def __init__(self, line: Line, rules: Rules, seed: int = 0, on_better: Callable[[], None] = lambda: None) -> None:
        self.line = line
        self.rules = rules
        self._on_better = on_better
        self._random = np.random.default_rng(seed)
        self.best: list[int] = []
        self.value = self.cover([])

    def cover(self, chosen: Iterable[int]) -> float:
        """The weight that these free sites cover, together with the fixed ones."""
        return self.line.graph.cover([*self.rules.fixed, *chosen], self.line.radius)

    def offer(self, chosen: list[int]) -> float:
        """Keep the plan if it is the best so far. Returns its cover."""
        value = self.cover(chosen)
        if value > self.value * (1 + NOISE):
            self.best, self.value = list(chosen), value
            self._on_better()
        return value

    def fill(self, chosen: list[int], reach: Reach, budget: Budget) -> list[int]:
        """Add the site that gains most, until no team is left or none gains anything."""
        chosen = list(chosen)
        while len(chosen) < self.rules.places and len(reach) and budget.left:
            covered, gains = self._gains(chosen, reach)
            if gains.max() <= covered * NOISE:
                break
            chosen.append(int(reach.sites[_first_best(reach, gains)]))
        return chosen

    def descend(self, chosen: list[int], reach: Reach, budget: Budget) -> tuple[list[int], float]:
        """Move each team in turn to its best site, until none moves."""
        chosen = self.fill(chosen, reach, budget)
        value, settled = self.offer(chosen), 0
        while settled < len(chosen) and len(reach) and budget.left:
            site, *chosen = chosen
            covered, gains = self._gains(chosen, reach)
            settled += 1
            if covered + gains.max() > value * (1 + NOISE) and gains.max() > 0:
                site = int(reach.sites[gains.argmax()])
                value = covered + gains.max()
                settled = 1
            chosen.append(site)
        chosen = self.fill(chosen, reach, budget)
        return chosen, self.offer(chosen)

    def shake(self, reach: Reach, budget: Budget, patience: int, enough: float, odds: np.ndarray | None = None) -> None:
        """Descend from changed plans until `patience` in a row bring nothing, or the cover is `enough`.

        New sites are drawn by their `odds`. Every so often the whole plan is drawn afresh.
        """
        odds = np.ones(len(reach)) if odds is None else odds
        chosen = self.best
        value = self.value
        idle = 0
        while idle < patience and len(reach) and budget.left and self.value < enough:
            record, afresh = self.value, idle % 8 == 7
            count = self.rules.places if afresh else int(self._random.integers(2, 5))
            drawn = reach.sites[np.argsort(self._random.exponential(size=len(reach)) / odds)[:count]].tolist()
            kept = self._random.permutation(chosen).tolist()
            # The drawn sites go last, so that the others adapt to them before they can move back.
            trial, trial_value = self.descend(self.rules.fitting(drawn + kept)[::-1], reach, budget)
            if afresh or trial_value >= value:
                chosen, value = trial, trial_value
            idle = 0 if self.value > record else idle + 1

    def settled(self, budget: Budget) -> list[int]:
        """The best plan without needless change: no new site that adds nothing, or no more than one of today's."""
        chosen = list(self.best)
        floor = self.value * (1 - NOISE)
        old = self.line.learn(np.array(self.rules.today, np.int64), budget)
        for site in self.best:
            if self.rules.is_new[site] and budget.left:
                others = [other for other in chosen if other != site]
                covered, gains = self._gains(others, old)
                if covered >= floor:
                    chosen = others
                elif len(old) and covered + gains.max() >= floor:
                    chosen = [*others, int(old.sites[gains.argmax()])]
        return self.rules.fitting(chosen + self.rules.today)

    def centred(self, chosen: list[int], budget: Budget) -> list[int]:
        """Move each new site to the one, of those that cover as much, that leaves the shortest mean distance."""
        graph = self.line.graph
        reach = self.line.known[np.isin(self.line.known.sites, self.rules.free)]
        for site in [site for site in chosen if self.rules.is_new[site]]:
            others = [other for other in chosen if other != site]
            covered, gains = self._gains(others, reach)
            tied = reach.sites[(gains > 0) & (covered + gains >= self.cover(chosen) * (1 - NOISE))]
            without = graph.distances(self.rules.fixed + others)
            totals = {}
            for trial in [site, *self.line.spread(tied)[:_MOST_TIES_TRIED].tolist()]:
                # Whatever has no route counts as very far, so that totals can still be compared.
                distance = np.minimum(without, graph.distances([trial])).clip(max=100 * self.line.radius)
                totals[trial] = float((graph.weight * distance[graph.tail]).sum())
                if not budget.left:
                    break
            chosen = [*others, min(totals, key=totals.__getitem__)]
        return chosen

    def preferring(self, chosen: list[int], preferred: Reach, floor: float, budget: Budget) -> list[int]:
        """A plan with as few sites outside `preferred` as can be found while it still covers `floor`."""
        wanted = set(preferred.sites.tolist())
        if wanted.issuperset(chosen) or not wanted:
            return chosen
        only_preferred, value = self.descend([site for site in chosen if site in wanted], preferred, budget)
        if value >= floor:
            return only_preferred
        for site in [site for site in chosen if site not in wanted]:
            others = [other for other in chosen if other != site]
            covered, gains = self._gains(others, preferred)
            if gains.max() > 0 and covered + gains.max() >= floor:
                chosen = [*others, int(preferred.sites[gains.argmax()])]
        return chosen

    def _gains(self, chosen: list[int], reach: Reach) -> tuple[float, np.ndarray]:
        covered, gains = self.line.gains(self.rules.fixed + chosen, reach)
        gains[np.isin(reach.sites, chosen)] = 0.0
        if not self.rules.may_move(chosen):
            gains[self.rules.is_new[reach.sites]] = 0.0
        return covered, gains


def _first_best(reach: Reach, gains: np.ndarray) -> int:
    """Ties go to the node named first, so that the greedy plan depends on neither rounding nor the order of rows."""
    tied = np.flatnonzero(gains >= gains.max() * (1 - NOISE))
    return int(tied[reach.sites[tied].argmin()])
