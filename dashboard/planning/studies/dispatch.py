"""Side questions about dispatch: the same incidents, under other policies."""

from typing import Any

from opsroom.solver.base import Watch
from opsroom.solver.dispatch import Problem, Result, solve

_EACH_S = 3.0
_POLICIES: dict[str, dict[str, Any]] = {
    "Least time, by priority": {"objective": "time", "weighting": "hazard"},
    "Least time, all alike": {"objective": "time", "weighting": "none"},
    "Least time, by 1 ÷ priority (thesis)": {"objective": "time", "weighting": "inverse_hazard"},
    "Least capacity sent": {"objective": "surplus", "weighting": "none"},
    "This policy, without command vehicles": {"command_vehicle": False},
}


def under_each_policy(problem: Problem, watch: Watch) -> dict[str, Result]:
    found: dict[str, Result] = {}
    for name, change in _POLICIES.items():
        variant = problem.model_copy(update={"policy": problem.policy.model_copy(update=change)})
        found[name] = solve(variant, _EACH_S, watch=Watch(stop=watch.stop))
        watch.report(dict(found))
    return found
