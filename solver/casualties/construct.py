"""Compiled rules that build a schedule by appending one task at a time."""

import numpy as np

from opsroom.solver.casualties.problem import CRITERIA, SOONEST_BANDS_MIN
from opsroom.solver.casualties.schedule import DEAD, NEVER, NONE, RESCUE, TRANSPORT, Numbering, Schedule
from opsroom.solver.casualties.timing import (
    bed_opens,
    can_board,
    dead_by,
    length,
    may_do,
    start_after,
)
from opsroom.solver.compiled import inlined, inner, kernel, pasted

RANGES = (8.0, 4.0, 4.0, 1e7)
"""How many values each of the unaided rule's criteria can take; distance is in thousandths of a minute."""


@inlined
def _is_open(schedule: Schedule, task: int) -> bool:
    before = schedule.jobs[task].before
    return schedule.slots[task].crew == NONE and (before == NONE or schedule.slots[before].crew != NONE)


@inner
def _prepare(schedule: Schedule, tails: np.ndarray) -> None:
    """Find each crew's last node, and count the beds that are spoken for."""
    for crew in range(len(tails)):
        tails[crew] = schedule.tally[0].tasks + crew
        while schedule.slots[tails[crew]].next != NONE:
            tails[crew] = schedule.slots[tails[crew]].next
    for hospital in range(len(schedule.wards)):
        schedule.wards[hospital].taken = 0
    for n in range(len(schedule.arrivals) - 1):
        arrival = schedule.arrivals[n]
        if arrival.ride == NONE:
            schedule.wards[arrival.hospital].taken += 1
        elif schedule.slots[arrival.ride].crew != NONE:
            schedule.wards[schedule.slots[arrival.ride].place].taken += 1


@inner
def _hospital(schedule: Schedule, ride: int, start: float, unaided: bool) -> int:
    """Unaided: of those with the specialty, the nearest with a free bed, else the least over-full.

    Otherwise the one that costs least, counting the ambulance's time as well as the casualty's.
    """
    job, best, least = schedule.jobs[ride], NONE, np.inf
    for hospital in range(len(schedule.wards)):
        mismatch, minutes, ward = (
            schedule.mismatch[job.casualty, hospital],
            schedule.travel[job.site, hospital],
            schedule.wards[hospital],
        )
        if mismatch >= NEVER:
            continue
        opens = 0.0 if job.triage == DEAD else bed_opens(schedule, hospital)
        if unaided:
            ready = min(ward.beds + max(start + minutes - ward.surge_from, 0.0) * ward.per_min, ward.max_beds)
            over = 0.0 if opens <= start + minutes else ward.taken + 1 - ready
            wrong_specialty = 1e12 if mismatch > 0 else 0.0
            crowding = 1e5 * (1 + over) if over else 0.0
            cost = wrong_specialty + crowding + minutes
        else:
            wait = max(min(opens, schedule.tally[0].horizon) - start - minutes, 0.0)
            cost = (2 * job.weight + 2) * minutes + 0.3 * (mismatch + job.weight * wait)
        if schedule.travel[hospital, job.site] >= NEVER:
            cost += 1e13  # The ambulance could not come back.
        if cost < least:
            best, least = hospital, cost
    return best


@inner
def _append(schedule: Schedule, tails: np.ndarray, task: int, crew: int, hospital: int) -> None:
    slot = schedule.slots[task]
    if schedule.jobs[task].stage == TRANSPORT:
        slot.place = hospital
        if schedule.jobs[task].triage != DEAD:
            schedule.wards[hospital].taken += 1
    slot.crew, slot.prev, slot.next = crew, tails[crew], NONE
    tail, boards = schedule.slots[tails[crew]], can_board(schedule, task, tails[crew])
    if boards and tail.place == hospital:
        slot.start, slot.seat, slot.leads = tail.start, tail.seat + 1, 0
    else:
        slot.start, slot.seat, slot.leads = start_after(schedule, task, tails[crew]), 0, boards
    slot.end = slot.start + length(schedule, task)
    schedule.slots[tails[crew]].next = task
    tails[crew] = task


@inner
def _suits(schedule: Schedule, task: int, ride: int, unaided: bool) -> bool:
    """Whether the casualty can board this ride, to the hospital that it would choose or to one as good."""
    if not can_board(schedule, task, ride):
        return False
    slot = schedule.slots[ride]
    if schedule.mismatch[schedule.jobs[task].casualty, slot.place] == 0 and bed_opens(schedule, slot.place) <= slot.end:
        return True
    return _hospital(schedule, task, slot.start, unaided) == slot.place


@pasted
def _fill_seats(schedule: Schedule, fronts: np.ndarray, tails: np.ndarray, crew: int, unaided: bool) -> None:
    for casualty in range(len(fronts)):
        task = fronts[casualty]
        if task != NONE and may_do(schedule, task, crew) and _suits(schedule, task, tails[crew], unaided):
            _append(schedule, tails, task, crew, schedule.slots[tails[crew]].place)
            fronts[casualty] = NONE


@inlined
def _unaided_rank(schedule: Schedule, task: int, tail: int, start: float, criteria: np.ndarray) -> float:
    """The criteria in their order, as the digits of one number."""
    job, band, waiting, after = schedule.jobs[task], 0, 0, schedule.jobs[task].after
    journey = schedule.travel[schedule.slots[tail].place, job.site]
    for limit in SOONEST_BANDS_MIN:
        if start - schedule.slots[tail].end > limit + 1e-9:
            band += 1
    while after != NONE:
        waiting, after = waiting + 1, schedule.jobs[after].after
    digits, rank = (float(band), 3.0 - waiting, float(job.triage), np.floor(journey * 999)), 0.0
    for criterion in criteria:
        rank = rank * RANGES[criterion] + digits[criterion]
    return rank


