"""A quantity is converted by the unit that the list gives, or it is asked about."""

import pytest

from tests.data.importers.files import read

POUND = 0.00045359237


def stock(headings, cells, **answers):
    """The tonnes of one stock, and the questions that block the import."""
    (site,), interview = read(
        "sites", f"name\tlat\tlon\tchemical\t{headings}\nA\t51.5\t4.5\tChlorine\t{cells}", **answers
    )
    return site["stocks"][0]["tonnes"], [question.topic for question in interview.unanswered]


@pytest.mark.parametrize(
    ("headings", "cells", "tonnes"),
    [
        ("Max Daily Amount\tAmount Unit", "4000\tlbs", 4000 * POUND),
        ("Measured in\tQuantity", "Pounds\t4000", 4000 * POUND),
        ("MAXDAILYAM\tMDAU", "4000\tLB", 4000 * POUND),
        ("MaxDailyAm\tX1", "4000\tkg", 4),
        ("Container size\tSize unit\tAmount\tAmount unit", "50\tgal\t4000\tkg", 4),
        ("Average amount\tMaximum amount\tUnit", "100\t4000\tkg", 4),
        ("Quantity (pound)", "4000", 4000 * POUND),
        ("Quantity, pound(s)", "4000", 4000 * POUND),
        ("QTY_LBS", "4000", 4000 * POUND),
        ("Quantity (1,000 lb)", "4", 4000 * POUND),
        ("Quantity (kilogram)", "900", 0.9),
        ("Menge in Kg", "900", 0.9),
        ("Quantity (US tons)", "100", 200_000 * POUND),
        ("Tons (short)", "100", 200_000 * POUND),
        ("Quantity (long tons)", "100", 224_000 * POUND),
        ("Metric tons", "100", 100),
        ("Quantity", "100 U.S. tons", 200_000 * POUND),
        ("Tonnes", "900 kg", 0.9),
        ("Held", "900 kg", 0.9),
        ("Tonnes\tRisk", "9\tL", 9),
    ],
)
def test_a_unit_is_found_wherever_it_is_written(headings, cells, tonnes):
    assert stock(headings, cells) == (pytest.approx(tonnes), [])


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Quantity", "4000"),
        ("Quantity (cylinders)", "12"),
        ("Quantity (lb or gal)", "12"),
        ("Quantity (million lb)", "12"),
        ("Quantity (100 kg)", "12"),
        ("Quantity (kg/day)", "12"),
        ("Quantity (m³)", "12"),
        ("Quantity\tUnit", "12\tG"),
        ("Quantity\tUnit", "12\t"),
        ("Quantity\tAmount unit", "12\tdrums"),
        ("Quantity\tUnit", "12\t25 kg bags"),
        ("Quantity\tUnit", "12\tgallons"),
        ("Quantity (kg)\tUnit", "12\tlb"),
        ("Tonnes", "12 drums"),
    ],
)
def test_an_unknown_unit_gives_no_number_and_blocks_the_import(headings, cells):
    tonnes, questions = stock(headings, cells)
    assert tonnes is None and len(questions) == 1


def test_a_total_raises_no_question_about_its_unit():
    assert stock("Quantity\tUnit", "900\tkg\nTotal\t\t\t\t900") == (0.9, [])


def test_a_column_for_each_chemical():
    sites, _ = read("sites", "Name,Lat,Lon,Staff,Chlorine (kg),Ammonia (t)\nA,40.1,-80.1,7,900,2\nB,40.2,-80.1,3,,")
    found = [(site["headcount"], [(each["chemical"], each["tonnes"]) for each in site["stocks"]]) for site in sites]
    assert found == [(7, [("Chlorine", 0.9), ("Ammonia", 2)]), (3, [])]


def test_an_answer_settles_only_the_unit_that_it_is_about():
    assert stock("Quantity", "4000", unit="kg") == (4, [])
    assert stock("Quantity\tUnit", "12\tdrums", unit="kg") == (None, ["unit-named"])
    assert stock("Quantity\tUnit", "12\tP", **{"unit-named:P": "lb"}) == (pytest.approx(12 * POUND), [])
    assert stock("Tons", "100")[1] == ["ton"]
    assert stock("Tons", "100", ton="us-ton") == (pytest.approx(200_000 * POUND), [])


@pytest.mark.parametrize(
    ("heading", "answers", "litres", "blocked"),
    [
        ("Demand (US gal)", {}, 378.5411784, False),
        ("Demand (gallons, imperial)", {}, 454.609, False),
        ("Demand (gallons)", {}, 378.5411784, True),
        ("Demand (gallons)", {"gallon": "imp-gal"}, 454.609, False),
        *((f"Demand ({flow})", {}, None, True) for flow in ("gpm", "L/min", "m3/h", "litres per second")),
        ("Demand", {}, None, True),
    ],
)
def test_gallons_differ_and_a_flow_is_not_a_volume(heading, answers, litres, blocked):
    (incident,), interview = read("incidents", f"name\tlat\tlon\t{heading}\nA\t51.5\t4.5\t100", **answers)
    assert (incident["demand"], bool(interview.unanswered)) == (pytest.approx(litres), blocked)
