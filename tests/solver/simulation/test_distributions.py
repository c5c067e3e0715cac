"""Each source of chance, against the distribution that it is documented to have."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from opsroom.solver.casualties import Casualty, Hospital
from opsroom.solver.casualties.health import chance_dead, death_curves
from opsroom.solver.casualties.problem import Decline
from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.noise import Noise, drawn
from opsroom.solver.simulation.person import Work
from opsroom.solver.simulation.traffic import Traffic, Trip
from opsroom.solver.simulation.world import new_world

N = 2000


def crowd(noise, count=N, seed=1, **fields):
    world = new_world(seed, noise, Decline())
    world.hospitals = {name: Hospital(id=name, beds=1, max_beds=1) for name in ("near", "far")}
    world.traffic.mapped = {"site": {"near": 3, "far": 8}}
    for n in range(count):
        world.add_casualty(Casualty(id=str(n), **{"site": "site", "triage": "T3", **fields}), 0)
    return world


def fits(sample, distribution):
    return stats.kstest(sample, distribution.cdf).pvalue > 0.001


def test_casualties_are_found_after_an_exponential_delay():
    found = [report.minute for report in crowd(Noise(finding_min=4)).advance(1000)]
    assert fits(found, stats.expon(scale=4)) and not fits(found, stats.expon(scale=5))


def test_reports_are_heard_after_an_exponential_delay():
    world, delays = crowd(Noise(finding_min=1, report_min=3)), []
    while (minute := world.next_min) < math.inf:
        delays += [minute - report.minute for report in world.advance(minute)]
    assert len(delays) == N and fits(delays, stats.expon(scale=3))


def test_unattended_t3s_leave_after_an_exponential_wait_and_favour_the_near_hospital():
    reports = crowd(Noise(walk_in_min=12)).advance(1000)
    assert fits([report.minute for report in reports if report.news == "gone"], stats.expon(scale=12))
    near = sum(report.place == "near" for report in reports)
    assert stats.binomtest(near, N, 1 / (1 + math.exp(-0.2 * 5))).pvalue > 0.001


@pytest.mark.parametrize("fields", [{"triage": "T2"}, {"rescue_min": 5}])
def test_the_badly_hurt_and_the_trapped_stay(fields):
    assert {report.news for report in crowd(Noise(walk_in_min=1), 50, **fields).advance(100)} == {"found"}


@pytest.mark.parametrize(("triage", "row", "minute"), [("T1", 0, 0.5), ("T1", 0, 9), ("T2", 1, 20.3), ("T3", 2, 30)])
def test_the_trapped_die_as_the_evaluator_expects(triage, row, minute):
    dead = sum(p.health(minute) == "dead" for p in crowd(Noise(), triage=triage, rescue_min=5).people.values())
    assert stats.binomtest(dead, N, float(chance_dead(death_curves(Decline())[row], minute))).pvalue > 0.001


def test_decline_pauses_during_stabilising_and_stops_with_the_rescue():
    for person in crowd(Noise(), 200, rescue_min=5).people.values():
        after_twenty = person.health(20)
        person.work = {"pre_rescue": Work("hart", 0, 5, 15), "rescue": Work("sar", 0, 25, 30)}
        assert person.health(500) == after_twenty


@pytest.mark.parametrize(
    ("triage", "shares"),
    [("T1", {"T1": 0.7, "T2": 0.3}), ("T2", {"T1": 0.2, "T2": 0.6, "T3": 0.2}), ("T3", {"T2": 0.3, "T3": 0.7})],
)
def test_triage_slips_one_step(triage, shares):
    seen = Counter(report.triage for report in crowd(Noise(triage_error=0.6), triage=triage).advance(0))
    assert seen.keys() == shares.keys()
    assert stats.chisquare([seen[t] for t in shares], [N * share for share in shares.values()]).pvalue > 0.001


def test_triage_comes_round_at_its_interval():
    reports = crowd(Noise(retriage_min=7), 1).advance(30)
    assert [report.minute for report in reports if report.news == "triaged"] == [7, 14, 21, 28]


def test_task_lengths_vary_by_site_then_by_task_and_estimates_err_around_them():
    noise = Noise(spread_min=2, estimate_error_min=1.5)
    people = crowd(noise, treat_min=30).people.values()
    lengths = np.array([person.lengths["treat"] for person in people])
    assert 1 <= lengths.std() <= 2 and fits(lengths, stats.norm(lengths.mean(), lengths.std()))
    assert fits([p.estimates["treat"] - p.lengths["treat"] for p in people], stats.norm(0, 1.5))
    sites = [crowd(noise, 30, seed, treat_min=30).people.values() for seed in range(100)]
    assert np.std([np.mean([p.lengths["treat"] for p in site]) for site in sites]) == pytest.approx(1, abs=0.25)


def test_journeys_are_log_normal_round_the_median():
    traffic = Traffic(KeyedRandom(1), Noise(journey_spread=0.2), {"a": {"b": 10}})
    assert fits([traffic.drive("crew", "a", "b", str(n)).minutes for n in range(N)], stats.lognorm(0.2, scale=10))


def test_disruption_lengthens_each_link_exponentially_and_alike_both_ways():
    roads = [Traffic(KeyedRandom(seed), Noise(disruption=2), {"a": {"b": 10}, "b": {"a": 10}}) for seed in range(N)]
    assert fits([traffic.link_min("a", "b") / 10 - 1 for traffic in roads], stats.expon(scale=2))
    assert roads[0].link_min("a", "b") == roads[0].link_min("b", "a")


def test_drawn_settings_fill_the_studied_ranges():
    noises = [drawn(KeyedRandom(seed)) for seed in range(300)]
    assert fits([noise.finding_min for noise in noises], stats.uniform(0.1, 9.9))
    assert fits([1 / noise.disruption for noise in noises], stats.uniform(0.5, 1.5))
    assert {noise.routing for noise in noises} == {"static"}


def trips(routing, drivers):
    """From a to b, where the direct road is far worse than the map says and the way round by c is not."""
    mapped = {"a": {"b": 10, "c": 6}, "c": {"b": 6}}
    roads = (
        Traffic(KeyedRandom(s), Noise(disruption=1, routing=routing, route_learning=0.8), mapped) for s in range(999)
    )
    traffic = next(t for t in roads if t.link_min("a", "b") > 2 * (t.link_min("a", "c") + t.link_min("c", "b")))
    minutes = []
    for driver in drivers:
        trip = traffic.drive(driver, "a", "b", "")
        traffic.learn(driver, trip)
        minutes.append(trip.minutes)
    return minutes, traffic.link_min("a", "b"), traffic.link_min("a", "c") + traffic.link_min("c", "b")


def test_one_slow_trip_does_not_send_crews_down_untried_roads():
    for routing in ("static", "central"):
        minutes, direct, _ = trips(routing, "xyz")
        assert minutes == pytest.approx([direct] * 3)


def test_central_routing_goes_round_a_road_that_is_slower_than_those_seen():
    traffic = Traffic(KeyedRandom(0), Noise(routing="central"), {"a": {"b": 10, "c": 6}, "c": {"b": 6}, "d": {"e": 5}})
    traffic.learn("x", Trip(["d", "e"], 5))
    traffic.learn("x", Trip(["a", "b"], 30))
    assert traffic.drive("y", "a", "b", "").route == ["a", "c", "b"]


def test_crews_who_route_themselves_learn_alone_or_together_down_to_the_best():
    minutes, direct, best = trips("individual", "xxy" + "x" * 20)
    assert [*minutes[:3], minutes[-1]] == pytest.approx([direct, 0.8 * direct, direct, best])
    minutes, direct, _ = trips("collective", "xyz")
    assert minutes == pytest.approx([direct, 0.8 * direct, 0.64 * direct])
