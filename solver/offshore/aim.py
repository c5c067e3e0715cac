"""What one search is after. Inside the solver all four goals are costs, so capacity is counted negative."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from opsroom.solver.offshore.problem import GOALS, Goal, Measures, Problem

KM, CAPACITY, TOTAL, WORST = range(4)
SIGNS = np.array([1.0, -1.0, 1.0, 1.0])
# Costs closer than this share of their size are the same: far below anything that shows in km or minutes.
TOLERANCE = 1e-6


def costs_of(measures: Measures) -> np.ndarray:
    """A plan's four goals as costs, in the order of `GOALS`."""
    return SIGNS * [getattr(measures, goal) for goal in GOALS]


def margin(cost: float) -> float:
    """How far a cost may differ from this one and still count as the same."""
    return TOLERANCE * max(abs(cost), 1.0)


def is_settled(bound: float, cost: float) -> bool:
    """Whether the bound proves this cost the least; or, where both are infinite, that there is no plan."""
    return bound >= (cost - margin(cost) if cost < math.inf else cost)


@dataclass(frozen=True)
class Aim:
    """Plans must rescue `floor` persons and respond within `ceiling` minutes everywhere, and cost at most `cutoff`.

    The cost is one `goal`; or a compromise, the sum or the largest of `slopes` times the distance from `ideals`; or,
    with neither, nothing, so that any plan will do.
    """

    floor: int
    ceiling: float = math.inf
    cutoff: float = math.inf
    goal: int | None = None
    slopes: tuple[float, ...] = (0.0,) * 4
    ideals: tuple[float, ...] = (0.0,) * 4
    minimax: bool = False

    @property
    def is_compromise(self) -> bool:
        """Whether the cost mixes several goals."""
        return self.goal is None and any(self.slopes)

    @property
    def is_threshold(self) -> bool:
        """Whether it is reached by asking again and again for any plan within a tighter floor or ceiling."""
        return self.goal in (CAPACITY, WORST)

    def towards(self, goal: int) -> "Aim":
        """The same limits, with one goal to lower."""
        return Aim(self.floor, self.ceiling, goal=goal, slopes=tuple(float(n == goal) for n in range(4)))

    def cost(self, costs: np.ndarray) -> np.ndarray:
        """The cost of a plan with these four costs. Given a row for each of many plans, it returns one for each."""
        terms = ((costs - self.ideals) * self.slopes)[..., np.flatnonzero(np.array(self.slopes))]
        return terms.max(axis=-1) if self.minimax else terms.sum(axis=-1)

    def allows(self, costs: np.ndarray) -> bool:
        """Whether a plan with these costs keeps the floor and the ceiling."""
        return bool(-costs[CAPACITY] >= self.floor and costs[WORST] <= self.ceiling)

    def within(self, cost: float) -> "Aim":
        """The same aim, for plans that cost no more than this."""
        if self.goal == CAPACITY and cost < math.inf:
            return replace(self, floor=max(self.floor, math.ceil(-cost)))
        if self.goal == WORST:
            return replace(self, ceiling=min(self.ceiling, cost))
        return replace(self, cutoff=cost)

    def beating(self, cost: float) -> "Aim":
        """The same aim, for plans that cost less than this."""
        return self.within(cost - margin(cost) / 2) if cost < math.inf else self


def compromise(problem: Problem, ideals: Mapping[Goal, float]) -> Aim:
    """The aim of a `weighted` or `minimax` problem, given each goal's own best value."""
    best = np.array([ideals.get(goal, 0.0) for goal in GOALS])
    slopes = [problem.weights.get(goal, 0.0) / (ideal or 1) for goal, ideal in zip(GOALS, best, strict=True)]
    return Aim(
        problem.persons, slopes=tuple(slopes), ideals=tuple(SIGNS * best), minimax=problem.objective == "minimax"
    )
