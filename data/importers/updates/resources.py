"""Stations with their vehicles, and hospitals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from opsroom.data.importers import limits
from opsroom.data.importers.fields import Row
from opsroom.data.importers.headings import mentions
from opsroom.data.importers.interview import Interview, Question, quoted, some
from opsroom.data.importers.text import folded
from opsroom.data.importers.updates.update import Update, matched, revised, skipping_if_invalid
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.orders import Order
from opsroom.data.records.resources import Depot, Hospital, Vehicle, VehicleType
from opsroom.data.wording import counted

_NEW = "new type"
# By the ids of the types that a new scenario starts with. "Foam pump" is a foam tender, so the order matters.
_ALSO_CALLED = {
    "foam": "foam mousse schaum espuma",
    "tanker": "tanker tlf ccf bowser cisterna",
    "command": "command chief elw",
    "pump": "engine pump appliance lf hlf fpt autobomba autopompa tankautospuit",
}
_FREE = "free available vacant empty disponible libre livre frei freie vrij"


def update_stations(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> Update:
    limits.check_count(sum(sum(row["vehicles"].values()) for row in rows), limits.RECORDS, "vehicles")
    update, fleet = Update(), _Fleet(scenario)
    types = _vehicle_types(rows, scenario, interview)
    update.put += types.values()
    for row, before in matched(rows, scenario[Depot].values(), interview):
        if row["closed"]:
            kept = "; the depot already in the scenario is unchanged" if before else ""
            interview.skip(row["row"], f"It is marked as closed{kept}")
            continue
        depot, wanted = revised(Depot, before, row), defaultdict[VehicleType, int](int)
        for name, number in row["vehicles"].items():
            wanted[types[name]] += number
        vehicles = ", ".join(f"{number} {kind.name}" for kind, number in wanted.items() if number)
        update.add(scenario, depot, row["row"], {"Vehicles": vehicles})
        changes = [fleet.resize(depot, kind, number, update) for kind, number in wanted.items()]
        if before and any(changes):
            update.shown[-1]["Import"] = "Updated"
    if not types and not scenario[Vehicle]:
        interview.note("No column counts vehicles. Choose one here, or add vehicles on the Resources page.")
    return update


def _vehicle_types(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> dict[str, VehicleType]:
    """The scenario's type, or a new one, for each type that the list names."""
    known, types = scenario[VehicleType], {}
    spelt = {folded(kind.name).removesuffix("s"): key for key, kind in known.items()}
    choices = {key: kind.name for key, kind in known.items()} | {_NEW: "A new type"}
    for name in dict.fromkeys(name for row in rows for name in row["vehicles"]):
        alike = (key for key, spellings in _ALSO_CALLED.items() if key in known and mentions(name, spellings))
        guess = spelt.get(folded(name).removesuffix("s")) or next(alike, _NEW)
        key = interview.ask(Question(f"type:{name}", f"Vehicle type of {quoted(name)}", choices, guess))
        types[name] = known.get(key) or VehicleType(name=name[:60], capacity_l=0, firefighting=False)
    if new := [kind.name for kind in types.values() if kind.id not in known]:
        interview.note(
            f"{counted(len(new), 'new vehicle type')} ({some(new, 10)}) will carry no water or foam, and so will not "
            "be sent to fires, until given a capacity on the Resources page."
        )
    return types


class _Fleet:
    def __init__(self, scenario: Scenario) -> None:
        self._call_signs = {vehicle.name.casefold() for vehicle in scenario[Vehicle].values()}
        self._based: dict[tuple[str, str], list[Vehicle]] = defaultdict(list)
        # Those under orders come first, so that they are the last to be removed.
        for vehicle in sorted(scenario[Vehicle].values(), key=lambda each: each.id not in scenario[Order]):
            self._based[vehicle.depot_id, vehicle.type_id].append(vehicle)

    def resize(self, depot: Depot, kind: VehicleType, wanted: int, update: Update) -> bool:
        """Whether it took a change."""
        based, names = self._based[depot.id, kind.id], self._free_call_signs(depot, kind)
        update.delete += based[wanted:]
        update.put += [Vehicle(name=next(names), type_id=kind.id, depot_id=depot.id) for _ in range(len(based), wanted)]
        return len(based) != wanted

    def _free_call_signs(self, depot: Depot, kind: VehicleType) -> Iterator[str]:
        for number in count(1):
            name = f"{depot.name[:100]} {kind.name[:60]} {number}"
            if name.casefold() not in self._call_signs:
                self._call_signs.add(name.casefold())
                yield name


def update_hospitals(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> Update:
    update = Update()
    all_beds = any(row["beds"] is not None for row in rows) and _counts_all_beds(interview)
    for row, before in matched(rows, scenario[Hospital].values(), interview):
        with skipping_if_invalid(row, interview):
            free, most = (None, row["max_beds"] or row["beds"]) if all_beds else (row["beds"], row["max_beds"])
            # A register that calls a hospital open knows nothing of today's diversion, so it does not end one.
            hospital = revised(Hospital, before, row, beds=free, max_beds=most, on_divert=row["closed"] or None)
            details = {"Free beds": hospital.beds, "Most beds": hospital.max_beds, "On divert": hospital.on_divert}
            update.add(scenario, hospital, row["row"], details)
    if any(row["closed"] for row in rows):
        interview.note("Closed hospitals are imported as on divert, so nobody is sent to them.")
    return update


def _counts_all_beds(interview: Interview) -> bool:
    """A register gives the size of a hospital. Taking that for room would send it hundreds of casualties."""
    heading = interview.asked["column:beds"].guess or ""
    if mentions(heading, _FREE):
        return False
    choices = {"all": "All its beds, most of them taken", "free": "The beds that are free now"}
    return (
        interview.ask(Question("beds", f"What does {quoted(heading)} count?", choices, "all", doubtful=True)) == "all"
    )
