"""The events that add units: a station's whole fleet at once, and mutual aid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from itertools import count, islice

from opsroom.data.casualties.events import add_responders
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import CasualtyTask, Responder
from opsroom.data.records.orders import Order, UnitStatus
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.data.wording import listed
from opsroom.errors import UserError

AMBULANCES = "responder:ambulance"
"""Stands beside the ids of the vehicle types, for the ambulances that are stored as responders."""

MOST_OF_A_KIND = 200


def kinds_of_unit(scenario: Scenario) -> dict[str, str]:
    """The name of each kind of unit that a station can have, by its key."""
    return {key: kind.name for key, kind in scenario[VehicleType].items()} | {AMBULANCES: "Ambulance"}


def stationed(scenario: Scenario) -> dict[tuple[str, str], list[Vehicle | Responder]]:
    """The units by depot and kind."""
    found: dict[tuple[str, str], list[Vehicle | Responder]] = defaultdict(list)
    for vehicle in scenario[Vehicle].values():
        found[vehicle.depot_id, vehicle.type_id].append(vehicle)
    for crew in scenario[Responder].values():
        if crew.kind == "ambulance":
            found[crew.depot_id, AMBULANCES].append(crew)
    return found


def set_fleets(scenario: Scenario, counts: Mapping[tuple[str, str], int]) -> Draft:
    """Add and remove units until each (depot, kind) has this many. The last added go first, if they have no work."""
    present, kinds, call_signs = stationed(scenario), kinds_of_unit(scenario), _CallSigns(scenario)
    in_use = scenario[Order].keys() | {task.responder_id for task in scenario[CasualtyTask].values()}
    added: list[Vehicle | Responder] = []
    removed: list[Vehicle | Responder] = []
    for (depot_id, kind), wanted in counts.items():
        where, units = f"{kinds[kind]} at {scenario[Depot][depot_id].name}", present[depot_id, kind]
        if not 0 <= wanted <= MOST_OF_A_KIND:
            raise UserError(f"{where}: enter from 0 to {MOST_OF_A_KIND}.")
        names = call_signs.take(kinds[kind], max(wanted - len(units), 0))
        added += [_new_unit(name, kind, depot_id) for name in names]
        idle = [unit for unit in reversed(units) if unit.id not in in_use]
        if len(units) - wanted > len(idle):
            raise UserError(f"{where}: {len(units) - len(idle)} have orders or tasks, so cannot be removed.")
        removed += idle[: max(len(units) - wanted, 0)]
    changes = {"added": added, "removed": removed}
    parts = [f"{verb} {listed([unit.label for unit in units], 12)}" for verb, units in changes.items() if units]
    if not parts:
        raise UserError("Nothing has been changed.")
    return Draft("vehicles.edited", f"Fleet: {'; '.join(parts)}", added, removed)


def add_mutual_aid(scenario: Scenario, kind: str, number: int, depot: Depot, minutes: float, now: datetime) -> Draft:
    """Units that another service has promised. Plans count on them from when they are due at the depot."""
    if not 0 < number <= MOST_OF_A_KIND or not 0 <= minutes <= 1440:
        raise UserError(f"Enter from 1 to {MOST_OF_A_KIND} units, due within a day.")
    if kind == AMBULANCES:
        put = list(add_responders(scenario, "ambulance", number, depot, now + timedelta(minutes=minutes)).put)
        names = [crew.label for crew in put]
    else:
        names = _CallSigns(scenario).take(f"Aid {scenario[VehicleType][kind].name}", number)
        put = [_new_unit(name, kind, depot.id) for name in names]
        put += [UnitStatus(id=unit.id, state="promised", since=now, ready_min=minutes) for unit in list(put)]
    text = f"Mutual aid promised: {listed(names, 12)}, due at {depot.name} in {minutes:g} min"
    return Draft("unit.promised", text, put, happened_at=now)


class _CallSigns:
    """Hands out call signs such as "Pump 3" that no vehicle or responder has."""

    def __init__(self, scenario: Scenario) -> None:
        units = [*scenario[Vehicle].values(), *scenario[Responder].values()]
        self._taken = {unit.label.casefold() for unit in units}

    def take(self, stem: str, number: int) -> list[str]:
        candidates: Iterator[str] = (f"{stem[:190]} {n}" for n in count(1))
        names = list(islice((name for name in candidates if name.casefold() not in self._taken), number))
        self._taken.update(name.casefold() for name in names)
        return names


def _new_unit(name: str, kind: str, depot_id: str) -> Vehicle | Responder:
    if kind == AMBULANCES:
        return Responder(name=name, kind="ambulance", depot_id=depot_id)
    return Vehicle(name=name, type_id=kind, depot_id=depot_id)
