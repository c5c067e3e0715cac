"""The search of Wilson (2015), as a baseline: variable neighbourhood descent from the unaided plan.

It is compiled, and uses the product's own incremental re-timing, so that only the methods differ.
"""

import time
from collections.abc import Iterator, Sequence

from opsroom.solver.casualties import Problem, Task
from opsroom.solver.casualties.construct import complete
from opsroom.solver.casualties.moves import Choices, choices_in, swap
from opsroom.solver.casualties.schedule import NONE, TRANSPORT, Numbering, Schedule
from opsroom.solver.casualties.timing import (
    bed_wait,
    begin,
    chance,
    changes,
    effort,
    link,
    may_do,
    retime,
    score,
    send,
    suffering,
    undo,
    unlink,
)
from opsroom.solver.compiled import inner, kernel

EXCHANGE, INSERT, HOSPITAL, SWAP = range(4)
SAMPLES, LONGEST = 100, 8


@inner
def _move(schedule: Schedule, choices: Choices, kind: int) -> None:
    first = choices.first_task[TRANSPORT] if kind == HOSPITAL else 0
    task = choices.tasks[first + int(chance(schedule.counters) * (len(choices.tasks) - first))]
    if kind == HOSPITAL:
        send(schedule, task, int(chance(schedule.counters) * len(schedule.wards)))
    elif kind == EXCHANGE:
        if schedule.slots[task].next != NONE:
            swap(schedule, task, schedule.slots[task].next)
    else:
        for _ in range(50):
            other = int(chance(schedule.counters) * (len(schedule.slots) if kind == INSERT else len(choices.tasks)))
            if other == task or not may_do(schedule, task, schedule.slots[other].crew):
                continue
            if kind == INSERT:
                unlink(schedule, task)
                link(schedule, task, other)
                return
            if may_do(schedule, other, schedule.slots[task].crew):
                swap(schedule, task, other)
                return


@inner
def _sample(schedule: Schedule, choices: Choices, neighbourhood: int) -> bool:
    begin(schedule)
    for _ in range(1 + neighbourhood // 4):
        _move(schedule, choices, neighbourhood % 4)
    return retime(schedule)


@kernel
def _descend(schedule: Schedule, choices: Choices, neighbourhood: int, rounds: int) -> int:
    """Take the best of each sample if it is better; if not, go on to the next neighbourhood."""
    tally = schedule.tally[0]
    for _ in range(rounds):
        fewest, least, tidiest = 0.0, suffering(tally.delay, tally.mismatch + tally.bed_wait), effort(schedule)
        found, winner = False, schedule.counters[0]
        for _ in range(SAMPLES):
            state = schedule.counters[0]
            if _sample(schedule, choices, neighbourhood):
                deaths, _freed, delay, mismatch = changes(schedule)
                saves = deaths < fewest - 1e-9
                hopeful = suffering(tally.delay + delay, tally.mismatch + mismatch) < least + 1e-6
                if saves or (deaths < fewest + 1e-9 and hopeful):
                    harm = suffering(tally.delay + delay, tally.mismatch + mismatch + bed_wait(schedule))
                    if saves or harm < least - 1e-6 or (harm < least + 1e-6 and effort(schedule) < tidiest - 1e-6):
                        found, winner, fewest, least, tidiest = True, state, deaths, harm, effort(schedule)
            undo(schedule)
        if found:
            onward, schedule.counters[0] = schedule.counters[0], winner
            _sample(schedule, choices, neighbourhood)
            _deaths, _freed, delay, mismatch = changes(schedule)
            tally.delay, tally.mismatch, tally.bed_wait = (
                tally.delay + delay,
                tally.mismatch + mismatch,
                bed_wait(schedule),
            )
            schedule.counters[0] = onward
        neighbourhood = 0 if found else (neighbourhood + 1) % (4 * LONGEST)
    return neighbourhood


def thesis_search(problem: Problem, cpu_seconds: Sequence[float], seed: int = 0) -> Iterator[list[Task]]:
    """The plan after each of these amounts of processor time, which other work on the machine cannot take from it."""
    numbering = Numbering(problem, seed)
    complete(numbering, by_rule=True)
    score(numbering.schedule, *numbering.settled)
    moves = choices_in(numbering.schedule)
    neighbourhood, started = _descend(numbering.schedule, moves, 0, 0), time.thread_time()
    for limit in cpu_seconds:
        while time.thread_time() - started < limit:
            neighbourhood = _descend(numbering.schedule, moves, neighbourhood, 40)
        yield numbering.tasks(numbering.schedule.slots)
