"""What one more crew of each kind would gain."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from opsroom.solver.casualties.evaluate import evaluate
from opsroom.solver.casualties.problem import CREW_KINDS, CrewKind, Problem, Responder, Result, Task


class Gain(NamedTuple):
    """How far one more crew would lower deaths and suffering. Suffering can rise, when it is traded for lives."""

    kind: CrewKind
    deaths: float
    suffering: float
    left: int


def extra_crew_gains(problem: Problem, plan: Sequence[Task], steps: int = 200_000) -> Iterator[Gain]:
    """Estimates, from searching on as far with the crew as without. It sets out now, from the busiest base."""
    starts = Counter(r.base for r in problem.responders) or Counter(c.site for c in problem.casualties)
    if not starts:
        return
    fewest, before = _search_on(problem, plan, steps)
    name = max((r.id for r in problem.responders), key=len, default="") + "+"
    for kind in CREW_KINDS:
        seats = min((r.seats for r in problem.responders if r.kind == kind), default=1)
        extra = Responder(id=name, kind=kind, base=starts.most_common(1)[0][0], ready_min=problem.now_min, seats=seats)
        deaths, after = _search_on(problem.model_copy(update={"responders": [*problem.responders, extra]}), plan, steps)
        yield Gain(
            kind,
            max(fewest - deaths, 0) if kind in ("hart", "sar") else 0.0,
            before.goals.suffering - after.goals.suffering,
            len(before.left) - len(after.left),
        )


def _search_on(problem: Problem, plan: Sequence[Task], steps: int) -> tuple[float, Result]:
    from opsroom.solver.casualties.search import Search

    search = Search(problem, start=plan)
    search.take_steps(steps)
    return search.safest.deaths, evaluate(problem, search.tasks)
