"""The compiled annealing loop."""

import math

import numpy as np

from opsroom.solver.casualties.moves import Choices, propose
from opsroom.solver.casualties.schedule import TRANSPORT, Schedule
from opsroom.solver.casualties.timing import (
    bed_wait,
    begin,
    chance,
    changes,
    effort,
    retime,
    suffering,
    undo,
)
from opsroom.solver.compiled import inlined, kernel, pasted

DEATHS, FREED, SUFFERING, EFFORT = range(4)
"""What a run lowers. All but the first keep deaths within the tie; the last also lets nothing else get worse."""

RUN = np.dtype([(name, "f8") for name in ("fewest", "tie", "price", "best", "best_deaths")])
"""The fewest deaths seen; the tie as a factor; the penalty for each death beyond it; the best plan's two scores."""


@pasted
def _changed_hospital(schedule: Schedule) -> bool:
    for n in range(schedule.tally[0].touched):
        task = schedule.touched[n]
        if schedule.slots[task].place != schedule.saved[task].place and schedule.jobs[task].stage == TRANSPORT:
            return True
    return False


@inlined
def _value(schedule: Schedule, goal: int) -> float:
    tally = schedule.tally[0]
    if goal >= SUFFERING:
        return suffering(tally.delay, tally.mismatch + tally.bed_wait)
    return tally.deaths if goal == DEATHS else tally.freed


@pasted
def _try_move(schedule: Schedule, choices: Choices, goal: int, allowance: float, cap: float, price: float) -> bool:
    """Keep a random move if it makes things worse by no more than the allowance."""
    tally = schedule.tally[0]
    if not (propose(schedule, choices) and retime(schedule)):
        return False
    deaths, freed, delay, mismatch = changes(schedule)
    if goal != DEATHS:
        allowance -= price * (max(tally.deaths + deaths - cap, 0.0) - max(tally.deaths - cap, 0.0))
    if goal >= SUFFERING:
        limit = _value(schedule, goal) + allowance
        # The bed queues cost more to work out than all the rest, so only moves that might pay get that far.
        hopeful = _changed_hospital(schedule) or len(choices.tasks) < 60
        if suffering(tally.delay + delay, tally.mismatch + mismatch + (0.0 if hopeful else tally.bed_wait)) > limit:
            return False
        wait = bed_wait(schedule)
        if suffering(tally.delay + delay, tally.mismatch + mismatch + wait) > limit:
            return False
        if goal == EFFORT:
            return _tidier(schedule, deaths, delay, mismatch + wait - tally.bed_wait)
        tally.bed_wait = wait
    elif (deaths if goal == DEATHS else freed) > allowance:
        return False
    tally.deaths += deaths
    tally.freed += freed
    tally.delay += delay
    tally.mismatch += mismatch
    return True


@pasted
def _tidier(schedule: Schedule, deaths: float, delay: float, fit: float) -> bool:
    if abs(deaths) + abs(delay) + abs(fit) > 1e-7:
        return False
    new = effort(schedule)
    if new >= schedule.tally[0].effort - 1e-9:
        return False
    schedule.tally[0].effort = new
    return True


@kernel
def anneal(
    schedule: Schedule,
    choices: Choices,
    runs: np.ndarray,
    best: np.ndarray,
    goal: int,
    steps: int,
    hot: float,
    cold: float,
) -> None:
    """Take steps while cooling from `hot` to `cold`, copying the best schedule within the tie to `best`."""
    run, tally = runs[0], schedule.tally[0]
    heat, cooling, stride = hot, (cold / hot) ** (1 / steps), 1 + len(choices.tasks) // 32
    for step in range(steps):
        heat *= cooling
        begin(schedule)
        if not _try_move(
            schedule, choices, goal, -heat * math.log(1 - chance(schedule.counters)), run.fewest * run.tie, run.price
        ):
            undo(schedule)
        if step % stride and step < steps - 1:
            continue
        run.fewest = min(run.fewest, tally.deaths)
        cap = run.fewest * run.tie + 1e-9
        # The penalty settles where the search spends most of its time just inside the tie.
        run.price = min(max(run.price * (1.004 if tally.deaths > cap else 0.999), 1.0), 1e9)
        if tally.deaths <= cap and (_value(schedule, goal) < run.best - 1e-9 or run.best_deaths > cap):
            run.best, run.best_deaths = _value(schedule, goal), tally.deaths
            for node in range(len(best)):
                best[node] = schedule.slots[node]
