"""The published fires model on the whole fleet, counting money alone. It is a comparison, and cannot be ordered."""

from opsroom.dashboard.planners.fires_words import FirePlan, brief, step_at
from opsroom.dashboard.planning.advice import Inputs, Planner
from opsroom.data.fires.problem import money_only
from opsroom.solver.fires import Result


def shifted(last: FirePlan, inputs: Inputs) -> Result:
    """What is left of the last plan, to start the next solve from."""
    step = step_at(last, inputs.now)
    return last.result.model_copy(update={"units": {fire: units[step:] for fire, units in last.result.units.items()}})


PLANNER = Planner(
    "fires",
    "Money-only fire split",
    lambda inputs: money_only(inputs.scenario, inputs.now),
    brief,
    time_limit=lambda scenario: 5.0,
    live=False,
    comparison=True,
    refresh_min=5,
    start=shifted,
)
