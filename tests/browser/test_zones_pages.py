from playwright.sync_api import expect

from tests.browser.harness import field, pick, press, settle, visit
from tests.data.hazards.leaks import leak


def test_from_an_unknown_gas_to_a_sheltered_school(city, serve, tab):
    leak(city, at=city.now(), from_deg=90, un=None, spill=None)
    server, page = serve(), tab()
    visit(page, server.url("conditions"))
    answer = page.locator(".answer")
    expect(answer).to_contain_text("Keep everyone 100 m back.")

    pick(page, "Substance", "Chlorine, UN 1017")
    press(page, "Save substance")
    expect(answer).to_contain_text("Keep everyone 1 km back.")

    page.get_by_text("METAR, cloud and temperature").click()
    field(page, "METAR").fill("LMML 010050Z 27008KT 9999 OVC030 18/11 Q1015")
    press(page, "Use this METAR")
    expect(page.get_by_role("alert").filter(has_text="Newly inside")).to_contain_text("Harbour School")
    expect(answer).to_contain_text("Approach from the west")
    settle(page)

    press(page, "Shelter")
    page.get_by_text("Shelter and evacuation: mark done").click()
    press(page, "Mark done")
    expect(page.get_by_text("Harbour School is sheltering")).to_be_visible()
