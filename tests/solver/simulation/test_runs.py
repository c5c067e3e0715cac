import json
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from click.testing import CliRunner

from opsroom.commands.simulate import command
from opsroom.errors import UserError
from opsroom.solver.casualties import Pin, baseline, evaluate, replan
from opsroom.solver.casualties.designs import design
from opsroom.solver.casualties.problem import Decline
from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.noise import ROUTINGS, Noise, drawn
from opsroom.solver.simulation.policies import FixedPlan, NowAndThen, OnlineHolding, Unaided
from opsroom.solver.simulation.run import play, score, world_of
from opsroom.solver.simulation.study import Study, interval, paired_change
from opsroom.solver.simulation.world import Job


@pytest.fixture(scope="module")
def problem():
    whole = design("low", "high", 2)
    return whole.model_copy(update={"casualties": whole.casualties[::7], "responders": whole.responders[::3]})


def carried_out(problem, tasks, seed):
    world, sites = world_of(problem, Noise(), seed), {c.id: c.site for c in problem.casualties}
    for task in tasks:
        world.give(task.responder, Job(sites[task.casualty], task.casualty, task.kind, task.hospital))
    world.advance(10_000)
    return world


def assert_same_times(world, tasks):
    assert sum(len(person.work) for person in world.people.values()) == len(tasks)
    for task in tasks:
        work = world.people[task.casualty].work[task.kind]
        assert (work.start_min, work.end_min) == pytest.approx((task.start_min, task.end_min))


def test_without_noise_a_plan_takes_the_evaluators_times_and_its_mean_deaths_are_the_evaluators(problem):
    tasks = replan(problem, steps=2000)
    assert_same_times(carried_out(problem, tasks, 0), tasks)
    deaths = np.array([score(problem, carried_out(problem, tasks, seed)).deaths for seed in range(300)])
    expected = evaluate(problem, tasks).goals.deaths
    assert expected > 5 and deaths.mean() == pytest.approx(expected, abs=3 * deaths.std() / np.sqrt(len(deaths)))


def test_without_noise_or_decline_the_suffering_is_the_evaluators():
    whole = design("low", "low", 3)
    stable = whole.model_copy(update={"decline_per_min": Decline(T1=0, T2=0, T3=0)})
    plan = baseline(stable)
    assert plan.goals.hospital_fit > 0
    assert score(stable, carried_out(stable, plan.tasks, 0)).suffering == pytest.approx(plan.goals.suffering)


@pytest.fixture(scope="module")
def with_rides(problem):
    crews = [crew.model_copy(update={"seats": 4}) for crew in problem.responders]
    return problem.model_copy(update={"responders": crews, "load_min": 5, "handover_min": 15})


def test_loading_handover_and_shared_rides_take_the_planned_times(with_rides):
    policies = []
    world = play(with_rides, Noise(), 0, lambda control: policies.append(FixedPlan(control, 100, 0)) or policies[0])
    rides = [(task.responder, task.start_min) for task in policies[0].plan if task.hospital]
    assert len(set(rides)) < len(rides)
    assert_same_times(world, policies[0].plan)


@pytest.mark.parametrize("every_min", [0, 3])
@pytest.mark.parametrize("policy", [Unaided, partial(OnlineHolding, steps=100, seed=0)])
def test_everyone_is_carried_with_shared_rides_however_often_orders_go_out(with_rides, policy, every_min):
    def paced(control):
        return NowAndThen(policy(control), every_min) if every_min else policy(control)

    people = play(with_rides, drawn(KeyedRandom(1)), 1, paced).people.values()
    assert all(person.arrived_min is not None for person in people)
    issued = np.array([work.issued_min for person in people for work in person.work.values()])
    assert (issued % 3 == 0).all() == bool(every_min)


def test_the_fixed_plan_policy_does_what_it_planned(problem):
    policies = []
    world = play(problem, Noise(), 0, lambda control: policies.append(FixedPlan(control, 100, 0)) or policies[0])
    planned = {(task.casualty, task.kind): task for task in policies[0].plan}
    done = {(person.id, kind): work for person in world.people.values() for kind, work in person.work.items()}
    assert {key: work.crew for key, work in done.items()} == {key: task.responder for key, task in planned.items()}
    assert [done[key].end_min for key in planned] == pytest.approx([task.end_min for task in planned.values()])


