"""A scenario's casualties as they were before any work was issued, for a simulation to play again."""

from opsroom.data.casualties.problem import build, origin
from opsroom.data.log.events import Change
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty, CasualtyPin, CasualtyTask
from opsroom.errors import NothingToPlan
from opsroom.solver.casualties import Problem


def problem_from_the_start(scenario: Scenario) -> Problem:
    """The problem at the moment when the first casualty was found, with no task issued or pinned."""
    if not scenario[Casualty]:
        raise NothingToPlan("This scenario has no casualties to simulate. Enter or import them on Casualties.")
    removed = [Change(kind.table, key, None) for kind in (CasualtyTask, CasualtyPin) for key in scenario[kind]]
    untouched = scenario.after([(scenario.revision, change) for change in removed], scenario.revision)
    return build(untouched, origin(scenario))
