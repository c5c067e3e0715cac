"""Fires in the running scenario, beside Dispatch."""

import re
from collections import Counter

import pytest

from opsroom.dashboard.planners import dispatch
from opsroom.dashboard.planners.fires import PLANNER, advised_by_dispatch
from opsroom.dashboard.planners.fires_words import split_at
from opsroom.dashboard.web.access import Desk
from opsroom.data.fires.crews import assign, order_split, roster
from opsroom.data.fires.work import attendance, report_work_left, set_limits
from opsroom.data.records.fires import FirePolicy
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order
from opsroom.data.records.profile import Visibility
from opsroom.data.records.sites import Site, Wind
from opsroom.data.response.dispatch import sendings
from opsroom.data.response.events import close_incident, order_vehicles
from tests.data.fires.fire_ground import CRACKER, change, set_clock, start_at_noon, start_fire
from tests.driving import open_page, page_html, settled


@pytest.fixture
def desk(city, monkeypatch):
    monkeypatch.setattr("opsroom.dashboard.planners.NAMES", ("dispatch", "fires"))
    return start_at_noon(city)


def plan(desk):
    settled(desk, dispatch.PLANNER)
    advice = settled(desk, PLANNER)
    assert advice.state == "current", advice.message
    return advice.plan


def force(desk):
    return roster(desk.scenario(), desk.now(), advised_by_dispatch(settled(desk, dispatch.PLANNER)))


def order_the_plan(desk):
    split = split_at(plan(desk), 0)
    desk.commit(order_split(desk.scenario(), force(desk), split, desk.now(), recommended=True))


def order_dispatchs_plan(desk):
    advised = settled(desk, dispatch.PLANNER).plan
    moves = [move for sending in sendings(desk.scenario(), advised.problem, advised.result) for move in sending.moves]
    desk.commit(order_vehicles(desk.scenario(), moves, desk.now(), recommended=True))


def words(desk):
    brief = PLANNER.brief(desk.scenario(), plan(desk))
    return " ".join([brief.headline, *(alert.text for alert in brief.alerts)])


def check_no_crew_is_promised_twice(desk):
    split = split_at(plan(desk), 0)
    chosen = assign(desk.scenario(), force(desk), split)
    by_fires = {crew: fire for fire, crews in chosen.items() for crew in crews}
    assert Counter(by_fires.values()) == +Counter(split)
    by_dispatch = advised_by_dispatch(settled(desk, dispatch.PLANNER))
    by_dispatch |= {key: order.target_id for key, order in desk.scenario()[Order].items() if order.source == "dispatch"}
    site_of = {key: fire.site_id for key, fire in desk.scenario()[Incident].items()}
    assert [crew for crew, fire in by_fires.items() if by_dispatch.get(crew, fire) not in (fire, site_of[fire])] == []
    return len(by_fires.keys() & by_dispatch.keys()), len(by_dispatch.keys() - by_fires.keys())


def test_fires_and_dispatch_never_promise_a_crew_to_two_places(desk):
    story = [
        lambda: start_fire(desk, "methanol", "critical"),
        lambda: order_the_plan(desk),
        lambda: change(desk, desk.scenario().one(Wind), from_deg=90, speed_kt=30),
        lambda: order_dispatchs_plan(desk),
        lambda: start_fire(desk, "polyethylene", "catastrophic"),
        lambda: desk.commit(set_limits(desk.scenario()[Incident][CRACKER], 20, None)),
        lambda: change(desk, desk.scenario().one(FirePolicy), held_units=15),
    ]
    for happen in story:
        happen()
        shared, dispatchs_alone = check_no_crew_is_promised_twice(desk)
        assert shared and dispatchs_alone


def test_a_plan_that_is_followed_holds_and_ends_with_the_fire_out(desk):
    first = plan(desk).result
    order_the_plan(desk)
    set_clock(desk, 67)
    later = plan(desk).result
    assert (later.loss, later.moves) == (first.loss, 0)
    assert later.fires[0].out_min + 67 == pytest.approx(first.fires[0].out_min, abs=3)
    assert words(desk).startswith(
        f"Keep {len(attendance(desk.scenario()))} units on Fire at Ethylene Cracker until 15:"
    )
    set_clock(desk, 600)
    assert "Close the incident, or correct the work left" in words(desk)
    assert plan(desk).result.loss == first.loss


