import pytest
from playwright.sync_api import expect

from opsroom.data.records.drawings import Drawing
from tests.browser.harness import click_map, enter, field, open_tab, pick, press, settle, visit
from tests.data.geography.towns import metres, two_villages


def test_from_a_map_file_to_an_order_and_a_cordon(serve, tab, tmp_path):
    (file := tmp_path / "oakley.osm").write_bytes(two_villages().xml())
    server, page, fetched = serve("--town", str(file), "--host", "127.0.0.1"), tab(), []
    page.context.on("response", lambda response: fetched.append((response.url, response.status)))
    visit(page, server.url(token=server.key))
    expect(page.locator(".answer")).to_contain_text("3 stations, 1 hospital, 2 places with people")
    press(page, "Set up the town")

    enter(page, "Where", "schlossstr 7")
    expect(page.get_by_text("Schloßstraße 7, Mühlbach")).to_be_visible()
    settle(page)
    # The map has moved in on the house, so a click in its middle must give that house back.
    click_map(page)
    expect(page.get_by_text("Position · ")).to_be_visible()
    expect(field(page, "Where")).to_have_value("")
    settle(page)
    press(page, "Report incident")
    expect(page.locator(".answer")).to_contain_text("to Fire at Schloßstraße 7, Mühlbach")
    settle(page)
    press(page, "Order all")
    expect(page.locator(".entries")).to_contain_text("Ordered")

    open_tab(page, "Draw")
    page.get_by_text("Circle cordon").click()
    pick(page, "For vehicles", "Closed: no route enters")
    press(page, "Save on the map")
    expect(page.get_by_text("Cordon (closed)")).to_be_visible()
    (cordon,) = server.request("api/v1/scenario", token=server.key)[1]["tables"]["drawings"]
    assert metres(Drawing(**cordon)) == pytest.approx([4020, 200], abs=3)

    for kind in ("tile_", "glyphs_"):
        assert {status for url, status in fetched if kind in url} == {200}
    assert server.request("api/layers/tile_0_0_0")[0] == 401
