"""The search for one aim: fix-and-optimise finds plans; two exact methods find better ones or prove there are none."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.offshore import model
from opsroom.solver.offshore.aim import CAPACITY, TOTAL, Aim, costs_of, is_settled
from opsroom.solver.offshore.anneal import anneal
from opsroom.solver.offshore.evaluate import measure
from opsroom.solver.offshore.problem import Deployment
from opsroom.solver.offshore.prover import Prover, can_prove
from opsroom.solver.offshore.space import SearchSpace

FIRST_STEPS, MOST_STEPS = 300, 40_000
# Up to this many ways to place the fleet, in powers of ten, branching on regions beats the integer program.
FEW_PLACEMENTS = 15
# In coefficients. Past the largest, the model takes hundreds of megabytes to solve, for a bound of little use.
TINY_MODEL, LARGEST_MODEL = 3_000, 100_000


class Search:
    """`plan` is the best so far and `cost` its cost. No plan costs less than `bound`, which is infinite if none exists.

    The `known` plans may break the aim, but there must be one, and their routes must suit the problem.
    """

    def __init__(
        self,
        space: SearchSpace,
        aim: Aim,
        known: Iterable[Deployment],
        rng: np.random.Generator,
        on_progress: Callable[["Search"], None] = lambda search: None,
    ) -> None:
        self.space = space
        self.aim = aim
        self._rng = rng
        self._on_progress = on_progress
        self.plan: Deployment | None = None
        self.cost = math.inf
        self.bound = -float(space.most_persons) if aim.goal == CAPACITY else 0.0
        self._steps = FIRST_STEPS
        self._prover = Prover(space, aim) if can_prove(space, aim) else None
        self._ladder: tuple[Prover, float] | None = None
        for plan in known:
            # A plan for another fleet is cut or filled to this one.
            rows = space.placement(plan.units, rng)
            self._hint = Deployment(
                units=[space.unit_at[row] for row in rows], routes=space.problem.routes or plan.routes
            )
            self._offer(self._hint)

    @property
    def settled(self) -> bool:
        """Whether the plan is proven best, or it is proven that there is none."""
        return is_settled(self.bound, self.cost)

    def run(self, budget: Budget) -> "Search":
        """Search until it is settled or the budget ends."""
        if (head_start := self._seconds_before_model(budget.left)) is not None:
            self._alternate(budget.part(at_most=head_start))
            # HiGHS can overrun its limit on a large model, so it is not given all that is left.
            self._solve_model(budget.part(0.85))
        self._alternate(budget)
        return self

    def _seconds_before_model(self, left: float) -> float | None:
        """How long to search before turning to the integer program; None where that would be of no use."""
        size = model.coefficients(self.space, self.aim)
        if size <= TINY_MODEL:
            return min(left / 2, 0.05)
        if size > LARGEST_MODEL:
            return None
        if self.space.graph.fixed:
            return min(left / 2, 0.7)
        regions_suffice = self._prover and self._placements() <= FEW_PLACEMENTS and self.aim.goal != TOTAL
        return None if regions_suffice or self.aim.is_compromise or left < 20 else left * 0.6

    def _placements(self) -> float:
        ways = (math.comb(len(self.space.site_rows[kind.id]) + kind.count - 1, kind.count) for kind in self.space.kinds)
        return sum(map(math.log10, ways))

    def _offer(self, plan: Deployment | None) -> bool:
        if plan is None:
            return False
        costs = self._typical = costs_of(measure(self.space.problem, plan))
        better = self.aim.allows(costs) and float(self.aim.cost(costs)) < self.cost
        if better:
            self.plan, self.cost = plan, float(self.aim.cost(costs))
            self._on_progress(self)
        return better

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cost))
        self._on_progress(self)

    def _alternate(self, budget: Budget) -> None:
        while budget.left and not self.settled:
            before = budget.elapsed
            self._improve(budget)
            # A proof for a large fleet is unlikely, so it gets less of the time.
            seconds = (budget.elapsed - before) * (2 if self._placements() <= FEW_PLACEMENTS else 0.3)
            self._prove(budget.part(at_most=seconds))
            self._climb(budget.part(at_most=seconds / 4))

    def _improve(self, budget: Budget) -> None:
        afresh = self._steps > FIRST_STEPS and self._rng.random() < 0.5
        start = [] if afresh else (self.plan or self._hint).units
        aim = self.aim.beating(self.cost) if self.aim.is_threshold else self.aim
        plan = anneal(self.space, aim, start, self._typical, self._steps, budget, self._rng)
        better = self._offer(plan)
        if plan and self._prover and self.aim.goal == TOTAL:
            # The quick routing is not always the best for this goal.
            rows = np.sort(self.space.placement(plan.units, self._rng))
            self._offer(Prover(self.space, self.aim, within=rows).step(self.aim.beating(self.cost)))
        if not (better and self.aim.is_threshold):
            self._steps = min(int(self._steps * 1.4), MOST_STEPS)

    def _prove(self, budget: Budget) -> None:
        while self._prover and budget.left and not self.settled:
            self._offer(self._prover.step(self.aim.beating(self.cost)))
            if self._prover.exhausted:
                self._raise_bound(self.cost)

    def _climb(self, budget: Budget) -> None:
        """Raise the bound rung by rung, by ruling out costs well below the best: far quicker than the whole proof."""
        while self._prover and self.plan and budget.left and not self.settled:
            if self._ladder is None or self._ladder[1] >= self.cost:
                rung = self.bound + (self.cost - self.bound) / 4
                self._ladder = Prover(self.space, self.aim), math.floor(rung) if self.aim.goal == CAPACITY else rung
            prover, rung = self._ladder
            found = prover.step(self.aim.within(rung))
            if found or prover.exhausted:
                self._ladder = None
            if found:
                self._offer(found)
            elif prover.exhausted:
                # Capacity is a whole number, so ruling out one value raises the bound to the next.
                self._raise_bound(rung + 1 if self.aim.goal == CAPACITY else rung)

    def _solve_model(self, budget: Budget) -> None:
        while budget.left and not self.settled:
            before = self.cost
            program = model.Model(self.space, self.aim.beating(self.cost))
            outcome = program.solve(budget, int(self._rng.integers(2**31)), self._offer)
            if outcome.status == "infeasible":
                self._raise_bound(before)
            elif outcome.bound is not None and not self.aim.is_threshold:
                self._raise_bound(min(outcome.bound, before))
            if not self.aim.is_threshold or self.cost == before:
                return
            self._alternate(budget.part(at_most=0.05))
