"""Which crews the fires may have, and the orders that bring about a split of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from opsroom.data.fires.work import attendance, crews, open_fires, progress
from opsroom.data.geography.travel import travel
from opsroom.data.hazards.problem import located
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.fires import FireLimits, FirePolicy
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order, Rule
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.response.events import Move, order_vehicles, release_vehicles, target_of
from opsroom.data.wording import counted
from opsroom.errors import UserError

SOURCE = "fires"
_NEVER = 1e9
_FROM_A_DEPOT_MIN = 1e4


@dataclass(frozen=True)
class Roster:
    """The crews that can be put on the burning fires.

    `promised` gives the fire to which Dispatch has sent, or advises sending, a crew of the pool; it goes nowhere else.
    `minutes` is by crew and fire, and infinite where there is no route or the trip is forbidden. `size` is how many of
    the pool may be used, once enough are held for life safety.
    """

    fires: dict[str, Incident]
    pool: dict[str, Vehicle]
    promised: dict[str, str]
    minutes: dict[str, dict[str, float]]
    size: int

    def can_reach(self, fire: str) -> int:
        return sum(times[fire] < np.inf for times in self.minutes.values())


def roster(scenario: Scenario, now: datetime, advised: Mapping[str, str], keep_dispatched: bool = True) -> Roster:
    """`advised` is where Dispatch recommends sending each vehicle."""
    fires = {f.id: located(scenario, f) for f in open_fires(scenario) if not progress(scenario, f, now).out_at}
    present, limits, policy = attendance(scenario), scenario[FireLimits], scenario.one(FirePolicy)
    pool, promised, taken = {}, {}, Counter[str]()
    # Crews already on a fire come first, to have the first claim on its room.
    for crew in sorted(everyone := crews(scenario), key=lambda crew: crew.id not in present):
        on = present.get(crew.id)
        fire = on.incident_id if on else advised.get(crew.id, "")
        most = limits[fire].max_units if fire in limits else None
        fits = fire in fires and (most is None or taken[fire] < most)
        if not on and (crew.id in scenario[Order] or (fire and not fits)):
            continue
        pool[crew.id] = crew
        if fits and (not on or (keep_dispatched and policy.keep_dispatched and on.order.source != SOURCE)):
            promised[crew.id] = fire
            taken[fire] += 1
    minutes = _minutes(scenario, pool, fires)
    useful = {key: crew for key, crew in pool.items() if not fires or min(minutes[key].values()) < np.inf}
    promised = {key: fire for key, fire in promised.items() if key in useful}
    # Crews that Dispatch puts elsewhere count as held. Were they held on top, each crew that Dispatch took from the
    # reserve would have another released from a fire, for Dispatch to take in turn.
    size = max(min(len(useful), len(everyone) - policy.held_units), 0)
    return Roster(fires, useful, promised, {key: minutes[key] for key in useful}, size)


def assign(scenario: Scenario, force: Roster, split: Mapping[str, int]) -> dict[str, list[str]]:
    """The crews for each fire, those to be kept longest first. Whoever can stays put, and the rest travel least.

    A fire gets fewer than its share only if no other crew can reach it.
    """
    from scipy.optimize import linear_sum_assignment  # Slow to import, and not needed for the first page.

    present = attendance(scenario)
    belongs = {key: on.incident_id for key, on in present.items() if key in force.pool} | force.promised
    chosen: dict[str, list[str]] = {fire: [] for fire in force.fires}
    loose = [key for key in force.pool if key not in belongs]
    for key in sorted(belongs, key=lambda key: (key not in force.promised, key not in present)):
        if belongs[key] in chosen and len(chosen[belongs[key]]) < split.get(belongs[key], 0):
            chosen[belongs[key]].append(key)
        elif key not in force.promised:
            loose.append(key)
    places = [fire for fire, keys in chosen.items() for _ in range(split.get(fire, 0) - len(keys))]
    # Crews that must leave a fire anyway go before those at a depot, who are then the ones held for life safety.
    costs = [[force.minutes[key][fire] + _FROM_A_DEPOT_MIN * (key not in present) for fire in places] for key in loose]
    cost = np.minimum(np.reshape(costs, (len(loose), len(places))), _NEVER)
    for row, column in zip(*linear_sum_assignment(cost), strict=True):
        if cost[row, column] < _NEVER:
            chosen[places[column]].append(loose[row])
    return chosen


def changes_for(scenario: Scenario, force: Roster, chosen: Mapping[str, list[str]]) -> tuple[list[Move], list[Order]]:
    """The crews to send, and the orders to end. A crew on a fire that should be out stays unless it is needed."""
    on_fire = {key: on.incident_id for key, on in attendance(scenario).items()}
    wanted = {key: fire for fire, keys in chosen.items() for key in keys}
    moves = [Move(force.pool[key], force.fires[fire]) for key, fire in wanted.items() if on_fire.get(key) != fire]
    return moves, [scenario[Order][key] for key, fire in on_fire.items() if key not in wanted and fire in force.fires]


def order_split(
    scenario: Scenario, force: Roster, split: Mapping[str, int], now: datetime, *, recommended: bool
) -> Draft:
    """One event that leaves each burning fire with this many units."""
    if (total := sum(split.values())) > force.size:
        raise UserError(f"That is {counted(total, 'unit')}, and the fires can have {force.size}.")
    chosen = assign(scenario, force, split)
    for fire, keys in chosen.items():
        if len(keys) < split.get(fire, 0) and not recommended:
            raise UserError(f"Only {counted(len(keys), 'unit')} can be sent to {force.fires[fire].name}.")
    moves, ended = changes_for(scenario, force, chosen)
    drafts = [order_vehicles(scenario, moves, now, recommended=recommended, source=SOURCE)] if moves else []
    drafts += [release_vehicles(scenario, ended)] if ended else []
    if not drafts:
        raise UserError("The units are already split like that.")
    # What Dispatch advised stays Dispatch's order, so that carrying out a plan does not change the next one.
    put = [
        record.changed(source="dispatch") if isinstance(record, Order) and record.id in force.promised else record
        for record in drafts[0].put
    ]
    delete = [record for draft in drafts for record in draft.delete]
    text = ". ".join(draft.text for draft in drafts)
    return replace(drafts[0], text=text, put=put, delete=delete, happened_at=now)


def _minutes(
    scenario: Scenario, pool: Mapping[str, Vehicle], fires: Mapping[str, Incident]
) -> dict[str, dict[str, float]]:
    present = attendance(scenario)
    origins = {
        key: target_of(scenario, on.order) if (on := present.get(key)) and on.order.arrived_at else depot
        for key, depot in ((key, scenario[Depot][crew.depot_id]) for key, crew in pool.items())
    }
    places = {place.id: place for place in origins.values()}
    matrix = travel(scenario).minutes(list(places.values()), list(fires.values())) if places and fires else None
    rows = dict(zip(places, matrix.tolist(), strict=True)) if matrix is not None else dict.fromkeys(places, ())
    banned = {(r.target_id, r.depot_id, r.type_id) for r in scenario[Rule].values() if r.kind == "forbid"}
    found = {}
    for key, crew in pool.items():
        factor = scenario[VehicleType][crew.type_id].speed_factor
        found[key] = {
            fire: np.inf if (fire, crew.depot_id, crew.type_id) in banned else minutes * factor
            for fire, minutes in zip(fires, rows[origins[key].id], strict=True)
        }
        if key in present and present[key].incident_id in fires:
            found[key][present[key].incident_id] = 0.0
    return found
