"""From problem to result: a first plan, then the objective, then ties; or else what would make a plan."""

from collections.abc import Callable

import numpy as np

from opsroom.solver.base import Budget, Status, Watch
from opsroom.solver.offshore.aim import CAPACITY, KM, SIGNS, Aim, compromise
from opsroom.solver.offshore.baseline import baseline, shortage_of
from opsroom.solver.offshore.evaluate import evaluate, measure
from opsroom.solver.offshore.problem import (
    COMPROMISES,
    GOALS,
    MAX_UNITS_OF_A_TYPE,
    Deployment,
    Goal,
    Node,
    Problem,
    Result,
    Shortage,
    UnitType,
)
from opsroom.solver.offshore.prover import Prover
from opsroom.solver.offshore.questions import Answer, fewest_vessels, shortest_limit, with_limit, with_vessels
from opsroom.solver.offshore.search import Search
from opsroom.solver.offshore.space import SearchSpace
from opsroom.solver.offshore.ties import ORDER, break_ties

REPORT_EVERY_S = 0.3
MAIN_SHARE = 0.8
TIES_SECONDS = 6.0
MOST_MORE_OF_OTHERS = 4


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """Place the rescue units and choose the routes. With no plan, the result's `shortage` says what would make one.

    Args:
        problem: What to plan.
        time_limit: The most seconds to search for. It returns early once the plan is proven best.
        seed: Fixes the search's random choices.
        start: An earlier result, which is tried first.
        watch: Is shown each better plan, and can stop the search.
    """
    budget = Budget(time_limit, watch)
    rule = baseline(problem)
    if rule.status == "infeasible":
        return rule.model_copy(update={"seconds": budget.elapsed})
    run = _Run(problem, budget, np.random.default_rng(seed), rule, start)
    if problem.objective in COMPROMISES:
        return run.compromise()
    if problem.objective in GOALS:
        return run.single_goal(GOALS.index(problem.objective))
    return run.question()


def warm_up() -> None:
    """Compile the searches, or load them from the cache."""
    kind = UnitType(id="vessel", mobilise_min=5, speed_kt=30, max_persons=24, pickup_min=5, count=1)
    nodes = [Node(id="base", lat=0, lon=0), Node(id="rig", lat=0, lon=0.1)]
    problem = Problem(link_km=20, nodes=nodes, bases=["base"], installations=["rig"], unit_types=[kind])
    space = SearchSpace(problem)
    aim = Aim(floor=24)
    Prover(space, aim).step(aim)
    Search(space, aim, [Deployment(routes={"rig": ["base", "rig"]})], np.random.default_rng(0)).run(Budget(600))