@pytest.mark.parametrize("site", ["refinery", "methanol"])
def test_ordering_the_moves_for_a_second_fire_does_not_call_for_more(desk, site):
    order_the_plan(desk)
    set_clock(desk, 20)
    start_fire(desk, site, "marginal")
    assert words(desk).startswith("Put")
    order_the_plan(desk)
    assert words(desk).startswith("Keep")


def test_a_changeover_is_shown_on_the_half_hour(desk):
    start_fire(desk, "refinery", "marginal")
    set_clock(desk, 10.007)
    assert re.search(r"until \d\d:[03]0 ", words(desk))


def test_a_closed_fire_keeps_its_damage_and_a_new_one_has_its_own_deadlines(desk):
    set_clock(desk, 480)
    desk.commit(close_incident(desk.scenario(), desk.scenario()[Incident][CRACKER], desk.now()))
    other = start_fire(desk, "refinery", "negligible")
    assert {fire.id: fire.mode for fire in plan(desk).result.fires} == {CRACKER: 5, other: 1}


def test_severity_work_left_and_units_each_change_the_plan(desk):
    fire, modes = desk.scenario()[Incident][CRACKER], [plan(desk).result.fires[0].mode]
    for happen in (
        lambda: desk.commit(report_work_left(fire, 0.5, desk.now())),
        lambda: change(desk, fire, severity="catastrophic"),
        lambda: change(desk, desk.scenario().one(FirePolicy), held_units=19),
    ):
        happen()
        modes.append(plan(desk).result.fires[0].mode)
    assert modes == [2, 1, 2, 5]


def test_with_no_units_it_says_what_will_be_lost(desk):
    change(desk, desk.scenario().one(FirePolicy), held_units=100)
    assert words(desk).startswith("No unit can be sent. Left to burn, 1 fire will lose $")
    assert "No unit can be sent" in page_html(open_page(desk, "fires"))


def open_section(desk, label):
    app = open_page(desk, "fires")
    app.session_state[f"{desk.scenario_id}-sections-fires"] = label
    return app.run()


def submit(app, desk, label):
    app.session_state[f"{desk.scenario_id}-sections-fires"] = "Your own split"
    return next(button for button in app.button if button.label == label).click().run()


def test_a_player_without_advice_orders_a_split_by_hand(desk, room):
    change(desk, Visibility(), hide_advice=True)
    player = Desk(room, desk.share("command")[1])
    app = open_section(player, "Your own split")
    assert "hidden the recommendations" in page_html(app)
    assert "can have 19 units" in page_html(app)
    app.number_input[0].set_value(7)
    submit(app, player, "Order this split")
    assert len(attendance(desk.scenario())) == 7


def test_a_typed_split_is_compared_and_names_stay_text(desk):
    change(desk, desk.scenario()[Incident][CRACKER], name="<b>{x}</b> [a](b)")
    change(desk, desk.scenario()[Site]["cracker"], name="@@=((")
    plan(desk)
    app = open_section(desk, "Your own split")
    app.number_input[0].set_value(3)
    shown = page_html(submit(app, desk, "Compare with the plan"))
    assert "your split loses $" in shown
    assert "&lt;b&gt;{x}&lt;/b&gt; [a](b)" in shown
    assert "<b>{x}" not in shown


def test_an_empty_page_says_what_to_add(empty):
    shown = page_html(open_page(empty, "fires"))
    assert "No fire is open" in shown
    assert "Add plants" in shown


def test_the_headline_accounts_for_every_unit_when_it_cannot_name_every_fire(desk):
    for site in ("methanol", "glycol", "vinyl"):
        start_fire(desk, site, "marginal")
    split = [units for units in split_at(plan(desk), 0).values() if units]
    shares = re.match(r"Put (\d+) units? on .*, (\d+) on .* and (\d+) on 2 other fires until", words(desk))
    assert len(split) == 4 and sum(map(int, shares.groups())) == sum(split)
