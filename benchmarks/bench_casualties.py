"""Casualty scheduling on the 27 designs of Wilson (2015): speed, and quality against time beside the thesis's search.

The thesis's search takes 27 minutes; --thesis-results keeps its figures in a file for later runs.
"""

import json
import resource
import sys
import time
from pathlib import Path
from statistics import fmean

from benchmarks.report import figure, options, timed
from benchmarks.thesis_search import thesis_search
from opsroom.solver.base import Watch
from opsroom.solver.casualties import Problem, Result, baseline, evaluate, solve, warm_up
from opsroom.solver.casualties.designs import DESIGNS, design
from opsroom.solver.casualties.problem import Goals


def thesis_goals(problems: list[Problem], seconds: list[float], kept: Path | None) -> list[list[Goals]]:
    if kept and kept.exists():
        return [[Goals(**goals) for goals in run] for run in json.loads(kept.read_text())]
    runs = [[evaluate(problem, tasks).goals for tasks in thesis_search(problem, seconds)] for problem in problems]
    if kept:
        kept.write_text(json.dumps([[goals.model_dump() for goals in run] for run in runs]))
    return runs


def first_plan_s(problem: Problem) -> float:
    watch, started, seen = Watch(), time.perf_counter(), []

    def report(_: Result) -> None:
        seen.append(time.perf_counter() - started)
        watch.stop.set()

    watch.report = report
    solve(problem, watch=watch)
    return seen[0]


def ten_minutes_on(problem: Problem, plan: Result) -> Problem:
    """Work has gone to plan; now five casualties prove to be T1, five more are found, and an ambulance breaks down."""
    fixed = [task for task in plan.tasks if task.start_min <= 10]
    casualties = [c.model_copy(update={"triage": "T1", "triaged_min": 10}) for c in problem.casualties[-5:]]
    casualties += [c.model_copy(update={"id": f"late {c.id}", "found_min": 10}) for c in problem.casualties[:50:10]]
    changes = {"casualties": problem.casualties[:-5] + casualties, "responders": problem.responders[1:]}
    return Problem(**dict(problem) | changes | {"now_min": 10, "fixed": fixed})


def beats(ours: Goals, theirs: Goals, tie: float = 0.005) -> bool:
    tied = max(ours.deaths, theirs.deaths) <= min(ours.deaths, theirs.deaths) * (1 + tie) + 1e-8
    return ours.suffering < theirs.suffering if tied else ours.deaths < theirs.deaths


def compare(name: str, plans: list[Goals], others: list[Goals]) -> None:
    pairs = list(zip(plans, others, strict=True))
    figure(f"{name}: deaths", 100 * fmean(a.deaths / b.deaths - 1 for a, b in pairs), "%")
    figure(f"{name}: suffering", 100 * fmean(a.suffering / b.suffering - 1 for a, b in pairs), "%")


def replanning(problems: list[Problem], plans: list[Result]) -> None:
    later = [ten_minutes_on(problem, plan) for problem, plan in zip(problems, plans, strict=True)]
    warm = [timed(lambda p=p, plan=plan: solve(p, 0.8, start=plan)) for p, plan in zip(later, plans, strict=True)]
    figure("warm re-plan with a limit of 0.8 s, slowest", max(seconds for _, seconds in warm), "s", at_most=1)
    compare("warm re-plan against unaided", [plan.goals for plan, _ in warm], [baseline(p).goals for p in later])


def largest(seconds: float) -> None:
    problem = design("med", "med", 3, scale=10)
    plan, took = timed(lambda: solve(problem, seconds))
    figure("2,100 casualties: time", took, "s", at_most=30)
    compare("2,100 casualties against unaided", [plan.goals], [baseline(problem).goals])
    figure("2,100 casualties: gap to the bound", 100 * plan.gap, "%")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    figure("peak memory", peak, "MB", at_most=1000)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--thesis-results", type=Path, help="read the thesis's search from this file, or write it")
    arguments = parser.parse_args()
    quick, step = arguments.quick, 14 if arguments.quick else 1
    problems = [design(*levels, seed=n) for n, levels in enumerate(DESIGNS)][::step]
    thesis_s, ours_s = ([1, 2], [1]) if quick else ([0.2, 1, 5, 60], [0.2, 1, 5])
    warm_up()
    unaided = [baseline(problem).goals for problem in problems]
    thesis = thesis_goals(problems, thesis_s, None if quick else arguments.thesis_results)
    for n, seconds in enumerate(thesis_s):
        compare(f"thesis's search at {seconds:g} s against unaided", [run[n] for run in thesis], unaided)

    figure("first plan, slowest", max(map(first_plan_s, problems)), "s", at_most=0.2)
    ours = {seconds: [solve(problem, seconds) for problem in problems] for seconds in ours_s}
    for seconds, plans in ours.items():
        compare(f"ours at {seconds:g} s against unaided", [plan.goals for plan in plans], unaided)
        gap = 100 * fmean(plan.gap for plan in plans)
        figure(f"ours at {seconds:g} s: mean gap to the bound", gap, "%", at_most=5 if seconds >= 5 else None)
    name, theirs = f"ours at 1 s against the thesis's at {thesis_s[-1]:g} s", [run[-1] for run in thesis]
    compare(name, [plan.goals for plan in ours[1]], theirs)
    lost = [n for n, plan in enumerate(ours[1]) if not beats(plan.goals, theirs[n])]
    figure(f"{name}: designs won", len(problems) - len(lost), at_least=len(problems))
    for n in lost:
        compare(f"  lost on {DESIGNS[n * step]}", [ours[1][n].goals], [theirs[n]])
    replanning(problems, ours[ours_s[-1]])
    largest(4 if quick else 29)


if __name__ == "__main__":
    main()
