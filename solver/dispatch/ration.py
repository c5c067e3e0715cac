"""A first plan for a shortage, where the nearest vehicles waste too much and the integer program is slow to start."""

import heapq
import math

from opsroom.solver.dispatch.evaluate import scored, tally
from opsroom.solver.dispatch.problem import Problem, Result

_CEILINGS = 8


def rationed(problem: Problem) -> Result:
    """The best of several greedy plans that send the largest vehicles first."""
    priorities = sorted({incident.priority for incident in problem.incidents}, reverse=True)
    ceilings = priorities[:: math.ceil(len(priorities) / _CEILINGS)]
    return min((_largest_first(problem, ceiling) for ceiling in ceilings), key=lambda plan: plan.score.rank)


def _largest_first(problem: Problem, ceiling: float) -> Result:
    """Each vehicle goes where it meets the most demand by priority.

    Priorities above `ceiling` count alike, so that no tanker is wasted on a remainder that a pump will meet.
    """
    sent = tally(problem.pinned)
    left = problem.stock_after(sent)
    short = {cover.id: cover.shortfall for cover in scored(problem, sent).score.incidents}
    priority = {incident.id: incident.priority for incident in problem.incidents}
    kinds = sorted((kind for kind in problem.vehicle_types if kind.capacity), key=lambda kind: -kind.capacity)
    for kind in kinds:
        most = ceiling if kind is not kinds[-1] else float("inf")

        def claim(incident: str, size: float = kind.capacity, most: float = most) -> tuple[float, float, str]:
            return -min(priority[incident], most) * min(size, short[incident]), -priority[incident], incident

        queue = sorted(map(claim, short))
        while queue and queue[0][0] < 0:
            incident = heapq.heappop(queue)[2]
            trips = problem.nearest.get((incident, kind.id), ())
            if found := next((t for t in trips if left[t.depot, t.type]), None):
                sent[found] += 1
                left[found.depot, found.type] -= 1
                short[incident] -= kind.capacity
                heapq.heappush(queue, claim(incident))
    return scored(problem, sent)
