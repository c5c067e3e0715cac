"""From a scenario's fires, crews and the work done so far to the fires model's problem."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from opsroom.data.fires.crews import Roster, roster
from opsroom.data.fires.production import complex_of
from opsroom.data.fires.work import attendance, open_fires, progress
from opsroom.data.geography.travel import travel
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.fires import FireLimits, FirePolicy
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Depot, VehicleType
from opsroom.errors import NothingToPlan
from opsroom.solver.fires import Problem
from opsroom.solver.fires.damage import WORK_H, damage_mode
from opsroom.solver.fires.problem import Fire

# A fire closed longer ago than this belongs to another emergency, and its damage is left out.
DAMAGE_KEPT = timedelta(days=7)


_MINUTE = timedelta(minutes=1)


def build(scenario: Scenario, now: datetime, advised: dict[str, str]) -> Problem:
    if not open_fires(scenario):
        raise NothingToPlan("No fire is open. Report one on Situation or Incidents, and its plan appears here.")
    if not (works := complex_of(scenario)).plants:
        raise NothingToPlan("No site is a plant yet. On Fires, say what each plant uses and makes, or import it.")
    policy, plants = scenario.one(FirePolicy), {plant.id for plant in works.plants}
    force = roster(scenario, now, advised)
    least = _least_units(scenario, force)
    burning = [_burning(scenario, fire, now, force, least[fire.id], plants) for fire in force.fires.values()]
    return Problem(
        **dict(works),
        fires=(*burning, *_already_out(scenario, now, plants)),
        units=force.size,
        crew=policy.crew,
        step_min=policy.step_min,
        # Changeovers keep to the clock, so that a plan that is being followed still fits when it is made again.
        first_step_min=policy.step_min - now.timestamp() / 60 % policy.step_min,
        move_cost=policy.move_cost,
    )


def _least_units(scenario: Scenario, force: Roster) -> Counter[str]:
    """Dispatch's crews come first, then the commander's pins, as far as the units go."""
    promised, least = Counter(force.promised.values()), Counter[str]()
    pins = {fire: limits.min_units for fire, limits in scenario[FireLimits].items() if fire in force.fires}
    for fire, wanted in (*promised.items(), *pins.items()):
        least[fire] += max(min(min(wanted, force.can_reach(fire)) - least[fire], force.size - least.total()), 0)
    return least


def _burning(scenario: Scenario, fire: Incident, now: datetime, force: Roster, least: int, plants: set[str]) -> Fire:
    arrivals = [crew.since for crew in attendance(scenario).values() if crew.incident_id == fire.id]
    most = scenario[FireLimits].get(fire.id, FireLimits()).max_units
    if (reach := force.can_reach(fire.id)) < len(force.pool):
        most = reach if most is None else min(most, reach)
    return Fire(
        id=fire.id,
        plant=fire.site_id if fire.site_id in plants else None,
        severity=fire.severity,
        max_units=most,
        min_units=least,
        age_min=max((now - fire.started_at) / _MINUTE, 0),
        work_done_h=progress(scenario, fire, now).work_done_h,
        units_now=len(arrivals),
        travel_min=_travel_min(scenario, fire, force),
        en_route_h=sum(max((since - now) / _MINUTE, 0) for since in arrivals) / 60 * scenario.one(FirePolicy).crew,
    )


def _travel_min(scenario: Scenario, fire: Incident, force: Roster) -> float:
    """The mean journey from the crews' depots or from the other fires, whichever is longer.

    It does not depend on who is where, so that ordering a plan does not change it.
    """
    if not force.pool:
        return 0.0
    depots = {crew.depot_id: scenario[Depot][crew.depot_id] for crew in force.pool.values()}
    others = [other for other in force.fires.values() if other.id != fire.id]
    minutes = travel(scenario).minutes([*depots.values(), *others], [fire])[:, 0]
    from_depot = dict(zip(depots, minutes, strict=False))
    factors = np.array([scenario[VehicleType][crew.type_id].speed_factor for crew in force.pool.values()])
    journeys = (
        factors * [from_depot[c.depot_id] for c in force.pool.values()],
        factors.mean() * minutes[len(depots) :],
    )
    return max(
        (round(float(times[np.isfinite(times)].mean()), 1) for times in journeys if np.isfinite(times).any()), default=0
    )


def _already_out(scenario: Scenario, now: datetime, plants: set[str]) -> Iterator[Fire]:
    """Open fires whose work is done, and of the recently closed ones the worst at each plant."""
    worst: dict[str, tuple[int, Fire]] = {}
    for incident in scenario[Incident].values():
        if incident.type != "fire" or (incident.closed_at and now - incident.closed_at > DAMAGE_KEPT):
            continue
        if out_at := progress(scenario, incident, now).out_at or incident.closed_at:
            fire = Fire(
                id=incident.id,
                plant=incident.site_id if incident.site_id in plants else None,
                severity=incident.severity,
                age_min=max((out_at - incident.started_at) / _MINUTE, 0),
                work_done_h=WORK_H[incident.severity],
            )
            mode = damage_mode(fire.severity, fire.age_min / 60)
            if incident.is_open:
                yield fire
            elif fire.plant and mode > worst.get(fire.plant, (0,))[0]:
                worst[fire.plant] = mode, fire
    yield from (fire for _, fire in worst.values())
