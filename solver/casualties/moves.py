"""The annealer's random changes to a schedule. Each only relinks tasks; `timing.retime` decides if it stands."""

from typing import NamedTuple

import numpy as np

from opsroom.solver.casualties.schedule import NONE, TRANSPORT, Schedule
from opsroom.solver.casualties.timing import (
    chance,
    length,
    link,
    may_do,
    ready,
    send,
    start_after,
    unlink,
)
from opsroom.solver.compiled import inlined, inner, pasted


class Choices(NamedTuple):
    """The scheduled tasks and the able crews, each in order of stage, with where each stage begins."""

    tasks: np.ndarray
    first_task: np.ndarray
    crews: np.ndarray
    first_crew: np.ndarray


def choices_in(schedule: Schedule) -> Choices:
    """List the tasks and crews from which moves are drawn."""
    tasks = np.flatnonzero(schedule.slots["crew"][: schedule.tally[0]["tasks"]] != NONE)
    tasks = tasks[np.argsort(schedule.jobs["stage"][tasks], kind="stable")]
    stages, crews = np.nonzero(schedule.able)
    first_task, first_crew = np.searchsorted(schedule.jobs["stage"][tasks], range(5)), np.searchsorted(stages, range(5))
    return Choices(tasks.astype(np.int64), first_task, crews.astype(np.int64), first_crew)


@inlined
def _draw(counters: np.ndarray, values: np.ndarray, first: np.ndarray, stage: int) -> int:
    return values[first[stage] + int(chance(counters) * (first[stage + 1] - first[stage]))]


@inlined
def _jitter_min(schedule: Schedule, task: int) -> float:
    """Mostly a task's length or less, with long tails."""
    return (chance(schedule.counters) - 0.5) * (2 + length(schedule, task)) / (chance(schedule.counters) + 0.03)


@inner
def _anchor(schedule: Schedule, choices: Choices, task: int, minute: float, tries: int) -> int:
    """A node for the task to follow at about that minute: the handiest on a few random crews."""
    job, best, least = schedule.jobs[task], NONE, np.inf
    for _ in range(tries):
        crew = (
            job.pinned if job.pinned != NONE else _draw(schedule.counters, choices.crews, choices.first_crew, job.stage)
        )
        node = schedule.tally[0].tasks + crew
        after = schedule.slots[node].next
        while after != NONE and schedule.slots[after].start + schedule.slots[after].end < 2 * minute:
            node, after = after, schedule.slots[after].next
        journey = schedule.travel[schedule.slots[node].place, job.site]
        miss = abs(schedule.slots[node].end + journey - minute) + journey
        if miss < least:
            best, least = node, miss
    return best


@inner
def _partner(schedule: Schedule, choices: Choices, task: int) -> int:
    """Another task of the same stage, more often than not near in time and at the same site."""
    job, best, least = schedule.jobs[task], task, np.inf
    for _ in range(1 + int(chance(schedule.counters) ** 2 * 12)):
        other = _draw(schedule.counters, choices.tasks, choices.first_task, job.stage)
        miss = (
            abs(schedule.slots[other].start - schedule.slots[task].start)
            + 3 * schedule.travel[job.site, schedule.jobs[other].site]
        )
        if other != task and miss < least:
            best, least = other, miss
    return best


@inner
def swap(schedule: Schedule, one: int, other: int) -> None:
    """Let two tasks trade places in their crews' lists."""
    before_one, before_other = schedule.slots[one].prev, schedule.slots[other].prev
    if before_one != other:
        unlink(schedule, other)
        link(schedule, other, before_one)
    if before_other != one:
        unlink(schedule, one)
        link(schedule, one, before_other)


@inner
def _exchange_runs(schedule: Schedule, choices: Choices, task: int) -> bool:
    """Trade a run of one crew's tasks for a run, perhaps empty, of another's; or trade all that follows.

    A shared ride that is taken from its first seat counts as one task.
    """
    mine, draw = schedule.slots[task].prev, chance(schedule.counters)
    tails = draw < 0.2
    minute = schedule.slots[task].start + (0.0 if tails else _jitter_min(schedule, task))
    theirs = _anchor(schedule, choices, task, minute, 1 + int(chance(schedule.counters) * 3))
    if theirs == task or theirs == mine:  # noqa: SIM109 (a tuple compiles slowly)
        return False
    if tails:
        give = take = len(schedule.slots)
    else:
        give = 1 if draw <= 0.7 else (2 if draw <= 0.93 else 3)
        take = int(chance(schedule.counters) * 2.5)
    if schedule.slots[theirs].crew == schedule.slots[task].crew:
        if schedule.slots[theirs].start == schedule.slots[task].start and schedule.slots[theirs].seat:
            return False
        give, take = 1, 0
    other = schedule.slots[theirs].next
    for side in range(2):
        node, anchor, count = (other, mine, take) if side else (task, theirs, give)
        whole_rides = node != NONE and not schedule.slots[node].seat
        while count and node != NONE:
            if not may_do(schedule, node, schedule.slots[anchor].crew):
                return False
            after = schedule.slots[node].next
            unlink(schedule, node)
            link(schedule, node, anchor)
            if not (whole_rides and after != NONE and schedule.slots[after].seat):
                count -= 1
            anchor, node = node, after
    return True


