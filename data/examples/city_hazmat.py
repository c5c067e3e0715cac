"""Port Calloway's hazmat teams."""

from collections.abc import Iterator

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.hazmat import HazmatSettings, HazmatStation
from opsroom.data.records.resources import Depot
from opsroom.data.wording import listed


def drafts(scenario: Scenario) -> Iterator[Draft]:
    depots = list(scenario[Depot].values())[:2]
    records = [HazmatSettings(response_min=4), *(HazmatStation(id=depot.id, today=True) for depot in depots)]
    yield Draft("hazmat.marked", f"Based hazmat teams at {listed([depot.name for depot in depots])}", records)
