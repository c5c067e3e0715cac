"""Rules of thumb, and the walk through the steps that turns any rule into a schedule."""

import heapq
import math
from collections.abc import Callable, Mapping, Sequence

from opsroom.solver.fires.damage import TOLERANCE_H, WORK_H
from opsroom.solver.fires.evaluate import evaluate
from opsroom.solver.fires.problem import Problem, Result, Schedule

Split = dict[str, int]
Rule = Callable[[int, Mapping[str, float], Split], Split]
"""From the step, the burning fires' work left and their units in the step before, to their units in this step."""


class Force:
    """The units, and what each fire must and can take."""

    def __init__(self, problem: Problem) -> None:
        self.size = problem.units
        self.least = problem.least_units()
        self.most = {fire.id: problem.most_units(fire) for fire in problem.fought}

    def pinned(self, burning: Mapping[str, float]) -> Split:
        """The units that each burning fire must keep."""
        return {fire: self.least[fire] for fire in burning}

    def top_up(self, split: Split, wishes: Mapping[str, int]) -> Split:
        """Raise fires towards their wishes, in the order given, while units last."""
        split, spare = dict(split), self.size - sum(split.values())
        for fire, wish in wishes.items():
            if fire in split:
                extra = max(min(wish - split[fire], self.most[fire] - split[fire], spare), 0)
                split[fire] += extra
                spare -= extra
        return split

    def share_out(self, split: Split, weights: Mapping[str, float], total: int) -> Split:
        """Bring a split up to `total` in proportion to the weights; fires of weight 0 get what the rest cannot take."""

        def claim(fire: str) -> tuple[float, int, str]:
            return (split[fire] + 0.5) / (weights.get(fire) or 1e-9), rank[fire], fire

        split, rank = dict(split), {fire: n for n, fire in enumerate(split)}
        claims = sorted(claim(fire) for fire in split if split[fire] < self.most[fire])
        for _ in range(total - sum(split.values())):
            if not claims:
                break
            fire = heapq.heappop(claims)[-1]
            split[fire] += 1
            if split[fire] < self.most[fire]:
                heapq.heappush(claims, claim(fire))
        return split


def follow(problem: Problem, rule: Rule, free_steps: int = 1) -> Schedule:
    """Apply a rule until every fire is out. After `free_steps`, a split stands until a fire goes out."""
    fires = {fire.id: fire for fire in problem.fought}
    left = {name: fire.work_left_h for name, fire in fires.items()}
    split = {name: fire.units_now for name, fire in fires.items()}
    schedule: Schedule = {fire: [] for fire in left}
    step = 0
    while left:
        before = split
        split = rule(step, left, split)
        steps = 1
        for fire, units in split.items():
            left[fire] += problem.lost_on_the_way_h(fires[fire], before[fire], units)
        if step >= free_steps:
            next_out_h = min((left[fire] - TOLERANCE_H) / (n * problem.crew) for fire, n in split.items() if n)
            steps = math.ceil(next_out_h * 60 / problem.step_min)
        hours = problem.step_start_h(step + steps) - problem.step_start_h(step)
        for fire, units in split.items():
            schedule[fire] += [units] * steps
            left[fire] -= units * problem.crew * hours
        left = {fire: work for fire, work in left.items() if work > TOLERANCE_H}
        step += steps
    return schedule


def complete(problem: Problem, draft: Mapping[str, Sequence[int]], use_spare: bool = True) -> Schedule:
    """A valid schedule as near to a draft as the problem allows, carried on until every fire is out.

    Units that the draft leaves spare go to the fire with least work left; where moves cost, they first stay put.
    Without `use_spare` they do so only once the draft has ended.
    """
    force = Force(problem)
    steps = max(map(len, draft.values()), default=0)
    on_the_way_h = {fire.id: problem.lost_on_the_way_h(fire, 0, 1) for fire in problem.fought}

    def rule(step: int, left: Mapping[str, float], before: Split) -> Split:
        drafted = {fire: units[step] for fire, units in draft.items() if step < len(units)}
        split = force.top_up(force.pinned(left), drafted)
        if problem.move_cost:
            split = force.top_up(split, before)
        if step < steps and not use_spare:
            return split
        # A fire that will be out before more units could get there takes no more than it has.
        ending = {fire: before[fire] for fire in left if left[fire] <= before[fire] * on_the_way_h[fire]}
        split = force.top_up(split, ending)
        nearest = sorted((fire for fire in left if fire not in ending), key=left.__getitem__)
        unit_h = problem.crew * (problem.step_start_h(step + 1) - problem.step_start_h(step))
        if step < steps:
            split = force.top_up(split, {fire: math.ceil(left[fire] / unit_h) for fire in nearest})
        return force.top_up(split, dict.fromkeys(nearest, force.size))

    return follow(problem, rule, steps + 1)


def largest_first(problem: Problem) -> Schedule:
    """Every unit that fits on the most severe fire, the rest on the next."""
    force = Force(problem)
    order = _by_size(problem)
    return follow(
        problem, lambda step, left, before: force.top_up(force.pinned(left), dict.fromkeys(order, force.size))
    )


def fixed_split(problem: Problem, largest_percent: float) -> Schedule:
    """The paper's 70/30 and its like: the most severe burning fire weighs 70, and each other 30."""
    force = Force(problem)
    order = _by_size(problem)

    def rule(step: int, left: Mapping[str, float], before: Split) -> Split:
        burning = {fire: 100 - largest_percent for fire in order if fire in left}
        return force.share_out(force.pinned(burning), burning | {next(iter(burning)): largest_percent}, force.size)

    return follow(problem, rule)


def rules_of_thumb(problem: Problem) -> dict[str, Schedule]:
    """The paper's fixed splits and largest first, by name."""
    splits = {f"{percent}/{100 - percent}": fixed_split(problem, percent) for percent in (70, 60, 50)}
    return splits | {"Largest fire first": largest_first(problem)}


def baseline(problem: Problem) -> Result:
    """Largest fire first."""
    return evaluate(problem, largest_first(problem))


def _by_size(problem: Problem) -> list[str]:
    return [fire.id for fire in sorted(problem.fought, key=lambda fire: (-WORK_H[fire.severity], -fire.age_min))]
