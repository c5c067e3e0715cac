"""Settle the goals in order. Each goal's best value, with a small tolerance, then binds those after it."""

import math

import pulp

from opsroom.solver.base import Budget, Watch
from opsroom.solver.milp import Outcome, Session
from opsroom.solver.response import loss
from opsroom.solver.response.baseline import rule_jobs
from opsroom.solver.response.choices import Choices
from opsroom.solver.response.evaluate import beats, scored, slack, tolerance
from opsroom.solver.response.jobs import finished, with_pinned_and_kept
from opsroom.solver.response.model import Model
from opsroom.solver.response.problem import GOALS, Goal, Job, Problem, Result

_SHARE_BEFORE_LOSS = 0.7
_SHARE_OF_A_GOAL = 0.6
_WHOLE_WITHIN = 1e-5
# HiGHS's restarts and sub-searches cost more than they save on models as near to whole as these.
_SEARCH_OPTIONS = {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """A job for every unit that should have one. It is never worse than the priority rule's.

    `time_limit` is in seconds, and `seed` is for HiGHS. `start` is accepted as for every model, but not needed: what
    has been ordered is in the problem. `watch` can stop the search, which then gives the best plan so far.
    """
    budget, choices = Budget(time_limit, watch), Choices(problem)
    by_rule = rule_jobs(choices)
    search = _Search(Model(choices), by_rule, seed)
    search.run(budget.part(_SHARE_BEFORE_LOSS if choices.burning_plants else 1.0))
    jobs, found = finished(choices, by_rule), finished(choices, search.jobs)
    if not beats(scored(choices, jobs).costs, scored(choices, found).costs):
        jobs = found
    jobs, outcome = loss.least(choices, jobs, budget, seed)
    result = scored(choices, with_pinned_and_kept(choices, jobs))
    bounds = {goal: min(search.bounds.get(goal, 0.0), cost) for goal, cost in result.costs.items()}
    proven = all(cost - bounds[goal] <= 2 * tolerance(goal, cost) for goal, cost in result.costs.items())
    proof = {"status": "optimal" if proven else "feasible", "bounds": bounds, "bound": bounds[GOALS[0]]}
    return result.model_copy(update=outcome | proof | {"seconds": budget.elapsed})


class _Search:
    """`jobs` always keeps to the goals settled so far. `bounds` holds a proven limit on each goal's cost."""

    def __init__(self, model: Model, jobs: list[Job], seed: int) -> None:
        self.jobs = jobs
        self.bounds: dict[Goal, float] = {}
        self._model = model
        self._seed = seed
        self._relaxation = Session(model.milp, relax=True)
        self._whole: Session | None = None
        self._settled: list[pulp.LpConstraint] = []

    def run(self, budget: Budget) -> None:
        for goal, objective in self._model.objectives.items():
            outcome = self._minimise(objective, goal, budget.part(_SHARE_OF_A_GOAL))
            self.bounds[goal] = outcome.bound or 0.0
            cost = scored(self._model.choices, self.jobs).costs[goal]
            self._settle(objective <= cost + slack(goal, cost))
        if driving := self._model.rescuers_driving():
            self._minimise(driving, "cover", budget.part(_SHARE_OF_A_GOAL))

    def _settle(self, limit: pulp.LpConstraint) -> None:
        self._settled.append(limit)
        self._relaxation.add([limit])
        if self._whole:
            self._whole.add([limit])

    def _minimise(self, objective: pulp.LpAffineExpression, goal: Goal, budget: Budget) -> Outcome:
        """Solve the relaxation. If it is not whole, search between its floors and ceilings, and then everywhere."""
        self._relaxation.set_objective(objective)
        relaxed = self._relaxation.run(budget)
        if relaxed.status != "optimal" or relaxed.value is None:
            return Outcome("unknown")
        counts = {variable: variable.varValue or 0.0 for variable in self._model.counts}
        if all(abs(value - round(value)) < _WHOLE_WITHIN for value in counts.values()):
            self.jobs = self._model.jobs()
            return relaxed
        near = self._search_near(counts, objective, budget.part(0.5))
        if near.value is not None and near.value - relaxed.value <= tolerance(goal, near.value):
            return Outcome("optimal", near.value, relaxed.value)
        whole = self._search(objective, budget, gap=tolerance(goal, relaxed.value) / max(relaxed.value, 1.0) / 2)
        value = near.value if whole.value is None else whole.value
        return Outcome(whole.status, value, max(relaxed.value, whole.bound or 0.0))

    def _search_near(
        self, counts: dict[pulp.LpVariable, float], objective: pulp.LpAffineExpression, budget: Budget
    ) -> Outcome:
        """The last plan stays within reach, so this never comes back empty-handed."""
        session, last = self._whole_session(), self._model.values_of(self.jobs)
        limits = {}
        for variable, value in counts.items():
            lowest, highest = math.floor(value + _WHOLE_WITHIN), math.ceil(value - _WHOLE_WITHIN)
            if variable in last:
                limits[variable] = min(lowest, last[variable]), max(highest, last[variable])
        session.set_many_bounds(limits)
        outcome = self._search(objective, budget, gap=1e-6)
        session.set_many_bounds({variable: (0, variable.upBound) for variable in limits})
        return outcome

    def _search(self, objective: pulp.LpAffineExpression, budget: Budget, gap: float) -> Outcome:
        session = self._whole_session()
        session.set_objective(objective)
        outcome = session.run(budget, seed=self._seed, start=self._model.values_of(self.jobs), gap=gap)
        if outcome.found:
            self.jobs = self._model.jobs()
        return outcome

    def _whole_session(self) -> Session:
        if self._whole is None:
            self._whole = Session(self._model.milp, options=_SEARCH_OPTIONS)
            self._whole.add(self._settled)
        return self._whole
