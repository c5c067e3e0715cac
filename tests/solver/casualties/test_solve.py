import random
from collections import Counter

import pytest

from opsroom.solver.base import Budget, Watch
from opsroom.solver.casualties import Hospital, Pin, Problem, Responder, Result, baseline, evaluate, replan, solve
from opsroom.solver.casualties.bound import fewest_deaths
from opsroom.solver.casualties.designs import design
from opsroom.solver.casualties.extra_crew import extra_crew_gains
from opsroom.solver.casualties.model import Model
from opsroom.solver.casualties.problem import CREW_KINDS, DONE_BY
from opsroom.solver.casualties.search import Search
from tests.solver.casualties.incidents import PLACES, brute_force, incident, random_casualty, random_incident


def tiny(seed):
    crews = [["hart", "sar", "ambulance"], ["hart", "sar", "sar", "ambulance"], ["hart", "sar", *["ambulance"] * 2]]
    candidates = (random_incident(100 * seed + n, 3, crews[seed % 3], share=0.7) for n in range(100))
    return next(p for p in candidates if sum(len(c.lengths) for c in p.casualties) == 3)


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.slow
def test_brute_force_the_exact_model_and_the_search_agree(seed):
    problem = tiny(seed)
    fewest, least = brute_force(problem)

    searched = evaluate(problem, replan(problem, steps=300_000)).goals
    assert searched.deaths <= fewest * 1.005 + 1e-8
    assert searched.suffering == pytest.approx(least)

    search, seen = Search(problem), []

    def score(tasks):
        seen.append(evaluate(problem, search.adopt(tasks)).goals)
        return seen[-1]

    floor, proven = Model(search.numbering, score).prove(Budget(120))
    assert proven
    assert floor == pytest.approx(fewest, abs=1e-5)
    assert min(g.suffering for g in seen if g.deaths <= fewest * 1.005 + 1e-8) == pytest.approx(least, rel=1e-4)

    assert fewest * 0.8 <= fewest_deaths(search.numbering, search.best.slots, Budget(60)) <= fewest + 1e-9


def test_a_small_incident_is_proven_and_survives_json():
    result = solve(incident([{"rescue_min": 8}, {"triage": "T2", "rescue_min": 3}]), time_limit=120)
    assert (result.status, result.bound) == ("optimal", pytest.approx(result.objective))
    assert Result.model_validate_json(result.model_dump_json()) == result


def test_the_search_beats_the_rule_on_a_full_design_and_the_bound_is_close():
    problem = design("med", "med", 3)
    search, rule = Search(problem), baseline(problem).goals
    search.take_steps(150_000)
    goals = evaluate(problem, search.tasks).goals
    assert goals.deaths < 0.97 * rule.deaths
    assert goals.suffering < 0.6 * rule.suffering
    assert 0.95 * goals.deaths < fewest_deaths(search.numbering, search.best.slots, Budget(60)) <= search.safest.deaths


def test_a_step_budget_repeats_and_a_warm_start_loses_nothing():
    problem = design("low", "low", 2)
    tasks = replan(problem, steps=20_000, seed=3)
    assert tasks == replan(problem, steps=20_000, seed=3) != replan(problem, steps=20_000, seed=4)
    assert evaluate(problem, replan(problem, tasks, steps=0)).goals == evaluate(problem, tasks).goals


def test_a_stopped_solve_has_already_reported_a_whole_plan():
    watch, seen = Watch(), []
    watch.report = lambda result: (seen.append(result), watch.stop.set())
    result = solve(design(), time_limit=3600, watch=watch)
    assert sum(task.kind == "transport" for task in seen[0].tasks) == 210
    assert result.bound <= result.objective <= seen[0].objective * 1.005


def test_the_rule_follows_its_order_of_criteria_and_picks_a_specialist_hospital():
    people = [{"needs": "burns"}, {"triage": "T3", "treat_min": 2}]
    assert baseline(incident(people, ["ambulance"])).tasks[0].casualty == "c1"
    by_triage = incident(people, ["ambulance"], unaided_order=["triage", "soonest", "waiting", "distance"])
    first = baseline(by_triage).tasks[0]
    assert (first.casualty, first.hospital) == ("c0", "burns unit")


