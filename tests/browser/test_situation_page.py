import pytest
from playwright.sync_api import expect

from opsroom.data.records.sites import Site
from tests.browser.harness import visit
from tests.data.fires.fire_ground import start_at_noon, start_fire


@pytest.mark.parametrize("width, height", [(1180, 820), (1536, 864)], ids=["tablet", "laptop"])
def test_a_small_screen_shows_the_whole_picture_and_the_first_orders_among_many(city, serve, tab, width, height):
    start_at_noon(city)
    for site in list(city.scenario()[Site])[:8]:
        start_fire(city, site, "catastrophic")
    server, page = serve(), tab(width=width, height=height)
    visit(page, server.url())
    expect(page.locator(".answer")).to_contain_text("ask for mutual aid")
    expect(page.get_by_text("more alert")).to_be_visible()
    the_map, the_button = "[data-testid=stDeckGlJsonChart]", "button:has-text('Order all'):visible"
    for part in (".answer", ".figures", the_map, ".legend", the_button):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
