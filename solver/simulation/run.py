"""One simulated incident, from the first report until all is still."""

import math
from collections.abc import Callable

from opsroom.errors import UserError
from opsroom.solver.casualties import Casualty, Problem
from opsroom.solver.simulation.control import Control
from opsroom.solver.simulation.noise import Noise
from opsroom.solver.simulation.outcome import Outcome, outcome
from opsroom.solver.simulation.policies import Unaided
from opsroom.solver.simulation.world import Report, World, new_world

LATEST_MIN = 2880
_GIVE_UP_AFTER_MIN = 120
"""With casualties whom nobody can help, rounds of triage would go on for ever."""


def require_playable(problem: Problem) -> None:
    """Raise UserError if the problem cannot be simulated."""
    starts = [*(c.found_min for c in problem.casualties), *(r.ready_min for r in problem.responders)]
    if max(starts, default=0) > problem.now_min + LATEST_MIN:
        raise UserError(f"found_min, ready_min: a simulation takes none more than {LATEST_MIN} minutes after now_min")
    for name in ("fixed", "pins"):
        if getattr(problem, name):
            raise UserError(f"{name}: a simulation starts before any task is issued or pinned, so this must be empty")


def world_of(problem: Problem, noise: Noise, seed: int) -> World:
    """A casualty's `found_min` becomes the time of injury, unknown to control until then."""
    world = new_world(seed, noise, problem.decline_per_min)
    world.traffic.mapped = problem.travel_min
    world.walk_in_decay_per_min = problem.walk_in_decay_per_min
    world.now_min = problem.now_min
    world.load_min = problem.load_min
    world.handover_min = problem.handover_min
    world.hospitals = {h.id: h for h in problem.hospitals}
    world.rounds = int(problem.now_min / noise.retriage_min) if noise.retriage_min else 0
    for responder in problem.responders:
        world.add_crew(responder.id, responder.base, responder.ready_min)
    for casualty in problem.casualties:
        world.add_casualty(casualty, casualty.assessed_min)
    return world


def play(problem: Problem, noise: Noise, seed: int, policy_for: Callable[[Control], Unaided]) -> World:
    """Run one incident under one policy, and return the world as it ends."""
    world = world_of(problem, noise, seed)
    control = Control(problem, noise)
    policy = policy_for(control)
    busy_min = problem.now_min
    while (minute := min(world.next_min, policy.wake_min)) < math.inf:
        if world.agenda:
            busy_min = minute
        elif minute > busy_min + _GIVE_UP_AFTER_MIN:
            break
        reports = world.advance(minute)
        control.now_min = minute
        for report in reports:
            if report.news == "found":
                control.found(_as_reported(world, report))
            else:
                control.hear(report)
        if not reports or any(report.news not in ("started", "walked_in") for report in reports):
            policy.act()
        for crew, job in control.outbox:
            world.give(crew, job)
        control.outbox.clear()
    return world


def score(problem: Problem, world: World) -> Outcome:
    """The true outcome of a world that has been played."""
    people = list(world.people.values())
    until_min = max([problem.horizon_min, problem.now_min, *(person.arrived_min or 0 for person in people)])
    return outcome(world, people, until_min, problem.mismatch_min)


def _as_reported(world: World, report: Report) -> Casualty:
    person = world.people[report.casualty]
    seen = {"id": person.id, "site": person.site, "needs": person.needs, "triage": report.triage}
    estimates = {f"{kind}_min": min(minutes, 10_000) for kind, minutes in person.estimates.items()}
    return Casualty.model_validate(seen | estimates | {"found_min": report.minute})
