"""The three ways of running a simulated incident. Each is asked, whenever there is news, to give free crews work."""

import math
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Container, Iterable
from itertools import islice

from opsroom.solver.casualties import Hospital, Task, replan
from opsroom.solver.casualties.problem import DONE_BY, SOONEST_BANDS_MIN, TRIAGES, can_do
from opsroom.solver.simulation.control import Case, Control, Unit

_REPLAN_WHILE_TRAPPED_MIN = 1 / 3
_REPLAN_AFTER_MIN = 3.0
_FIRST_PLAN_EFFORT = 30


class Unaided:
    """The unaided rule, applied as each crew comes free. The solver's own version plans a whole incident ahead."""

    wake_min = math.inf
    """When the policy wants to be asked again, news or none."""

    def __init__(self, control: Control) -> None:
        self.control = control

    def act(self) -> None:
        """Give work to the crews that are free."""
        self._by_rule(self.control.free_units())

    def _by_rule(self, units: list[Unit], reserved: Container[str] = ()) -> None:
        """A task that is given out opens the casualty's next, so the crews left over are asked again."""
        cases = [case for key, case in self.control.cases.items() if case.to_do and key not in reserved]
        while cases and units:
            wanted = {crew for kind in {case.to_do[0] for case in cases} for crew in DONE_BY[kind]}
            if not any(self._take(unit, cases) for unit in units if not unit.busy and unit.responder.kind in wanted):
                return
            cases = [case for case in cases if case.to_do]

    def _take(self, unit: Unit, cases: list[Case]) -> bool:
        able = [
            case for case in cases if case.to_do and can_do(unit.responder.kind, case.to_do[0], case.casualty.triage)
        ]
        for case in sorted(able, key=lambda case: self._rank(unit, case)):
            start = self.control.start_min(unit, case)
            hospital = self._hospital(case, start) if case.to_do == ["transport"] else None
            if start < math.inf and (hospital or len(case.to_do) > 1):
                company = self._company(unit, case, able, start) if hospital else []
                self.control.issue(unit, [case, *company], hospital)
                return True
        return False

    def _company(self, unit: Unit, first: Case, cases: list[Case], start_min: float) -> list[Case]:
        """The other T3 at the site who are ready in time and have the same needs, as far as the seats go."""
        if first.casualty.triage != "T3":
            return []
        company = [
            case
            for case in cases
            if case is not first and case.to_do == ["transport"] and case.casualty.triage == "T3"
            if case.casualty.site == first.casualty.site and case.casualty.needs in (None, first.casualty.needs)
            if self.control.ready_min(case) <= start_min
        ]
        return company[: unit.responder.seats - 1]

    def _rank(self, unit: Unit, case: Case) -> tuple[float, ...]:
        control = self.control
        triage = case.casualty.triage
        criteria = {
            "soonest": bisect_left(SOONEST_BANDS_MIN, control.start_min(unit, case) - control.now_min - 1e-9),
            "waiting": -len(case.to_do),
            "triage": TRIAGES.index(triage),
            "distance": control.travel_min(unit.place, case.casualty.site),
        }
        return (triage == "dead", *map(criteria.__getitem__, control.known.unaided_order))

    def _hospital(self, case: Case, start_min: float) -> str | None:
        """Of those with the specialty, the nearest with a free bed, else the least over-full."""
        control = self.control
        casualty = case.casualty

        def cost(h: Hospital) -> tuple[bool, float, float]:
            minutes = control.travel_min(casualty.site, h.id)
            ready = min(h.beds + max(start_min + minutes - h.surge_from_min, 0) * h.beds_per_min, h.max_beds)
            if casualty.triage == "dead":
                return False, 0, minutes
            lacking = bool(casualty.needs and casualty.needs not in h.specialties)
            return lacking, max(control.beds_taken[h.id] + 1 - ready, 0), minutes

        taking = [h for h in control.known.hospitals if not h.on_divert]
        reachable = [h for h in taking if control.travel_min(casualty.site, h.id) < math.inf]
        return min(reachable, key=cost).id if reachable else None


