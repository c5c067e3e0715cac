"""Paired replications: each world is met once by each policy."""

import math
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy.special import stdtrit

from opsroom.solver import casualties
from opsroom.solver.simulation.control import Control
from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.noise import Noise, drawn
from opsroom.solver.simulation.outcome import Outcome
from opsroom.solver.simulation.policies import FixedPlan, NowAndThen, Online, OnlineHolding, Unaided
from opsroom.solver.simulation.run import play, require_playable, score

POLICIES = ("unaided", "fixed_plan", "online")
STEPS = 5000
_GOALS = ("deaths", "suffering")

Replication = dict[str, Outcome]


@dataclass(frozen=True)
class Study:
    """With no `noise`, each run draws its own. `overrides` then sets some of its fields, such as the routing.

    Orders go out the moment that a crew is free, as under a standing order, or else `orders_every_min`.
    """

    problem: casualties.Problem
    seed: int = 0
    steps: int = STEPS
    noise: Noise | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    policies: Sequence[str] = POLICIES
    orders_every_min: float = 0

    def replicate(self, run: int) -> Replication:
        """Play one world under each policy."""
        seed = int(KeyedRandom(self.seed).uniform("run", run) * 2**48)
        noise = Noise.model_validate(dict(self.noise or drawn(KeyedRandom(seed))) | self.overrides)
        makers: dict[str, Callable[[Control], Unaided]] = {
            "unaided": Unaided,
            "fixed_plan": partial(FixedPlan, steps=self.steps, seed=run),
            "online": partial(OnlineHolding, steps=self.steps, seed=run),
            "online_issuing_early": partial(Online, steps=self.steps, seed=run),
        }
        worlds = {name: play(self.problem, noise, seed, partial(self._paced, makers[name])) for name in self.policies}
        return {name: score(self.problem, world) for name, world in worlds.items()}

    def _paced(self, policy_for: Callable[[Control], Unaided], control: Control) -> Unaided:
        policy = policy_for(control)
        return NowAndThen(policy, self.orders_every_min) if self.orders_every_min else policy

    def replications(self, runs: int, jobs: int | None = None) -> Iterator[Replication]:
        """In order, and the same for any number of processes; by default there is one for each core."""
        require_playable(self.problem)
        casualties.warm_up()  # Compiled once here, for the workers to load from the cache.
        if (jobs := min(jobs or _cores(), runs)) == 1:
            yield from map(self.replicate, range(runs))
            return
        deaf = (signal.SIGINT, signal.SIG_IGN)
        pool = ProcessPoolExecutor(jobs, get_context("spawn"), signal.signal, deaf)
        try:
            yield from pool.map(self.replicate, range(runs))
        finally:
            pool.shutdown(cancel_futures=True)


def summarise(replications: Sequence[Replication]) -> dict[str, Any]:
    """Means with 95% intervals, and each policy's paired change from the unaided rule as a share of that rule's."""
    values = {
        name: {goal: np.array([getattr(run[name], goal) for run in replications], float) for goal in _GOALS}
        for name in replications[0]
    }
    means: dict[str, dict[str, Any]] = {name: {} for name in values}
    changes: dict[str, dict[str, Any]] = {name: {} for name in values if name != "unaided" and "unaided" in values}
    for name, goals in values.items():
        for goal, sample in goals.items():
            means[name] |= {goal: round(float(sample.mean()), 4), f"{goal}_ci": interval(sample)}
            if name in changes:
                change, limits = paired_change(sample, values["unaided"][goal])
                changes[name] |= {goal: change, f"{goal}_ci": limits}
    return {"policies": means, "change_from_unaided": changes}


def interval(sample: np.ndarray) -> list[float] | None:
    """Student's 95% interval of the mean; None from a single run."""
    if len(sample) < 2:
        return None
    half = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample))
    return [round(float(sample.mean() + side * half), 4) for side in (-1, 1)]


def paired_change(sample: np.ndarray, base: np.ndarray) -> tuple[float | None, list[float] | None]:
    """The ratio of the means less 1, with its interval by the delta method."""
    if not base.mean():
        return None, None
    ratio = sample.mean() / base.mean()
    return round(float(ratio - 1), 4), interval(ratio - 1 + (sample - ratio * base) / base.mean())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
