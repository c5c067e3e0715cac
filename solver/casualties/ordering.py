"""Anneal the order in which the trapped are freed, each task going to the crew that can start it soonest.

Editing crews' lists cannot easily move a crew from one site to another, since all its work must change at once.
Here crews follow the work, so this settles how many go where. Pins are left to the lists, which are refined next.
"""

import math
from typing import NamedTuple

import numpy as np

from opsroom.solver.casualties.schedule import NEVER, NONE, RESCUE, Schedule
from opsroom.solver.casualties.timing import chance, dead_by
from opsroom.solver.compiled import inlined, kernel, pasted


class Ordering(NamedTuple):
    """The state of one annealing run over the order of rescues."""

    order: np.ndarray
    """Each trapped casualty's first open task."""
    best: np.ndarray
    deaths: np.ndarray
    """Of `order` and of `best`."""
    starters: np.ndarray
    """The HART and SAR crews, as rows of (stage, pool, crew) in order of being free."""
    places: np.ndarray
    """The place of each pool of crews."""
    pool_at: np.ndarray
    sizes: np.ndarray
    free: np.ndarray
    """By stage and pool, the minutes at which crews are free, in order; `crews` says whose they are."""
    crews: np.ndarray
    chosen: np.ndarray
    """Each task's crew in the last replay."""


def new_ordering(schedule: Schedule, order: np.ndarray) -> Ordering:
    """Set up a run that starts from this order of casualties."""
    tasks = schedule.tally[0]["tasks"]
    stages, crews = np.nonzero(schedule.able[: RESCUE + 1])
    heads = schedule.slots[tasks + crews]
    places = np.unique(np.r_[heads["place"], schedule.jobs["site"][order]]).astype(np.int64)
    pool_at = np.searchsorted(places, np.arange(len(schedule.travel)))
    shape = (2, len(places), len(crews))
    return Ordering(
        order=order.astype(np.int64),
        best=order.astype(np.int64),
        deaths=np.full(2, np.inf),
        starters=np.column_stack([stages, pool_at[heads["place"]], crews])[np.argsort(heads["end"], kind="stable")],
        places=places,
        pool_at=pool_at,
        sizes=np.zeros(shape[:2], np.int64),
        free=np.zeros(shape),
        crews=np.zeros(shape, np.int64),
        chosen=np.full(tasks, NONE, np.int64),
    )


@pasted
def _give(schedule: Schedule, ordering: Ordering, task: int, ready: float) -> float:
    """Give the task to the soonest crew, preferring one that is near and waits least, and return when it ends."""
    job, best, least, journey = schedule.jobs[task], NONE, np.inf, 0.0
    stage, here = job.stage, ordering.pool_at[job.site]
    for pool in range(len(ordering.places)):
        if ordering.sizes[stage, pool]:
            minutes = schedule.travel[ordering.places[pool], job.site]
            cost = max(ordering.free[stage, pool, 0] + minutes, ready) + 0.3 * minutes
            if cost < least:
                best, least, journey = pool, cost, minutes
    if least >= NEVER:
        return NEVER
    free, crews, size, at = ordering.free[stage, best], ordering.crews[stage, best], ordering.sizes[stage, best] - 1, 0
    while at < size and free[at + 1] + journey <= ready:
        at += 1
    crew, end = crews[at], max(free[at] + journey, ready) + job.length
    for n in range(at, size):
        free[n], crews[n] = free[n + 1], crews[n + 1]
    ordering.sizes[stage, best] = size
    free, crews, at = ordering.free[stage, here], ordering.crews[stage, here], ordering.sizes[stage, here]
    ordering.sizes[stage, here] += 1
    while at and free[at - 1] > end:
        free[at], crews[at], at = free[at - 1], crews[at - 1], at - 1
    free[at], crews[at], ordering.chosen[task] = end, crew, crew
    return end


@pasted
def _replay(schedule: Schedule, ordering: Ordering) -> float:
    for pool in range(len(ordering.places)):
        ordering.sizes[0, pool] = ordering.sizes[1, pool] = 0
    for n in range(len(ordering.starters)):
        stage, pool, crew = ordering.starters[n, 0], ordering.starters[n, 1], ordering.starters[n, 2]
        ordering.free[stage, pool, ordering.sizes[stage, pool]] = schedule.slots[schedule.tally[0].tasks + crew].end
        ordering.crews[stage, pool, ordering.sizes[stage, pool]] = crew
        ordering.sizes[stage, pool] += 1
    deaths = 0.0
    for task in ordering.order:
        minute = schedule.jobs[task].release
        while schedule.jobs[task].stage <= RESCUE:
            minute, task = _give(schedule, ordering, task, minute), schedule.jobs[task].after
        deaths += dead_by(schedule, task - 1, minute)
    return deaths


@inlined
def _change(order: np.ndarray, source: int, target: int, swap: bool) -> None:
    moved, way = order[source], 1 if target > source else -1
    if swap:
        order[source] = order[target]
    else:
        for at in range(source, target, way):
            order[at] = order[at + way]
    order[target] = moved


@kernel
def anneal_order(schedule: Schedule, ordering: Ordering, steps: int, hot: float, cold: float) -> None:
    """Take steps while cooling from `hot` to `cold`. The very first step only replays the order."""
    size, heat, cooling = len(ordering.order), hot, (cold / hot) ** (1 / steps)
    for _ in range(steps):
        heat *= cooling
        source = target = 0
        if ordering.deaths[0] < np.inf:
            source = int(chance(schedule.counters) * size)
            target = (source + int((chance(schedule.counters) - 0.5) * size * chance(schedule.counters)) + size) % size
            if target == source:
                target = (target + 1) % size
        swap = chance(schedule.counters) < 0.6
        _change(ordering.order, source, target, swap)
        deaths = _replay(schedule, ordering)
        if deaths > ordering.deaths[0] - heat * math.log(1 - chance(schedule.counters)):
            _change(ordering.order, target, source, swap)
            continue
        ordering.deaths[0] = deaths
        if deaths < ordering.deaths[1]:
            ordering.deaths[1] = deaths
            for at in range(size):
                ordering.best[at] = ordering.order[at]
