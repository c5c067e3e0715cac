"""Side questions about offshore cover: the same situation, solved for other aims."""

from opsroom.errors import UserError
from opsroom.solver.base import Budget, Watch
from opsroom.solver.offshore import Problem, Result, solve, warm_up
from opsroom.solver.offshore.problem import COMPROMISES, GOALS
from opsroom.solver.offshore.trade_off import Choice, trade_off

SIX_AIMS = (*GOALS, *COMPROMISES)


def solve_for_each(problem: Problem, aims: tuple[str, ...], seconds: float, watch: Watch) -> dict[str, Result]:
    """Each aim gets `seconds`, and a compromise twice that, as it must find the goals' own optima first."""
    if not any(kind.count for kind in problem.unit_types):
        raise UserError("Give at least one type of unit a count above 0.")
    warm_up()
    results: dict[str, Result] = {}
    for aim in aims:
        shortest = results.get("distance")
        if shortest and shortest.status == "infeasible" and aim != "min_capacity":
            results[aim] = shortest
        else:
            limit = seconds * (2 if aim in COMPROMISES else 1)
            results[aim] = solve(
                problem.model_copy(update={"objective": aim}), limit, 0, shortest, Watch(stop=watch.stop)
            )
        watch.report(dict(results))
    return results


def distance_against_response(problem: Problem, seconds: float, watch: Watch) -> list[Choice]:
    """The plans that trade distance flown against the worst response."""
    if not any(kind.count for kind in problem.unit_types):
        raise UserError("Give at least one type of unit a count above 0.")
    warm_up()
    curve: list[Choice] = []
    for curve in trade_off(problem, Budget(seconds, Watch(stop=watch.stop))):
        watch.report(curve)
    return curve
