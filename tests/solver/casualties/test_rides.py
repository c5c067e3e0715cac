"""Loading, handover, shared ambulances and buses."""

import random
from collections import Counter

import pytest

from opsroom.solver.base import InvalidPlan
from opsroom.solver.casualties import (
    Casualty,
    Hospital,
    Pin,
    Problem,
    Responder,
    Task,
    baseline,
    evaluate,
    replan,
    solve,
)
from opsroom.solver.casualties.search import Search


def incident(triages, crews, beds=(100,), **more):
    hospitals = [Hospital(id=f"h{n}", beds=number, max_beds=number) for n, number in enumerate(beds)]
    return Problem(
        casualties=[Casualty(id=f"c{n}", site="site", triage=triage) for n, triage in enumerate(triages)],
        responders=[Responder(id=kind, kind=kind, base="site", seats=seats) for kind, seats in crews.items()],
        hospitals=hospitals,
        travel_min={"site": {h.id: 3 for h in hospitals}} | {h.id: {"site": 3} for h in hospitals},
        **{"load_min": 5, "handover_min": 15, **more},
    )


def rides(tasks):
    return Counter((task.responder, task.start_min, task.end_min) for task in tasks)


def test_an_ambulance_loads_drives_hands_over_and_comes_back():
    result = solve(incident(["T2", "T1", "T2"], {"ambulance": 4}), 5)
    assert [(task.start_min, task.end_min) for task in result.tasks] == [(0, 8), (26, 34), (52, 60)]
    assert result.tasks[0].casualty == "c1"
    assert (result.goals.delay, result.goals.idle_min, result.status) == (6 * 26 + 6 * 52, 0, "optimal")


@pytest.mark.parametrize("plan", [lambda problem: replan(problem), lambda problem: baseline(problem).tasks])
def test_four_t3_share_an_ambulance_after_the_t1_has_gone_alone(plan):
    tasks = plan(incident(["T3"] * 6 + ["T1"], {"ambulance": 4}))
    assert rides(tasks) == {("ambulance", 0, 8): 1, ("ambulance", 26, 34): 4, ("ambulance", 52, 60): 2}


def test_a_bus_takes_the_t3_and_nobody_else():
    tasks = replan(incident(["T3"] * 12 + ["T2"] * 2, {"ambulance": 4, "bus": 20}))
    assert rides(tasks) == {("bus", 0, 8): 12, ("ambulance", 0, 8): 1, ("ambulance", 26, 34): 1}
    assert [left.reason for left in solve(incident(["T3", "T2"], {"bus": 20}), 0.1).left] == ["no_crew"]
    with pytest.raises(ValueError, match="cannot do a transport"):
        incident(["T2"], {"bus": 20}, pins=[Pin(casualty="c0", responder="bus")])


def test_a_ride_is_split_when_one_hospital_has_too_few_beds():
    tasks = replan(incident(["T3"] * 4, {"ambulance": 4}, beds=(2, 2)))
    assert Counter(task.hospital for task in tasks) == {"h0": 2, "h1": 2}


@pytest.mark.parametrize("triages", [["T3"] * 5, ["T3", "T2"]])
def test_the_evaluator_refuses_a_fifth_t3_and_a_t2_as_company(triages):
    ride = {"kind": "transport", "responder": "ambulance", "start_min": 0, "end_min": 8, "hospital": "h0"}
    with pytest.raises(InvalidPlan, match="starts before"):
        evaluate(incident(triages, {"ambulance": 4}), [Task(casualty=f"c{n}", **ride) for n in range(len(triages))])


def test_an_issued_ride_holds_its_crew_for_that_hospitals_handover():
    issued = Task(casualty="c0", kind="transport", responder="ambulance", start_min=0, end_min=8, hospital="h0")
    problem = incident(["T1", "T1"], {"ambulance": 4}, fixed=[issued])
    slow = problem.model_copy(update={"hospitals": [Hospital(id="h0", beds=9, max_beds=9, handover_min=40)]})
    assert [replan(case)[1].start_min for case in (problem, slow)] == [26, 51]


@pytest.mark.parametrize("seed", range(40))
def test_the_search_scores_shared_rides_as_the_evaluator_does(seed):
    draw = random.Random(seed)
    places = ["a", "b", "h0", "h1", "h2"]
    problem = Problem(
        casualties=[
            Casualty(
                id=f"c{n}",
                site=draw.choice("ab"),
                triage=draw.choice(["T1", "T2", "T3", "T3", "T3", "T3", "dead"]),
                rescue_min=draw.choice([0, 0, 7]),
                treat_min=draw.choice([0, 4]),
                needs=draw.choice([None, None, "burns"]),
            )
            for n in range(draw.randint(2, 30))
        ],
        responders=[
            Responder(id=f"r{n}", kind=kind, base=draw.choice(places), seats={"ambulance": 4, "bus": 9}.get(kind, 1))
            for n, kind in enumerate(["sar", "ambulance", *draw.choices(["ambulance", "bus", "merit"], k=seed % 4)])
        ],
        hospitals=[Hospital(id=h, beds=6, max_beds=6, specialties=draw.choice([[], ["burns"]])) for h in places[2:]],
        travel_min={a: {b: draw.randint(2, 9) for b in places if b != a} for a in places},
        load_min=5,
        handover_min=15,
        walk_in_per_min=draw.choice([0, 0.05]),
    )
    search = Search(problem, seed)
    search.take_steps(8000)
    goals = evaluate(problem, search.tasks).goals
    assert goals.suffering == pytest.approx(search.best.suffering)
    assert (goals.idle_min**2 + goals.last_arrival_min**2) ** 0.5 == pytest.approx(search.best.effort)
    again = evaluate(problem, replan(problem, search.tasks, steps=0)).goals
    assert again.suffering <= goals.suffering * 1.001 or again.deaths < goals.deaths
