"""An ended exercise's debrief, as the Exercise page, Review and the after-action report show it."""

from dataclasses import dataclass

import pandas as pd

from opsroom.dashboard.web.access import ScenarioAccess
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.exercise import ExerciseResult
from opsroom.data.wording import clock_time

WAYS = ("Players", "Unaided rule", "Optimiser")


@dataclass(frozen=True)
class Debrief:
    headline: str
    outcomes: pd.DataFrame
    divergences: pd.DataFrame
    note: str


def debrief_of(access: ScenarioAccess, scenario: Scenario) -> Debrief | None:
    """None unless an exercise had been debriefed by the scenario's revision."""
    access.grant.require("read")
    if not (result := scenario.one(ExerciseResult)).headline:
        return None
    outcomes = [(m.name, m.players, m.unaided, m.optimiser) for m in result.measures]
    divergences = [(clock_time(scenario, p.at), p.subject, p.players, p.unaided, p.optimiser) for p in result.partings]
    return Debrief(
        result.headline,
        pd.DataFrame(outcomes, columns=["Outcome", *WAYS]),
        pd.DataFrame(divergences, columns=["Time", "About", *WAYS]),
        result.note,
    )
