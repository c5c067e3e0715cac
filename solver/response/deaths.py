"""Modelled deaths among the trapped, given when the crews arrive, on the casualty model's curves.

Time is cut into steps. A crew that arrives at minute a has freed ⌊(t − a) ÷ rescue time⌋ people by minute t, and each
person freed is dead with the chance that their curve gives at the end of that step.
"""

import numpy as np

from opsroom.solver.casualties.health import chance_dead, death_curves
from opsroom.solver.casualties.problem import Decline
from opsroom.solver.response.problem import Place, Problem

STEP_ENDS_MIN = np.array([*range(2, 31, 2), *range(35, 61, 5), 75, 90, 120, 180, 240, 480], float)
_NEVER_FREED_MIN = 1440
_CURVE_ROW = {"T1": 0, "T2": 1, "T3": 2}


def freed_by(place: Place, arrives_min: float) -> np.ndarray:
    """How many people one crew has freed by the end of each step."""
    return np.floor(np.maximum(STEP_ENDS_MIN - arrives_min, 0) / place.rescue_min + 1e-9)


def chances_dead(problem: Problem, place: Place) -> np.ndarray:
    """A row for each group of the trapped, with a column for each step and a last one for never being freed."""
    curves = death_curves(Decline(**problem.decline_per_min))
    minutes = np.append(STEP_ENDS_MIN, _NEVER_FREED_MIN)
    return np.array([chance_dead(curves[_CURVE_ROW[g.triage]], g.waited_min + minutes) for g in place.trapped])


def deaths_at(problem: Problem, place: Place, arrivals_min: list[float]) -> float:
    """The fewest expected deaths that these crews can bring about, by choosing whom to free first."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and most scenarios have nobody trapped.

    if not place.trapped:
        return 0.0
    people = np.repeat(chances_dead(problem, place), [group.count for group in place.trapped], axis=0)
    freed = sum((freed_by(place, arrival) for arrival in arrivals_min), np.zeros(len(STEP_ENDS_MIN)))
    # The step in which the first, second, third… rescue ends. Those beyond the crews' reach fall in the last column.
    steps = np.searchsorted(freed, np.arange(1, len(people) + 1))
    costs = people[:, steps]
    return float(costs[linear_sum_assignment(costs)].sum())
