"""Compiled rules that build a schedule by appending one task at a time."""

import numpy as np

from opsroom.solver.casualties.board import DEAD, NEVER, NONE, RESCUE, TRANSPORT, Board, Layout
from opsroom.solver.casualties.problem import CRITERIA, SOONEST_BANDS_MIN
from opsroom.solver.casualties.timing import (
    bed_opens,
    dead_by,
    inlined,
    inner,
    kernel,
    length,
    may_do,
    pasted,
    start_after,
)

RANGES = (8.0, 4.0, 4.0, 1e7)
"""How many values each of the unaided rule's criteria can take; distance is in thousandths of a minute."""


@inlined
def _is_open(b: Board, task: int) -> bool:
    before = b.jobs[task].before
    return b.slots[task].crew == NONE and (before == NONE or b.slots[before].crew != NONE)


@inner
def _prepare(b: Board, tails: np.ndarray) -> None:
    """Find each crew's last node, and count the beds that are spoken for."""
    for crew in range(len(tails)):
        tails[crew] = b.tally[0].tasks + crew
        while b.slots[tails[crew]].next != NONE:
            tails[crew] = b.slots[tails[crew]].next
    for hospital in range(len(b.wards)):
        b.wards[hospital].taken = 0
    for n in range(len(b.arrivals) - 1):
        arrival = b.arrivals[n]
        if arrival.ride == NONE:
            b.wards[arrival.hospital].taken += 1
        elif b.slots[arrival.ride].crew != NONE:
            b.wards[b.slots[arrival.ride].place].taken += 1


@inner
def _hospital(b: Board, ride: int, start: float, unaided: bool) -> int:
    """Unaided: of those with the specialty, the nearest with a free bed, else the least over-full.

    Otherwise the one that costs least, counting the ambulance's time as well as the casualty's.
    """
    job, best, least = b.jobs[ride], NONE, np.inf
    for hospital in range(len(b.wards)):
        mismatch, minutes, ward = b.mismatch[job.casualty, hospital], b.travel[job.site, hospital], b.wards[hospital]
        if mismatch >= NEVER:
            continue
        opens = 0.0 if job.triage == DEAD else bed_opens(b, hospital)
        if unaided:
            ready = min(ward.beds + max(start + minutes - ward.surge_from, 0.0) * ward.per_min, ward.max_beds)
            over = 0.0 if opens <= start + minutes else ward.taken + 1 - ready
            cost = 1e12 * (mismatch > 0) + (1e5 * (1 + over) if over else 0.0) + minutes
        else:
            wait = max(min(opens, b.tally[0].horizon) - start - minutes, 0.0)
            cost = (2 * job.weight + 2) * minutes + 0.3 * (mismatch + job.weight * wait)
        if b.travel[hospital, job.site] >= NEVER:
            cost += 1e13  # The ambulance could not come back.
        if cost < least:
            best, least = hospital, cost
    return best


@inner
def _append(b: Board, tails: np.ndarray, task: int, crew: int, hospital: int) -> None:
    slot = b.slots[task]
    if b.jobs[task].stage == TRANSPORT:
        slot.place = hospital
        b.wards[hospital].taken += b.jobs[task].triage != DEAD
    slot.crew, slot.prev, slot.next = crew, tails[crew], NONE
    slot.start = start_after(b, task, tails[crew])
    slot.end = slot.start + length(b, task)
    b.slots[tails[crew]].next = task
    tails[crew] = task


@inlined
def _unaided_rank(b: Board, task: int, tail: int, start: float, criteria: np.ndarray) -> float:
    """The criteria in their order, as the digits of one number."""
    job, band, waiting, after = b.jobs[task], 0, 0, b.jobs[task].after
    journey = b.travel[b.slots[tail].place, job.site]
    for limit in SOONEST_BANDS_MIN:
        band += start - b.slots[tail].end > limit + 1e-9
    while after != NONE:
        waiting, after = waiting + 1, b.jobs[after].after
    digits, rank = (float(band), 3.0 - waiting, float(job.triage), np.floor(journey * 999)), 0.0
    for criterion in criteria:
        rank = rank * RANGES[criterion] + digits[criterion]
    return rank


