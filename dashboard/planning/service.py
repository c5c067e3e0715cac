"""The planning service: scenario, to problem, to a solve in the background, to a stored plan.

Each planner of each scenario has one slot, whatever the number of browsers. A change has the slot checked: its
problem is built again, and only a different problem supersedes the running solve.
"""

import logging
import threading
import time
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from opsroom.dashboard import planners
from opsroom.dashboard.planning.advice import Advice, Inputs, Plan, Planner, State
from opsroom.dashboard.planning.recall import load_plan, problem_hash
from opsroom.data.log.plans import latest_plan, plan_for, save_plan
from opsroom.data.log.scenario import Scenario
from opsroom.data.log.store import Store
from opsroom.errors import NothingToPlan, UserError, explain
from opsroom.solver.base import Problem, Result, Watch
from opsroom.solver.registry import load_model

log = logging.getLogger(__name__)

OVERRUN_GRACE_S = 20.0
_REDRAW_EVERY_S = 2.0
_HANDOVER_S = 1.0


@dataclass(eq=False)
class _Run:
    time_limit: float
    watch: Watch = field(default_factory=Watch)
    ended: threading.Event = field(default_factory=threading.Event)
    started: float | None = None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started if self.started else 0.0


@dataclass(eq=False)
class _Slot:
    """`key` is the hash of the problem at revision `checked`, built for the time `now`; `plan_key` that of `plan`."""

    scenario_id: str
    planner: Planner[Any, Any]
    checked: int = 0
    now: datetime | None = None
    key: str | None = None
    plan: Plan[Any, Any] | None = None
    plan_key: str | None = None
    previous: Plan[Any, Any] | None = None
    run: _Run | None = None
    message: str = ""
    failed: bool = False
    asked_at: float = 0.0
    wanted: bool = False
    busy: bool = False
    again: bool = False
    version: int = 0

    def settled(self, revision: int) -> bool:
        return self.checked >= revision and not self.busy and self.run is None


