"""The fewest vessels and the shortest time limit, found by asking for any plan at one value after another."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.offshore.aim import Aim, is_settled, margin
from opsroom.solver.offshore.evaluate import limit_held
from opsroom.solver.offshore.problem import MAX_LIMIT_MIN, MAX_UNITS_OF_A_TYPE, Deployment, Problem
from opsroom.solver.offshore.search import Search
from opsroom.solver.offshore.space import SearchSpace


@dataclass
class Answer:
    """`plan` holds at `value`, and none holds below `bound`, which is infinite if none holds at all."""

    plan: Deployment | None = None
    value: float = math.inf
    bound: float = 0.0

    @property
    def settled(self) -> bool:
        """Whether the value is proven the least, or it is proven that there is no plan."""
        return is_settled(self.bound, self.value)


def with_vessels(problem: Problem, count: int) -> Problem:
    """The same problem with this many of its vessel type."""
    vessel = problem.vessel
    kinds = [kind.model_copy(update={"count": count}) if kind is vessel else kind for kind in problem.unit_types]
    return problem.model_copy(update={"unit_types": kinds})


def with_limit(problem: Problem, limit_min: float) -> Problem:
    """The same problem with another time limit."""
    return problem.model_copy(update={"limit_min": limit_min})


def _any_plan(problem: Problem, known: list[Deployment], budget: Budget, rng: np.random.Generator) -> Search:
    return Search(SearchSpace(problem), Aim(problem.persons), known, rng).run(budget)


def fewest_vessels(
    problem: Problem,
    known: list[Deployment],
    budget: Budget,
    rng: np.random.Generator,
    on_progress: Callable[[Answer], None],
    too_few: int = -1,
    most: int = MAX_UNITS_OF_A_TYPE,
) -> Answer:
    """Add vessels, up to `most`, until a plan comes easily, then take them away one by one.

    It is already proven that `too_few` will not do.
    """
    vessel = problem.vessel
    answer = Answer(bound=max(too_few + 1, 0 if any(k.count for k in problem.unit_types if k is not vessel) else 1))
    count = max(vessel.count, int(answer.bound))
    while budget.left and not answer.settled and count <= most:
        last_hope = answer.plan or count == most
        stage = budget if last_hope else budget.part(0.15, at_most=1.5)
        search = _any_plan(with_vessels(problem, count), [answer.plan] if answer.plan else known, stage, rng)
        if search.plan:
            answer.plan = search.plan
            answer.value = count
        elif search.settled:
            answer.bound = count + 1
        on_progress(answer)
        if answer.plan:
            count = int(answer.value) - 1
        elif last_hope:
            break
        else:
            count = min(count + 1 + count // 8, most)
    if answer.bound > most:
        answer.bound = math.inf
    return answer


def shortest_limit(
    problem: Problem,
    known: list[Deployment],
    budget: Budget,
    rng: np.random.Generator,
    on_progress: Callable[[Answer], None],
) -> Answer:
    """Bisect on the limit, then ask for anything just below the best, until there is nothing."""
    answer = Answer()
    too_hard, limit = 0.0, float(MAX_LIMIT_MIN)
    while budget.left and not answer.settled:
        closing = answer.plan is None or limit >= answer.value - margin(answer.value)
        stage = budget if closing else budget.part(0.15)
        search = _any_plan(with_limit(problem, limit), [answer.plan] if answer.plan else known, stage, rng)
        if search.plan:
            answer.plan = search.plan
            answer.value = limit_held(problem, search.plan)
        else:
            too_hard = limit
            if search.settled:
                answer.bound = max(answer.bound, limit) if answer.plan else math.inf
        on_progress(answer)
        wide = answer.value - too_hard > 0.005 * answer.value
        limit = (too_hard + answer.value) / 2 if wide else answer.value - margin(answer.value) / 2
    return answer
