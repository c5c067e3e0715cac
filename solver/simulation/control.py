"""What the control room of a simulated incident believes. It is built from reports alone."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, pvariance

from opsroom.solver.casualties import learning
from opsroom.solver.casualties.problem import Casualty, Problem, Responder, Task, TaskKind
from opsroom.solver.casualties.situation import Situation
from opsroom.solver.simulation.noise import Noise
from opsroom.solver.simulation.world import Job, Report

_OVERDUE_MIN = 0.5
"""How much longer a task that should have ended is expected to take."""


@dataclass
class Issued:
    """`start_min` is expected until it is reported, and `end_min` is None until it is."""

    crew: str
    hospital: str | None
    start_min: float
    length_min: float
    end_min: float | None = None


@dataclass
class Case:
    """A known casualty who is not yet at hospital, with the estimated lengths."""

    casualty: Casualty
    to_do: list[TaskKind]
    issued: dict[TaskKind, Issued] = field(default_factory=dict)
    gone: bool = False


@dataclass
class Unit:
    """A crew with no task is free at `place` from `free_min`. It is `busy` until its handover is over."""

    responder: Responder
    place: str
    free_min: float
    busy: bool = False
    going_ahead: bool = False
    open_tasks: int = 0


class Control:
    """The control room's picture of the incident. The jobs that it gives out collect in `outbox`.

    It is told how good estimates are and who chooses routes, as a real one would know.
    """

    def __init__(self, problem: Problem, noise: Noise) -> None:
        self.known = problem.model_copy(update={"casualties": []})
        self.now_min = problem.now_min
        self.cases: dict[str, Case] = {}
        self.units = {r.id: Unit(r, r.base, r.ready_min) for r in problem.responders}
        self.outbox: list[tuple[str, Job]] = []
        self.beds_taken = Counter({h.id: len(h.walk_ins_min) for h in problem.hospitals})
        self._admitted = {h.id: list(h.walk_ins_min) for h in problem.hospitals}
        self._travel = {origin: dict(row) for origin, row in problem.travel_min.items()}
        self._journeys: dict[tuple[str, str], list[float]] = defaultdict(list)
        self._estimates: dict[tuple[str, TaskKind], list[float]] = defaultdict(list)
        self._lengths: dict[tuple[str, TaskKind], list[float]] = defaultdict(list)
        self._usual: dict[tuple[str, TaskKind], tuple[float, float]] = {}
        self._handover_min = Situation(problem).handover_min
        self._error_min = noise.estimate_error_min
        self._expects_walk_ins = bool(noise.walk_in_min)
        self._journey_rule = learning.journey_median if noise.routing == "static" else learning.smoothed_journey
        self._walked, self._waited_min = 0, 0.0

    def travel_min(self, origin: str, goal: str) -> float:
        """The minutes that control expects a journey to take; infinite if there is no route."""
        minutes = 0.0 if origin == goal else self._travel.get(origin, {}).get(goal)
        return math.inf if minutes is None else minutes

    def free_units(self) -> list[Unit]:
        """The crews with no task, the longest free first."""
        free = (unit for unit in self.units.values() if not unit.busy and unit.responder.ready_min <= self.now_min)
        return sorted(free, key=lambda unit: unit.free_min)

    def ready_min(self, case: Case) -> float:
        """When the tasks issued so far should be over."""
        return self._times(case)[-1][1] if case.issued else self.now_min

    def start_min(self, unit: Unit, case: Case) -> float:
        """When the crew could start the casualty's next task."""
        there = max(unit.free_min, self.now_min) + self.travel_min(unit.place, case.casualty.site)
        return max(there, self.ready_min(case))

    def issue(self, unit: Unit, cases: Sequence[Case], hospital: str | None = None) -> None:
        """Give a free crew one casualty's next task, or several T3 to carry together."""
        start = max(self.start_min(unit, case) for case in cases)
        ride = cases[0].casualty.id if len(cases) > 1 else ""
        for case in cases:
            casualty = case.casualty
            kind = case.to_do.pop(0)
            if hospital:
                length = self.known.load_min + self.travel_min(casualty.site, hospital)
            else:
                length = self._length_min(casualty, kind)
            if self._may_walk(case):
                self._waited_min += self.now_min - casualty.found_min
            if hospital and casualty.triage != "dead":
                self.beds_taken[hospital] += 1
            case.issued[kind] = Issued(unit.responder.id, hospital, start, length)
            self.outbox.append((unit.responder.id, Job(casualty.site, casualty.id, kind, hospital, self.now_min, ride)))
        unit.busy = True
        unit.open_tasks = len(cases)
        unit.place = cases[0].casualty.site
        unit.free_min = start

    def send_ahead(self, unit: Unit, site: str) -> None:
        """Send a free crew to wait at a site."""
        if unit.place != site and not unit.going_ahead:
            unit.going_ahead = True
            unit.place, unit.free_min = site, self.now_min + self.travel_min(unit.place, site)
            self.outbox.append((unit.responder.id, Job(site)))

    def found(self, casualty: Casualty) -> None:
        """Take note of a newly reported casualty."""
        self.cases[casualty.id] = Case(casualty, [*casualty.lengths, "transport"])
        for kind, minutes in casualty.lengths.items():
            self._estimates[casualty.site, kind].append(minutes)
            self._usual.pop((casualty.site, kind), None)

    def hear(self, report: Report) -> None:
        """Update what control believes from one report."""
        case = self.cases.get(report.casualty)
        if report.news == "arrived":
            self._learn_journey(report)
            if (unit := self.units[report.crew]).going_ahead and unit.place == report.place:
                unit.free_min = report.minute
                unit.going_ahead = False
        elif report.news == "cleared":
            self.units[report.crew].busy = False
        elif report.news == "walked_in":
            self._admitted[report.place].append(report.minute)
            self.beds_taken[report.place] += 1
        elif case and report.job:
            self._hear_of_task(case, report.job.kind, report)
        elif case and report.news == "gone":
            self._hear_gone(case, report.minute)
        elif case and report.triage:
            case.casualty = case.casualty.model_copy(update={"triage": report.triage, "triaged_min": report.minute})
            case.to_do = [kind for kind in case.to_do if kind == "transport" or kind in case.casualty.lengths]

    def problem(self) -> Problem:
        """What is left to plan. Those already at hospital appear only as beds taken."""
        cases = [case for case in self.cases.values() if not case.gone]
        fixed = []
        crews = []
        for case in cases:
            for (kind, task), (start, end) in zip(case.issued.items(), self._times(case), strict=True):
                where = {"casualty": case.casualty.id, "responder": task.crew, "hospital": task.hospital}
                fixed.append(Task(kind=kind, start_min=start, end_min=end, **where))
        for unit in self.units.values():
            ready_min = 0.0 if unit.busy and unit.free_min <= self.now_min else unit.free_min
            crews.append(unit.responder.model_copy(update={"base": unit.place, "ready_min": ready_min}))
        waiting_min = sum(self.now_min - case.casualty.found_min for case in cases if self._may_walk(case))
        walk_ins = learning.walk_in_rate(self._walked, self._waited_min + waiting_min)
        changes = {
            "casualties": [self._as_planned(case) for case in cases],
            "responders": crews,
            "hospitals": [h.model_copy(update={"walk_ins_min": self._admitted[h.id]}) for h in self.known.hospitals],
            "travel_min": self._travel,
            "now_min": self.now_min,
            "fixed": fixed,
            "walk_in_per_min": walk_ins if self._expects_walk_ins else self.known.walk_in_per_min,
        }
        return self.known.model_copy(update=changes)

    def _times(self, case: Case) -> list[tuple[float, float]]:
        times, ready = [], 0.0
        for task in case.issued.values():
            start = max(task.start_min, ready)
            end = start + task.length_min
            ready = task.end_min or (end if end >= self.now_min else self.now_min + _OVERDUE_MIN)
            times.append((min(start, ready), ready))
        return times

    def _as_planned(self, case: Case) -> Casualty:
        if not self._error_min or len(case.to_do) < 2:
            return case.casualty
        lengths = {f"{kind}_min": self._length_min(case.casualty, kind) for kind in case.to_do[:-1]}
        return case.casualty.model_copy(update=lengths)

    def _length_min(self, casualty: Casualty, kind: TaskKind) -> float:
        key = (casualty.site, kind)
        estimate = getattr(casualty, f"{kind}_min")
        if not self._error_min:
            return estimate
        if key not in self._usual:
            seen = self._estimates[key]
            self._usual[key] = learning.site_lengths(fmean(seen), pvariance(seen) or 1.0, self._lengths[key])
        return learning.task_length(estimate, self._error_min**2, *self._usual[key])

    def _may_walk(self, case: Case) -> bool:
        return case.casualty.triage == "T3" and not case.casualty.rescue_min and not case.issued

    def _hear_gone(self, case: Case, minute: float) -> None:
        if not case.gone and not case.casualty.rescue_min:
            self._walked += 1
            self._waited_min += (minute - case.casualty.found_min) * self._may_walk(case)
        case.gone, case.to_do = True, []

    def _hear_of_task(self, case: Case, kind: TaskKind, report: Report) -> None:
        task = case.issued[kind]
        site = case.casualty.site
        if report.news == "started":
            task.start_min = report.minute
            return
        unit = self.units[report.crew]
        unit.open_tasks -= 1
        handover_min = self._handover_min(task.hospital) if task.hospital and report.news == "finished" else 0
        if not unit.open_tasks:
            unit.place = report.place
            unit.free_min = report.minute + handover_min
            unit.busy = handover_min > 0
            unit.going_ahead = False
        task.start_min = report.minute - report.took_min
        task.end_min = report.minute
        if report.news == "refused":
            self._hear_gone(case, report.minute)
            if task.hospital:
                self.beds_taken[task.hospital] -= 1
        elif task.hospital:
            if not unit.open_tasks:
                self._learn_journey(replace(report, took_min=max(report.took_min - self.known.load_min, 0)))
            if self.cases.pop(report.casualty).casualty.triage != "dead":
                self._admitted[task.hospital].append(report.minute)
        else:
            self._lengths[site, kind].append(report.took_min)
            self._usual.pop((site, kind), None)

    def _learn_journey(self, report: Report) -> None:
        if report.took_min and (mapped := self.known.travel_min[report.origin].get(report.place)):
            seen = self._journeys[report.origin, report.place]
            seen.append(report.took_min)
            self._travel[report.origin][report.place] = self._journey_rule(mapped, seen)
