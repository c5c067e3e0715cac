"""What a quicker response costs in distance flown.

Stien (2016) sweeps the weights of the two goals. Here the worst response is held to one limit after another instead,
which also finds the plans that no weights would choose.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from opsroom.solver.base import Budget
from opsroom.solver.offshore.aim import KM, WORST, Aim
from opsroom.solver.offshore.baseline import baseline
from opsroom.solver.offshore.evaluate import measure
from opsroom.solver.offshore.problem import Deployment, Measures, Problem
from opsroom.solver.offshore.search import Search
from opsroom.solver.offshore.space import SearchSpace

_LIMITS_BETWEEN = 5


class Choice(NamedTuple):
    """A plan on the curve. If `proven`, no shorter routes have as quick a worst response."""

    plan: Deployment
    measures: Measures
    proven: bool


def trade_off(problem: Problem, budget: Budget, seed: int = 0) -> Iterator[list[Choice]]:
    """The curve so far, shortest routes first, each time that it grows. Nothing comes if no plan is found."""
    rule = baseline(problem)
    if rule.status == "infeasible":
        return
    rng = np.random.default_rng(seed)
    space = SearchSpace(problem)
    known: list[Deployment] = [rule.shortage or rule]
    choices: list[Choice] = []

    def shortest_within(limit_min: float, part: Budget) -> None:
        search = Search(space, Aim(problem.persons, limit_min).towards(KM), known, rng).run(part.part(0.7))
        if search.plan:
            fixed = SearchSpace(problem.model_copy(update={"routes": search.plan.routes}))
            quickest = Search(fixed, Aim(problem.persons).towards(WORST), [search.plan], rng).run(part)
            known.append(quickest.plan or search.plan)
            choices.append(Choice(known[-1], measure(problem, known[-1]), search.settled))

    shortest_within(math.inf, budget.part(0.25))
    if not choices:
        return
    yield _undominated(choices)
    quickest = Search(space, Aim(problem.persons).towards(WORST), known, rng).run(budget.part(0.25))
    assert quickest.plan
    known.append(quickest.plan)
    limits = np.linspace(quickest.cost, choices[0].measures.worst_response, _LIMITS_BETWEEN + 1, endpoint=False)
    for done, limit_min in enumerate(limits.tolist()):
        shortest_within(limit_min + 1e-6, budget.part(1 / (len(limits) - done)))
        yield _undominated(choices)


def _undominated(choices: list[Choice]) -> list[Choice]:
    """Each one kept flies further than the one before, and responds sooner."""
    kept: list[Choice] = []
    for choice in sorted(choices, key=lambda each: (round(each.measures.distance, 3), each.measures.worst_response)):
        if not kept or choice.measures.worst_response < kept[-1].measures.worst_response - 0.05:
            kept.append(choice)
    return kept
