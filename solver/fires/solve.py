"""Least loss first, then the cost of moves, then the fires out soonest."""

from collections.abc import Mapping, Sequence

import pulp

from opsroom.solver.base import Budget, Status, Watch
from opsroom.solver.fires.baseline import complete, rules_of_thumb
from opsroom.solver.fires.damage import WORST_MODE
from opsroom.solver.fires.evaluate import Score, checked_score, describe, plant_modes
from opsroom.solver.fires.model import Allocation, deadline_steps
from opsroom.solver.fires.problem import Problem, Result
from opsroom.solver.fires.production import Production
from opsroom.solver.milp import Outcome, optimise

GAP = 1e-7
REPORT_EVERY_S = 0.5
# The tie-break does not change the loss, so it gets little time, and is exact only on a small grid of fires and steps.
TIE_BREAK_SHARE = 0.07
TIE_BREAK_NODES = 100
EXACT_TIE_BREAK_CELLS = 120
MAX_STEP_PARTS = 6
MAX_TIE_BREAK_STEPS = 60


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """Split the units between the fires, step by step, so that the least is lost, counting the cost of moves.

    Args:
        problem: What to plan.
        time_limit: The most seconds to search for.
        seed: Fixes the search's random choices.
        start: An earlier result, which is tried first.
        watch: Is shown each better plan, and can stop the search.
    """
    search = Search(problem, Budget(time_limit, watch), Production(problem), seed)
    if start:
        search.offer(start.units)
    if watch:
        watch.report(search.result())
    search.reporting = watch is not None
    search.least_loss()
    search.fewest_moves()
    if watch:
        watch.report(search.result())
    search.soonest_out()
    search.steady()
    return search.result()


