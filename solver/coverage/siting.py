"""One solve in progress: the best plan, the best bound, and the result that they make."""

from collections.abc import Iterable

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.coverage.branch import PROVEN
from opsroom.solver.coverage.evaluate import evaluate
from opsroom.solver.coverage.graph import WeightedGraph
from opsroom.solver.coverage.problem import Problem, Result
from opsroom.solver.coverage.reach import Line
from opsroom.solver.coverage.rules import Rules
from opsroom.solver.coverage.search import Search

_REPORT_EVERY_S = 0.4
_FIRST_NODE_VISITS = 20_000_000


def line_of(problem: Problem) -> Line:
    """Lay a problem's weighted links end to end."""
    return Line(WeightedGraph(problem), problem.radius)


class Siting:
    """`line` must be of the problem's links and radius; problems that share those can share it and its traces."""

    def __init__(self, problem: Problem, line: Line, budget: Budget, seed: int = 0) -> None:
        self.problem = problem
        self.line = line
        self.budget = budget
        self.seed = seed
        self.rules = Rules(problem, line.graph)
        self.search = Search(line, self.rules, seed, self._report)
        self.bound = self.search.cover(self.rules.free)
        self._reported = -np.inf

    def free_sites(self, names: Iterable[str]) -> list[int]:
        """What still fits of another plan."""
        sites = self.line.graph.numbers(name for name in names if name in self.line.graph)
        return self.rules.fitting(sites[np.isin(sites, self.rules.free)].tolist())

    def first_sites(self) -> np.ndarray:
        """All the free sites or, on a large network, today's and an even sample of the rest."""
        count = max(_FIRST_NODE_VISITS // self.line.graph.nodes, 200, 2 * self.rules.places)
        new = self.line.spread(self.rules.free[self.rules.is_new[self.rules.free]])
        return np.r_[np.array(self.rules.today, np.int64), new[:count]]

    def limit(self, bound: float) -> None:
        """Take note of a proof that no plan better than the best so far covers more than this."""
        self.bound = min(self.bound, max(bound, self.search.value))
        self._report()

    def within(self, gap: float) -> bool:
        """Whether the best plan is proven to be within this share of the best possible."""
        return self.bound <= self.search.value * (1 + max(gap, 2 * PROVEN))

    def result(self, chosen: list[int]) -> Result:
        """The result for these free sites, scored again by `evaluate`."""
        graph = self.line.graph
        sites = [graph.names[site] for site in sorted(self.rules.fixed + chosen)]
        value = evaluate(self.problem, sites, graph)
        proven = self.bound <= value * (1 + 3 * PROVEN)
        return Result(
            status="optimal" if proven else "feasible",
            objective=value,
            bound=value if proven else self.bound,
            seconds=self.budget.elapsed,
            sites=sites,
            total_weight=float(graph.weight.sum()),
        )

    def _report(self) -> None:
        if self.budget.elapsed >= self._reported + _REPORT_EVERY_S:
            self._reported = self.budget.elapsed
            self.budget.watch.report(self.result(self.search.best))
