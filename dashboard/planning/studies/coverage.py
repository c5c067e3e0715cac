"""Questions about where teams or stations should stand, as studies. Each takes about `seconds` at most."""

from opsroom.solver.base import Budget, Watch
from opsroom.solver.coverage import Problem, Result, warm_up
from opsroom.solver.coverage.questions import Apart, ByMoves, ByRadius, ByTeams, Fewest, Questions
from opsroom.solver.coverage.siting import Siting, line_of
from opsroom.solver.coverage.solve import improve

_TIME_FACTORS = (0.5, 0.75, 1, 1.5, 2, 3)


def best_sites(problem: Problem, seconds: float, watch: Watch) -> Result:
    """The sites that cover most, to within 0.2% of the bound. Of equal sites, the more central is taken."""
    warm_up()
    budget = Budget(seconds, watch)
    siting = Siting(problem, line_of(problem), budget)
    best = improve(siting, [], gap=0.002)
    return siting.result(siting.search.centred(siting.free_sites(best.sites), budget.part(at_most=1.5)))


def by_teams(problem: Problem, seconds: float, watch: Watch) -> tuple[list[ByTeams], Fewest | None]:
    """Cover against the number of teams, and the fewest that do as well as today's."""
    questions, budget = _begin(problem, seconds, watch)
    return questions.by_teams(budget.part(0.7)), questions.fewest_teams(budget)


def by_time(problem: Problem, seconds: float, watch: Watch) -> list[ByRadius]:
    """Cover at shorter and longer response times."""
    questions, budget = _begin(problem, seconds, watch)
    return questions.by_radius(budget, [problem.radius * factor for factor in _TIME_FACTORS])


def by_moves(problem: Problem, seconds: float, watch: Watch) -> list[ByMoves]:
    """The best that one, two or more moves can do."""
    questions, budget = _begin(problem, seconds, watch)
    return questions.by_moves(budget)


def regions_apart(problem: Problem, region_of: dict[str, str], seconds: float, watch: Watch) -> Apart:
    """Each region's own plan, against one joint plan."""
    questions, budget = _begin(problem, seconds, watch)
    return questions.apart(budget, region_of)


def _begin(problem: Problem, seconds: float, watch: Watch) -> tuple[Questions, Budget]:
    warm_up()
    return Questions(problem), Budget(seconds, watch)
