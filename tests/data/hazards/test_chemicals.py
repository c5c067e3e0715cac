import pytest

from opsroom.data.hazards.chemicals import bundled_chemicals, identify, match_chemical, modelled_substance
from opsroom.data.records.sites import Chemical


@pytest.mark.parametrize(
    ("text", "expected", "exact"),
    [
        ("7782505", "chlorine", True),
        ("CAS 007782-50-5", "chlorine", True),
        ("UN 1017", "chlorine", True),
        ("Chlorine gas", "chlorine", True),
        ("AMMONIA, ANHYDROUS", "ammonia", True),
        ("Ammonia (conc 20% or greater)", "ammonia", False),
        ("Monomer X [Oxirane]", "ethylene_oxide", False),
        ("Petrol", "gasoline", True),
        ("Diesel", "diesel", True),
        ("LPG", "propane", True),
        ("1075", "propane", True),
        ("Liquefied natural gas", "lng", True),
        ("Natural gas", "methane", True),
        ("74828", "methane", True),
        ("Crude oil", "crude_oil", True),
        ("Ammonium nitrate", "ammonium_nitrate", True),
    ],
)
def test_a_text_finds_the_scenarios_own_chemical(text, expected, exact):
    match = match_chemical(bundled_chemicals(), text)
    assert (match.chemical.id, match.exact, match.missing) == (expected, exact, [])


@pytest.mark.parametrize(
    ("text", "un"),
    [
        ("Sulphur dioxide (anhydrous)", "1079"),
        ("Isobutane [Propane, 2-methyl]", "1969"),
        ("Hydrogen fluoride/Hydrofluoric acid (conc 50% or greater)", "1052"),
        ("Hydrochloric acid", "1789"),
        ("Methylene chloride", "1593"),
        ("Styrene", "2055"),
    ],
)
def test_the_tables_know_many_more(text, un):
    assert identify(text).un == un


@pytest.mark.parametrize("text", ["", "gas", "()", "Flammable mixture", "Unobtainium", "9999", "1-11-1", "Chlorin"])
def test_nothing_is_guessed(text):
    assert match_chemical(bundled_chemicals(), text) is None


def test_what_the_tables_lack_is_missing_and_never_zero():
    rated, unrated = (match_chemical([], None, "no such name", text) for text in ("Acetaldehyde", "Sulfuric acid"))
    assert (rated.chemical, rated.missing) == (None, ["lower_tier_t", "upper_tier_t"])
    assert Chemical(**rated.fields, lower_tier_t=10, upper_tier_t=50).fire == 4
    assert unrated.missing == ["health", "fire", "reactivity", "lower_tier_t", "upper_tier_t"]


def test_a_shared_number_is_modelled_as_the_substance_named():
    assert modelled_substance("1075", "Butane").name == "Butane"
    assert modelled_substance("1075", "LPG").name == "Propane"
    assert modelled_substance("1203", "Petrol") is None
    assert modelled_substance("2672", "Ammonia") is None
