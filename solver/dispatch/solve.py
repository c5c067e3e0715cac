"""Settle the goals one after another, each without giving up anything on those before it."""

import math
from contextlib import suppress

import numpy as np

from opsroom.solver.base import Budget, InvalidPlan, Watch
from opsroom.solver.dispatch.baseline import baseline, nearest_first
from opsroom.solver.dispatch.evaluate import scored, tally
from opsroom.solver.dispatch.model import Model
from opsroom.solver.dispatch.problem import Problem, Result
from opsroom.solver.dispatch.ration import rationed
from opsroom.solver.milp import Outcome, Session

_FAST = {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False, "mip_pscost_minreliable": 0}
_SHORTLIST_PER_INCIDENT = 12
_SMALL = 1500
_MAKING_WHOLE_S = 1.0


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """Choose which vehicles go to which incidents.

    Args:
        problem: What to plan.
        time_limit: The most seconds to search for.
        seed: Fixes the search's random choices.
        start: An earlier result. Among equally good plans, the one nearest to it is returned.
        watch: Is shown each better plan, and can stop the search.
    """
    budget = Budget(time_limit, watch)
    search = _Search(problem, budget, seed, start)
    outcomes = {goal: search.settle(goal) for goal in search.model.goals}
    if start:
        search.stay_near_last_plan()
    proven = all(outcome.status == "optimal" for outcome in outcomes.values())
    # A limit on the objective means nothing while a goal ranked above it might still improve.
    earlier_proven = all(outcomes[goal].status == "optimal" for goal in ("unmet", "uncommanded", "over_cap"))
    bound = outcomes["objective"].bound if earlier_proven else None
    objective = search.best.score.objective
    if bound is not None:
        bound = objective if proven else min(bound, objective)
    claims = {
        "status": "optimal" if proven else "feasible",
        "bound": bound,
        "seconds": budget.elapsed,
    }
    return search.best.model_copy(update=claims)


class _Search:
    def __init__(self, problem: Problem, budget: Budget, seed: int, start: Result | None) -> None:
        self.problem = problem
        self.budget = budget
        self.seed = seed
        self.last = tally(start.assignments if start else ())
        plans = [baseline(problem), nearest_first(problem, sorted(problem.incidents, key=lambda i: -i.priority))]
        if all(plan.score.unmet for plan in plans):
            plans.append(rationed(problem))
        with suppress(InvalidPlan):
            plans.insert(0, scored(problem, self.last))
        self.best = min(plans, key=lambda plan: plan.score.rank)
        budget.watch.report(self.best)
        self.model = Model(problem, problem.trips, self.last)
        self.whole = Session(self.model.milp, options=_FAST)
        self.relaxed = Session(self.model.milp, relax=True) if len(problem.trips) > _SMALL else None

    def settle(self, goal: str) -> Outcome:
        expression = self.model.goals[goal]
        outcome = Outcome("optimal", 0.0, 0.0)
        if getattr(self.best.score, goal) > 0:
            later = list(self.model.goals)[-1] != goal
            self.whole.set_objective(expression)
            outcome = self._minimise(goal, self.budget.part(0.6 if later else 1.0))
        reached = getattr(self.best.score, goal)
        # A goal that is at zero must stay there. Any other gets a little room for rounding.
        most = reached * (1 + 1e-9) + 1e-7 if reached else 0.0
        for session in filter(None, (self.whole, self.relaxed)):
            session.add([expression <= most])
        return outcome

    def stay_near_last_plan(self) -> None:
        if tally(self.best.assignments) != self.last:
            self.whole.set_objective(self.model.changes)
            self._run(self.budget.part(at_most=1.0))

    def _minimise(self, goal: str, budget: Budget) -> Outcome:
        """On a large problem, first search the few trips that the relaxation favours."""
        if not self.relaxed:
            return self._run(budget)
        self.relaxed.set_objective(self.model.goals[goal])
        relaxation = self.relaxed.run(budget)
        if relaxation.status != "optimal" or relaxation.bound is None:
            return Outcome("feasible")
        costs = self.relaxed.reduced_costs(self.model.send.values())
        size = min(_SHORTLIST_PER_INCIDENT * len(self.problem.incidents), len(costs) - 1)
        favoured = np.lexsort((_nearness(self.problem), costs.round(6)))
        shortlist = self._run_within(np.isin(np.arange(len(costs)), favoured[:size]), budget.part(0.8))
        # A trip whose reduced cost exceeds the gap to the relaxation is in no better plan.
        gap = getattr(self.best.score, goal) - relaxation.bound
        if gap <= 1e-7:
            return relaxation
        if shortlist.status == "optimal" and gap <= costs[favoured[size]]:
            return shortlist
        outcome = self._run_within(costs <= gap + 1e-6, budget)
        return Outcome(outcome.status, outcome.value, max(outcome.bound or 0.0, relaxation.bound))

    def _run_within(self, allowed: np.ndarray, budget: Budget) -> Outcome:
        in_use = tally(self.best.assignments)
        shut = [x for (trip, x), ok in zip(self.model.send.items(), allowed, strict=True) if not (ok or in_use[trip])]
        for variable in shut:
            self.whole.set_bounds(variable, 0, 0)
        outcome = self._run(budget)
        for variable in shut:
            self.whole.set_bounds(variable, 0, variable.upBound)
        return outcome

    def _run(self, budget: Budget) -> Outcome:
        outcome = self.whole.run(budget, seed=self.seed, start=self.model.start_from(self.best), gap=1e-7)
        if not outcome.found or (self.model.sends_parts and not self._made_whole()):
            return Outcome("feasible", bound=outcome.bound)
        self._keep_if_better(scored(self.problem, self.model.plan()))
        return outcome

    def _keep_if_better(self, plan: Result) -> None:
        if plan.score.rank <= self.best.score.rank:
            self.best = plan
            self.budget.watch.report(plan)

    def _made_whole(self) -> bool:
        """Keep what each incident gets of each type, and choose the depots again in whole vehicles."""
        for total in self.model.totals:
            self.whole.set_bounds(total, round(total.varValue), round(total.varValue))
        self.whole.set_whole(self.model.send.values(), True)
        outcome = self.whole.run(Budget(_MAKING_WHOLE_S, self.budget.watch), gap=1e-9)
        self.whole.set_whole(self.model.send.values(), False)
        for total in self.model.totals:
            self.whole.set_bounds(total, 0, math.inf)
        return outcome.status == "optimal"


def _nearness(problem: Problem) -> np.ndarray:
    """For each trip, how many depots are nearer with that type. Goals about amounts leave all depots tied."""
    rank = {trip: n for trips in problem.nearest.values() for n, trip in enumerate(trips)}
    return np.array([rank[trip] for trip in problem.trips])