@pytest.mark.parametrize("planner", [baseline, lambda problem: solve(problem, 0.2)])
def test_a_shortage_gives_the_partial_plan_and_who_is_left(planner):
    def left(*args, **changes):
        result = planner(incident(*args, **changes))
        return [(row.casualty, row.kind, row.reason) for row in result.left], len(result.tasks)

    assert left([{"rescue_min": 5}, {}], ["ambulance"]) == ([("c0", "rescue", "no_crew")], 1)
    assert left([{"rescue_min": 5}], []) == ([("c0", "rescue", "no_crew")], 0)
    assert left([{"treat_min": 5}], hospitals=[]) == ([("c0", "transport", "no_hospital")], 1)
    diverted = [Hospital(id="general", beds=9, max_beds=9, on_divert=True)]
    assert left([{}], hospitals=diverted) == ([("c0", "transport", "no_hospital")], 0)
    assert left([{}], hospitals=diverted, pins=[Pin(casualty="c0", hospital="general")]) == ([], 1)
    roads = {a: {b: 5 for b in PLACES if b != "south"} for a in PLACES}
    assert left([{"site": "south"}, {}], travel_min=roads) == ([("c0", "transport", "no_route")], 1)
    assert left([], []) == ([], 0)


def after_a_report(draw, problem, tasks):
    """Time passes, what has started is fixed (perhaps overrunning), and one more thing happens."""
    now = problem.now_min + draw.uniform(0, 6)
    new = [t for t in tasks if t.start_min <= now and t not in problem.fixed]
    fixed = problem.fixed + [t.model_copy(update={"end_min": t.end_min + draw.choice([0, 0, 3])}) for t in new]
    casualties, crews, hospitals = list(problem.casualties), list(problem.responders), list(problem.hospitals)
    travel, pins = {a: dict(row) for a, row in problem.travel_min.items()}, {}
    n, happening = draw.randrange(len(casualties)), draw.randrange(8)
    if happening == 0:
        casualties += [random_casualty(draw, f"found {now} {k}", now) for k in range(3)]
    elif happening == 1 and casualties[n].triage != "dead":
        triage = draw.choice(["T1", "T2", "T3", "dead"])
        casualties[n] = casualties[n].model_copy(update={"triage": triage, "triaged_min": now})
    elif happening == 2 and len(casualties) > 1:
        gone = casualties.pop(n).id
        fixed = [task for task in fixed if task.casualty != gone]
    elif happening == 3 and crews:
        crews.pop(draw.randrange(len(crews)))
    elif happening == 4:
        crews.append(Responder(id=f"new {now}", kind=draw.choice(CREW_KINDS), base="station", ready_min=now + 5))
    elif happening == 5:
        hospitals[0] = hospitals[0].model_copy(update={"on_divert": not hospitals[0].on_divert, "walk_ins_min": [now]})
    elif happening == 6:
        origin, goal = draw.sample(PLACES, 2)
        travel[origin][goal] = draw.choice([None, None, 0, 25])
    for crew in draw.sample(crews, min(len(crews), 2)):
        kind = draw.choice([kind for kind, able in DONE_BY.items() if crew.kind in able])
        name, hospital = draw.choice(casualties).id, draw.choice(hospitals).id if kind == "transport" else None
        pins[name, kind] = Pin(casualty=name, kind=kind, responder=crew.id, hospital=hospital)
    changes = {"now_min": now, "fixed": fixed, "pins": list(pins.values()), "walk_in_per_min": draw.choice([0, 0.1])}
    changes |= {"casualties": casualties, "responders": crews, "hospitals": hospitals, "travel_min": travel}
    return Problem(**dict(problem) | changes)


@pytest.mark.parametrize("seed", range(20))
def test_every_plan_is_feasible_through_a_run_of_reports(seed):
    draw = random.Random(seed)
    problem, tasks = random_incident(seed, 12, ["hart", "merit", "sar", "sar", "ambulance", "ambulance"]), []
    for _ in range(10):
        search = Search(problem, seed, tasks)
        search.take_steps(1500)
        tasks = search.tasks
        result, rule = evaluate(problem, tasks), baseline(problem)
        assert not Counter(problem.fixed) - Counter(tasks)
        assert (search.best.deaths, search.best.suffering) == pytest.approx((result.objective, result.goals.suffering))
        assert len(tasks) > len(rule.tasks) or result.objective <= rule.objective * 1.005 + 1e-8
        assert fewest_deaths(search.numbering, search.best.slots, Budget(0.02)) <= search.safest.deaths + 1e-9
        problem = after_a_report(draw, problem, tasks)


def test_one_more_crew_gains_only_where_crews_are_short():
    problem = incident([{"rescue_min": 10}] * 2, ["sar", "ambulance", "ambulance"])
    gains = {gain.kind: gain for gain in extra_crew_gains(problem, replan(problem), steps=5000)}
    assert gains["sar"].deaths == pytest.approx(0.92**15 - 0.92**25)
    assert gains["sar"].suffering == pytest.approx(96 * 10)
    assert gains["merit"][1:] == gains["ambulance"][1:] == (0, 0, 0)