class Search:
    """The best plan so far, and the stages that improve it."""

    def __init__(self, problem: Problem, budget: Budget, production: Production, seed: int = 0) -> None:
        self.problem = problem
        self.budget = budget
        self.production = production
        self.seed = seed
        self.best: Score = checked_score(problem, complete(problem, {}), production)
        self.bound = 0.0 if problem.fought else self.best.cost
        self.reporting = False
        self._least_loss = 0.0
        self._reported_s = 0.0
        for schedule in rules_of_thumb(problem).values():
            self._keep_if_better(schedule)

    @property
    def proven(self) -> bool:
        """Whether the bound shows that no schedule costs less than the best."""
        return self.best.cost <= self.bound * (1 + 10 * GAP) + 1e-5 * self.production.money

    def offer(self, draft: Mapping[str, Sequence[int]]) -> None:
        """Complete a draft schedule, and keep it if it is the best so far."""
        self._keep_if_better(complete(self.problem, draft))
        if self.problem.move_cost or any(fire.travel_min for fire in self.problem.fires):
            self._keep_if_better(complete(self.problem, draft, use_spare=False))

    def least_loss(self) -> None:
        """Leave moves out at first: that is far quicker, and bounds the cost with them too."""
        if not self.proven and self.budget.left:
            allocation = Allocation(self.problem, deadline_steps(self.problem))
            loss = pulp.LpAffineExpression(allocation.loss(self.production))
            self._raise_bound(self._run(allocation, loss, self.budget.part(0.9)))
            self._least_loss = self.bound

    def fewest_moves(self) -> None:
        """Where moves cost money, search again with their cost included."""
        if not self.problem.move_cost or self.proven or not self.budget.left:
            return
        allocation = Allocation(self.problem, deadline_steps(self.problem))
        allocation.require(self._modes_needed())
        self._run(allocation, allocation.moves, self.budget.part(0.3))
        if self.proven or not self.budget.left:
            return
        allocation = Allocation(self.problem, deadline_steps(self.problem))
        self._raise_bound(self._run(allocation, self._cost(allocation), self.budget.part(0.8)))

    def soonest_out(self) -> None:
        """Among schedules that lose no more, look for one that puts the fires out sooner."""
        if len(self.problem.fought) < 2 or not self.budget.left:
            return
        steps = self._tie_break_steps()
        allocation = Allocation(self.problem, steps)
        allocation.require(self._modes_needed())
        if self.problem.move_cost:
            allocation.model += allocation.moves <= self.best.moves
        self._run(allocation, allocation.work_waiting(), self.budget.part(TIE_BREAK_SHARE), tie_break=True)
        parts = min(EXACT_TIE_BREAK_CELLS // (steps * len(self.problem.fought)), MAX_STEP_PARTS)
        if not parts or not self.budget.left:
            return
        allocation = Allocation(self.problem, steps)
        allocation.model += self._cost(allocation) <= self.best.cost / self.production.money * (1 + GAP) + GAP
        self._run(allocation, allocation.steps_burning(parts), self.budget.part(TIE_BREAK_SHARE), tie_break=True)

    def steady(self) -> None:
        """Even where moves are free, drop those that gain nothing."""
        if self.best.moves and not self.problem.move_cost and self.budget.left:
            allocation = Allocation(self.problem, self._tie_break_steps())
            allocation.require_ends(self.best)
            self._run(allocation, allocation.moves, self.budget.part(TIE_BREAK_SHARE), tie_break=True)

    def result(self) -> Result:
        """The best schedule so far, with its status and bound."""
        result = describe(self.problem, self.best, self.production)
        status: Status = "optimal" if self.proven and result.status == "feasible" else result.status
        bound = self.best.cost if self.proven else self.bound
        return result.model_copy(update={"status": status, "bound": bound, "seconds": self.budget.elapsed})

    def _run(
        self, allocation: Allocation, objective: pulp.LpAffineExpression, budget: Budget, tie_break: bool = False
    ) -> Outcome:
        allocation.model.setObjective(objective)
        outcome = optimise(
            allocation.model,
            budget,
            seed=self.seed,
            start=allocation.values_of(self.best),
            gap=1e-3 if tie_break else GAP,
            on_plan=(lambda _: self._report(allocation)) if self.reporting else None,
            # Restarts cost more than they save on models of this size.
            options={"mip_allow_restart": False} | ({"mip_max_nodes": TIE_BREAK_NODES} if tie_break else {}),
        )
        if outcome.found:
            self.offer(allocation.schedule())
        return outcome

    def _cost(self, allocation: Allocation) -> pulp.LpAffineExpression:
        loss = allocation.loss(self.production)
        loss.lowBound = self._least_loss / self.production.money * (1 - GAP)
        move_cost = self.problem.move_cost / self.production.money
        return loss + (move_cost * allocation.moves if move_cost else 0)

    def _raise_bound(self, outcome: Outcome) -> None:
        self.bound = max(self.bound, (outcome.bound or 0) * self.production.money)

    def _report(self, allocation: Allocation) -> None:
        if self.budget.elapsed > self._reported_s + REPORT_EVERY_S:
            self.offer(allocation.schedule())
            self.budget.watch.report(self.result())
            self._reported_s = self.budget.elapsed

    def _keep_if_better(self, schedule: Mapping[str, Sequence[int]]) -> None:
        scored = checked_score(self.problem, schedule, self.production)
        if scored.beats(self.best):
            self.best = scored

    def _tie_break_steps(self) -> int:
        longest = max(map(len, self.best.units.values()))
        return max(deadline_steps(self.problem), min(longest + 1, MAX_TIE_BREAK_STEPS))

    def _modes_needed(self) -> dict[str, int]:
        """The best plan's modes, each eased as far as costs nothing."""
        modes = {fire.id: fire.mode for fire in self.best.fires}
        for fire in self.problem.fought:
            while modes[fire.id] < WORST_MODE and self.budget.left:
                eased = modes | {fire.id: modes[fire.id] + 1}
                if self.production.loss(plant_modes(self.problem, eased)) > self.best.loss * (1 + 1e-10):
                    break
                modes = eased
        return modes
