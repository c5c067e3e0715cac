"""Side questions about the fires: other rules, and a larger or smaller force."""

import numpy as np

from opsroom.solver.base import Budget, Watch
from opsroom.solver.fires import Problem, Result
from opsroom.solver.fires.study import ForceLoss, alternatives, loss_by_units

_EACH_S = 30.0
_MOST_SIZES = 60


def other_rules(problem: Problem, watch: Watch) -> dict[str, Result]:
    return alternatives(problem, budget=Budget(_EACH_S, watch))


def force_sizes(problem: Problem, watch: Watch) -> list[ForceLoss]:
    most = max(2 * problem.units, problem.units + 25)
    sizes = np.linspace(0, most, min(most + 1, _MOST_SIZES)).round().astype(int).tolist()
    return loss_by_units(problem, [*sizes, problem.units], Budget(_EACH_S, watch))