class _Run:
    def __init__(
        self, problem: Problem, budget: Budget, rng: np.random.Generator, rule: Result, start: Result | None
    ) -> None:
        self._problem = problem
        self._budget = budget
        self._rng = rng
        self._rule: Deployment = rule.shortage or rule
        self._known: list[Deployment] = [self._rule]
        if start and (last := start.shortage or start).units:
            usable = problem.fault_in(last.routes) is None
            self._known.append(Deployment(units=last.units, routes=last.routes if usable else self._rule.routes))
        self._ideals: dict[Goal, float] = {}
        self._reported, self._has_plan = 0.0, False
        budget.watch.report(rule)

    def single_goal(self, goal: int) -> Result:
        space = SearchSpace(self._problem)
        aim = Aim(0 if goal == CAPACITY else self._problem.persons)
        if without := self._first_plan(space, aim):
            return without

        def progress(search: Search) -> None:
            self._report(search.plan, SIGNS[goal] * search.bound)

        search = Search(space, aim.towards(goal), self._known, self._rng, progress).run(self._main_part())
        assert search.plan
        plan = break_ties(space, search.aim, search.plan, self._ties_part(), self._rng)
        return self._result(plan, SIGNS[goal] * search.bound, search.settled)

    def compromise(self) -> Result:
        space = SearchSpace(self._problem)
        aim = Aim(self._problem.persons)
        if without := self._first_plan(space, aim):
            return without
        goals = [goal for goal in ORDER if self._problem.weights.get(GOALS[goal])]
        proven = True
        for done, goal in enumerate(goals):
            search = Search(space, aim.towards(goal), self._known, self._rng, lambda each: self._report(each.plan))
            search.run(self._budget.part(1 / (len(goals) - done + 1.5)))
            self._known.append(search.plan or self._known[-1])
            proven &= search.settled
        aim = compromise(self._problem, self._ideals)
        search = Search(space, aim, self._known, self._rng, lambda each: self._report(each.plan))
        search.run(self._budget.part(0.95))
        assert search.plan
        plan = break_ties(space, aim, search.plan, self._ties_part(), self._rng)
        # A bound means nothing while the optima that it is measured from may still move.
        return self._result(plan, search.bound if proven else None, proven and search.settled)

    def question(self) -> Result:
        problem = self._problem
        vessels = self._problem.objective == "fewest_vessels"
        ask: Callable[..., Answer] = fewest_vessels if vessels else shortest_limit
        answer = ask(
            problem, self._known, self._main_part(), self._rng, lambda so_far: self._report(so_far.plan, so_far.bound)
        )
        if answer.plan is None:
            shortage = shortage_of(problem, self._rule).model_copy(
                update={"more_vessels_proven": vessels and answer.settled}
            )
            return self._without_plan("infeasible" if answer.settled else "unknown", shortage)
        space = SearchSpace(with_vessels(problem, int(answer.value)) if vessels else with_limit(problem, answer.value))
        ties = self._ties_part()
        search = Search(space, Aim(problem.persons).towards(KM), [answer.plan], self._rng).run(ties.part(0.6))
        plan = break_ties(space, search.aim, search.plan or answer.plan, ties, self._rng)
        return self._result(plan, answer.bound, answer.settled)

    def _main_part(self) -> Budget:
        return self._budget.part(at_most=max(self._budget.left * MAIN_SHARE, self._budget.left - TIES_SECONDS))

    def _ties_part(self) -> Budget:
        return self._budget.part(at_most=TIES_SECONDS)

    def _first_plan(self, space: SearchSpace, aim: Aim) -> Result | None:
        """Add a plan that keeps the rule to those known, or return the result that says why there is none."""
        search = Search(space, aim, self._known, self._rng).run(self._main_part())
        if search.plan:
            self._known.append(search.plan)
            self._report(search.plan)
            return None
        return self._remedies(space, "infeasible" if search.settled else "unknown")

    def _remedies(self, space: SearchSpace, status: Status) -> Result | None:
        """How many the fleet can rescue, and how many more units it needs. None if a plan turns up on the way."""
        problem, budget = self._problem, self._budget
        budget.watch.report(self._without_plan(status, shortage_of(problem, self._rule)))
        most = Search(space, Aim(0).towards(CAPACITY), self._known, self._rng)
        if status == "infeasible":
            most.bound = max(most.bound, 1 - problem.persons)
        plan = most.run(budget.part(0.4)).plan or self._rule
        if most.bound > -problem.persons:
            status = "infeasible"
        if -most.cost < problem.persons:
            plan = break_ties(space, most.aim, plan, budget.part(0.25, at_most=2.0), self._rng)
        shortage = shortage_of(problem, plan).model_copy(update={"persons_proven": most.settled})
        if shortage.persons >= problem.persons:
            self._known.append(plan)
            return None
        budget.watch.report(self._without_plan(status, shortage))
        count = problem.vessel.count
        too_few = count if status == "infeasible" else -1
        others = self._more_of_other_types(plan, budget.part(0.35))
        shortage = shortage.model_copy(update={"more_of_others": others})
        answer = fewest_vessels(with_vessels(problem, count + 1), [plan], budget, self._rng, lambda _: None, too_few)
        if answer.plan and answer.value <= count:
            self._known.append(answer.plan)
            return None
        more = {
            "more_vessels": int(answer.value) - count if answer.plan else None,
            "more_vessels_proven": answer.settled,
        }
        return self._without_plan("infeasible" if answer.bound > count else status, shortage.model_copy(update=more))

    def _more_of_other_types(self, plan: Deployment, budget: Budget) -> dict[str, int]:
        """For each type but the vessel, how many more would make a plan, if a few would."""
        kinds = [kind for kind in self._problem.unit_types if kind is not self._problem.vessel]
        found = {}
        for done, kind in enumerate(kinds):
            most = min(kind.count + MOST_MORE_OF_OTHERS, MAX_UNITS_OF_A_TYPE)
            problem = with_vessels(self._problem.model_copy(update={"vessel_type": kind.id}), kind.count + 1)
            part = budget.part(1 / (len(kinds) - done))
            answer = fewest_vessels(problem, [plan], part, self._rng, lambda _: None, kind.count, most)
            if answer.plan:
                found[kind.id] = int(answer.value) - kind.count
        return found

    def _without_plan(self, status: Status, shortage: Shortage) -> Result:
        return Result(status=status, shortage=shortage, seconds=self._budget.elapsed)

    def _report(self, plan: Deployment | None, bound: float | None = None) -> None:
        if plan and self._problem.objective in COMPROMISES:
            self._note_ideals(plan)
        if plan and (not self._has_plan or self._budget.elapsed - self._reported >= REPORT_EVERY_S):
            self._reported = self._budget.elapsed
            self._has_plan = True
            self._budget.watch.report(self._result(plan, bound))

    def _note_ideals(self, plan: Deployment) -> None:
        measures = measure(self._problem, plan)
        for goal in (goal for goal, weight in self._problem.weights.items() if weight):
            value = float(getattr(measures, goal))
            self._ideals[goal] = (max if goal == "min_capacity" else min)(value, self._ideals.get(goal, value))

    def _result(self, plan: Deployment, bound: float | None = None, proven: bool = False) -> Result:
        if self._problem.objective in COMPROMISES:
            self._note_ideals(plan)
        score = evaluate(self._problem, plan, self._ideals)
        return Result(
            status="optimal" if proven else "feasible",
            objective=score.objective,
            bound=score.objective if proven else bound or None,
            seconds=self._budget.elapsed,
            units=plan.units,
            routes=plan.routes,
            measures=score.measures,
            ideals=dict(self._ideals),
        )
