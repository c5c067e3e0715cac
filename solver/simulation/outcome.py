"""What came of a simulated response, judged by the truth."""

import math
from typing import NamedTuple

from opsroom.solver.casualties.evaluate import Arrival, bed_wait, suffering
from opsroom.solver.casualties.problem import WEIGHT, Mismatch
from opsroom.solver.simulation.person import Person
from opsroom.solver.simulation.world import World


class Outcome(NamedTuple):
    """`deaths` leaves out those who were dead from the first. The last two count the living."""

    deaths: int
    suffering: float
    trapped: int
    not_at_hospital: int


def outcome(world: World, people: list[Person], until_min: float, mismatch: Mismatch) -> Outcome:
    """The evaluator's goals, with true times and each person's true category at the end.

    Whoever has no hospital or no bed waits until `until_min`.
    """
    delay = fit = 0.0
    arrivals = {key: [Arrival(minute, "T3") for minute in h.walk_ins_min] for key, h in world.hospitals.items()}
    for person in people:
        health = person.health(until_min)
        delay += WEIGHT[health] * _delay_min(world, person, until_min)
        if person.hospital and person.arrived_min is not None and health != "dead":
            arrivals[person.hospital].append(Arrival(person.arrived_min, health))
            if person.needs and person.needs not in world.hospitals[person.hospital].specialties:
                fit += WEIGHT[health] * getattr(mismatch, health)
    fit += sum(bed_wait(world.hospitals[key], arriving, until_min) for key, arriving in arrivals.items())
    living = [person for person in people if person.health(until_min) != "dead"]
    return Outcome(
        deaths=sum(person.first_triage != "dead" for person in people) - len(living),
        suffering=suffering(max(delay, 0), fit),
        trapped=sum(person.is_trapped(until_min) for person in living),
        not_at_hospital=sum(person.arrived_min is None for person in living),
    )


def _delay_min(world: World, person: Person, until_min: float) -> float:
    nearest = min((world.traffic.link_min(person.site, h) for h in world.hospitals), default=math.inf)
    soonest = person.found_min + (nearest if nearest < math.inf else 0)
    if person.left_min is None:
        soonest += world.load_min
    if person.arrived_min is None:
        return max(until_min - soonest - sum(person.lengths.values()), 0)
    return person.arrived_min - soonest - sum(person.lengths.get(kind, 0) for kind in person.work)
