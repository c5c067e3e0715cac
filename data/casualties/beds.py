"""A hospital's own count of its free beds."""

from datetime import datetime

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty, CasualtyTask
from opsroom.data.records.resources import Hospital
from opsroom.data.wording import counted


def arrived_since_the_count(scenario: Scenario, hospital: Hospital) -> list[CasualtyTask | Casualty]:
    """The transports and walk-ins that have arrived since the hospital last counted its free beds."""
    carried = [task for task in scenario[CasualtyTask].values() if task.hospital_id == hospital.id and task.finished_at]
    walked = [casualty for casualty in scenario[Casualty].values() if casualty.walked_to_id == hospital.id]
    arrived: list[CasualtyTask | Casualty] = [*carried, *walked]
    return [record for record in arrived if hospital.beds is not None and record.beds_reported == hospital.beds]


def report_beds(scenario: Scenario, hospital: Hospital, beds: int, now: datetime) -> Draft:
    """The event that sets the free beds. It allows for all who have arrived, even if the figure is the same."""
    most = None if hospital.max_beds is None else max(hospital.max_beds, beds)
    allowed_for = [record.changed(beds_reported=None) for record in arrived_since_the_count(scenario, hospital)]
    text = f"{hospital.name} has {counted(beds, 'free bed')}"
    return Draft("hospital.beds", text, [hospital.changed(beds=beds, max_beds=most), *allowed_for], happened_at=now)
