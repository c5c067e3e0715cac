import pytest
from playwright.sync_api import expect

from opsroom.data.records.sites import Site
from tests.browser.harness import visit
from tests.data.fires.fire_ground import start_at_noon, start_fire


@pytest.mark.parametrize("width, height", [(1180, 820), (1536, 864)], ids=["tablet", "laptop"])
def test_a_small_screen_shows_the_whole_picture_and_the_form_among_many_alerts(city, serve, tab, width, height):
    start_at_noon(city)
    for site in list(city.scenario()[Site])[:8]:
        start_fire(city, site, "catastrophic")
    server, page = serve(), tab(width=width, height=height)
    visit(page, server.url())
    expect(page.locator(".answers .card", has_text="Fires")).to_contain_text(" until ")
    expect(page.get_by_text("more alert")).to_be_visible()
    the_map, the_button = "[data-testid=stDeckGlJsonChart]", "button:has-text('Report incident')"
    for part in (".answers", ".figures", the_map, ".legend", the_button):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
