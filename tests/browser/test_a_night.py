from playwright.sync_api import expect

from tests.browser.harness import enter, field, go_to, open_tab, pick, press, settle, visit
from tests.data.fires.fire_ground import start_at_noon


def test_a_school_fire_takes_units_from_a_plant_and_every_page_agrees(city, serve, tab):
    start_at_noon(city)
    server, page = serve(), tab(width=1920, height=1080)
    visit(page, server.url())
    answer, lines = page.locator(".answer"), page.locator(".words.action")
    expect(lines.filter(has_text="next casualty task")).to_be_visible()
    press(page, "Order all")
    expect(answer).to_contain_text("Every incident has its units")

    enter(page, "Where", "Harbour School")
    pick(page, "Severity", "Catastrophic")
    press(page, "Report incident")
    expect(answer).to_contain_text("diverted) to Fire at Harbour School")
    diversion = lines.filter(has_text="Divert").filter(has_text="to Fire at Harbour School")
    expect(diversion).to_have_count(1)
    expect(diversion).to_contain_text("620 people at risk")
    expect(diversion).to_contain_text("That leaves Fire at Ethylene Cracker with")
    headline = answer.inner_text()
    go_to(page, "Dispatch")
    expect(answer).to_have_text(headline)

    page.get_by_role("button", name="Divert").filter(has_not_text="Order all").first.click()
    press(page, "Confirm the diversion")
    expect(diversion).to_have_count(0)
    assert "to Fire at Harbour School" in server.entries()[-1]

    go_to(page, "Fires")
    expect(answer).to_contain_text("Fire at Ethylene Cracker is out by")
    open_tab(page, "Compare: money only")
    expect(page.locator(".vega-embed text", has_text="Learning agent").first).to_be_visible()
    settle(page)

    go_to(page, "Units")
    field(page, "Find a call sign, type, state or place").fill("Pump 21")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Broke down")).to_have_count(1)
    press(page, "Broke down")
    expect(answer).to_contain_text("1 out of service")
    assert server.entries()[-1] == "Pump 21 broke down on the way to Fire at Ethylene Cracker"
