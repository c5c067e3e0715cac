"""A mass-casualty incident as it really unfolds. Jobs go in and reports come out; no planner sees anything else.

The whole state is plain data, so that an exercise can be saved and taken up again.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal

from opsroom.solver.casualties.problem import TASK_KINDS, Casualty, Decline, Hospital, TaskKind, Triage
from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.noise import Noise
from opsroom.solver.simulation.person import Person, Work, assess, draw_person
from opsroom.solver.simulation.traffic import Traffic, Trip

News = Literal["found", "triaged", "started", "finished", "arrived", "cleared", "refused", "gone", "walked_in"]
Happening = Literal["find", "leave", "walk_in", "wake", "arrive", "finish", "clear"]


@dataclass(frozen=True)
class Job:
    """A task, or with no casualty an order to go to the site and stand by.

    Transports that name the same `ride`, and are given to one crew one after another, are made together.
    """

    site: str
    casualty: str = ""
    kind: TaskKind = "transport"
    hospital: str | None = None
    issued_min: float = 0.0
    ride: str = ""


@dataclass(frozen=True)
class Report:
    """`minute` is when it happened, which may be well before it is heard.

    A crew that has `arrived`, `finished` or `refused` a job is at `place`. `took_min` is the journey from `origin`,
    or the length of the task. A crew has `cleared` the hospital once its handover is over.
    """

    news: News
    minute: float
    casualty: str = ""
    triage: Triage | None = None
    crew: str = ""
    job: Job | None = None
    origin: str = ""
    place: str = ""
    took_min: float = 0.0
    why: Literal["", "gone", "no_route", "not_ready"] = ""


@dataclass
class Crew:
    """A busy crew is on a `trip`, or at work on the job that it is `doing`, or both in a transport.

    `sharing` holds the other transports of that ride.
    """

    id: str
    place: str
    ready_min: float
    jobs: list[Job] = field(default_factory=list)
    trip: Trip | None = None
    doing: Job | None = None
    sharing: list[Job] = field(default_factory=list)


@dataclass
class World:
    """The true state of the casualties, crews, hospitals and roads."""

    luck: KeyedRandom
    noise: Noise
    traffic: Traffic
    decline: Decline = field(default_factory=Decline)
    walk_in_decay_per_min: float = 0.2
    now_min: float = 0.0
    people: dict[str, Person] = field(default_factory=dict)
    crews: dict[str, Crew] = field(default_factory=dict)
    hospitals: dict[str, Hospital] = field(default_factory=dict)
    agenda: list[tuple[float, int, Happening, str]] = field(default_factory=list)
    post: list[tuple[float, int, Report]] = field(default_factory=list)
    serial: int = 0
    rounds: int = 0
    load_min: float = 0.0
    handover_min: float = 0.0

    def add_casualty(self, casualty: Casualty, hurt_min: float, known: bool = False) -> Person:
        """Someone hurt now or later. One already `known` to control does not have to be found."""
        found_min = hurt_min + (0 if known else self.luck.exponential(self.noise.finding_min, "found", casualty.id))
        person = draw_person(casualty, hurt_min, found_min, self.decline, self.noise, self.luck)
        self.people[person.id] = person
        if known:
            self._leave_alone(person)
        else:
            self._plan(max(found_min, self.now_min), "find", person.id)
        return person

    def add_crew(self, id: str, place: str, ready_min: float) -> None:
        """Add a crew that is free at a place from `ready_min`."""
        self.crews[id] = Crew(id, place, ready_min)
        self._plan(max(ready_min, self.now_min), "wake", id)

    def give(self, crew_id: str, job: Job) -> None:
        """Give a crew a job, to do after those that it already has."""
        self.crews[crew_id].jobs.append(job)
        self._plan(self.now_min, "wake", crew_id)

    def withdraw(self, crew_id: str, job: Job) -> None:
        """Take back a job. A journey or a task that has begun is seen through."""
        if job in (jobs := self.crews[crew_id].jobs):
            jobs.remove(job)
            for other in self.crews:
                self._plan(self.now_min, "wake", other)

    @property
    def next_min(self) -> float:
        """When something next happens or is heard, rounds of triage aside; infinite once all is still."""
        return min(self.agenda[0][0] if self.agenda else math.inf, self.post[0][0] if self.post else math.inf)

    def advance(self, until_min: float) -> list[Report]:
        """Run on, and return the reports that have reached control by then."""
        while True:
            round_min = (self.rounds + 1) * self.noise.retriage_min or math.inf
            if self.agenda and self.agenda[0][0] <= min(until_min, round_min):
                self.now_min, _, happening, subject = heapq.heappop(self.agenda)
                getattr(self, f"_{happening}")(subject)
            elif round_min <= until_min:
                self.now_min, self.rounds = max(self.now_min, round_min), self.rounds + 1
                self._triage_round()
            else:
                break
        self.now_min = max(self.now_min, until_min)
        heard = []
        while self.post and self.post[0][0] <= until_min:
            heard.append(heapq.heappop(self.post)[2])
        return heard

    def _plan(self, minute: float, happening: Happening, subject: str) -> None:
        self.serial += 1
        heapq.heappush(self.agenda, (minute, self.serial, happening, subject))

    def _send(self, report: Report, heard_min: float | None = None) -> None:
        """With no time given it is heard at once, as when a crew calls for its next job."""
        self.serial += 1
        heapq.heappush(self.post, (self.now_min if heard_min is None else heard_min, self.serial, report))

    def _after_delay(self, *key: object) -> float:
        return self.now_min + self.luck.exponential(self.noise.report_min, "report", *key)

    def _tell_of(self, person: Person, news: News, occasion: object = "", place: str = "") -> None:
        draw = self.luck.uniform("triage", person.id, occasion)
        triage = assess(person.health(self.now_min), self.noise.triage_error, draw)
        if news != "found" or self.noise.finding_min:
            person.heard_min = max(person.heard_min, self._after_delay(person.id, news, occasion))
        report = Report(news, self.now_min, person.id, triage, place=place)
        self._send(report, max(person.heard_min, self.now_min))

    def _find(self, id: str) -> None:
        self._tell_of(self.people[id], "found")
        self._leave_alone(self.people[id])

    def _triage_round(self) -> None:
        for person in self.people.values():
            if person.at_scene and person.found_min < self.now_min:
                self._tell_of(person, "triaged", self.rounds)

    def _leave_alone(self, person: Person) -> None:
        if self.noise.walk_in_min and not person.is_trapped(self.now_min) and person.health(self.now_min) == "T3":
            self._plan(
                self.now_min + self.luck.exponential(self.noise.walk_in_min, "leave", person.id), "leave", person.id
            )

    def _leave(self, id: str) -> None:
        person = self.people[id]
        minutes = {h: m for h in self.hospitals if (m := self.traffic.mapped_min(person.site, h)) < math.inf}
        if not minutes or not person.at_scene or "treat" in person.work:
            return
        nearest = min(minutes.values())
        pull = {h: math.exp(-self.walk_in_decay_per_min * (m - nearest)) for h, m in minutes.items()}
        person.left_min, person.hospital = self.now_min, self.luck.pick(pull, "walk to", id)
        self._plan(self.now_min + self.traffic.link_min(person.site, person.hospital), "walk_in", id)
        self._tell_of(person, "gone")

    def _walk_in(self, id: str) -> None:
        person = self.people[id]
        person.arrived_min = self.now_min
        self._tell_of(person, "walked_in", place=person.hospital or "")

    def _wake(self, id: str) -> None:
        """Take up the next job, if the crew is free and the job can start."""
        crew = self.crews[id]
        while crew.jobs and not crew.trip and not crew.doing and crew.ready_min <= self.now_min:
            self._put_the_unready_first(crew)
            job = crew.jobs[0]
            if crew.place != job.site:
                self._set_out(crew, job)
            elif not job.casualty:
                crew.jobs.pop(0)
            elif not (person := self.people[job.casualty]).at_scene or job.kind in person.work:
                self._refuse(crew, "gone")
            elif not (needed := self._comes_first(person, job.kind)):
                self._start(crew, job, person)
            elif all(kind in person.work or self._is_given(person, kind) for kind in needed):
                return
            else:
                self._refuse(crew, "not_ready")

    def _ride(self, crew: Crew) -> list[Job]:
        """The crew's next job, with any that share its ride."""
        first = crew.jobs[0]
        return list(takewhile(lambda job: job.ride == first.ride, crew.jobs)) if first.ride else [first]

    def _put_the_unready_first(self, crew: Crew) -> None:
        """A shared ride starts only once each of its casualties is ready, or has been given up."""

        def is_ready(job: Job) -> bool:
            person = self.people[job.casualty]
            return person.at_scene and not self._comes_first(person, job.kind)

        if len(ride := self._ride(crew)) > 1:
            crew.jobs[: len(ride)] = sorted(ride, key=is_ready)

    def _comes_first(self, person: Person, kind: TaskKind) -> list[TaskKind]:
        """The earlier tasks that have not ended. Those that only the living need lapse with death, unless given."""
        dead = person.health(self.now_min) == "dead"
        return [
            earlier
            for earlier in TASK_KINDS[: TASK_KINDS.index(kind)]
            if earlier in person.lengths and not person.has_had(earlier, self.now_min)
            if not dead or earlier == "rescue" or earlier in person.work or self._is_given(person, earlier)
        ]

    def _is_given(self, person: Person, kind: TaskKind) -> bool:
        return any(job.casualty == person.id and job.kind == kind for c in self.crews.values() for job in c.jobs)

    def _refuse(self, crew: Crew, why: Literal["gone", "no_route", "not_ready"]) -> None:
        job = crew.jobs.pop(0)
        self._send(Report("refused", self.now_min, job.casualty, crew=crew.id, job=job, place=crew.place, why=why))
        self._wake_those_waiting_for(job.casualty)

    def _set_out(self, crew: Crew, job: Job) -> None:
        errand = f"{job.kind} {job.casualty}" if job.casualty else crew.id
        crew.trip = self.traffic.drive(crew.id, crew.place, job.site, errand)
        if crew.trip:
            self._plan(self.now_min + crew.trip.minutes, "arrive", crew.id)
        else:
            self._refuse(crew, "no_route")

    def _arrive(self, id: str) -> None:
        crew = self.crews[id]
        trip, origin = crew.trip, crew.place
        assert trip
        self.traffic.learn(id, trip)
        crew.place, crew.trip = trip.route[-1], None
        report = Report("arrived", self.now_min, crew=id, origin=origin, place=crew.place, took_min=trip.minutes)
        has_task = any(job.casualty for job in crew.jobs)
        self._send(report, self._after_delay(id, origin, crew.place) if has_task else None)
        self._wake(id)

    def _start(self, crew: Crew, job: Job, person: Person) -> None:
        if job.kind == "transport":
            crew.trip = self.traffic.drive(crew.id, job.site, job.hospital or "", f"carry {person.id}")
            if not crew.trip:
                self._refuse(crew, "no_route")
                return
        minutes = self.load_min + crew.trip.minutes if crew.trip else person.lengths.get(job.kind, 1.0)
        ride = self._ride(crew)
        del crew.jobs[: len(ride)]
        crew.doing, *crew.sharing = ride
        self._plan(self.now_min + minutes, "finish", crew.id)
        for begun in ride:
            person = self.people[begun.casualty]
            person.hospital = begun.hospital or person.hospital
            person.work[job.kind] = Work(crew.id, begun.issued_min, self.now_min, self.now_min + minutes)
            report = Report("started", self.now_min, person.id, crew=crew.id, job=begun)
            self._send(report, self._after_delay(person.id, job.kind))

    def _finish(self, id: str) -> None:
        crew = self.crews[id]
        assert crew.doing
        jobs = [crew.doing, *crew.sharing]
        crew.doing = None
        crew.sharing = []
        if crew.trip:
            self._reach_hospital(crew, crew.trip)
        for job in jobs:
            person = self.people[job.casualty]
            if job.kind == "transport":
                person.arrived_min = self.now_min
            took = self.now_min - person.work[job.kind].start_min
            self._send(Report("finished", self.now_min, person.id, None, id, job, job.site, crew.place, took))
            if job.kind == "rescue":
                self._leave_alone(person)
                if self.noise.retriage_min:
                    self._tell_of(person, "triaged", "freed")
        self._wake(id)
        for job in jobs:
            self._wake_those_waiting_for(job.casualty)

    def _reach_hospital(self, crew: Crew, trip: Trip) -> None:
        self.traffic.learn(crew.id, trip)
        crew.place = trip.route[-1]
        crew.trip = None
        hospital = self.hospitals.get(crew.place)
        handover_min = hospital.handover_min if hospital and hospital.handover_min is not None else self.handover_min
        if handover_min:
            crew.ready_min = self.now_min + handover_min
            self._plan(crew.ready_min, "clear", crew.id)

    def _clear(self, id: str) -> None:
        self._send(Report("cleared", self.now_min, crew=id, place=self.crews[id].place))
        self._wake(id)

    def _wake_those_waiting_for(self, casualty: str) -> None:
        for crew in self.crews.values():
            if crew.jobs and crew.jobs[0].casualty == casualty:
                self._plan(self.now_min, "wake", crew.id)


def new_world(seed: int, noise: Noise, decline: Decline) -> World:
    """An empty world whose draws all follow from the seed."""
    luck = KeyedRandom(seed)
    return World(luck, noise, Traffic(luck, noise), decline)
