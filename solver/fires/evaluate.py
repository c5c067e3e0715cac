"""Check a schedule and work out what it loses, without the optimiser."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from opsroom.solver.base import InvalidPlan
from opsroom.solver.fires.damage import TOLERANCE_H, damage_mode
from opsroom.solver.fires.problem import Fire, FireOutcome, Problem, Result, Schedule
from opsroom.solver.fires.production import Production


@dataclass(frozen=True)
class Score:
    """A schedule, each fire's part cut where it goes out, and its figures: enough to rank it against another."""

    units: Schedule
    fires: tuple[FireOutcome, ...]
    loss: float
    moves: int
    cost: float

    @property
    def burning_min(self) -> float:
        """The minutes until each fire is out, added up."""
        return sum(fire.out_min or 0 for fire in self.fires)

    def beats(self, other: "Score") -> bool:
        """Cheaper, or as cheap with the fires out sooner, or as soon with fewer moves."""
        if not math.isclose(self.cost, other.cost, rel_tol=1e-9):
            return self.cost < other.cost
        return (round(self.burning_min, 6), self.moves) < (round(other.burning_min, 6), other.moves)


def evaluate(problem: Problem, units: Mapping[str, Sequence[int]]) -> Result:
    """The outcome of a schedule. Raises `InvalidPlan` if it breaks a rule."""
    return describe(problem, checked_score(problem, units, production := Production(problem)), production)


def checked_score(problem: Problem, units: Mapping[str, Sequence[int]], production: Production) -> Score:
    """The figures of a schedule. Raises `InvalidPlan` if it breaks a rule."""
    _check_counts(problem, units)
    scored = score(problem, units, production)
    ends = {fire.id: fire.out_min for fire in scored.fires}
    for fire, least in problem.least_units().items():
        if ends[fire] is None:
            raise InvalidPlan(f"{fire} is never put out")
        if min(scored.units[fire]) < least:
            raise InvalidPlan(f"{fire} must have at least {least} units until it is out")
    return scored


def score(problem: Problem, units: Mapping[str, Sequence[int]], production: Production) -> Score:
    """The figures of a schedule, taken as it is."""
    cut = {}
    outcomes = []
    moves = 0
    for fire in problem.fires:
        cut[fire.id], out_h = _burn(problem, fire, np.array(units.get(fire.id, ()), int))
        mode = damage_mode(fire.severity, fire.age_min / 60 + out_h)
        outcomes.append(FireOutcome(id=fire.id, out_min=out_h * 60 if out_h < math.inf else None, mode=mode))
        moves += int(np.maximum(-np.diff([fire.units_now, *cut[fire.id]]), 0).sum())
    loss = production.loss(plant_modes(problem, {fire.id: fire.mode for fire in outcomes}))
    return Score(cut, tuple(outcomes), loss, moves, loss + problem.move_cost * moves)


def describe(problem: Problem, scored: Score, production: Production) -> Result:
    """A score as a result, with what happens to every plant."""
    return Result(
        status="infeasible" if any(fire.out_min is None for fire in scored.fires) else "feasible",
        objective=scored.cost,
        units=scored.units,
        fires=scored.fires,
        plants=production.outcomes(plant_modes(problem, {fire.id: fire.mode for fire in scored.fires})),
        loss=scored.loss,
        moves=scored.moves,
        normal_daily_revenue=production.normal_revenue,
    )


def plant_modes(problem: Problem, fire_modes: Mapping[str, int]) -> dict[str, int]:
    """Each burned plant takes the worst mode of its fires."""
    modes: dict[str, int] = {}
    for fire in problem.fires:
        if fire.plant is not None:
            modes[fire.plant] = max(fire_modes[fire.id], modes.get(fire.plant, 1))
    return modes


def _burn(problem: Problem, fire: Fire, units: np.ndarray) -> tuple[list[int], float]:
    """The fire's units up to the step in which it goes out, and the hours until then."""
    if not fire.work_left_h:
        return [], 0.0
    joining = np.maximum(np.diff(units, prepend=fire.units_now), 0)
    done = np.cumsum(units * problem.step_hours(len(units)) - joining * fire.travel_min / 60) * problem.crew
    out = done >= fire.work_left_h - TOLERANCE_H
    if not out.any():
        return units.tolist(), math.inf
    last = int(out.argmax())
    early_h = (done[last] - fire.work_left_h) / (units[last] * problem.crew)
    return units[: last + 1].tolist(), float(problem.step_start_h(last + 1) - early_h)


def _check_counts(problem: Problem, units: Mapping[str, Sequence[int]]) -> None:
    fires = {fire.id: fire for fire in problem.fires}
    used = np.zeros(max(map(len, units.values()), default=0))
    for name, listed in units.items():
        if name not in fires:
            raise InvalidPlan(f"{name} is not a fire")
        counts = np.array(listed, float)
        if (counts < 0).any() or (counts != counts.round()).any():
            raise InvalidPlan(f"{name} must have a whole number of units, 0 or more")
        if (most := fires[name].max_units) is not None and (counts > most).any():
            raise InvalidPlan(f"{name} can take at most {most} units")
        used[: len(counts)] += counts
    if (used > problem.units).any():
        raise InvalidPlan(f"step {used.argmax()} uses {used.max():.0f} units, and there are {problem.units}")
