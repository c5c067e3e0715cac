from playwright.sync_api import expect

from tests.browser.harness import enter, go_to, open_tab, press, settle, visit
from tests.data.fires.fire_ground import start_at_noon


def test_a_second_fire_moves_the_units(city, serve, tab):
    start_at_noon(city)
    server, page = serve(), tab()
    visit(page, server.url("fires"))
    answer = page.locator(".answer")
    expect(answer).to_contain_text("units on Fire at Ethylene Cracker until")
    press(page, "Order these moves")
    expect(answer).to_contain_text("Keep")
    expect(page.get_by_text("The orders match the plan.")).to_be_visible()

    go_to(page, "Situation")
    enter(page, "Where", "Crude Refinery")
    press(page, "Report incident")
    expect(page.locator(".answers .card", has_text="Fires")).to_contain_text("Fire at Crude Refinery")

    go_to(page, "Fires")
    expect(page.locator(".words", has_text="from Fire at Ethylene Cracker to Fire at Crude Refinery")).to_be_visible()
    press(page, "Order these moves")
    expect(answer).to_contain_text("Keep")
    expect(answer).to_contain_text("on Fire at Crude Refinery")
    assert "to Fire at Crude Refinery" in server.entries()[-1]

    open_tab(page, "Losses")
    expect(page.locator(".vega-embed text", has_text="Learning agent")).to_be_visible()
    settle(page)
