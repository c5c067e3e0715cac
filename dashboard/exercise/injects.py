"""What each kind of inject does: the event that the players see, and the casualties whom they have yet to find."""

from opsroom.dashboard.exercise.script import Closure, Inject, Message, Outbreak, Reinforcement, WindShift
from opsroom.dashboard.exercise.truth import Truth
from opsroom.data.casualties.events import add_responders
from opsroom.data.geography.events import change_roads, reopen_roads
from opsroom.data.hazards.events import report_incident, set_wind
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import CasualtySettings
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Depot
from opsroom.data.records.roads import RoadChange
from opsroom.solver.casualties import Casualty


def event_of(inject: Inject, truth: Truth, ground: Scenario, scenario: Scenario) -> Draft | None:
    """`ground` is the true scenario, and `scenario` the players'."""
    match inject:
        case Outbreak() if inject.place_id not in ground[Incident]:
            fields = inject.model_dump(include={"lat", "lon", "type", "severity"})
            started_at = truth.moment(truth.now_min)
            return report_incident(
                ground, id=_id(truth, inject), site_id=inject.place_id, started_at=started_at, **fields
            )
        case WindShift():
            return set_wind(inject.wind)
        case Closure(reopen=False):
            return change_roads(ground, inject.stretches(ground))
        case Closure():
            stretches = set(inject.stretches(ground))
            closed = [change for change in ground[RoadChange].values() if change.road in stretches]
            return reopen_roads(closed) if closed else None
        case Reinforcement():
            added = add_responders(scenario, inject.crew, inject.count, ground[Depot][inject.depot_id])
            crews = [crew.changed(id=_id(truth, inject, n)) for n, crew in enumerate(added.put)]
            return Draft(added.kind, added.text, crews)
        case Message():
            return Draft("journal.entry", inject.text)
    return None


def casualties_of(inject: Outbreak, truth: Truth, ground: Scenario) -> list[Casualty]:
    """Half of the trapped need stabilising first, as in Wilson (2015)."""
    usual, luck, people = ground.one(CasualtySettings), truth.world.luck, []
    site = inject.place_id if inject.place_id in ground[Incident] else _id(truth, inject)
    for triage, (hurt, trapped) in inject.counts.items():
        for n in range(hurt):
            id = _id(truth, inject, triage, n)
            casualty = Casualty(
                id=id,
                site=site,
                triage=triage,
                pre_rescue_min=usual.pre_rescue_min * (n < trapped // 2),
                rescue_min=usual.rescue_min * (n < trapped),
                treat_min=usual.treat_min * (luck.uniform("treat", id) < inject.treated_share),
                needs="burns" if luck.uniform("burns", id) < inject.burns_share else None,
            )
            people.append(casualty)
    return people


def _id(truth: Truth, inject: Inject, *key: object) -> str:
    """Players see ids, so one must be the same in every replay and yet say nothing of the script."""
    return f"{int(truth.world.luck.uniform('id', inject.id, *key) * 2**48):012x}"