@inlined
def _greedy_rank(b: Board, task: int, tail: int, start: float) -> float:
    """Crew minutes for each unit of harm averted, with waiting about marked down steeply."""
    job, free = b.jobs[task], b.slots[tail].end
    wait = start - free - b.travel[b.slots[tail].place, job.site]
    minutes = (start - free + job.length + 0.1) * (1 + wait / 4) ** 3
    if job.stage > RESCUE:
        return 1e6 * (minutes + 4) / job.weight
    return minutes / (dead_by(b, task, start + 30) - dead_by(b, task, start) + 1e-3)


@pasted
def _best_task(b: Board, fronts: np.ndarray, crew: int, tail: int, criteria: np.ndarray) -> int:
    best, least = NONE, np.inf
    for task in fronts:
        if task == NONE or not may_do(b, task, crew):
            continue
        start = start_after(b, task, tail)
        rank = _unaided_rank(b, task, tail, start, criteria) if len(criteria) else _greedy_rank(b, task, tail, start)
        if rank < least and start < NEVER:
            best, least = task, rank
    return best


@kernel
def dispatch(b: Board, criteria: np.ndarray, fronts: np.ndarray, tails: np.ndarray) -> None:
    """Complete the schedule: again and again, the next free crew takes the best open task.

    `criteria` is the unaided rule's order, or empty for the greedy rule. The dead come last. `fronts` and `tails`
    are work space, for each casualty's open task and each crew's last node.
    """
    _prepare(b, tails)
    idle = b.touched
    for dead in range(2):
        fronts[:] = NONE
        idle[:] = 0
        for task in range(b.tally[0].tasks):
            job = b.jobs[task]
            if _is_open(b, task) and (job.triage == DEAD) == dead:
                fronts[job.casualty] = task
        while True:
            crew, soonest = NONE, np.inf
            for other in range(len(tails)):
                if not idle[other] and b.slots[tails[other]].end < soonest:
                    crew, soonest = other, b.slots[tails[other]].end
            if crew == NONE:
                break
            chosen = _best_task(b, fronts, crew, tails[crew], criteria)
            if chosen == NONE:
                idle[crew] = 1
                continue
            job, hospital = b.jobs[chosen], NONE
            fronts[job.casualty] = NONE
            if job.stage == TRANSPORT:
                hospital = _hospital(b, chosen, start_after(b, chosen, tails[crew]), len(criteria) > 0)
                if hospital == NONE:
                    continue
            _append(b, tails, chosen, crew, hospital)
            if job.after != NONE:
                fronts[job.casualty] = job.after
                for other in range(len(tails)):
                    idle[other] &= not may_do(b, job.after, other)


@pasted
def _soonest_crew(b: Board, tails: np.ndarray, task: int) -> int:
    """Of crews that can start about as soon, the one that wastes least time."""
    best, least = NONE, NEVER
    for crew in range(len(tails)):
        if may_do(b, task, crew):
            tail, start = b.slots[tails[crew]], start_after(b, task, tails[crew])
            cost = start + 0.3 * b.travel[tail.place, b.jobs[task].site] + 0.01 * (start - tail.end)
            if cost < least:
                best, least = crew, cost
    return best


@kernel
def follow(b: Board, order: np.ndarray, crews: np.ndarray, hospitals: np.ndarray, tails: np.ndarray) -> None:
    """Append tasks in this order, each with its wished-for crew and hospital where those are given and will do."""
    _prepare(b, tails)
    for task in order:
        crew, hospital, job = crews[task], hospitals[task], b.jobs[task]
        if not _is_open(b, task):
            continue
        if crew == NONE or not may_do(b, task, crew) or start_after(b, task, tails[crew]) >= NEVER:
            crew = _soonest_crew(b, tails, task)
        if crew == NONE:
            continue
        if job.stage == TRANSPORT and (hospital == NONE or b.mismatch[job.casualty, hospital] >= NEVER):
            hospital = _hospital(b, task, start_after(b, task, tails[crew]), np.bool_(False))
            if hospital == NONE:
                continue
        _append(b, tails, task, crew, hospital)


def complete(layout: Layout, by_rule: bool = False) -> None:
    """Add the missing tasks to the layout's board, greedily or by the unaided rule."""
    criteria = np.array([CRITERIA.index(name) for name in layout.problem.unaided_order if by_rule], np.int64)
    fronts, tails = np.empty(len(layout.casualties), np.int64), np.empty(len(layout.crew_number), np.int64)
    dispatch(layout.board, criteria, fronts, tails)
