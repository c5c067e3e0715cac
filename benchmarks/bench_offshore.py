"""Offshore cover on the Barents Sea example: six cases, two grids, four goals, with free and then fixed routes.

A free-route set-up has 60 s, but is stopped a few seconds after it has a plan or a proof that there is none. Its
fixed-route twin flies the routes of the shortest plan found, or the shortest routes where there is no plan.
"""

import resource
import threading
import time
from itertools import product

from benchmarks.report import figure, options, timed
from opsroom.data.examples.barents import PRESETS
from opsroom.data.offshore.problem import offshore_problem
from opsroom.data.records.offshore import OffshoreSettings
from opsroom.solver.base import Watch
from opsroom.solver.offshore import Problem, Result, baseline, evaluate, solve, warm_up
from opsroom.solver.offshore.baseline import shortest_routes
from opsroom.solver.offshore.problem import GOALS


def solve_until_answered(problem: Problem, improve_s: float) -> tuple[Result, float]:
    """The result, and the seconds to the first plan or proof."""
    watch, answered, started = Watch(), [], time.perf_counter()
    stop = threading.Timer(improve_s, watch.stop.set)

    def note(result: Result) -> None:
        if result.status != "unknown" and not answered:
            answered.append(time.perf_counter() - started)
            stop.start()

    watch.report = note
    result = solve(problem, 60, watch=watch)
    stop.cancel()
    return result, min(answered, default=result.seconds)


def describe(problem: Problem, result: Result) -> str:
    if result.shortage:
        short = result.shortage
        return f"{result.status}: {short.persons} persons can be held; more vessels: {short.more_vessels}"
    value = evaluate(problem, result).objective
    return f"{result.status} {value:.1f}" + (f" (bound {result.bound:.1f})" if result.gap else "")


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--improve", type=float, default=5, help="seconds to search on after the first answer")
    arguments = parser.parse_args()
    warm_up()
    setups = [(30, PRESETS[0])] if arguments.quick else list(product((30, 20), PRESETS))
    free, fixed, rule_holds = [], [], 0
    for grid_km, preset in setups:
        base = offshore_problem(preset.settings(OffshoreSettings(grid_km=grid_km)), preset.places(), preset.fleet())
        rule, routes = baseline(base), shortest_routes(base)
        rule_holds += rule.status == "feasible"
        print(f"\n{preset.title}; {grid_km} km grid, {len(base.nodes)} nodes")
        print(f"  rule of thumb: rescues {(rule.shortage or rule).measures.min_capacity} of {base.persons}")
        for goal in GOALS:
            problem = base.model_copy(update={"objective": goal})
            result, seconds = solve_until_answered(problem, 1 if arguments.quick else arguments.improve)
            routes = result.routes if goal == "distance" and result.routes else routes
            twin = problem.model_copy(update={"routes": routes})
            proof, proof_s = timed(lambda twin=twin: solve(twin, 10))
            free.append((result.status, seconds))
            fixed.append((proof.status, proof_s))
            print(f"  {goal:<15} free, answered in {seconds:4.1f} s: {describe(problem, result)}")
            print(f"  {'':<15} fixed, finished in {proof_s:3.1f} s: {describe(twin, proof)}", flush=True)
    proven = ("optimal", "infeasible")
    print()
    figure(
        "Free routes: set-ups with a plan or a proof of none", sum(s != "unknown" for s, _ in free), at_least=len(free)
    )
    figure("Free routes: longest wait for that", max(seconds for _, seconds in free), "s", at_most=60)
    figure("Free routes: proven best, or proven impossible, when stopped", sum(s in proven for s, _ in free))
    figure("Fixed routes: proven best, or proven impossible", sum(s in proven for s, _ in fixed), at_least=len(fixed))
    figure("Fixed routes: longest solve, ties and remedies included", max(t for _, t in fixed), "s", at_most=10)
    figure(f"Of {len(setups)} cases and grids, those where the rule of thumb keeps the rule", rule_holds)
    figure("Peak memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, "MB")


if __name__ == "__main__":
    main()
