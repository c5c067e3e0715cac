from opsroom.dashboard.ui.map_tags import LabelSpace


def place(sheet, lon_lat, minor=False):
    return sheet.place(lon_lat, "Harbour Station", 13, 14, "below", minor)


def test_names_on_one_spot_take_a_side_each_and_a_minor_one_then_gives_way():
    sheet = LabelSpace(zoom=12, middle_lon=4, width_px=800)
    below, above, right, left = (place(sheet, [4, 52]) for _ in range(4))
    assert below[1] > 0 > above[1] and right[0] > 0 > left[0]
    assert place(sheet, [4, 52], minor=True) is None
    assert place(sheet, [4, 52]) is not None
    assert place(sheet, [4.1, 52], minor=True) == below


def test_a_name_is_not_pushed_off_the_side_of_the_map():
    sheet = LabelSpace(zoom=12, middle_lon=4, width_px=800)
    assert all(place(sheet, [3.94, 52])[0] >= 0 for _ in range(4))


def test_a_name_keeps_off_a_marker_across_the_180th_meridian():
    sheet = LabelSpace(zoom=12, middle_lon=180, width_px=800)
    sheet.reserve([[-179.9999, -0.004]], [10])
    assert place(sheet, [179.9999, 0])[1] < 0
