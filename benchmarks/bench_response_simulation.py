"""Paired simulations of a stretched fleet: the response optimiser beside two nearest-first rules.

Every side gives casualty tasks by the unaided rule, so that the sides differ only in where they send vehicles.
"""

import random
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.exercises import played, quiet_city
from benchmarks.report import figure, options
from opsroom.dashboard.exercise.score import Score
from opsroom.dashboard.exercise.script import Outbreak, Script
from opsroom.dashboard.exercise.stand_ins import SOLVE_S, StandIn
from opsroom.data.examples.casualty_crews_full import crews
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident
from opsroom.data.records.sites import Site
from opsroom.solver import response
from opsroom.solver.simulation.study import interval, paired_change

LENGTH_MIN = 45
MEASURES = {"deaths": 1, "first_attendance_min": 1, "cover": 100, "loss": 1e-6}
"""Each measure, and the factor that it is printed with."""


class InOrderReported(StandIn):
    """Each incident gets its nearest units in full before the next gets any, and no unit is diverted."""

    def plan(self, scenario: Scenario, problem: response.Problem) -> response.Result:
        reported = list(scenario[Incident])
        # A step of 1,000 in priority outweighs any difference between one place's first unit and its last.
        places = [
            place.model_copy(update={"priority": 1000.0 ** (len(reported) - reported.index(place.id))})
            if place.id in reported
            else place
            for place in problem.places
        ]
        needs = [need.model_copy(update={"goal": "attendance"}) for need in problem.needs]
        units = [
            unit.model_copy(update={"pinned_to": unit.duty.target})
            if unit.duty and unit.duty.target in reported and unit.duty.target in problem.place
            else unit
            for unit in problem.units
        ]
        fields = {name: getattr(problem, name) for name in type(problem).model_fields}
        changed = {"places": tuple(places), "needs": tuple(needs), "units": tuple(units)}
        return response.baseline(response.Problem.model_construct(**fields | changed))


class Optimised(StandIn):
    """The response optimiser."""

    def plan(self, scenario: Scenario, problem: response.Problem) -> response.Result:
        return response.solve(problem, SOLVE_S)


SIDES: dict[str, Callable[[bool], StandIn]] = {
    "in the order reported": InOrderReported,
    "by priority": StandIn,
    "optimiser": Optimised,
}


def generated(city: Scenario, seed: int) -> Script:
    """Five to eight incidents at different sites within a quarter of an hour. About half have people trapped."""
    draw, injects = random.Random(seed), []
    for site in draw.sample(sorted(city[Site]), draw.randint(5, 8)):
        fields: dict[str, object] = {
            "type": draw.choices(["fire", "explosion", "collapse", "collision"], [4, 1, 2, 2])[0],
            "severity": draw.choices(["negligible", "marginal", "critical"], [1, 3, 2])[0],
        }
        if draw.random() < 0.5:
            for triage, most in (("t1", 2), ("t2", 4), ("t3", 3)):
                fields[triage] = fields[f"{triage}_trapped"] = draw.randint(0, most)
        injects.append(Outbreak.model_validate({"id": site, "place_id": site, "at_min": draw.randint(0, 15), **fields}))
    return Script(length_min=LENGTH_MIN, injects=tuple(injects))


def one_world(seed: int) -> dict[str, Score]:
    """Each side's score. There is one rescue team, so that fire crews must do most of the rescuing."""
    with quiet_city(["city", "city_complex"], crews({"ambulance": 10, "merit": 2, "hart": 1, "sar": 1})) as city:
        script = generated(city, seed)
        return {side: played(city, script, stand_in(False), seed) for side, stand_in in SIDES.items()}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--worlds", type=int, default=32)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        worlds = list(pool.map(one_world, range(2 if arguments.quick else arguments.worlds)))

    def column(side: str, measure: str) -> np.ndarray:
        return np.array([getattr(world[side], measure) for world in worlds]) * MEASURES[measure]

    for measure in MEASURES:
        for side in SIDES:
            figure(f"{side}: mean {measure}", column(side, measure).mean(), str(interval(column(side, measure))))
    rules = list(SIDES)[:2]
    better_rule = min(rules, key=lambda rule: column(rule, "deaths").mean())
    for rule in rules:
        for measure in MEASURES:
            change, ends = paired_change(column("optimiser", measure), column(rule, measure))
            if change is not None and ends:
                target = -3 if (rule, measure) == (better_rule, "deaths") else None
                span = f"% [{100 * ends[0]:.1f}, {100 * ends[1]:.1f}]"
                figure(f"optimiser against {rule}: change in {measure}", 100 * change, span, at_most=target)


if __name__ == "__main__":
    main()