class FixedPlan(Unaided):
    """One plan, of the casualties first known, is followed to its end. Those found later go by the unaided rule."""

    def __init__(self, control: Control, steps: int, seed: int) -> None:
        super().__init__(control)
        self.steps, self.seed = steps, seed
        self.plan: list[Task] = []
        self.planned: set[str] = set()
        self._lists: dict[str, deque[Task]] = defaultdict(deque)

    def act(self) -> None:
        """Make the plan if there is none yet, and give each free crew its next task."""
        if not self.planned and self.control.cases:
            self.adopt(replan(self.control.problem(), (), _FIRST_PLAN_EFFORT * self.steps, self.seed))
        self._follow()
        self._by_rule([unit for unit in self.control.free_units() if not self._next(unit)], self.planned)

    def adopt(self, tasks: Iterable[Task]) -> None:
        """Follow this plan from now on."""
        self.plan, self.planned = list(tasks), set(self.control.cases)
        self._lists.clear()
        for task in self.plan:
            self._lists[task.responder].append(task)

    def _next(self, unit: Unit) -> Task | None:
        """The crew's first planned task that is still wanted."""
        tasks = self._lists[unit.responder.id]
        cases = self.control.cases
        while tasks and not (tasks[0].casualty in cases and tasks[0].kind in cases[tasks[0].casualty].to_do):
            tasks.popleft()
        return tasks[0] if tasks else None

    def _follow(self) -> None:
        """A crew whose task waits on one that is not yet given out goes ahead to the site."""
        firsts = [(task, unit) for unit in self.control.free_units() if (task := self._next(unit))]
        for task, unit in sorted(firsts, key=lambda pair: pair[0].start_min):
            cases = self._sharing(task)
            if all(case.to_do[0] == task.kind and self._is_due(unit, case) for case in cases):
                self.control.issue(unit, cases, task.hospital)
            else:
                self.control.send_ahead(unit, cases[0].casualty.site)

    def _sharing(self, first: Task) -> list[Case]:
        """The task's casualty, and those planned to share its ride. Anyone who is no longer a T3 goes alone."""
        cases = self.control.cases
        sharing = [cases[first.casualty]]
        for task in islice(self._lists[first.responder], 1, None):
            if not first.hospital or (task.start_min, task.hospital) != (first.start_min, first.hospital):
                break
            case = cases.get(task.casualty)
            if case and case.to_do and case.casualty.triage == sharing[0].casualty.triage == "T3":
                sharing.append(case)
        return sharing[: self.control.units[first.responder].responder.seats]

    def _is_due(self, unit: Unit, case: Case) -> bool:
        return True


class Online(FixedPlan):
    """Re-plans from the last plan as news comes in; more often while lives depend on it."""

    _next_plan_min = 0.0

    def act(self) -> None:
        """Plan again if it is time to, and give each free crew its next task."""
        control = self.control
        waiting = [case for case in control.cases.values() if case.to_do]
        self.wake_min = math.inf
        if not waiting or not control.free_units():
            return
        if control.now_min >= self._next_plan_min:
            steps = self.steps if self.plan else _FIRST_PLAN_EFFORT * self.steps
            self.adopt(replan(control.problem(), self.plan, steps, self.seed))
            urgent = not control.beds_taken.total() or any(map(_needs_rescue, waiting))
            self._next_plan_min = control.now_min + (_REPLAN_WHILE_TRAPPED_MIN if urgent else _REPLAN_AFTER_MIN)
        else:
            self.wake_min = self._next_plan_min
        self._follow()


class OnlineHolding(Online):
    """Sends crews ahead, and issues a task only when it can start: until then a re-plan may give the crew another."""

    def _is_due(self, unit: Unit, case: Case) -> bool:
        there = unit.place == case.casualty.site and not unit.going_ahead
        return there and all(task.end_min is not None for task in case.issued.values())


class NowAndThen(Unaided):
    """Another policy's orders, which go out only when the commander looks: there is no standing order."""

    def __init__(self, policy: Unaided, every_min: float) -> None:
        super().__init__(policy.control)
        self._policy = policy
        self._every_min = every_min
        self._next_look_min = policy.control.now_min

    def act(self) -> None:
        """Let the other policy act if it is time to look, or else wait for that time."""
        now_min = self.control.now_min
        if now_min > self._next_look_min:
            self._next_look_min += math.ceil((now_min - self._next_look_min) / self._every_min) * self._every_min
        if now_min < self._next_look_min - 1e-9:
            self.wake_min = self._next_look_min
            return
        self._policy.act()
        self._next_look_min += self._every_min
        self.wake_min = self._next_look_min if self._policy.wake_min < math.inf else math.inf


def _needs_rescue(case: Case) -> bool:
    return "rescue" in case.to_do and case.casualty.triage != "dead"
