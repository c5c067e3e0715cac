from opsroom.data.log.events import Draft, blob_hash
from opsroom.data.records.roads import MapLayer, RoadChange, TileServer
from tests.driving import open_page, page_html


def widget(widgets, label):
    return next(each for each in widgets if each.label == label)


def test_a_whole_road_is_slowed_by_name_and_reopened(city):
    page = open_page(city, "roads")
    name = "Tanker Road"
    widget(page.text_input, "Click stretches on the map, or find a whole road").set_value("tanker rd").run()
    next(button for button in page.button if button.label.startswith(name)).click().run()
    widget(page.number_input, "Times as long").set_value(3).run()
    widget(page.button, "Slow road").click().run()
    assert {(c.name, c.closed, c.delay) for c in city.scenario()[RoadChange].values()} == {(name, False, 3)}
    widget(page.button, "Reopen").click().run()
    assert "Every road is open." in page_html(page)


def test_a_layer_is_removed(city):
    content = b'{"type": "FeatureCollection", "features": []}'
    layers = [MapLayer(name=name, geojson=blob_hash(content)) for name in ("Districts", "Pipes")]
    city.commit(Draft("test.set", "Two layers", layers, blobs={blob_hash(content): content}))
    first, *rest = city.scenario()[MapLayer]
    widget(open_page(city, "roads").button, "Remove").click().run()
    assert first not in city.scenario()[MapLayer] and list(city.scenario()[MapLayer]) == rest


def test_a_tile_server_needs_a_tile_address(empty):
    page = open_page(empty, "roads")
    assert "no roads yet" in page_html(page)
    for address, saved in (("tiles", False), ("http://127.0.0.1/{z}/{x}/{y}.png", True)):
        widget(page.text_input, "Tile address").set_value(address)
        widget(page.button, "Save tile server").click().run()
        assert (empty.scenario().one(TileServer).url == address) == saved
        assert ("must be like" in page_html(page)) != saved
