"""Fires in the running scenario, beside Dispatch."""

import re
from collections import Counter

import pytest

from opsroom.dashboard.planners import dispatch
from opsroom.dashboard.planners.fires import PLANNER, advised_by_dispatch
from opsroom.dashboard.planners.fires_words import split_at
from opsroom.dashboard.web.access import ScenarioAccess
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
def access(city, monkeypatch):
    monkeypatch.setattr("opsroom.dashboard.planners.NAMES", ("dispatch", "fires"))
    return start_at_noon(city)


def plan(access):
    settled(access, dispatch.PLANNER)
    advice = settled(access, PLANNER)
    assert advice.state == "current", advice.message
    return advice.plan


def force(access):
    return roster(access.scenario(), access.now(), advised_by_dispatch(settled(access, dispatch.PLANNER)))


def order_the_plan(access):
    split = split_at(plan(access), 0)
    access.commit(order_split(access.scenario(), force(access), split, access.now(), recommended=True))


def order_dispatchs_plan(access):
    advised = settled(access, dispatch.PLANNER).plan
    moves = [move for sending in sendings(access.scenario(), advised.problem, advised.result) for move in sending.moves]
    access.commit(order_vehicles(access.scenario(), moves, access.now(), recommended=True))


def words(access):
    brief = PLANNER.brief(access.scenario(), plan(access))
    return " ".join([brief.headline, *(alert.text for alert in brief.alerts)])


def check_no_crew_is_promised_twice(access):
    split = split_at(plan(access), 0)
    chosen = assign(access.scenario(), force(access), split)
    by_fires = {crew: fire for fire, crews in chosen.items() for crew in crews}
    assert Counter(by_fires.values()) == +Counter(split)
    by_dispatch = advised_by_dispatch(settled(access, dispatch.PLANNER))
    by_dispatch |= {
        key: order.target_id for key, order in access.scenario()[Order].items() if order.source == "dispatch"
    }
    site_of = {key: fire.site_id for key, fire in access.scenario()[Incident].items()}
    assert [crew for crew, fire in by_fires.items() if by_dispatch.get(crew, fire) not in (fire, site_of[fire])] == []
    return len(by_fires.keys() & by_dispatch.keys()), len(by_dispatch.keys() - by_fires.keys())


@pytest.mark.slow
def test_fires_and_dispatch_never_promise_a_crew_to_two_places(access):
    story = [
        lambda: start_fire(access, "methanol", "critical"),
        lambda: order_the_plan(access),
        lambda: change(access, access.scenario().one(Wind), from_deg=90, speed_kt=30),
        lambda: order_dispatchs_plan(access),
        lambda: start_fire(access, "polyethylene", "catastrophic"),
        lambda: access.commit(set_limits(access.scenario()[Incident][CRACKER], 20, None)),
        lambda: change(access, access.scenario().one(FirePolicy), held_units=15),
    ]
    for happen in story:
        happen()
        shared, dispatchs_alone = check_no_crew_is_promised_twice(access)
        assert shared and dispatchs_alone


def test_a_plan_that_is_followed_holds_and_ends_with_the_fire_out(access):
    first = plan(access).result
    order_the_plan(access)
    set_clock(access, 67)
    later = plan(access).result
    assert (later.loss, later.moves) == (first.loss, 0)
    assert later.fires[0].out_min + 67 == pytest.approx(first.fires[0].out_min, abs=3)
    assert words(access).startswith(
        f"Keep {len(attendance(access.scenario()))} units on Fire at Ethylene Cracker until 15:"
    )
    set_clock(access, 600)
    assert "Close the incident, or correct the work left" in words(access)
    assert plan(access).result.loss == first.loss


@pytest.mark.parametrize("site", ["refinery", "methanol"])
def test_ordering_the_moves_for_a_second_fire_does_not_call_for_more(access, site):
    order_the_plan(access)
    set_clock(access, 20)
    start_fire(access, site, "marginal")
    assert words(access).startswith("Put")
    order_the_plan(access)
    assert words(access).startswith("Keep")


def test_a_changeover_is_shown_on_the_half_hour(access):
    start_fire(access, "refinery", "marginal")
    set_clock(access, 10.007)
    assert re.search(r"until \d\d:[03]0 ", words(access))


def test_a_closed_fire_keeps_its_damage_and_a_new_one_has_its_own_deadlines(access):
    set_clock(access, 480)
    access.commit(close_incident(access.scenario(), access.scenario()[Incident][CRACKER], access.now()))
    other = start_fire(access, "refinery", "negligible")
    assert {fire.id: fire.mode for fire in plan(access).result.fires} == {CRACKER: 5, other: 1}


def test_severity_work_left_and_units_each_change_the_plan(access):
    fire, modes = access.scenario()[Incident][CRACKER], [plan(access).result.fires[0].mode]
    for happen in (
        lambda: access.commit(report_work_left(fire, 0.5, access.now())),
        lambda: change(access, fire, severity="catastrophic"),
        lambda: change(access, access.scenario().one(FirePolicy), held_units=19),
    ):
        happen()
        modes.append(plan(access).result.fires[0].mode)
    assert modes == [2, 1, 2, 5]


def test_with_no_units_it_says_what_will_be_lost(access):
    change(access, access.scenario().one(FirePolicy), held_units=100)
    assert words(access).startswith("No unit can be sent. Left to burn, 1 fire will lose $")
    assert "No unit can be sent" in page_html(open_page(access, "fires"))


def open_section(access, label):
    app = open_page(access, "fires")
    app.session_state[f"{access.scenario_id}-sections-fires"] = label
    return app.run()


def submit(app, access, label):
    app.session_state[f"{access.scenario_id}-sections-fires"] = "Your own split"
    return next(button for button in app.button if button.label == label).click().run()


def test_a_player_without_advice_orders_a_split_by_hand(access, services):
    change(access, Visibility(), hide_advice=True)
    player = ScenarioAccess(services, access.share("command")[1])
    app = open_section(player, "Your own split")
    assert "hidden the recommendations" in page_html(app)
    assert "can have 19 units" in page_html(app)
    app.number_input[0].set_value(7)
    submit(app, player, "Order this split")
    assert len(attendance(access.scenario())) == 7


def test_a_typed_split_is_compared_and_names_stay_text(access):
    change(access, access.scenario()[Incident][CRACKER], name="<b>{x}</b> [a](b)")
    change(access, access.scenario()[Site]["cracker"], name="@@=((")
    plan(access)
    app = open_section(access, "Your own split")
    app.number_input[0].set_value(3)
    shown = page_html(submit(app, access, "Compare with the plan"))
    assert "your split loses $" in shown
    assert "&lt;b&gt;{x}&lt;/b&gt; [a](b)" in shown
    assert "<b>{x}" not in shown


def test_an_empty_page_says_what_to_add(empty):
    shown = page_html(open_page(empty, "fires"))
    assert "No fire is open" in shown
    assert "Add plants" in shown


def test_the_headline_accounts_for_every_unit_when_it_cannot_name_every_fire(access):
    for site in ("methanol", "glycol", "vinyl"):
        start_fire(access, site, "marginal")
    split = [units for units in split_at(plan(access), 0).values() if units]
    shares = re.match(r"Put (\d+) units? on .*, (\d+) on .* and (\d+) on 2 other fires until", words(access))
    assert len(split) == 4 and sum(map(int, shares.groups())) == sum(split)
