"""Paired replications of the largest design of Wilson (2015), under the app's defaults or the thesis's own rules."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.report import figure, options, timed
from opsroom.data.records.casualties import CasualtySettings
from opsroom.solver import casualties
from opsroom.solver.casualties.designs import design
from opsroom.solver.simulation.noise import ROUTINGS
from opsroom.solver.simulation.study import Replication, Study, interval, paired_change

GOALS = ("deaths", "suffering")


def column(runs: list[Replication], policy: str, goal: str) -> np.ndarray:
    return np.array([getattr(run[policy], goal) for run in runs], float)


def compare(
    title: str,
    runs: list[Replication],
    policy: str,
    base_runs: list[Replication],
    base_policy: str,
    targets: tuple[float | None, float | None] = (None, None),
) -> None:
    for goal, target in zip(GOALS, targets, strict=True):
        change, (low, high) = paired_change(column(runs, policy, goal), column(base_runs, base_policy, goal))
        figure(f"{title}: less {goal}", -100 * change, f"% [{-100 * high:.1f}, {-100 * low:.1f}]", at_least=target)


def with_the_defaults(problem: casualties.Problem) -> casualties.Problem:
    """The loading, handover and shared rides that every scenario starts with."""
    usual = CasualtySettings()
    crews = [crew.model_copy(update={"seats": usual.seats(crew.kind)}) for crew in problem.responders]
    changes = {"responders": crews, "load_min": usual.load_min, "handover_min": usual.handover_min}
    return problem.model_copy(update=changes)


def how_often_orders_go_out(study: Study, count: int, jobs: int | None) -> None:
    """A standing order gives each task the moment that a crew is free, however seldom the commander looks."""
    study = replace(study, problem=with_the_defaults(study.problem), policies=["unaided", "online"])
    at_once = list(study.replications(count, jobs))
    slowly = list(replace(study, orders_every_min=3).replications(count, jobs))
    print(f"{count} paired runs with the app's defaults:")
    for name, runs in (("standing order", at_once), ("every 3 min", slowly)):
        for policy in study.policies:
            for goal in GOALS:
                figure(f"{policy}, {name}: mean {goal}", column(runs, policy, goal).mean())
    compare("standing order against unaided with no delay", at_once, "online", at_once, "unaided", (8, None))
    compare("standing order against unaided every 3 min", at_once, "online", slowly, "unaided")
    compare("every 3 min against unaided with no delay", slowly, "online", at_once, "unaided")
    compare("every 3 min against unaided every 3 min", slowly, "online", slowly, "unaided")


def as_in_the_thesis(study: Study, many: int, few: int, jobs: int | None) -> None:
    """With no loading, handover or sharing, and orders given at once."""

    def run(count: int, **changes: Any) -> list[Replication]:
        return list(replace(study, **changes).replications(count, jobs))

    before = sum(os.times()[:4])
    runs, seconds = timed(lambda: run(many))
    figure(f"{many} paired replications, wall time", seconds / 60, "min", at_most=15)
    figure(f"{many} paired replications, CPU time", (sum(os.times()[:4]) - before) / 60, "min")
    for policy in runs[0]:
        for goal in GOALS:
            sample = column(runs, policy, goal)
            figure(f"{policy}: mean {goal}", sample.mean(), str(interval(sample)))
    compare("online against unaided", runs, "online", runs, "unaided", (10, 30))
    compare("fixed plan against unaided", runs, "fixed_plan", runs, "unaided")

    print(f"On the first {few} of those worlds:")
    compare("online against unaided", runs[:few], "online", runs[:few], "unaided")
    early = run(few, policies=["online_issuing_early"])
    compare("online, issuing as crews set out, against unaided", early, "online_issuing_early", runs[:few], "unaided")
    for routing in ROUTINGS[1:]:
        routed = run(few, policies=["online"], overrides={"routing": routing})
        compare(f"online, {routing} against static routing", routed, "online", runs[:few], "online")
    known = run(few, policies=["unaided", "fixed_plan"], overrides={"finding_min": 0, "walk_in_min": 0})
    compare("all found at once, no walk-ins: fixed against unaided", known, "fixed_plan", known, "unaided")


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--thesis", action="store_true", help="play by the thesis's rules, and compare routings too")
    arguments = parser.parse_args()
    quick = arguments.quick
    study = Study(design("low", "low", 1) if quick else design("high", "high", 3), steps=500 if quick else Study.steps)
    casualties.warm_up()
    if arguments.thesis:
        as_in_the_thesis(study, *((2, 2, 1) if quick else (200, 40, None)))
    else:
        how_often_orders_go_out(study, *((2, 1) if quick else (60, None)))


if __name__ == "__main__":
    main()
