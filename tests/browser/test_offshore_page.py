import re

from playwright.sync_api import expect

from tests.browser.harness import click_map, field, open_tab, pick, press, settle, visit


def test_a_planner_meets_a_shortage_eases_the_rule_and_ditches_a_helicopter(example, serve, tab):
    example("barents")
    server, page = serve(), tab(height=1500)
    visit(page, server.url("offshore"))
    answer = page.locator(".answer").first
    expect(answer).to_have_text(re.compile("1 helicopter and 5 vessels can rescue 21 persons within 120 min"))
    expect(page.get_by_text("Proven best")).to_be_visible()

    pick(page, "Barents Sea case", "6. Flights from H1 only")
    press(page, "Load case")
    expect(answer).to_contain_text("add 1 × Rescue vessel")
    expect(answer).to_contain_text("or carry at most 19 persons")

    field(page, "Persons to rescue").fill("19")
    press(page, "Save offshore cover settings")
    expect(answer).to_contain_text("can rescue 19 persons")
    expect(page.get_by_text("Proven best")).to_be_visible()

    open_tab(page, "Helicopter down here")
    position = field(page, "Position (or click the map)")
    position.fill("85°N 20°E")
    position.press("Enter")
    expect(page.get_by_text("Only 0 of 19 are out within 120 min")).to_be_visible()
    settle(page)

    click_map(page, -60, 40)
    expect(position).to_have_value(re.compile(","))
    assert 70 < float(position.input_value().split(",")[0]) < 74
    expect(page.locator("[data-testid=stVegaLiteChart]")).to_be_visible()
    assert server.entries()[-1].endswith("Persons to rescue: 19")