class Planning:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._slots: dict[tuple[str, str], _Slot] = {}
        self._changed = threading.Condition()
        self._checks = ThreadPoolExecutor(4, "opsroom-plan")
        self._closed = False

    def scenario_changed(self, scenario_id: str) -> None:
        for planner in planners.planners():
            if planner.live:
                self._request(self._slot(scenario_id, planner))

    def advice(self, scenario: Scenario, planner: Planner[Any, Any], wait_s: float = 0.0) -> Advice[Any, Any]:
        """The latest advice, waiting until `wait_s` after the change for a solve to finish."""
        slot = self._slot(scenario.id, planner)
        with self._changed:
            self._keep_up(slot, scenario)
            self._changed.wait_for(lambda: slot.settled(scenario.revision), slot.asked_at + wait_s - time.monotonic())
            state, plan, run = self._state(slot, scenario), slot.plan, slot.run
            progress = min(run.elapsed / run.time_limit, 1.0) if run else None
            advice = Advice(state, scenario, plan, slot.previous, slot.message, progress)
        if plan and not advice.fresh:
            return replace(advice, scenario=self._store.scenario(scenario.id, plan.revision))
        return advice

    def pulse(self, scenario: Scenario, planner: Planner[Any, Any]) -> Hashable:
        """Changes whenever a page that shows this advice should be drawn again."""
        slot = self._slot(scenario.id, planner)
        with self._changed:
            self._keep_up(slot, scenario)
            return slot.version, self._state(slot, scenario), slot.run and int(slot.run.elapsed / _REDRAW_EVERY_S)

    def stop(self, scenario_id: str, planner: Planner[Any, Any]) -> None:
        """End the search and keep its best plan."""
        if run := self._slot(scenario_id, planner).run:
            run.watch.stop.set()

    def solve_again(self, scenario_id: str, planner: Planner[Any, Any]) -> None:
        slot = self._slot(scenario_id, planner)
        slot.again = True
        self._request(slot)

    def close(self) -> None:
        with self._changed:
            self._closed = True
        self._checks.shutdown(cancel_futures=True)
        runs = [slot.run for slot in list(self._slots.values()) if slot.run]
        for run in runs:
            run.watch.stop.set()
        for run in runs:
            run.ended.wait(3)

    def _slot(self, scenario_id: str, planner: Planner[Any, Any]) -> _Slot:
        return self._slots.setdefault((scenario_id, planner.name), _Slot(scenario_id, planner))

    def _state(self, slot: _Slot, scenario: Scenario) -> State:
        # A page may hold a scenario one change older than the plan; its next poll catches up.
        answered = slot.checked == scenario.revision
        if answered and slot.failed:
            return "failed"
        if answered and slot.key is None:
            return "idle"
        if answered and slot.plan and slot.plan_key == slot.key:
            return "improving" if slot.run else "current"
        return "outdated" if slot.plan else "solving"

    def _keep_up(self, slot: _Slot, scenario: Scenario) -> None:
        if slot.run and slot.run.elapsed > 2 * slot.run.time_limit + OVERRUN_GRACE_S:
            self._fail(slot, "The solver ran far past its time limit and was abandoned.")
        if not slot.busy and (slot.checked < scenario.revision or self._clock_has_moved(slot, scenario.now())):
            self._request(slot)

    def _clock_has_moved(self, slot: _Slot, clock: datetime) -> bool:
        minutes = slot.planner.refresh_min
        return bool(minutes and slot.now and abs((clock - slot.now).total_seconds()) >= 60 * minutes)

    def _request(self, slot: _Slot) -> None:
        with self._changed:
            if not slot.wanted:
                slot.wanted, slot.asked_at = True, time.monotonic()
            if not slot.busy and not self._closed:
                slot.busy = True
                self._checks.submit(self._work, slot)

    def _work(self, slot: _Slot) -> None:
        while True:
            with self._changed:
                if not slot.wanted or self._closed:
                    slot.busy = False
                    self._announce(slot)
                    return
                slot.wanted = False
            scenario = self._store.scenario(slot.scenario_id)
            clock = scenario.now()
            try:
                self._check(slot, scenario, clock)
            except NothingToPlan as reason:
                with self._changed:
                    self._turn_to(slot, scenario, clock, None)
                    slot.plan, slot.plan_key, slot.previous, slot.message = None, None, None, str(reason)
            except Exception as error:
                with self._changed:
                    self._turn_to(slot, scenario, clock, None)
                    self._fail(slot, _described(error))

    def _check(self, slot: _Slot, scenario: Scenario, clock: datetime) -> None:
        planner, upstream = slot.planner, None
        if planner.after:
            source = planners.planner(planner.after)
            upstream = self.advice(scenario, source)
            if upstream.state in ("solving", "outdated", "improving"):
                return  # `_announce` asks again once that planner has settled.
        if not slot.checked:
            self._restore(slot)
        again, slot.again = slot.again, False
        inputs = Inputs(scenario, clock, upstream)
        if not again and planner.refresh_min and self._same_but_for_the_time(slot, inputs):
            slot.checked = scenario.revision
            return
        problem = planner.build(inputs)
        key = problem_hash(problem)
        if key == slot.key and not again and not planner.refresh_min:
            slot.checked = scenario.revision
            return
        self._begin(slot, inputs, problem, key, reuse=not again)

    def _same_but_for_the_time(self, slot: _Slot, inputs: Inputs) -> bool:
        if slot.key and slot.now and not self._clock_has_moved(slot, inputs.now):
            with suppress(NothingToPlan, UserError, ValueError):
                return problem_hash(slot.planner.build(replace(inputs, now=slot.now))) == slot.key
        return False

    def _restore(self, slot: _Slot) -> None:
        if stored := latest_plan(self._store.database, slot.scenario_id, slot.planner.name):
            with suppress(ValidationError):
                slot.plan, slot.plan_key = load_plan(self._store.database, stored), stored.problem
                slot.now, slot.key = stored.planned_at, stored.problem if stored.final else None

    def _begin(self, slot: _Slot, inputs: Inputs, problem: Problem, key: str, reuse: bool) -> None:
        database, scenario = self._store.database, inputs.scenario
        stored = plan_for(database, scenario.id, slot.planner.name, key) if reuse else None
        known = stored and replace(load_plan(database, stored), revision=scenario.revision, planned_at=inputs.now)
        with self._changed:
            superseded, refreshing = slot.run, reuse and slot.checked == scenario.revision and not slot.run
            self._turn_to(slot, scenario, inputs.now, key)
            if known:
                self._publish(slot, known)
            else:
                slot.run = _Run(slot.planner.time_limit(scenario) * (slot.planner.refresh_share if refreshing else 1))
                arguments = (slot, slot.run, inputs, problem, superseded)
                threading.Thread(target=self._solve, args=arguments, name="opsroom-solve", daemon=True).start()
        if known:
            self._save(slot, known, final=True)

    def _turn_to(self, slot: _Slot, scenario: Scenario, now: datetime, key: str | None) -> None:
        if slot.run:
            slot.run.watch.stop.set()
        slot.version += key != slot.key or slot.failed
        slot.checked, slot.now, slot.key = scenario.revision, now, key
        slot.run, slot.failed, slot.message = None, False, ""

    def _solve(self, slot: _Slot, run: _Run, inputs: Inputs, problem: Problem, superseded: _Run | None) -> None:
        shown: Plan[Any, Any] | None = None
        try:
            if superseded:
                superseded.ended.wait(_HANDOVER_S)
            if slot.run is not run:
                return
            model = load_model(slot.planner.name)
            getattr(model, "warm_up", lambda: None)()
            run.started = time.monotonic()
            baseline = model.baseline(problem)

            def show(result: Result) -> None:
                nonlocal shown
                with self._changed:
                    if slot.run is run:
                        shown = Plan(problem, result, baseline, inputs.scenario.revision, inputs.now)
                        self._publish(slot, shown)

            run.watch.report = show
            start = slot.planner.start(slot.plan, inputs) if slot.plan else None
            show(model.solve(problem, run.time_limit, 0, start, run.watch))
            if shown:
                cut_short = slot.run is not run or self._closed
                self._save(slot, shown, final=not cut_short and shown.result.status != "unknown")
        except Exception as error:
            with self._changed:
                if slot.run is run:
                    self._fail(slot, _described(error))
        finally:
            run.ended.set()
            with self._changed:
                if slot.run is run:
                    slot.run = None
                    slot.version += 1
                    self._announce(slot)

    def _publish(self, slot: _Slot, plan: Plan[Any, Any]) -> None:
        if slot.plan_key != slot.key:
            slot.previous = slot.plan
        slot.version += slot.plan is None or slot.plan.planned_at != plan.planned_at
        slot.plan, slot.plan_key = plan, slot.key

    def _save(self, slot: _Slot, plan: Plan[Any, Any], final: bool) -> None:
        parts = {"problem": plan.problem, "result": plan.result, "baseline": plan.baseline}
        try:
            where = (self._store.database, slot.scenario_id, slot.planner.name)
            save_plan(*where, plan.revision, plan.planned_at, final, parts)
        except UserError as error:
            slot.message = f"This plan could not be kept for review. {error}"

    def _fail(self, slot: _Slot, message: str) -> None:
        if slot.run:
            slot.run.watch.stop.set()
        slot.run, slot.failed, slot.message = None, True, message
        slot.version += 1
        self._announce(slot)

    def _announce(self, slot: _Slot) -> None:
        self._changed.notify_all()
        for other in list(self._slots.values()) if slot.run is None and not slot.busy else ():
            if other.scenario_id == slot.scenario_id and other.planner.after == slot.planner.name:
                self._request(other)


def _described(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return f"The scenario does not make a valid problem: {explain(error)}"
    if isinstance(error, UserError):
        return str(error)
    log.error("A solve failed", exc_info=error)
    return f"The solver failed ({type(error).__name__}). The details are in the server's log."
