import pytest

from opsroom.dashboard.planners.dispatch import PLANNER, changes_in_words
from opsroom.dashboard.review.situation import situation_alerts, vehicle_status
from opsroom.data.hazards.events import set_wind
from opsroom.data.log.events import Draft
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order, Rule
from opsroom.data.records.resources import Vehicle
from opsroom.data.records.sites import Wind
from opsroom.data.response import events as operations
from opsroom.data.response.dispatch import sendings
from opsroom.data.response.events import Move
from tests.driving import settled


def advised(access):
    advice = settled(access, PLANNER)
    return [move for s in sendings(advice.scenario, advice.plan.problem, advice.plan.result) for move in s.moves]


def alerts(access):
    advice = settled(access, PLANNER)
    found = [*PLANNER.brief(advice.scenario, advice.plan).alerts, *situation_alerts(access.scenario(), access.now())]
    return " ".join(alert.text for alert in found)


def order(access, moves):
    access.commit(operations.order_vehicles(access.scenario(), moves, access.now(), recommended=True))


def test_the_ten_incident_example_is_the_case_of_the_thesis(example):
    assert settled(example("ten_incidents"), PLANNER).plan.result.objective == pytest.approx(779.57)


def test_ordering_part_of_a_plan_leaves_the_rest_and_orders_survive_a_wind_shift(city):
    moves = advised(city)
    order(city, moves[:3])
    assert advised(city) == moves[3:]
    order(city, moves[3:])
    assert advised(city) == []
    city.commit(set_wind(Wind(speed_kt=40, from_deg=70)))
    extra, advice = advised(city), settled(city, PLANNER)
    assert {move.target.id for move in extra} == {"aromatics"}
    assert not {move.vehicle.id for move in extra} & set(city.scenario()[Order])
    assert changes_in_words(advice.scenario, advice.plan, advice.previous).startswith(
        "Since the last plan: Aromatics Plant +"
    )


def test_a_vehicle_goes_from_available_to_on_scene_and_back_when_its_incident_closes(city):
    vehicle, fire = city.scenario()[Vehicle]["pump_11"], city.scenario()[Incident]["cracker_fire"]
    statuses = []
    for step in (
        lambda s: operations.order_vehicles(s, [Move(vehicle, fire)], s.now(), recommended=False),
        lambda s: operations.report_arrival(s, [s[Order][vehicle.id]], s.now()),
        lambda s: operations.close_incident(s, fire, s.now()),
    ):
        city.commit(step(city.scenario()))
        statuses.append(vehicle_status(city.scenario(), vehicle))
    assert statuses == ["en route", "on scene", "available"]


def test_a_pin_holds_until_ordered_and_says_so_when_it_cannot(city):
    far = Move(city.scenario()[Vehicle]["tanker_11"], city.scenario()[Incident]["cracker_fire"])
    banned = advised(city)[0]
    city.commit(operations.set_rule(city.scenario(), "pin", far))
    city.commit(operations.set_rule(city.scenario(), "forbid", banned))
    assert far in advised(city)
    assert banned not in advised(city)
    out = city.commit(Draft("a", "Broken down", [far.vehicle.changed(in_service=False)]))
    assert "A pin cannot be kept" in alerts(city)
    city.commit(city.undoing(out.revision))
    order(city, [far])
    assert [rule.kind for rule in city.scenario()[Rule].values()] == ["forbid"]


def test_an_ordered_vehicle_that_breaks_down_is_replaced(city):
    order(city, moves := advised(city))
    broken = next(move for move in moves if move.vehicle.type_id == "tanker")
    city.commit(Draft("a", "Broken down", [broken.vehicle.changed(in_service=False)]))
    assert {move.target.id for move in advised(city)} == {broken.target.id}
    assert f"out of service and not counted: {broken.vehicle.name}" in alerts(city)


def test_a_shortage_gives_a_plan_and_the_shortfall(city):
    city.commit(Draft("a", "Far worse", [city.scenario()[Incident]["cracker_fire"].changed(demand_l=200_000)]))
    carrying = {key for key, vehicle in city.scenario()[Vehicle].items() if vehicle.type_id != "command"}
    assert carrying <= {move.vehicle.id for move in advised(city)}
    assert "Short at Fire at Ethylene Cracker" in alerts(city)
