"""The commanders of the debrief's replays. They see the scenario as the players did, and never the truth."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from opsroom.data.casualties import problem as casualties_problem
from opsroom.data.casualties.progress import Progress
from opsroom.data.fires import problem as fires_planner
from opsroom.data.fires.crews import order_split, roster
from opsroom.data.fires.work import attendance
from opsroom.data.hazards.problem import targets
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty, CasualtyTask, Responder, task_id, unfinished_tasks
from opsroom.data.records.fires import FirePolicy
from opsroom.data.records.orders import Order
from opsroom.data.response import dispatch as dispatch_planner
from opsroom.data.response.events import order_vehicles, release_vehicles
from opsroom.errors import NothingToPlan, UserError
from opsroom.solver import casualties, dispatch, fires

_SEARCH_STEPS = 5000
_SOLVE_S = 2.0

Decision = Callable[[Scenario, datetime], Draft | None]


class StandIn:
    """Gives every order that the planners advise, or that their rules of thumb would."""

    def __init__(self, optimise: bool) -> None:
        self._optimise = optimise
        self._tasks: list[casualties.Task] = []
        self._fire_picture: object = None

    def decisions(self, scenario: Scenario, now: datetime) -> list[Decision]:
        """To be taken in turn, each on the scenario that the last has left.

        Vehicles are thought about again when the places in need change, and at each of the fire plan's changeovers.
        """
        picture = (list(targets(scenario)), now.timestamp() / 60 // scenario.one(FirePolicy).step_min)
        changed, self._fire_picture = picture != self._fire_picture, picture
        vehicles: list[Decision] = [_release_idle, self._dispatch, self._split] if changed else []
        return [_if_possible(decide) for decide in (*vehicles, self._issue)]

    def _dispatch(self, scenario: Scenario, now: datetime) -> Draft | None:
        problem = dispatch_planner.build(scenario)
        result = dispatch.solve(problem, _SOLVE_S) if self._optimise else dispatch.baseline(problem)
        moves = [move for sending in dispatch_planner.sendings(scenario, problem, result) for move in sending.moves]
        return order_vehicles(scenario, moves, now, recommended=True)

    def _split(self, scenario: Scenario, now: datetime) -> Draft | None:
        problem = fires_planner.build(scenario, now, {})
        result = fires.solve(problem, _SOLVE_S) if self._optimise else fires.baseline(problem)
        split = {fire: units[0] for fire, units in result.units.items() if units}
        return order_split(scenario, roster(scenario, now, {}), split, now, recommended=True)

    def _issue(self, scenario: Scenario, now: datetime) -> Draft | None:
        busy, issued = {task.responder_id for task in unfinished_tasks(scenario)}, scenario[CasualtyTask]
        waiting = any(not c.left_at and task_id(c.id, "transport") not in issued for c in scenario[Casualty].values())
        if not waiting or busy >= scenario[Responder].keys():
            return None
        problem = casualties_problem.build(scenario, now)
        if self._optimise:
            self._tasks = casualties.replan(problem, self._tasks, _SEARCH_STEPS)
        else:
            self._tasks = casualties.unaided(problem)
        steps = casualties_problem.next_steps(Progress(scenario, now), self._tasks, hold=self._optimise)
        return casualties_problem.issue(scenario, list(steps.values()), now)


def _release_idle(scenario: Scenario, now: datetime) -> Draft | None:
    """Those protecting a site that is no longer threatened."""
    needed, fighting = targets(scenario), attendance(scenario)
    idle = [order for order in scenario[Order].values() if order.target_id not in needed and order.id not in fighting]
    return release_vehicles(scenario, idle) if idle else None


def _if_possible(decide: Decision) -> Decision:
    """The operations refuse when there is nothing to order."""

    def attempt(scenario: Scenario, now: datetime) -> Draft | None:
        with suppress(NothingToPlan, UserError):
            return decide(scenario, now)
        return None

    return attempt
