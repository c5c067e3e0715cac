"""How a search's effort is measured out: by steps or by the clock."""

import time
from collections.abc import Iterator
from typing import Protocol

from opsroom.solver.base import Budget

Chunk = tuple[int, float, float]
"""Steps to take, and the progress before and after them, from 0 to 1."""


class Pace(Protocol):
    """Hands a search its steps, in chunks."""

    def expected_steps(self, share: float) -> float: ...

    def chunks(self, share: float, most_steps: int, cost: float = 1) -> Iterator[Chunk]:
        """Spend a share of what is left, on steps that each cost that many ordinary ones."""


class Steps:
    """Counts steps, so that a seed always gives the same plan."""

    def __init__(self, steps: int) -> None:
        self.left = float(steps)

    def expected_steps(self, share: float) -> float:
        """About how many steps a share of what is left will allow."""
        return self.left * share

    def chunks(self, share: float, most_steps: int, cost: float = 1) -> Iterator[Chunk]:
        """Spend a share of the remaining steps in one chunk."""
        if (steps := min(int(self.left * share / cost), most_steps)) > 0:
            self.left -= steps * cost
            yield steps, 0.0, 1.0


class Clock:
    """Counts seconds, in chunks short enough to stop promptly."""

    CHUNK_S, STEPS_PER_S = 0.025, 400_000

    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def expected_steps(self, share: float) -> float:
        """About how many steps a share of what is left will allow."""
        return self.budget.left * share * self.STEPS_PER_S

    def chunks(self, share: float, most_steps: int, cost: float = 1) -> Iterator[Chunk]:
        """Spend a share of the remaining time, sizing each chunk by how long the last one took."""
        seconds = self.budget.left * share
        part = Budget(seconds, self.budget.watch)
        steps = int(1 + 200 / cost)
        done = 0
        while part.left and done < most_steps:
            progress = max(part.elapsed / seconds, done / most_steps)
            started = time.perf_counter()
            yield steps, progress, progress
            done += steps
            wanted = steps * min(self.CHUNK_S, seconds / 30) / max(time.perf_counter() - started, 1e-6)
            steps = int(1 + min(max(wanted, steps / 2), 2 * steps, most_steps / 30))