@inner
def _swap_casualties(schedule: Schedule, choices: Choices, task: int) -> bool:
    """Two casualties trade places in one task, in that and the later ones, or in all."""
    other, draw = _partner(schedule, choices, task), chance(schedule.counters)
    if other == task:
        return False
    while draw > 0.5 and schedule.jobs[task].before != NONE and schedule.jobs[other].before != NONE:
        if draw < 0.85 and schedule.jobs[task].stage < TRANSPORT:
            break
        task, other = schedule.jobs[task].before, schedule.jobs[other].before
    while task != NONE and other != NONE and schedule.slots[task].crew != NONE and schedule.slots[other].crew != NONE:
        stage, other_stage = schedule.jobs[task].stage, schedule.jobs[other].stage
        if stage == other_stage:
            swap(schedule, task, other)
            if (
                stage == TRANSPORT
                and schedule.slots[task].place != schedule.slots[other].place
                and chance(schedule.counters) < 0.5
            ):
                _swap_hospitals(schedule, task, other)
            if draw < 0.25:
                break
        if stage <= other_stage:
            task = schedule.jobs[task].after
        if other_stage <= stage:
            other = schedule.jobs[other].after
    return True


@inner
def _swap_hospitals(schedule: Schedule, one: int, other: int) -> None:
    hospital = schedule.slots[one].place
    send(schedule, one, schedule.slots[other].place)
    send(schedule, other, hospital)


@inner
def _move_casualty(schedule: Schedule, choices: Choices, task: int) -> bool:
    """Move a task to another time, and each of the casualty's later tasks to follow it closely."""
    if chance(schedule.counters) < 0.5:
        while schedule.jobs[task].before != NONE:
            task = schedule.jobs[task].before
    minute, last = max(schedule.slots[task].start + 2 * _jitter_min(schedule, task), ready(schedule, task)), NONE
    node = task
    while node != NONE and schedule.slots[node].crew != NONE:
        unlink(schedule, node)
        node = schedule.jobs[node].after
    while task != NONE and schedule.slots[task].crew != NONE:
        if last != NONE and may_do(schedule, task, schedule.slots[last].crew) and chance(schedule.counters) < 0.6:
            anchor = last
        else:
            anchor = _anchor(schedule, choices, task, minute, 1 + int(chance(schedule.counters) * 5))
        link(schedule, task, anchor)
        schedule.slots[task].start = start_after(schedule, task, anchor)
        minute = schedule.slots[task].end = schedule.slots[task].start + length(schedule, task)
        last, task = task, schedule.jobs[task].after
    return True


@pasted
def propose(schedule: Schedule, choices: Choices) -> bool:
    """Make one random change. False if it came to nothing, in which case it must still be undone."""
    task, draw = choices.tasks[int(chance(schedule.counters) * len(choices.tasks))], chance(schedule.counters)
    if schedule.jobs[task].stage == TRANSPORT and chance(schedule.counters) < 0.25:
        if chance(schedule.counters) < 0.4:
            other = _draw(schedule.counters, choices.tasks, choices.first_task, schedule.jobs[task].stage)
            _swap_hospitals(schedule, task, other)
            return schedule.slots[task].place != schedule.slots[other].place
        if len(schedule.wards) > 1:
            step = 1 + int(chance(schedule.counters) * (len(schedule.wards) - 1))
            send(schedule, task, (schedule.slots[task].place + step) % len(schedule.wards))
            if chance(schedule.counters) < 0.6:
                return True
    if draw < 0.45:
        return _exchange_runs(schedule, choices, task)
    if draw < 0.85:
        return _swap_casualties(schedule, choices, task)
    return _move_casualty(schedule, choices, task)
