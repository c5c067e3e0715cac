"""The unaided rule, which mimics practice: the next free crew takes the best open task."""

import time

from opsroom.solver.casualties.evaluate import evaluate
from opsroom.solver.casualties.problem import Problem, Result, Task
from opsroom.solver.casualties.schedule import Numbering


def baseline(problem: Problem) -> Result:
    """The unaided rule's schedule, with its goals."""
    started = time.perf_counter()
    return evaluate(problem, unaided(problem)).model_copy(update={"seconds": time.perf_counter() - started})


def unaided(problem: Problem) -> list[Task]:
    """The rule's tasks alone, unscored."""
    from opsroom.solver.casualties.construct import complete

    numbering = Numbering(problem)
    complete(numbering, by_rule=True)
    return numbering.tasks(numbering.schedule.slots)
