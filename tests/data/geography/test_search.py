import pytest

from opsroom.data.geography.gazetteer import Gazetteer
from opsroom.data.geography.lookup import find_place, nearest_hydrant_m, place_at, roads_named
from opsroom.data.geography.search import find, is_certain
from opsroom.data.geography.town import Town
from opsroom.data.geography.town_map import TownMap
from opsroom.data.importers.town import read_town
from opsroom.errors import UserError
from tests.data.geography.towns import at, metres, two_villages


@pytest.fixture(scope="module")
def book():
    read = read_town(two_villages().xml())
    return Gazetteer(TownMap(read.roads.network, Town.from_bytes(read.town.to_bytes())))


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("12 High Street, Oakley", (-100, 20)),
        ("high st. 12 oakley", (-100, 20)),
        ("Oakley, High Street 12 A", (-80, 20)),
        ("22 High Street Oakley AB1 2CD", (200, 20)),
        ("2 High Street, Muehlbach", (3700, 20)),
        ("SCHLOSSSTR. 7", (4020, 200)),
        ("7 Schloss Strasse", (4020, 200)),
        ("3 bis rue de l’eglise", (20, 300)),
        ("6 5th Ave", (-380, 100)),
        ("High Street & 6th Avenue", (400, 0)),
        ("Schlossstrasse / High St", (4000, 0)),
        ("Saint Annes Hospital", (30, -300)),
        ("Mühlbach", (4000, 50)),
        ("50°N 10°E", (0, 0)),
    ],
)
def test_what_is_found_for_certain(book, text, where):
    matches = find(book, text)
    assert metres(matches[0]) == pytest.approx(where, abs=1)
    assert is_certain(matches)


@pytest.mark.parametrize(
    ("text", "where", "doubt"),
    [
        ("Schlosstrasse 7", (4020, 200), "spelling"),
        ("Schloßstrae 7", (4020, 200), "spelling"),
        ("12 Hihg Street", (-100, 20), "spelling"),
        ("8 High Street, Oakley", (-180, 20), "between numbers 4 and 12"),
        ("Schloßstraße 99", (4020, 200), "This is number 7"),
        ("Schloßstraße 7, Oakley", (4020, 200), "not in Oakley"),
        ("Schloßstraße 7, Atlantis", (4020, 200), "“Atlantis” is not on the map"),
        ("Flat 3, 6 5th Avenue, Oakley, England", (-380, 100), "“Flat 3” is not on the map"),
        ("anne", (30, -300), "part of its name"),
    ],
)
def test_a_near_miss_says_how_it_differs(book, text, where, doubt):
    matches = find(book, text)
    assert metres(matches[0]) == pytest.approx(where, abs=1)
    assert doubt in matches[0].doubt and not is_certain(matches)


@pytest.mark.parametrize("text", ["High Street", "2 High Street", "12 High Street"])
def test_streets_of_one_name_are_told_apart_and_neither_is_assumed(book, text):
    """Only Oakley's number 12 is on the map, but Mühlbach may have one too."""
    matches = find(book, text)
    assert {match.name for match in matches} == {f"{text}, Oakley", f"{text}, Mühlbach"}
    assert not is_certain(matches)


@pytest.mark.parametrize("text", ["", " , ", "Nowhere Gardens", "&", "a " * 40, "5th Avenue & 6th Avenue"])
def test_what_is_not_there_is_not_found(book, text):
    assert find(book, text) == []


def test_a_digit_is_never_a_typo(book):
    assert not any("Avenue" in match.name for match in find(book, "7th Avenue"))


def test_a_broken_position_or_an_endless_text_is_refused(book):
    for text in ("95.5, 200.5", "x" * 201):
        with pytest.raises(UserError):
            find(book, text)


def test_a_position_is_named_after_what_is_near(book):
    assert book.describe(**at(-102, 25)) == "at 12 High Street, Oakley"
    assert book.describe(**at(4020, 260)) == "near Schloßstraße 7, Mühlbach"
    assert book.describe(**at(1500, 100)) == "near Valley Road, Oakley"
    assert book.describe(**at(0, 90_000)) == ""


def test_a_scenario_finds_its_own_sites_and_clicks_on_them(city):
    scenario = city.scenario()
    site = find_place(scenario, "chlor alkali works")[0]
    assert site.site_id == "chlor_alkali"
    assert place_at(scenario, site.lat + 0.0002, site.lon).site_id == "chlor_alkali"
    assert place_at(scenario, site.lat + 0.002, site.lon).site_id is None


def test_a_road_is_chosen_in_one_village_only_and_hydrants_are_kept(empty):
    scenario = two_villages().load_into(empty)
    (_, oakley), (_, other) = roads_named(scenario, "high street oakley")
    assert len(oakley) == len(other) == 2 and not set(oakley) & set(other)
    assert nearest_hydrant_m(scenario, **at(-100, 20)) == pytest.approx(30, abs=0.5)