@inlined
def _greedy_rank(schedule: Schedule, task: int, tail: int, start: float) -> float:
    """Crew minutes for each unit of harm averted, with waiting about marked down steeply."""
    job, free = schedule.jobs[task], schedule.slots[tail].end
    wait = start - free - schedule.travel[schedule.slots[tail].place, job.site]
    minutes = (start - free + job.length + 0.1) * (1 + wait / 4) ** 3
    if job.stage > RESCUE:
        return 1e6 * (minutes + 4) / job.weight
    return minutes / (dead_by(schedule, task, start + 30) - dead_by(schedule, task, start) + 1e-3)


@pasted
def _best_task(schedule: Schedule, fronts: np.ndarray, crew: int, tail: int, criteria: np.ndarray) -> int:
    best, least = NONE, np.inf
    for task in fronts:
        if task == NONE or not may_do(schedule, task, crew):
            continue
        start = start_after(schedule, task, tail)
        rank = (
            _unaided_rank(schedule, task, tail, start, criteria)
            if len(criteria)
            else _greedy_rank(schedule, task, tail, start)
        )
        if rank < least and start < NEVER:
            best, least = task, rank
    return best


@kernel
def dispatch(schedule: Schedule, criteria: np.ndarray, fronts: np.ndarray, tails: np.ndarray) -> None:
    """Complete the schedule: again and again, the next free crew takes the best open task.

    `criteria` is the unaided rule's order, or empty for the greedy rule. The dead come last. `fronts` and `tails`
    are work space, for each casualty's open task and each crew's last node.
    """
    _prepare(schedule, tails)
    idle = schedule.touched
    for dead in range(2):
        fronts[:] = NONE
        idle[:] = 0
        for task in range(schedule.tally[0].tasks):
            job = schedule.jobs[task]
            if _is_open(schedule, task) and (job.triage == DEAD) == dead:
                fronts[job.casualty] = task
        while True:
            crew, soonest = NONE, np.inf
            for other in range(len(tails)):
                if not idle[other] and schedule.slots[tails[other]].end < soonest:
                    crew, soonest = other, schedule.slots[tails[other]].end
            if crew == NONE:
                break
            chosen = _best_task(schedule, fronts, crew, tails[crew], criteria)
            if chosen == NONE:
                idle[crew] = 1
                continue
            job, hospital = schedule.jobs[chosen], NONE
            fronts[job.casualty] = NONE
            if job.stage == TRANSPORT:
                hospital = _hospital(schedule, chosen, start_after(schedule, chosen, tails[crew]), len(criteria) > 0)
                if hospital == NONE:
                    continue
            _append(schedule, tails, chosen, crew, hospital)
            if job.stage == TRANSPORT and schedule.crews[crew].seats > 1:
                _fill_seats(schedule, fronts, tails, crew, len(criteria) > 0)
            if job.after != NONE:
                fronts[job.casualty] = job.after
                for other in range(len(tails)):
                    if may_do(schedule, job.after, other):
                        idle[other] = 0


@pasted
def _soonest_crew(schedule: Schedule, tails: np.ndarray, task: int, hospital: int) -> int:
    """Of crews that can start about as soon, the one that wastes least time."""
    best, least = NONE, NEVER
    for crew in range(len(tails)):
        if may_do(schedule, task, crew):
            tail, start = schedule.slots[tails[crew]], start_after(schedule, task, tails[crew])
            cost = start + 0.3 * schedule.travel[tail.place, schedule.jobs[task].site] + 0.01 * (start - tail.end)
            if tail.place == hospital and can_board(schedule, task, tails[crew]):
                cost = tail.start
            if cost < least:
                best, least = crew, cost
    return best


@kernel
def follow(schedule: Schedule, order: np.ndarray, crews: np.ndarray, hospitals: np.ndarray, tails: np.ndarray) -> None:
    """Append tasks in this order, each with its wished-for crew and hospital where those are given and will do."""
    _prepare(schedule, tails)
    for task in order:
        crew, hospital, job = crews[task], hospitals[task], schedule.jobs[task]
        if not _is_open(schedule, task):
            continue
        if crew == NONE or not may_do(schedule, task, crew) or start_after(schedule, task, tails[crew]) >= NEVER:
            crew = _soonest_crew(schedule, tails, task, hospital)
        if crew == NONE:
            continue
        if hospital == NONE and _suits(schedule, task, tails[crew], np.bool_(False)):
            hospital = schedule.slots[tails[crew]].place
        if job.stage == TRANSPORT and (hospital == NONE or schedule.mismatch[job.casualty, hospital] >= NEVER):
            hospital = _hospital(schedule, task, start_after(schedule, task, tails[crew]), np.bool_(False))
            if hospital == NONE:
                continue
        _append(schedule, tails, task, crew, hospital)


def complete(numbering: Numbering, by_rule: bool = False) -> None:
    """Add the missing tasks to the numbering's schedule, greedily or by the unaided rule."""
    criteria = np.array([CRITERIA.index(name) for name in numbering.problem.unaided_order if by_rule], np.int64)
    fronts, tails = np.empty(len(numbering.casualties), np.int64), np.empty(len(numbering.crew_number), np.int64)
    dispatch(numbering.schedule, criteria, fronts, tails)
