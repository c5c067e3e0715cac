"""Rules that need no solver."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from opsroom.solver.dispatch.evaluate import scored, tally
from opsroom.solver.dispatch.problem import ROUNDING, Incident, Problem, Result, Trip, excess


def baseline(problem: Problem) -> Result:
    """First come, first served: each incident, in the order reported, takes the nearest free vehicles."""
    return nearest_first(problem, problem.incidents)


def nearest_first(problem: Problem, queue: Iterable[Incident]) -> Result:
    """Give each incident in turn the nearest command vehicle, then the nearest vehicles until its demand is met."""
    sent = tally(problem.pinned)
    left = problem.stock_after(sent)
    nearest = defaultdict(list)
    for trip in sorted(problem.trips, key=problem.trips.__getitem__):
        nearest[trip.incident].append(trip)
    there = {incident.id: Counter(incident.ordered) for incident in problem.incidents}
    for pin in problem.pinned:
        there[pin.incident][pin.type] += pin.count

    def send(trip: Trip, wanted: int) -> None:
        count = min(wanted, left[trip.depot, trip.type])
        sent[trip] += count
        there[trip.incident][trip.type] += count
        left[trip.depot, trip.type] -= count

    for incident in queue:
        trips = nearest[incident.id]
        vehicles = there[incident.id]
        for trip in (trip for trip in trips if problem.policy.command_vehicle and problem.types[trip.type].command):
            if problem.has_command(vehicles):
                break
            send(trip, 1)
        for trip in (trip for trip in trips if left[trip.depot, trip.type] and problem.types[trip.type].capacity):
            if not (needed := excess(incident.demand, problem.capacity_of(vehicles))):
                break
            send(trip, math.ceil(needed / problem.types[trip.type].capacity * (1 - ROUNDING)))
    return scored(problem, sent)
