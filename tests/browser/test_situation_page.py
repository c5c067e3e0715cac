from playwright.sync_api import expect

from opsroom.data.records.sites import Site
from tests.browser.harness import visit
from tests.data.fire_ground import start_at_noon, start_fire


def test_a_tablet_shows_the_whole_picture_and_the_form_among_many_alerts(city, serve, tab):
    start_at_noon(city)
    for site in list(city.scenario()[Site])[:8]:
        start_fire(city, site, "catastrophic")
    server, page = serve(), tab(width=1180, height=820)
    visit(page, server.url())
    expect(page.locator(".answers .card", has_text="Fires")).to_contain_text(" until ")
    expect(page.get_by_text("more alert")).to_be_visible()
    for part in (".answers", ".figures", "[data-testid=stDeckGlJsonChart]", "button:has-text('Report incident')"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
