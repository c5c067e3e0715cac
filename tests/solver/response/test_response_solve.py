"""The response model against brute force, and against the published model that it ends with."""

import itertools
import random
import threading

import pytest

from opsroom.solver import fires, response
from opsroom.solver.base import InvalidPlan, Watch
from opsroom.solver.response.choices import Choices
from opsroom.solver.response.deaths import deaths_at
from opsroom.solver.response.evaluate import scored, tolerance
from opsroom.solver.response.jobs import cover_job, need_job
from opsroom.solver.response.problem import Job, Place, Problem, Trapped
from tests.solver.fires.cases import two_fires


def tiny(seed):
    """Four units, two places, two stations."""
    chance, engines = random.Random(seed), {"pump": 0, "foam": 3}
    units = [
        {"id": f"u{n}", "role": role, "type": role, "origin": (home := chance.choice("XY")), "home": home}
        for n, role in enumerate(chance.choices(["pump", "pump", "foam"], k=4))
    ]
    if chance.random() < 0.5:
        units[0] |= {"origin": "b", "home_min": 9, "duty": {"target": "b"}}
    trapped = [{"triage": chance.choice(["T1", "T2"]), "count": 3}]
    needs = [
        {"id": "a1", "target": "a", "goal": "first_engines", "count": 1, "rescues": True},
        {"id": "a+", "target": "a", "goal": "deaths", "count": 3, "rescues": True, "optional": True},
        {"id": "b1", "target": "b", "goal": chance.choice(["first_engines", "people", "attendance"]), "count": 2},
    ]
    return Problem.model_validate(
        {
            "units": units,
            "places": [
                {"id": "a", "priority": chance.uniform(1, 9), "trapped": trapped[: seed % 2]},
                {"id": "b", "priority": 4},
            ],
            "needs": [{**need, "name": "pump", "roles": engines} for need in needs],
            "amounts": [
                {
                    "target": "b",
                    "name": "water_l",
                    "goal": "attendance",
                    "wanted": 5000,
                    "per_type": {"pump": 1800, "foam": 4000},
                }
            ][: seed % 3],
            "cover": {"areas": [{"share": 0.6, "stations": ["X"]}, {"share": 0.4, "stations": ["Y"]}]},
            "travel_min": {a: {b: 0 if a == b else chance.randint(2, 25) for b in "abXY"} for a in "bXY"},
        }
    )


def every_plan(choices):
    problem = choices.problem
    options = [
        [None]
        + [need_job(choices, unit, need) for need in problem.needs if choices.need_min(unit, need) is not None]
        + [cover_job(choices, unit, station) for station in "XY" if choices.cover_min(unit, station) is not None]
        for unit in problem.units
    ]
    for jobs in itertools.product(*options):
        try:
            yield scored(choices, [job for job in jobs if job])
        except InvalidPlan:
            continue


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_of_a_tiny_problem_is_better(seed):
    problem = tiny(seed)
    result = response.solve(problem)
    assert result.status == "optimal"
    plans = [plan.costs for plan in every_plan(Choices(problem))]
    for goal, cost in result.costs.items():
        best = min(plan[goal] for plan in plans)
        assert best - 1e-6 <= cost <= best + tolerance(goal, best) + 1e-6, goal
        plans = [plan for plan in plans if plan[goal] <= (cost + 1e-9 if goal == "deaths" else best + 1e-6)]


def test_with_nobody_at_risk_no_attendance_and_no_cover_the_papers_fires_lose_what_the_fires_model_says():
    paper = two_fires()
    problem = Problem(
        units=[{"id": f"u{n}", "role": "pump", "origin": "base", "fights_fire": True} for n in range(paper.units)],
        places=[{"id": fire.id, "priority": 1} for fire in paper.fires],
        cover={"share_wanted": 0},
        plant_fires=paper,
        travel_min={"base": {fire.id: 0 for fire in paper.fires}},
    )
    assert response.solve(problem).fire_plan.loss == pytest.approx(fires.solve(paper).loss)


def test_ten_crews_free_one_person_no_faster_than_one_does():
    place = Place(id="a", priority=1, trapped=[Trapped(triage="T1")], rescue_min=8)
    problem = Problem(units=[], places=[place])
    assert deaths_at(problem, place, [2]) == deaths_at(problem, place, [2] * 10) == pytest.approx(1 - 0.92**10)


def test_a_stopped_search_gives_the_rules_plan_and_claims_no_proof():
    stopped = threading.Event()
    stopped.set()
    result = response.solve(tiny(1), watch=Watch(stop=stopped))
    assert (result.status, result.jobs) == ("feasible", response.baseline(tiny(1)).jobs)


@pytest.mark.parametrize(
    "jobs, fault",
    [
        ([("u1", "a", "a1"), ("u1", "b", "b1")], "has 2 jobs"),
        ([("u1", "a", "a1"), ("u2", "a", "a1")], "more units than it takes"),
        ([("u1", "b", "a1")], "cannot be given"),
        ([("u1", "a", None)], "cannot be given"),
        ([("nobody", "a", "a1")], "not a unit"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_refused(jobs, fault):
    with pytest.raises(InvalidPlan, match=fault):
        response.evaluate(
            tiny(0), [Job(unit=unit, target=target, post="attend", need=need) for unit, target, need in jobs]
        )
