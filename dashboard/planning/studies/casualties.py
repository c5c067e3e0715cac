"""Side questions about the casualty plan."""

from opsroom.solver.base import Watch
from opsroom.solver.casualties import Problem, Task
from opsroom.solver.casualties.extra_crew import Gain, extra_crew_gains
from opsroom.solver.simulation.study import Replication, Study


def one_more_crew(problem: Problem, tasks: list[Task], watch: Watch) -> list[Gain]:
    """What one more crew of each kind would gain, reported as each is worked out."""
    found: list[Gain] = []
    for gain in extra_crew_gains(problem, tasks):
        found = [*found, gain]
        watch.report(found)
        if watch.stop.is_set():
            break
    return found


def simulate(problem: Problem, runs: int, attempt: str, watch: Watch) -> list[Replication]:
    """Play each of `runs` worlds under the three policies. `attempt` only tells a new run from a stopped one."""
    done: list[Replication] = []
    # One process: a page cannot start others safely, and the plans need the remaining cores.
    for replication in Study(problem).replications(runs, jobs=1):
        done = [*done, replication]
        watch.report(done)
        if watch.stop.is_set():
            break
    return done
