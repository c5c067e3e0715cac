import hashlib

import pytest

from opsroom.data.geography.demand import demand, stored_population
from opsroom.data.geography.travel import road_network
from opsroom.data.log.events import Draft
from opsroom.data.records.population import CoverWeights, Population
from opsroom.data.records.resources import Depot
from opsroom.data.records.sites import Site
from opsroom.errors import UserError


def test_imported_people_count_unless_something_else_is_chosen(city):
    record, blobs = stored_population([(1.0, 2.0, 30), (1.5, 2.5, 0)], "census.csv")
    city.commit(Draft("import.population", "People", [record], blobs=blobs))
    found = demand(city.scenario())
    assert (found.by, found.lat.tolist(), found.lon.tolist(), found.weight.tolist()) == ("population", [1], [2], [30])
    city.commit(Draft("settings.set", "By headcounts", [CoverWeights(by="headcounts")]))
    assert demand(city.scenario()).weight.sum() == sum(site.people for site in city.scenario()[Site].values())


def test_without_a_population_the_headcounts_count_then_the_roads_then_each_station(city, empty):
    assert demand(city.scenario()).by == "headcounts"
    uncounted = [site.changed(clusters=(), occupied=True) for site in list(city.scenario()[Site].values())[:15]]
    city.commit(Draft("sites.edited", "Most headcounts are unknown", uncounted))
    found = demand(city.scenario())
    assert found.by == "roads"
    assert found.weight.sum() == pytest.approx(road_network(city.scenario()).length_m.sum() / 1000)
    assert not len(demand(empty.scenario()).weight)
    empty.commit(Draft("depots.added", "A depot", [Depot(name="North", lat=1, lon=2)]))
    assert demand(empty.scenario()).by == "stations"


@pytest.mark.parametrize("content", [b"short", b"\xff" * 24])
def test_bytes_that_are_no_population_are_refused_in_words(empty, content):
    key = hashlib.sha256(content).hexdigest()
    empty.commit(Draft("import.population", "People", [Population(points=key)], blobs={key: content}))
    with pytest.raises(UserError, match="Import it again"):
        demand(empty.scenario())
