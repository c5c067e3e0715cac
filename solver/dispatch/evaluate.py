"""Checks and scores a dispatch plan without the solver."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from opsroom.solver.base import InvalidPlan
from opsroom.solver.dispatch.problem import Assignment, IncidentCover, Problem, Result, Score, Trip, excess


def weights(problem: Problem) -> dict[str, float]:
    """What a minute, or a unit of capacity, sent to each incident counts for."""
    power = {"hazard": 1, "inverse_hazard": -1, "none": 0}[problem.policy.weighting]
    return {incident.id: incident.priority**power for incident in problem.incidents}


def capacity_cap(problem: Problem) -> float:
    """The most capacity that the policy allows to be sent in all."""
    if problem.policy.max_surplus is None:
        return float("inf")
    return (1 + problem.policy.max_surplus) * sum(incident.demand for incident in problem.incidents)


def tally(assignments: Iterable[Assignment]) -> Counter[Trip]:
    """The number of vehicles on each trip."""
    sent: Counter[Trip] = Counter()
    for assignment in assignments:
        sent[assignment.trip] += assignment.count
    return sent


def evaluate(problem: Problem, assignments: Iterable[Assignment]) -> Score:
    """Check a plan against the problem's rules and score it."""
    sent = tally(assignments)
    _check(problem, sent)
    covers = _covers(problem, sent)
    weight = weights(problem)
    types = problem.types
    priority = {incident.id: incident.priority for incident in problem.incidents}
    minutes = sum(weight[t.incident] * (problem.trips[t] + types[t.type].setup_min) * n for t, n in sent.items())
    capacity = sum(weight[t.incident] * types[t.type].capacity * n for t, n in sent.items())
    return Score(
        unmet=sum(priority[cover.id] * cover.shortfall for cover in covers),
        uncommanded=sum(priority[c.id] for c in covers if problem.policy.command_vehicle and not c.commanded),
        over_cap=excess(sum(cover.supplied for cover in covers), capacity_cap(problem)),
        objective=minutes if problem.policy.objective == "time" else capacity,
        weighted_min=minutes,
        travel_min=sum(problem.trips[trip] * n for trip, n in sent.items()),
        setup_min=sum(types[trip.type].setup_min * n for trip, n in sent.items()),
        incidents=covers,
    )


def scored(problem: Problem, sent: Mapping[Trip, int]) -> Result:
    """A plan as a result that claims nothing about being the best."""
    assignments = tuple(Assignment(**trip._asdict(), count=n) for trip, n in sorted(sent.items()) if n)
    score = evaluate(problem, assignments)
    return Result(status="feasible", objective=score.objective, assignments=assignments, score=score)


def _check(problem: Problem, sent: Counter[Trip]) -> None:
    left = problem.stock_after(sent)
    for trip in sent:
        if left[trip.depot, trip.type] < 0:
            raise InvalidPlan(f"{trip.depot} sends more of {trip.type} than it has")
        if trip not in problem.trips:
            raise InvalidPlan(f"{trip.type} may not go from {trip.depot} to {trip.incident}")
    if tally(problem.pinned) - sent:
        raise InvalidPlan("a pinned assignment is missing")


def _covers(problem: Problem, sent: Counter[Trip]) -> tuple[IncidentCover, ...]:
    vehicles = {incident.id: Counter(incident.ordered) for incident in problem.incidents}
    arrivals = defaultdict(list)
    for trip, count in sent.items():
        vehicles[trip.incident][trip.type] += count
        arrivals[trip.incident].append(problem.trips[trip])
    return tuple(
        IncidentCover(
            id=incident.id,
            demand=incident.demand,
            supplied=problem.capacity_of(vehicles[incident.id]),
            commanded=problem.has_command(vehicles[incident.id]),
            first_arrival_min=min(arrivals[incident.id], default=None),
            last_arrival_min=max(arrivals[incident.id], default=None),
        )
        for incident in problem.incidents
    )
