"""One fleet, from the two stored tables of vehicles and responders. A call sign is one unit."""

from dataclasses import dataclass

from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Responder, crew_names, unfinished_tasks
from opsroom.data.records.resources import Depot, Vehicle, VehicleType
from opsroom.solver.roles import ENGINES, Role

_RESCUING_ROLES = (*ENGINES, "rescue")


@dataclass(frozen=True)
class Unit:
    """A vehicle or a responder. `type` is a vehicle's, and None for a responder."""

    record: Vehicle | Responder
    type: VehicleType | None
    depot: Depot
    in_service: bool
    crew_kind_name: str = ""

    @property
    def id(self) -> str:
        return self.record.id

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def role(self) -> Role | None:
        if isinstance(self.record, Responder):
            return "ambulance" if self.record.kind == "ambulance" else None
        return self.type.acts_as if self.type else None

    @property
    def type_name(self) -> str:
        if isinstance(self.record, Responder):
            return self.crew_kind_name
        return self.type.name if self.type else ""

    @property
    def is_casualty_crew(self) -> bool:
        """Whether the casualty plan gives it its work. Every other unit goes by orders."""
        return self.type is None or self.role == "ambulance"


def fleet(scenario: Scenario) -> dict[str, Unit]:
    """Every unit by id, vehicles first."""
    return scenario.derived(_fleet)


def casualty_crews(scenario: Scenario) -> dict[str, Responder]:
    """Everyone who has or could have a casualty task, by id. A vehicle appears as a responder of the nearest kind.

    Only those `in_service` take new work, and of the fire service's vehicles only those posted to rescue.
    """
    return scenario.derived(_casualty_crews)


def _fleet(scenario: Scenario) -> dict[str, Unit]:
    depots, types = scenario[Depot], scenario[VehicleType]
    units = {
        vehicle.id: Unit(vehicle, types[vehicle.type_id], depots[vehicle.depot_id], vehicle.in_service)
        for vehicle in scenario[Vehicle].values()
    }
    kind_names = crew_names(scenario)
    by_call_sign = {unit.name.casefold(): unit for unit in units.values()}
    at_work = {task.responder_id for task in unfinished_tasks(scenario)}
    for crew in scenario[Responder].values():
        twin = by_call_sign.get(crew.name.casefold())
        in_service = crew.in_service and (twin is None or twin.in_service)
        # A pump that was also entered as a rescue team is a pump, which can rescue anyway.
        if twin and twin.role in _RESCUING_ROLES and crew.kind == "sar" and crew.id not in at_work:
            units[twin.id] = Unit(twin.record, twin.type, twin.depot, in_service)
            continue
        if twin:
            del units[twin.id]
        units[crew.id] = Unit(crew, None, depots[crew.depot_id], in_service, kind_names[crew.kind])
    return units


def _casualty_crews(scenario: Scenario) -> dict[str, Responder]:
    units, crews = fleet(scenario), {}

    def takes_work(record: Vehicle | Responder) -> bool:
        return record.id in units and units[record.id].record is record and units[record.id].in_service

    for crew in scenario[Responder].values():
        crews[crew.id] = crew if takes_work(crew) == crew.in_service else crew.changed(in_service=False)
    for vehicle in scenario[Vehicle].values():
        role = scenario[VehicleType][vehicle.type_id].acts_as
        as_crew = Responder(
            id=vehicle.id,
            name=vehicle.name,
            kind="ambulance" if role == "ambulance" else "sar",
            depot_id=vehicle.depot_id,
            in_service=takes_work(vehicle) and role in (*_RESCUING_ROLES, "ambulance"),
        )
        crews.setdefault(vehicle.id, as_crew)
    return crews


def is_fire_crew(scenario: Scenario, crew_id: str) -> bool:
    """Whether one of the `casualty_crews` is a fire-service vehicle, which rescues only where it is ordered."""
    return crew_id not in scenario[Responder] and casualty_crews(scenario)[crew_id].kind == "sar"
