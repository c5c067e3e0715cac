"""What a problem's fixed tasks, pins and routes leave open to plan."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from opsroom.solver.casualties.problem import Casualty, Obstacle, Problem, Responder, Task, TaskKind, can_do


class Position(NamedTuple):
    """Where a crew is free, and from when."""

    place: str
    minute: float


class Situation:
    """Answers questions about a problem that the search and the evaluator share."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.casualties = {c.id: c for c in problem.casualties}
        self.hospitals = {h.id: h for h in problem.hospitals}
        self.responders = {r.id: r for r in problem.responders}
        self.pins = {(p.casualty, p.kind): p for p in problem.pins}
        self.horizon_min = max(problem.horizon_min, problem.now_min)
        self.fixed: dict[str, dict[TaskKind, Task]] = defaultdict(dict)
        for task in problem.fixed:
            self.fixed[task.casualty][task.kind] = task

    def travel(self, origin: str, goal: str) -> float:
        """The minutes between two places; infinite where there is no route."""
        minutes = self.problem.travel_min.get(origin, {}).get(goal)
        if minutes is None:
            return 0.0 if origin == goal else math.inf
        return minutes

    def end_place(self, task: Task) -> str:
        """Where the crew is when the task ends."""
        return task.hospital if task.kind == "transport" and task.hospital else self.casualties[task.casualty].site

    def handover_min(self, hospital: str) -> float:
        """How long a crew is held at this hospital."""
        own = self.hospitals[hospital].handover_min
        return self.problem.handover_min if own is None else own

    def free_after(self, task: Task) -> Position:
        """Where and when the task, with any handover, leaves its crew free."""
        place = self.end_place(task)
        return Position(place, task.end_min + (self.handover_min(place) if task.kind == "transport" else 0))

    @cached_property
    def free(self) -> dict[str, Position]:
        """Where and when each responder can take up planned work."""
        free = {r.id: Position(r.base, r.ready_min) for r in self.problem.responders}
        busy_until = {r.id: r.ready_min for r in self.problem.responders}
        for task in self.problem.fixed:
            if task.responder in free and task.end_min > busy_until[task.responder]:
                busy_until[task.responder] = task.end_min
                free[task.responder] = self.free_after(task)
        return {name: Position(place, max(minute, self.problem.now_min)) for name, (place, minute) in free.items()}

    @cached_property
    def nearest_hospital_min(self) -> dict[str, float]:
        """The minutes from each site to its nearest hospital; 0 where none can be reached."""
        sites = {c.site for c in self.problem.casualties}
        nearest = {site: min((self.travel(site, h) for h in self.hospitals), default=math.inf) for site in sites}
        return {site: minutes if minutes < math.inf else 0.0 for site, minutes in nearest.items()}

    def open_kinds(self, casualty: Casualty) -> list[TaskKind]:
        """The casualty's tasks that are not yet fixed, in order."""
        fixed = self.fixed[casualty.id]
        return [] if "transport" in fixed else [*(kind for kind in casualty.lengths if kind not in fixed), "transport"]

    def ready_min(self, casualty: Casualty) -> float:
        """The earliest start of the casualty's first open task."""
        return max(self.problem.now_min, casualty.found_min, *(t.end_min for t in self.fixed[casualty.id].values()))

    def soonest_min(self, casualty: Casualty) -> float:
        """When the casualty would reach the nearest hospital with no waiting at all. Delay counts from then."""
        lengths = casualty.lengths
        for kind, task in self.fixed[casualty.id].items():
            if kind != "transport":
                lengths[kind] = task.end_min - task.start_min
        return casualty.found_min + (
            sum(lengths.values()) + self.problem.load_min + self.nearest_hospital_min[casualty.site]
        )

    def spared_min(self, casualty: Casualty) -> float:
        """What to take off the end of the rescue to get the minutes of decline."""
        if stabilised := self.fixed[casualty.id].get("pre_rescue"):
            return casualty.assessed_min + max(stabilised.end_min - max(stabilised.start_min, casualty.assessed_min), 0)
        return casualty.assessed_min + casualty.pre_rescue_min

    def mismatch_min(self, casualty: Casualty, hospital: str) -> float:
        """The minutes of delay that this hospital counts as, if it lacks the casualty's specialty."""
        if casualty.triage == "dead" or not casualty.needs or casualty.needs in self.hospitals[hospital].specialties:
            return 0.0
        return getattr(self.problem.mismatch_min, casualty.triage)

    def crews_for(self, casualty: Casualty, kind: TaskKind) -> list[Responder]:
        """The pinned crew, or else every crew that can do the task."""
        pin = self.pins.get((casualty.id, kind))
        if pin and pin.responder is not None:
            return [self.responders[pin.responder]]
        return [r for r in self.problem.responders if can_do(r.kind, kind, casualty.triage)]

    def hospitals_for(self, casualty: Casualty) -> list[str]:
        """The hospitals to which the casualty may be taken."""
        pin = self.pins.get((casualty.id, "transport"))
        if pin and pin.hospital is not None:
            allowed = [pin.hospital]
        else:
            allowed = [h.id for h in self.problem.hospitals if not h.on_divert]
        return [name for name in allowed if self.travel(casualty.site, name) < math.inf]

    def obstacle(self, casualty: Casualty, kind: TaskKind) -> Obstacle | None:
        """Why a plan may leave this task out, if it may."""
        if not self.crews_for(casualty, kind):
            return "no_crew"
        if kind == "transport" and not self.hospitals_for(casualty):
            return "no_hospital"
        return "no_route" if casualty.site in self._cut_off else None

    @cached_property
    def _cut_off(self) -> set[str]:
        """The sites that cannot be reached from some place where a crew may be."""
        places = {*self.nearest_hospital_min, *self.hospitals, *(position.place for position in self.free.values())}
        return {s for s in self.nearest_hospital_min if any(self.travel(place, s) == math.inf for place in places)}

    @cached_property
    def walkers(self) -> dict[str, tuple[float, str]]:
        """When each free, unattended T3 is expected to give up waiting, and for which hospital.

        A site's n of them take the n evenly spaced quantiles of the exponential wait, and share the hospitals in
        proportion to their pull. So the numbers are the expected ones, though nobody knows who will be who.
        """
        problem = self.problem
        waiting = defaultdict(list)
        for c in problem.casualties if problem.walk_in_per_min else ():
            if c.triage == "T3" and not c.rescue_min and not self.fixed[c.id]:
                waiting[c.site].append(c)
        walkers = {}
        for site, group in waiting.items():
            beyond = {h: self.travel(site, h) - self.nearest_hospital_min[site] for h in self.hospitals}
            pull = {h: math.exp(-problem.walk_in_decay_per_min * m) for h, m in beyond.items() if m < math.inf}
            sent = dict.fromkeys(pull, 0.5)
            for n, casualty in enumerate(group if pull else ()):
                hospital = max(pull, key=lambda h: pull[h] / sent[h])
                sent[hospital] += 1
                wait = -math.log(1 - (n + 0.5) / len(group)) / problem.walk_in_per_min
                walkers[casualty.id] = (self.ready_min(casualty) + wait, hospital)
        return walkers
