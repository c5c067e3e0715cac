"""Fires in the scenario: from incidents, crews and the work done so far to the model."""

from opsroom.dashboard.planners.fires_words import FirePlan, brief, step_at
from opsroom.dashboard.planning.advice import Advice, Inputs, Planner
from opsroom.data.fires.problem import build
from opsroom.data.response.dispatch import sendings
from opsroom.solver.fires import Result


def advised_by_dispatch(advice: Advice | None) -> dict[str, str]:
    """Where Dispatch now recommends sending each vehicle."""
    if not advice or not advice.plan or not advice.fresh:
        return {}
    sent = sendings(advice.scenario, advice.plan.problem, advice.plan.result)
    return {vehicle.id: sending.target.id for sending in sent for vehicle in sending.vehicles}


def shifted(last: FirePlan, inputs: Inputs) -> Result:
    """What is left of the last plan."""
    step = step_at(last, inputs.now)
    return last.result.model_copy(update={"units": {fire: units[step:] for fire, units in last.result.units.items()}})


PLANNER = Planner(
    "fires",
    "Fires",
    lambda inputs: build(inputs.scenario, inputs.now, advised_by_dispatch(inputs.upstream)),
    brief,
    time_limit=lambda scenario: 5.0,
    refresh_min=5,
    after="dispatch",
    start=shifted,
)
