"""The planner's questions about hazmat teams, as studies. Each takes about `seconds` at most."""

from opsroom.solver.base import Budget, Watch
from opsroom.solver.coverage import Problem, warm_up
from opsroom.solver.coverage.questions import Apart, ByMoves, ByRadius, ByTeams, Fewest, Questions

_TIME_FACTORS = (0.5, 0.75, 1, 1.5, 2, 3)


def by_teams(problem: Problem, seconds: float, watch: Watch) -> tuple[list[ByTeams], Fewest | None]:
    questions, budget = _begin(problem, seconds, watch)
    return questions.by_teams(budget.part(0.7)), questions.fewest_teams(budget)


def by_time(problem: Problem, seconds: float, watch: Watch) -> list[ByRadius]:
    questions, budget = _begin(problem, seconds, watch)
    return questions.by_radius(budget, [problem.radius * factor for factor in _TIME_FACTORS])


def by_moves(problem: Problem, seconds: float, watch: Watch) -> list[ByMoves]:
    questions, budget = _begin(problem, seconds, watch)
    return questions.by_moves(budget)


def regions_apart(problem: Problem, region_of: dict[str, str], seconds: float, watch: Watch) -> Apart:
    questions, budget = _begin(problem, seconds, watch)
    return questions.apart(budget, region_of)


def _begin(problem: Problem, seconds: float, watch: Watch) -> tuple[Questions, Budget]:
    warm_up()
    return Questions(problem), Budget(seconds, watch)