def test_the_live_unaided_rule_frees_the_trapped_as_the_solvers_does():
    whole = design("med", "high", 3)
    trapped = [c.model_copy(update={"pre_rescue_min": 0}) for c in whole.casualties if c.rescue_min]
    problem = whole.model_copy(update={"casualties": trapped})
    world = play(problem, Noise(), 0, Unaided)
    for task in baseline(problem).tasks:
        if task.kind == "rescue":
            assert world.people[task.casualty].work["rescue"].end_min == pytest.approx(task.end_min)


@pytest.mark.parametrize("routing", ROUTINGS)
def test_every_policy_meets_the_same_world_and_brings_everyone_to_hospital(problem, routing):
    seed = ROUTINGS.index(routing)
    noise = drawn(KeyedRandom(seed)).model_copy(update={"routing": routing})
    policies = (Unaided, partial(FixedPlan, steps=50, seed=0), partial(OnlineHolding, steps=50, seed=0))
    worlds = [play(problem, noise, seed, policy) for policy in policies]
    truths = [[(p.found_min, p.steps_min, p.lengths) for p in world.people.values()] for world in worlds]
    assert truths[0] == truths[1] == truths[2]
    for world in worlds:
        assert all(person.arrived_min is not None for person in world.people.values())
        for crew in world.crews:
            spans = sorted(
                (w.start_min, w.end_min) for p in world.people.values() for w in p.work.values() if w.crew == crew
            )
            assert np.all(np.diff(np.ravel(spans)) >= -1e-9)


def test_later_incidents_and_late_responders_keep_their_times(problem):
    casualties = [c.model_copy(update={"found_min": 200 * (c.site == "S2")}) for c in problem.casualties]
    responders = [r.model_copy(update={"ready_min": 40 * (r.kind == "sar")}) for r in problem.responders]
    late = problem.model_copy(update={"casualties": casualties, "responders": responders})
    people = play(late, Noise(), 0, partial(OnlineHolding, steps=0, seed=0)).people.values()
    assert min(p.work["rescue"].start_min for p in people if "rescue" in p.work) > 40
    assert min(work.issued_min for p in people if p.site == "S2" for work in p.work.values()) >= 200


@pytest.mark.parametrize("missing", ["responders", "hospitals", "casualties"])
def test_a_run_ends_even_if_nobody_can_be_helped(problem, missing):
    outcomes = Study(problem.model_copy(update={missing: []}), steps=0).replicate(0)
    assert all((outcome.not_at_hospital > 0) == (missing != "casualties") for outcome in outcomes.values())


def test_intervals_are_students_and_changes_are_paired():
    assert interval(np.array([1.0, 2, 3])) == pytest.approx([2 - 2.4841, 2 + 2.4841])
    assert interval(np.array([1.0])) is None
    assert paired_change(np.array([9.0, 90, 900]), np.array([10.0, 100, 1000])) == (-0.1, [-0.1, -0.1])


@pytest.mark.slow
def test_the_command_gives_the_same_answer_on_any_number_of_cores(problem, tmp_path):
    (case := tmp_path / "case.json").write_text(problem.model_dump_json())
    options = [str(case), "--runs", "2", "--steps", "50", "--seed", "3"]
    alone = CliRunner().invoke(command, [*options, "--jobs", "1"])
    shared = subprocess.run([sys.executable, "-m", "opsroom", "simulate", *options, "--jobs", "2"], capture_output=True)
    printed = json.loads(shared.stdout)
    assert printed == json.loads(alone.stdout) and b"2/2" in shared.stderr
    assert list(printed["policies"]) == ["unaided", "fixed_plan", "online"]
    assert set(printed["policies"]["online"]) == {"deaths", "deaths_ci", "suffering", "suffering_ci"}
    other_seed = CliRunner().invoke(command, [*options[:-1], "4", "--jobs", "1"])
    assert json.loads(other_seed.stdout)["policies"] != printed["policies"]


def test_an_incident_under_way_is_refused(problem):
    with pytest.raises(UserError, match="pins"):
        next(Study(problem.model_copy(update={"pins": [Pin(casualty="C1", hospital="H1")]})).replications(1))
