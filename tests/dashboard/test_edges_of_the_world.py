"""The example city, moved to where clocks and longitudes jump."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from opsroom.dashboard.planners import casualties, dispatch, fires
from opsroom.dashboard.ui.charts import clock_axis, minute
from opsroom.dashboard.ui.maps import scenario_bounds
from opsroom.dashboard.ui.navigation import PAGES, script
from opsroom.data.geography.travel import road_network
from opsroom.data.log.events import Draft, blob_hash
from opsroom.data.records.base import Place
from opsroom.data.records.casualties import Casualty
from opsroom.data.records.incidents import Incident
from opsroom.data.records.profile import Clock
from opsroom.data.records.roads import Roads
from tests.browser.harness import FAULT
from tests.driving import open_page, page_html, settled


def astride_the_180th_meridian(scenario):
    def moved(lon):
        return (lon - scenario[Incident]["cracker_fire"].lon + 0.002) % 360 - 180

    network = replace(road_network(scenario), lon=moved(road_network(scenario).lon)).to_bytes()
    places = [record.changed(lon=moved(record.lon)) for record in scenario.records() if isinstance(record, Place)]
    put = [*places, scenario.one(Roads).changed(network=blob_hash(network), town=None)]
    return Draft("a", "Moved", put, blobs={blob_hash(network): network})


def at_oslo_time(scenario, now):
    put = [scenario.profile.changed(timezone="Europe/Oslo"), Clock(set_at=datetime.now(UTC), reads=now, speed=0)]
    put += [incident.changed(started_at=now) for incident in scenario[Incident].values()]
    return Draft("a", "Then", [*put, *(c.changed(found_at=now, triaged_at=None) for c in scenario[Casualty].values())])


@pytest.mark.slow
def test_the_180th_meridian_changes_no_plan(city, quick_solves):
    before = settled(city, dispatch.PLANNER).plan.problem
    city.commit(astride_the_180th_meridian(city.scenario()))
    after, bounds = settled(city, dispatch.PLANNER).plan.problem, scenario_bounds(city.scenario())
    assert bounds.west < 180 < bounds.east < bounds.west + 0.2
    assert [(i.id, i.hazard) for i in after.incidents] == [(i.id, i.hazard) for i in before.incidents]
    minutes = [[list(row.values()) for row in problem.travel_min.values()] for problem in (before, after)]
    assert np.allclose(*minutes, atol=0.02)
    app = open_page(city, "situation")
    for name in PAGES:
        assert FAULT not in page_html(app.switch_page(str(script(name))).run()), name


@pytest.mark.parametrize(
    ("utc", "ticks", "title", "hour_later"),
    [
        ("2026-06-30 21:50", ["23:50", "23:55", "00:00", "00:05", "00:10"], "Time (CEST)", r"00:\d\d CEST"),
        ("2026-03-29 00:50", ["01:50", "01:55", "03:00", "03:05", "03:10"], "Time (CET, then CEST)", r"03:\d\d CEST"),
        ("2026-10-25 00:50", ["02:50", "02:55", "02:00", "02:05", "02:10"], "Time (CEST, then CET)", r"02:\d\d CET"),
    ],
)
def test_midnight_and_a_clock_change_move_the_labels_only(city, quick_solves, utc, ticks, title, hour_later):
    now = datetime.fromisoformat(utc).replace(tzinfo=UTC)
    city.commit(at_oslo_time(city.scenario(), now - timedelta(days=9, hours=12)))
    ordinary = settled(city, fires.PLANNER).plan.problem
    city.commit(at_oslo_time(city.scenario(), now))
    assert settled(city, fires.PLANNER).plan.problem == ordinary
    advice = settled(city, casualties.PLANNER)
    assert re.search(
        f"last arrives about {hour_later}", casualties.PLANNER.brief(advice.scenario, advice.plan).headline
    )
    axis = clock_axis(city.scenario(), "start", minute(now), minute(now) + 40).to_dict()
    assert re.findall(r"\d\d:\d\d", axis["axis"]["labelExpr"])[:5] == ticks and axis["title"] == title
