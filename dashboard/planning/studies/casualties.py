"""Side questions about the casualty plan."""

from opsroom.solver.base import Watch
from opsroom.solver.casualties import Problem, Task
from opsroom.solver.casualties.extra_crew import Gain, extra_crew_gains


def one_more_crew(problem: Problem, tasks: list[Task], watch: Watch) -> list[Gain]:
    found: list[Gain] = []
    for gain in extra_crew_gains(problem, tasks):
        found = [*found, gain]
        watch.report(found)
        if watch.stop.is_set():
            break
    return found
