"""The events that fix the routes flown to installations."""

from collections.abc import Sequence

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.offshore import FlightRoute, OffshorePlace, OffshoreSettings, Waypoint
from opsroom.data.wording import listed
from opsroom.errors import UserError
from opsroom.solver.offshore.problem import Problem


def fix_routes(scenario: Scenario, problem: Problem, routes: dict[str, list[str]]) -> Draft:
    """Keep a plan's routes as the fixed ones."""
    ids = {place.name: place.id for place in scenario[OffshorePlace].values()}
    fixed = [
        flight_route(ids[route[0]], ids[goal], [Waypoint(lat=lat, lon=lon) for lat, lon in problem.places(route[1:-1])])
        for goal, route in routes.items()
    ]
    settings = scenario.one(OffshoreSettings).changed(fixed_routes=True)
    return Draft("offshore.routes_fixed", f"Fixed the routes to {listed(list(routes))}", [*fixed, settings])


def flight_route(base_id: str, installation_id: str, waypoints: Sequence[Waypoint]) -> FlightRoute:
    """Its id follows from the installation's, so that it replaces any earlier route there."""
    key = f"route-{installation_id}"[:200]
    return FlightRoute(id=key, base_id=base_id, installation_id=installation_id, waypoints=tuple(waypoints))


def read_waypoints(text: str) -> list[Waypoint]:
    """A latitude and a longitude on each line, in decimal degrees."""
    waypoints = []
    for number, line in enumerate(text.splitlines(), 1):
        if parts := line.replace(",", " ").split():
            try:
                lat, lon = map(float, parts)
                waypoints.append(Waypoint(lat=lat, lon=lon))
            except ValueError:
                raise UserError(f"Line {number} is not a latitude and a longitude, such as 72.5, 20.35.") from None
    return waypoints
