"""Running the hidden world on, beside a scenario. Live exercises and the debrief's replays both go through here."""

import math
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from opsroom.dashboard.exercise import injects, orders, reports
from opsroom.dashboard.exercise.script import Inject, Outbreak, Script
from opsroom.dashboard.exercise.stage import Stage
from opsroom.dashboard.exercise.truth import Exercise, new_truth
from opsroom.data.fires.work import progress
from opsroom.data.fleet.events import report_arrival
from opsroom.data.geography.travel import travel
from opsroom.data.hazards.events import report_incident
from opsroom.data.hazards.problem import hazard_problem, located
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.fires import FireProgress
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order
from opsroom.data.records.resources import Depot, Hospital
from opsroom.data.records.sites import Chemical, Site
from opsroom.data.response.events import close_incident
from opsroom.errors import UserError
from opsroom.solver import hazard
from opsroom.solver.fires.damage import WORK_H
from opsroom.solver.simulation.fireground import Change, Fire
from opsroom.solver.simulation.noise import Noise

_BURNS_FROM_NFPA = 2
_PROGRESS_TOLERANCE = 0.05


class Play:
    """`stage` gathers the events. `took_orders` says whether the players have changed the world since it was loaded."""

    def __init__(self, exercise: Exercise, scenario: Scenario) -> None:
        self.truth, self.script, self.opening = exercise
        self.stage, self.ground = Stage(scenario), self.truth.true_scenario(self.opening)
        self.took_orders = False
        self._mapped: object = None

    @classmethod
    def begin(cls, opening: Scenario, script: Script, started_at: datetime, noise: Noise, seed: int) -> "Play":
        play = cls(Exercise(new_truth(opening, started_at, noise, seed), script, opening), opening)
        orders.take_in(play.truth, opening)
        play._find_threats()
        play.run_to(0)
        play.truth.first_order_min = None
        return play

    @property
    def now(self) -> datetime:
        return self.truth.moment(self.truth.now_min)

    def run_to(self, minute: float) -> None:
        """Each new order takes effect from when it was given, if the world has not already passed that."""
        truth, scenario = self.truth, self.stage.scenario
        added = orders.take_in(truth, scenario)
        truth.by_hand += added
        withdrawn, passing = orders.drop_withdrawn(truth, scenario), orders.new_orders(truth, scenario, self.opening)
        self.took_orders |= bool(added or withdrawn or passing)
        self._correct_records()
        self.draw_map()
        for given_at, pass_on in passing:
            if (given_min := min(truth.minute(given_at), minute)) > truth.now_min:
                self._advance(given_min)
            if truth.first_order_min is None:
                truth.first_order_min = truth.now_min
            self.write(pass_on())
        self._advance(max(minute, truth.now_min))

    def inject(self, inject: Inject) -> None:
        truth = self.truth
        truth.fired.append(inject.changed(at_min=truth.now_min))
        for casualty in injects.casualties_of(inject, truth, self.ground) if isinstance(inject, Outbreak) else ():
            truth.world.add_casualty(casualty, truth.now_min)
        if draft := injects.event_of(inject, truth, self.ground, self.stage.scenario):
            self._happen(draft)

    def write(self, draft: Draft | None, join: bool = False) -> None:
        """The players may have changed their records so that an event no longer fits. The world goes on regardless."""
        with suppress(UserError):
            if draft:
                self.stage.write(replace(draft, happened_at=draft.happened_at or self.now), join)

    def _advance(self, until_min: float) -> None:
        truth, heard = self.truth, []
        while True:
            fired = {inject.id for inject in truth.fired}
            due = next((i for i in self.script.in_order if i.id not in fired and i.at_min is not None), None)
            due_min = math.inf if due is None or due.at_min is None else max(due.at_min, truth.now_min)
            change = truth.fireground.advance(stop_min := min(until_min, due_min))
            heard += truth.world.advance(change.minute if change else stop_min)
            if change:
                self._announce(change)
            elif due and due_min <= until_min:
                self.inject(due)
            else:
                return reports.deliver(truth, self.stage, heard)

    def _happen(self, draft: Draft) -> None:
        """Something that is so, and that the players are told."""
        truth = self.truth
        truth.ground += draft.changes()
        self.ground = truth.true_scenario(self.opening)
        for record in draft.put:
            if isinstance(record, Incident) and record.type == "fire":
                truth.fireground.fires[record.id] = Fire(record.site_id, record.severity, truth.now_min)
        self.write(draft)
        self.draw_map()
        self._find_threats()

    def _announce(self, change: Change) -> None:
        scenario, fireground = self.stage.scenario, self.truth.fireground
        if change.what == "arrived":
            if trip := fireground.vehicles[change.id].trip:
                self.truth.world.traffic.learn(change.id, trip)
            if order := scenario[Order].get(change.id):
                self.write(report_arrival(scenario, [order], self.now), join=True)
        elif change.what == "caught":
            fields = {"site_id": change.id, "severity": "negligible", "notes": "Spread from a fire upwind."}
            id = f"spread_{self.truth.opening}_{change.id}"[:200]
            self._happen(report_incident(self.ground, id=id, started_at=self.now, **fields))
        else:
            self._find_threats()
            if (incident := scenario[Incident].get(change.id)) and incident.is_open:
                closing, mode = close_incident(scenario, incident, self.now), fireground.fires[change.id].damage(0)
                self.write(replace(closing, text=f"The fire is out, with damage mode {mode}. {closing.text}"))

    def _correct_records(self) -> None:
        """An incident does not go away because its record does, nor a fire go out because it is written off."""
        for key, true in self.ground[Incident].items():
            recorded, fire = self.stage.scenario[Incident].get(key), self.truth.fireground.fires.get(key)
            burning = fire is not None and fire.out_min is None
            if not recorded and (burning or (not fire and true.is_open)):
                self.write(Draft("incident.reported", f"{true.name} is still going on", [true]))
            elif recorded and burning and (recorded.closed_at or recorded.severity != true.severity):
                restored = recorded.changed(closed_at=None, severity=true.severity)
                self.write(
                    Draft("incident.reopened", f"{recorded.name} is still burning ({true.severity})", [restored])
                )
            elif recorded and fire and burning:
                self._correct_progress(recorded, fire)

    def _correct_progress(self, incident: Incident, fire: Fire) -> None:
        believed, needed_h = progress(self.stage.scenario, incident, self.now), WORK_H[fire.severity]
        if abs(min(believed.work_done_h, needed_h) - fire.work_done_h) > _PROGRESS_TOLERANCE * needed_h:
            report = FireProgress(id=incident.id, at=self.now, work_done_h=round(fire.work_done_h, 1))
            text = f"{incident.name} is {fire.work_done_h / needed_h:.0%} of the way to being out"
            self.write(Draft("fire.progress", text, [report]))

    def draw_map(self) -> None:
        """Journeys go by the true roads, between the true positions of places that the exercise knows."""
        scenario, places = self.stage.scenario, dict[str, Place]()
        sites = {order.site_id for order in scenario[Order].values()}
        sites |= {vehicle.target for vehicle in self.truth.fireground.vehicles.values()}
        for source in (scenario, self.ground):
            places |= {key: located(source, incident) for key, incident in source[Incident].items()}
            places |= {key: site for key, site in source[Site].items() if key in sites}
            places |= {**source[Hospital], **source[Depot]}
        if self._mapped != (layout := (len(self.truth.ground), list(places))):
            rows = travel(self.ground).minutes(list(places.values()), list(places.values())).tolist()
            by_origin = zip(places, rows, strict=True)
            self.truth.world.traffic.mapped = {key: dict(zip(places, row, strict=True)) for key, row in by_origin}
            self._mapped = layout

    def _find_threats(self) -> None:
        """By the hazard model, from the true wind and fires. Only a site with something to burn can catch, once."""
        ground, fireground = self.ground, self.truth.fireground
        fires = [fire.site or key for key, fire in fireground.burning.items() if key in ground[Incident]]
        problem = hazard_problem(ground).model_copy(update={"incidents": tuple(dict.fromkeys(fires))})
        burnt = {fire.site for key, fire in fireground.fires.items() if key in ground[Incident]}
        downwind = [ground[Site].get(index.id) for index in hazard.solve(problem).sites if index.threatened_by]
        fireground.threatened = [
            site.id
            for site in downwind
            if site and site.id not in burnt
            if any(ground[Chemical][stock.chemical_id].fire >= _BURNS_FROM_NFPA for _, stock in site.stocks)
        ]
