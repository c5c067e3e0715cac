"""Figures are from the Emergency Response Guidebook 2024."""

import pytest
from pydantic import ValidationError

from opsroom.errors import explain
from opsroom.solver import zones
from opsroom.solver.zones.guidebook import look_up
from opsroom.solver.zones.problem import Guidebook
from opsroom.solver.zones.tables import rows

TRUCK = "Highway tank truck or trailer"


def distances(kmh=15, period="day", **asked):
    found = look_up(Guidebook(**{"fire": False, **asked}), kmh / 3.6, period)
    return found.isolate_m, found.downwind_m


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ({"un": "1017", "spill": "small"}, (60, 300)),
        ({"un": "UN 1017", "spill": "small", "period": "night"}, (60, 1500)),
        ({"un": 1017, "spill": "small", "period": None}, (60, 1500)),
        ({"un": "1017", "spill": "small", "sudden": True}, (120, 600)),
        ({"un": "1017", "spill": "large", "container": TRUCK, "kmh": 9.9}, (600, 5600)),
        ({"un": "1017", "spill": "large", "container": TRUCK, "kmh": 10}, (600, 3300)),
        ({"un": "1017", "spill": "large", "container": TRUCK, "kmh": 20}, (600, 3300)),
        ({"un": "1017", "spill": "large", "container": TRUCK, "kmh": 20.1}, (600, 2500)),
        ({"un": "1017", "container": "Agricultural nurse tank"}, (1000, 6300)),
        ({"un": "1689", "spill": "large", "spilled": "water"}, (60, 200)),
        ({"un": "1689", "spill": "large", "spilled": "land"}, (50, None)),
        (
            {"un": "1955", "spill": "small", "name": "Compressed gas, toxic, n.o.s. (Inhalation Hazard Zone C)"},
            (30, 100),
        ),
        ({"un": "1955", "spill": "small"}, (150, 1000)),
        ({"un": "1203", "spill": "large", "sudden": True}, (50, 300)),
        ({"un": "1203", "spill": "large", "fire": True}, (800, 300)),
        ({"un": "3101", "spill": "large"}, (250, None)),
        ({"un": "1942", "spill": "small", "fire": True}, (1600, None)),
        ({"un": "1486", "spill": "small", "fire": True}, (800, None)),
        ({"un": "0081", "spill": "small"}, (500, None)),
        ({"name": "Explosives, division 1.4 or 1.6", "spill": "large"}, (250, None)),
        ({"un": "9999"}, (100, None)),
        ({"fire": None}, (800, None)),
    ],
)
def test_distances_are_the_books(asked, expected):
    assert distances(**asked) == expected


def test_only_unknowns_that_matter_are_noted():
    vague = look_up(Guidebook(un="1017", fire=False), 2, "night")
    assert (vague.guide, vague.downwind_m, vague.may_be_larger) == ("124", 11_000, True)
    assert [note.split()[1] for note in vague.notes] == ["size", "container"]
    assert look_up(Guidebook(un="1017", spill="small", fire=False), 2, "night").notes == ()


def test_a_burning_lpg_tank_gets_the_row_of_the_next_larger_tank():
    assert look_up(Guidebook(un="1075", fire=True, tank_l=4001), 3, "day").bleve.fireball_radius_m == 44
    assert look_up(Guidebook(un="1075", fire=True), 3, "day").bleve.fireball_radius_m == 114
    assert look_up(Guidebook(un="1203", fire=True), 3, "day").bleve is None


def test_every_number_in_the_index_gets_a_zone():
    for un in {row["un"] for row in rows("erg2024_index")} - {""}:
        found = look_up(Guidebook(un=un, spill="large", fire=False, spilled="water"), 3, "night")
        assert found.isolate_m >= 25 and found.guide != "111", un


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({}, "needs guidebook, plume or pool_fire"),
        ({"guidebook": {"un": "chlorine"}}, "guidebook.un: a UN number has four digits"),
        ({"plume": {"rate_kg_s": 1}}, "needs cas or molar_mass_g_mol"),
        ({"plume": {"cas": "1-1-1", "rate_kg_s": 1}}, "plume.cas: no substance"),
        ({"plume": {"cas": "7782505", "rate_kg_s": -1}}, "plume.rate_kg_s"),
        ({"plume": {"molar_mass_g_mol": 70, "rate_kg_s": 1, "release": "flashing"}}, "boiling point"),
        ({"pool_fire": {"cas": "7782-50-5", "diameter_m": 5}}, "no heat of combustion"),
    ],
)
def test_nonsense_is_refused_by_name(part, message):
    with pytest.raises(ValidationError) as refusal:
        zones.Problem.model_validate({"weather": {"wind_m_s": 3}, **part})
    assert message in explain(refusal.value)
