import pytest

from opsroom.dashboard.planners.offshore import PLANNER, cover_of
from opsroom.dashboard.planning.studies.offshore import SIX_AIMS, solve_for_each
from opsroom.data.examples.barents import PRESETS, current_preset, load_preset
from opsroom.data.log.events import Draft
from opsroom.data.offshore.events import fix_routes
from opsroom.data.records.offshore import FlightRoute, OffshorePlace, OffshoreSettings, Waypoint
from opsroom.errors import UserError
from opsroom.solver.base import Watch
from tests.driving import open_page, page_html, settled
from tests.solver.offshore.tiny import tiny


def commit(access, draft):
    access.commit(draft, access.scenario().revision)


def change(access, **settings):
    commit(
        access, Draft("offshore_settings.set", "Changed", [access.scenario().one(OffshoreSettings).changed(**settings)])
    )


@pytest.fixture
def barents(example):
    access = example("barents")
    change(access, grid_km=30, search_s=100)
    return access


def brief(access):
    advice = settled(access, PLANNER)
    return PLANNER.brief(advice.scenario, advice.plan)


def test_an_empty_page_says_what_to_add(empty):
    assert "add a base with crew flights, an installation" in settled(empty, PLANNER).message
    assert "To plan offshore cover" in page_html(open_page(empty, "offshore"))


def test_each_preset_replaces_the_one_before(barents):
    for preset in PRESETS:
        commit(barents, load_preset(barents.scenario(), preset))
        assert current_preset(barents.scenario()) == preset


@pytest.mark.slow
def test_a_shortage_is_said_first_and_its_plan_is_flagged(barents):
    commit(barents, load_preset(barents.scenario(), PRESETS[2]))
    said = brief(barents)
    assert said.headline.startswith("No plan rescues 21 persons within 120 min. To have one, add 1 × Rescue vessel")
    assert said.alerts[0].level == "danger"


@pytest.mark.slow
def test_strict_cover_closes_the_gap_that_is_warned_of(barents):
    change(barents, persons=20)
    assert "Between the nodes only" in brief(barents).alerts[0].text
    change(barents, strict=True)
    assert brief(barents).alerts == []
    assert settled(barents, PLANNER).plan.result.measures.weakest.persons >= 20


def test_fixing_a_plans_routes_keeps_them_node_for_node(barents):
    free = settled(barents, PLANNER).plan
    commit(barents, fix_routes(barents.scenario(), free.problem, free.result.routes))
    change(barents, objective="total_response")
    fixed = settled(barents, PLANNER).plan
    assert (fixed.result.status, fixed.result.routes) == ("optimal", free.result.routes)
    assert fixed.problem.nodes == free.problem.nodes


def test_the_shortest_limit_is_what_the_cover_is_drawn_for(barents):
    change(barents, objective="shortest_limit", persons=10, fixed_routes=True)
    plan = settled(barents, PLANNER).plan
    cover = cover_of(plan.problem, plan.result)
    assert cover.problem.limit_min == plan.result.objective < 120
    assert cover.measures.min_capacity == 10


def test_two_places_cannot_share_a_name(barents):
    with pytest.raises(UserError, match="already a base or installation called P1"):
        commit(barents, Draft("offshore_places.edited", "Added", [OffshorePlace(name="P1", lat=72, lon=22)]))


def test_side_by_side_each_aim_is_best_at_its_own_goal():
    results = solve_for_each(tiny(2, persons=10), SIX_AIMS, 30, Watch())
    for goal in SIX_AIMS[:4]:
        best = max if goal == "min_capacity" else min
        assert results[goal].objective == pytest.approx(best(getattr(r.measures, goal) for r in results.values()))


@pytest.mark.slow
def test_a_route_and_an_area_are_typed_in_and_a_mistake_keeps_the_text(barents):
    settled(barents, PLANNER)
    app = open_page(barents, "offshore")

    def open_section(section):
        app.session_state[f"{barents.scenario_id}-offshore-setup"] = True
        app.session_state[f"{barents.scenario_id}-sections-offshore-setup"] = section

    def save(section, label, typed):
        open_section(section)
        app.run().text_area[0].set_value(typed)
        next(button for button in app.button if button.label == label).click()
        open_section(section)
        app.run()

    save("Fixed routes", "Save route", "71.5, 22")
    assert [route.waypoints for route in barents.scenario()[FlightRoute].values()] == [(Waypoint(lat=71.5, lon=22),)]
    save("Area and grid", "Save area", "70, 19\n75, 19")
    assert "at least three corners" in page_html(app)
    assert app.text_area[0].value == "70, 19\n75, 19"
