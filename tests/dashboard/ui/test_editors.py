import pandas as pd
import pytest

from opsroom.dashboard.ui.editors import _Field, _table_event
from opsroom.data.records.resources import Depot
from opsroom.errors import UserError


def save(scenario, lat, lon):
    fields = [_Field(Depot, name, scenario) for name in ("name", "lat", "lon")]
    typed = pd.DataFrame([{"name": "North", "lat": lat, "lon": lon, "_id": None}])
    return _table_event(Depot, "Depots", fields, {}, typed).put[0]


@pytest.mark.parametrize(("lat", "lon"), [("57°12'07\"N", "2°11'52\"W"), (" 57,20194 ", "−2.19778")])
def test_a_position_is_typed_in_any_spelling(empty, lat, lon):
    depot = save(empty.scenario(), lat, lon)
    assert (depot.lat, depot.lon) == pytest.approx((57.20194, -2.19778), abs=1e-5)


@pytest.mark.parametrize(("lat", "said"), [("2°11'W", "other column"), ("north", "not a position"), ("95", "90")])
def test_a_latitude_that_cannot_be_one_is_refused_in_words(empty, lat, said):
    with pytest.raises(UserError, match=f"Row 1: Latitude: .*{said}"):
        save(empty.scenario(), lat, "2")
