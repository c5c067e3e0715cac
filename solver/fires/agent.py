"""The learning agent of Alutaibi, Alsubaie and Marti, tabular SARSA, kept as a comparison for the optimum.

    Q(s,a) ← (1 − α) Q(s,a) + α (r + γ Q(s′,a′))

The state is each fire's damage mode and its plant's supply level in five bands, as in the paper, and also the work
left, without which two moments that need different actions look alike. An action splits the units in blocks of four.
The reward is minus the loss that a step adds.
"""

import math
import random
from collections.abc import Hashable, Mapping
from itertools import product

from opsroom.errors import UserError
from opsroom.solver.base import Budget
from opsroom.solver.fires.baseline import Force, Split, complete
from opsroom.solver.fires.damage import TOLERANCE_H, WORK_H, damage_mode
from opsroom.solver.fires.evaluate import plant_modes
from opsroom.solver.fires.model import deadline_steps
from opsroom.solver.fires.problem import Problem, Schedule
from opsroom.solver.fires.production import Production

MAX_AGENT_FIRES = 3
EPISODES = 2000
BLOCK = 4
MAX_BLOCKS = 15
LEARNING_RATE = 0.5
DISCOUNT = 1.0
FIRST_EXPLORATION = 0.3
BAND_FLOORS = (0.85, 0.70, 0.45, 0.26)
WORK_BANDS = 30

Modes = tuple[int, ...]


def learned_schedule(
    problem: Problem, seed: int = 0, episodes: int = EPISODES, budget: Budget | None = None
) -> Schedule:
    """Train the agent, with ever less exploration, and return what it then does."""
    if len(problem.fought) > MAX_AGENT_FIRES:
        raise UserError(f"the learning agent takes at most {MAX_AGENT_FIRES} burning fires")
    agent = Agent(problem, seed)
    for episode in range(episodes):
        if budget and not budget.left:
            break
        agent.play(FIRST_EXPLORATION * (1 - episode / episodes))
    return complete(problem, agent.play(0))


class Agent:
    """Learns the value of each split of the units by playing the fires again and again."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem = problem
        self.fires = problem.fought
        self.force = Force(problem)
        self._production = Production(problem)
        self._random = random.Random(seed)
        self._steps = deadline_steps(problem)
        self._values: dict[Hashable, list[float]] = {}
        self._splits: dict[tuple[str, ...], list[Split]] = {}
        self._effects: dict[Modes, tuple[float, Modes]] = {}

    def play(self, exploration: float) -> Schedule:
        """One episode, up to the last deadline, learning on the way."""
        left = {fire.id: fire.work_left_h for fire in self.fires}
        ends_h: dict[str, float] = {}
        schedule: Schedule = {fire: [] for fire in left}
        last: tuple[list[float], int] | None = None
        lost = 0.0
        for step in range(self._steps + 1):
            over = step == self._steps or not left
            modes = self._modes(ends_h, math.inf if over else self.problem.step_start_h(step))
            loss, bands = self._effect(modes)
            values, action = ([0.0], 0) if over else self._choose((modes, bands), left, exploration)
            if last:
                target = lost - loss + DISCOUNT * values[action]
                last[0][last[1]] += LEARNING_RATE * (target - last[0][last[1]])
            if over:
                break
            last, lost = (values, action), loss
            split = self._actions(left)[action]
            for fire in (fire for fire in self.fires if fire.id in split):
                before = schedule[fire.id][-1] if step else fire.units_now
                left[fire.id] += self.problem.lost_on_the_way_h(fire, before, split[fire.id])
                schedule[fire.id].append(split[fire.id])
                self._work(fire.id, split[fire.id], step, left, ends_h)
        return schedule

    def _work(self, fire: str, units: int, step: int, left: dict[str, float], ends_h: dict[str, float]) -> None:
        start_h = self.problem.step_start_h(step)
        rate = units * self.problem.crew
        work = rate * (self.problem.step_start_h(step + 1) - start_h)
        if work < left[fire] - TOLERANCE_H:
            left[fire] -= work
        else:
            ends_h[fire] = start_h + left.pop(fire) / rate

    def _choose(self, damage: Hashable, left: Mapping[str, float], exploration: float) -> tuple[list[float], int]:
        work = tuple(math.ceil(left.get(fire.id, 0) / WORK_H[fire.severity] * WORK_BANDS) for fire in self.fires)
        values = self._values.setdefault((damage, work), [0.0] * len(self._actions(left)))
        if self._random.random() < exploration:
            return values, self._random.randrange(len(values))
        return values, values.index(max(values))

    def _actions(self, left: Mapping[str, float]) -> list[Split]:
        """Every split of the blocks, bent to the pins and limits. A large force moves in larger blocks."""
        burning = tuple(left)
        if burning not in self._splits:
            size = BLOCK * math.ceil(self.force.size / BLOCK / MAX_BLOCKS) if self.force.size >= BLOCK else 1
            blocks, splits = self.force.size // size, []
            for counts in product(range(blocks + 1), repeat=len(burning)):
                if sum(counts) == blocks:
                    wishes = {fire: count * size for fire, count in zip(burning, counts, strict=True)}
                    split = self.force.top_up(self.force.pinned(left), wishes)
                    if (split := self.force.share_out(split, wishes, self.force.size)) not in splits:
                        splits.append(split)
            self._splits[burning] = splits
        return self._splits[burning]

    def _modes(self, ends_h: Mapping[str, float], now_h: float) -> Modes:
        """The damage so far; a fire that is still burning at a deadline has missed it."""
        return tuple(
            damage_mode(fire.severity, fire.age_min / 60 + ends_h.get(fire.id, now_h + 1e-6 if fire.work_left_h else 0))
            for fire in self.problem.fires
        )

    def _effect(self, modes: Modes) -> tuple[float, Modes]:
        """The loss that this damage brings, and the supply band of each fire's plant."""
        if modes not in self._effects:
            damage = plant_modes(self.problem, dict(zip((fire.id for fire in self.problem.fires), modes, strict=True)))
            levels = self._production.day(self._production.limits(damage, 0)).levels
            bands = tuple(sum(levels[f.plant] < floor for floor in BAND_FLOORS) for f in self.fires if f.plant)
            self._effects[modes] = self._production.loss(damage), bands
        return self._effects[modes]
