"""What a plan is judged against: the rules of thumb, the learning agent, and a larger or smaller force."""

from collections.abc import Iterable

from opsroom.solver.base import Budget, Frozen
from opsroom.solver.fires.agent import MAX_AGENT_FIRES, learned_schedule
from opsroom.solver.fires.baseline import rules_of_thumb
from opsroom.solver.fires.evaluate import checked_score, describe, score
from opsroom.solver.fires.problem import Problem, Result, Schedule
from opsroom.solver.fires.production import Production
from opsroom.solver.fires.solve import Search


class ForceLoss(Frozen):
    """The least loss found with this many units, and whether it is proven least."""

    units: int
    loss: float
    proven: bool


def alternatives(problem: Problem, seed: int = 0, budget: Budget | None = None) -> dict[str, Result]:
    """The outcome of each rule, by name. The agent is left out if there are too many fires, or time, for it."""
    schedules = rules_of_thumb(problem)
    if len(problem.fought) <= MAX_AGENT_FIRES:
        learned = learned_schedule(problem, seed, budget=budget)
        if not budget or budget.left:
            schedules["Learning agent"] = learned
    production = Production(problem)
    scores = {name: checked_score(problem, schedule, production) for name, schedule in schedules.items()}
    scores["No action"] = score(problem, {}, production)
    return {name: describe(problem, scored, production) for name, scored in scores.items()}


def loss_by_units(problem: Problem, counts: Iterable[int], budget: Budget) -> list[ForceLoss]:
    """The least loss for each size of force, as if it were all there now; moves are not charged.

    More units never lose more, so where two sizes are proven to lose the same, those between need no solve.
    """
    sizes = sorted(set(counts))
    production = Production(problem)
    pinned = sum(fire.min_units for fire in problem.fires if fire.work_left_h)
    found: dict[int, tuple[ForceLoss, Schedule]] = {}

    def least(index: int, start: Schedule) -> None:
        resized = problem.model_copy(update={"units": sizes[index], "move_cost": 0})
        search = Search(resized, budget.part(min(4 / (len(sizes) - len(found)), 1)), production)
        search.offer(start)
        search.least_loss()
        found[index] = ForceLoss(units=sizes[index], loss=search.best.loss, proven=search.proven), search.best.units

    def fill(low: int, high: int) -> None:
        (fewer, schedule) = found[low]
        (more, _) = found[high]
        # Pins that cannot all be met are cut, and then a further unit may be bound to a fire where it does no good.
        if more.proven and fewer.loss <= more.loss * (1 + 1e-9) and fewer.units >= pinned:
            found.update({n: (more.model_copy(update={"units": sizes[n]}), schedule) for n in range(low + 1, high)})
        elif high - low > 1:
            least(middle := (low + high) // 2, schedule)
            fill(low, middle)
            fill(middle, high)

    if sizes:
        for end in {0, len(sizes) - 1}:
            least(end, {})
        fill(0, len(sizes) - 1)
    return [found[index][0] for index in range(len(sizes))]
