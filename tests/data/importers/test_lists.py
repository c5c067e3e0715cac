import gzip
import zipfile
from datetime import UTC, date, datetime, time

import pytest

from opsroom.data.importers import NeedsAnswer
from opsroom.errors import UserError
from tests.data.importers.files import collection, column, placed, read, workbook, zipped

CLEAN = "name,lat,lon,beds\nHôpital Général,45.5012,-73.5612,1200\n007,45.5112,-73.5712,\n"
RIGHT = [("Hôpital Général", 45.5012, -73.5612, 1200), ("007", 45.5112, -73.5712, None)]
ROWS = [("name", "lat", "lon", "beds"), *RIGHT]
VARIANTS = {
    "pasted": CLEAN.replace(",", "\t"),
    "gzip": gzip.compress(CLEAN.encode()),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman", "cp850")},
    **{f"separator {mark}": CLEAN.replace(",", mark) for mark in (";", "|", "~", " , ")},
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "narrow spaces": CLEAN.replace("1200", "1\u202f200").replace("-", "−"),
    "titles and totals": "Hospitals, by name\n\n" + CLEAN + ",,,\nTotal,91.0124,-147.1324,1200\n",
    "a row of units": CLEAN.replace("beds\n", "beds\n,deg,deg,\n"),
    "a row wrapped in quotes": CLEAN.replace("007", '"007').replace(",\n", ',"\n'),
    "every row wrapped": "".join(f'"{line}";;\n' for line in CLEAN.replace("007", '""007""').splitlines()),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "Spanish": CLEAN.replace("name,lat,lon,beds", "NOMBRE ,Latitud,Longitud,Nº de camas"),
    "Japanese": CLEAN.replace("name,lat,lon,beds", "名称,緯度,経度,病床数"),
    "GIS headings": CLEAN.replace("name,lat,lon,beds", "FACNAME,POINT_Y,POINT_X,TOTAL_BEDS"),
    **{f"unknown as {mark}": CLEAN.replace(",\n", f",{mark}\n") for mark in ("-999", "NOT AVAILABLE", "#N/A", "-1")},
    "workbook": workbook(Notes=[("About this list",)], Data=[("Hospitals",), (), *ROWS]),
    "zipped workbook": zipped(zipfile.ZIP_STORED, **{"list.xlsx": workbook(Data=ROWS)}),
    "sheet by name": workbook(Stations=[ROWS[0], ("Other", 1.5, 2.5)], Hospitals=ROWS),
    "GeoJSON": collection(*(({"name": name, "beds": beds}, "Point", [lon, lat]) for name, lat, lon, beds in RIGHT)),
}


@pytest.mark.parametrize("source", VARIANTS.values(), ids=VARIANTS)
def test_an_ordinary_variant_reads_like_the_clean_file(source):
    assert [(r["name"], r["lat"], r["lon"], r["beds"]) for r in read("hospitals", source)[0]] == RIGHT


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("St Mary’s", "cp1252"),
        ("Conceição", "mac-roman"),
        ("Szpital Śląski", "cp1250"),
        ("Kadıköy İtfaiye", "cp1254"),
        ("Пожарная часть", "cp1251"),
        ("مستشفى المدينة", "cp1256"),
        ("北京消防站", "gbk"),
        ("さくら病院", "cp932"),
        ("중부소방서", "cp949"),
    ],
)
def test_a_code_page_is_told_from_one_name_and_the_guess_is_noted(name, code_page):
    records, interview = read("stations", f"name,lat,lon\n{name},45.5,10.5".encode(code_page))
    assert records[0]["name"] == name
    assert "code page" in interview.notes[0]


def test_one_windows_letter_does_not_spoil_a_unicode_file():
    assert column("hospitals", "name", CLEAN.encode() + b"Caf\xe9,45.5,-73.5,1")[::2] == ["Hôpital Général", "Café"]


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("STREETNAME,PLACENAME", "b"),
        ("ParentName,OrganisationName", "b"),
        ("StationID,Stations", "b"),
        ("ADDRESS,FIRE_HALL", "b"),
        ("FIRE_STN_NAME,FIRE_STN_CODE", "a"),
        ("OBJECTID,address", "b"),
    ],
)
def test_the_likeliest_name_column_wins(headings, expected):
    assert column("stations", "name", f"{headings},X,Y\na,b,4.5,51.5") == [expected]


def test_names_protected_from_spreadsheets_come_back_as_typed():
    assert column("stations", "name", "name,lat,lon\n'@@=((,1.5,2\n=\"007\",1.5,2\n't Hoekje,1.5,2") == [
        "@@=((",
        "007",
        "'t Hoekje",
    ]


def test_the_user_can_choose_a_column_or_none():
    text = "name,code,lat,lon,beds\nA,03,51.5,4.5,9"
    (record,) = read("hospitals", text, column__name="CODE", column__beds="")[0]
    assert (record["name"], record["beds"]) == ("03", None)
    with pytest.raises(UserError, match="no column “nope”"):
        read("hospitals", text, column__name="nope")


def test_a_list_without_positions_asks_for_them():
    with pytest.raises(NeedsAnswer, match="addresses are looked up only") as raised:
        read("stations", "name,location\nNorth,12 High Street")
    assert raised.value.question.option == "--column lat=HEADING"


def test_a_list_without_headings_keeps_its_first_row():
    answers = {"column__name": "Column 1", "column__lat": "Column 2", "column__lon": "Column 3"}
    assert column("stations", "name", "Station 1\t51.51\t4.51\nStation 2\t51.52\t4.52", **answers)[0] == "Station 1"


def test_a_table_above_the_one_that_is_read_is_not_passed_over_in_silence():
    records, interview = read("hospitals", "name,lat,lon\nA,45.51,-73.51\nB,45.61,-73.51\n\n" + CLEAN)
    assert len(records) == 2
    assert interview.warnings == {"Row 5 was taken for the headings, so the 3 rows above it were not read."}


def test_each_skipped_row_has_its_number_and_reason():
    text = (
        'name,beds,lat,lon\n"Open quote,1,51.5,4.5\n\nB,2,,\nC,3,0,0\nD, Annex,4,51.5,4.5\nE,5,about 51,4\nF,6,51.6,4.6'
    )
    records, interview = read("hospitals", text)
    assert [record["name"] for record in records] == ['"Open quote', "F"]
    reasons = {each.row: each.reason for each in interview.skipped}
    assert list(reasons) == [4, 5, 6, 7]
    for row, cause in ((4, "no position"), (5, "(0, 0)"), (6, "out of step"), (7, "about 51")):
        assert cause in reasons[row]


def test_bands_and_other_non_numbers_are_noted_not_guessed():
    records, interview = read("hospitals", placed("Beds", "<50", "50-99", "100+", "2.5", "1k", "12 beds"))
    assert [record["beds"] for record in records] == [None] * 5 + [12]
    assert any("band" in note and "3 rows" in note for note in interview.notes)


@pytest.mark.parametrize("heading", ["ICU beds", "Unavailable beds", "Beds not available"])
def test_other_beds_are_not_taken_for_all_beds_or_free_ones(heading):
    assert column("hospitals", "beds", placed(heading, 8)) == [None]


def test_closed_hospitals_are_kept_and_marked():
    assert column("hospitals", "closed", placed("STATUS", "OPEN", "CLOSED")) == [False, True]


def test_a_number_that_reads_two_ways_is_settled_by_its_column_or_asked_about():
    assert column("incidents", "demand", placed("Demand (l)", "1.500", "2,5", separator=";")) == [1500, 2.5]
    doubtful = placed("Demand (l)", "1.500", "20", separator=";")
    with pytest.raises(NeedsAnswer, match=r"1500 or 1\.5"):
        read("incidents", doubtful)
    assert column("incidents", "demand", doubtful, decimal="comma") == [1500, 20]
    assert column("incidents", "demand", doubtful, decimal="point") == [1.5, 20]


def test_units_in_headings_and_cells_are_converted():
    assert column("incidents", "demand", placed("Demand (m³)", "2", "500 L", "3 kg")) == [2000, 500, None]


@pytest.mark.parametrize(
    ("heading", "litres"),
    [
        ("Demand (1,000 L)", 2000),
        ("Demand, litres ('000s)", 2000),
        ("Demand (UK gallons)", 9.09218),
        ("Demand (L/s)", None),
    ],
)
def test_a_heading_can_change_the_size_of_its_unit(heading, litres):
    assert column("incidents", "demand", placed(f'"{heading}"', 2)) == [litres]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2026-03-14T21:05:00Z", datetime(2026, 3, 14, 21, 5, tzinfo=UTC)),
        ("03/14/2026 09:05:00 PM -0100", datetime(2026, 3, 14, 22, 5, tzinfo=UTC)),
        ("14/03/26 12:05 am", datetime(2026, 3, 14, 0, 5)),
        ("04.03.2026", date(2026, 3, 4)),
        ("mardi 14 avril 2026 21h05", datetime(2026, 4, 14, 21, 5)),
        ("Mar 14, 2026", date(2026, 3, 14)),
        ("46095.5", datetime(2026, 3, 14, 12)),
        ("1773522300000", datetime(2026, 3, 14, 21, 5, tzinfo=UTC)),
        ("21:05", time(21, 5)),
        ("2026-02-30", None),
        ("21:05 Sat 14 March 2026", datetime(2026, 3, 14, 21, 5)),
        ("Sat Mar 14 21:05:00 PST 2026", None),
        ("09:00-10:00", None),
        *((text, datetime(2026, 3, 14, 9, 30)) for text in ("14/03/2026 930", "2026-03-14 0930 hrs", "202603140930")),
        *((text, time(9, 30)) for text in ("930", "930h", "9.30", "9.30 am", "093000")),
        ("9pm", time(21)),
        ("0930Z", time(9, 30, tzinfo=UTC)),
    ],
)
def test_time_spellings(written, meant):
    assert column("incidents", "time", placed("Time", written)) == [meant]


def test_times_of_day_without_a_colon_are_told_by_their_column():
    records, interview = read("incidents", placed("Call time", 930, 5, 2015, "0745", 1275))
    assert [record["time"] for record in records] == [time(9, 30), time(0, 5), time(20, 15), time(7, 45), None]
    assert any("5 was read as 00:05" in note for note in interview.notes)


@pytest.mark.parametrize("cells", [(9, 14), (2015, 2024), (130, 95, 280)], ids=["hours", "years", "seconds"])
def test_other_numbers_are_not_taken_for_times_nor_dropped_in_silence(cells):
    records, interview = read("incidents", placed("Call time", *cells))
    assert {record["time"] for record in records} == {None}
    assert any("“Call time”" in warning for warning in interview.warnings)


def test_day_or_month_first_is_settled_by_another_row_or_asked_about():
    assert column("incidents", "time", placed("Date", "03/04/2026", "25/04/2026"))[0] == date(2026, 4, 3)
    with pytest.raises(NeedsAnswer, match="day or the month"):
        read("incidents", placed("Date", "03/04/2026"))
    assert column("incidents", "time", placed("Date", "03/04/2026"), dates="month-first") == [date(2026, 3, 4)]


def test_a_date_column_and_a_time_column_make_one_moment():
    text = "id;data;horario;latitude;longitude\n1;2026-03-14;03:56:00;-18,5;-39,9"
    assert column("incidents", "time", text) == [datetime(2026, 3, 14, 3, 56)]


def triage(*cells, **answers):
    return column("casualties", "triage", "\n".join(["tag\ttriage", *(f"A\t{cell}" for cell in cells)]), **answers)


def test_triage_spellings():
    assert triage("Red", "p2", "Priority 3", "BLACK", "SK II", "Rot (1)", "Non-urgent") == [
        *("T1", "T2", "T3", "dead"),
        *("T2", "T1", "T3"),
    ]
    assert triage("T1", "not dead", "red/green", "I/II", "T2?", "purple") == ["T1"]


def test_delayed_is_settled_by_its_column_or_asked_about():
    assert triage("Delayed", "Minor")[0] == "T2"
    assert triage("Delayed", "Urgent")[0] == "T3"
    assert triage("Delayed", "P3 - Delayed") == ["T3", "T3"]
    for others in (["Immediate"], ["Urgent", "Minor"]):
        with pytest.raises(NeedsAnswer, match="Delayed"):
            triage("Delayed", *others)
    assert triage("Delayed", delayed="T3") == ["T3"]


def test_the_expectant_are_never_taken_for_dead_unasked():
    _, interview = read("casualties", "tag,triage\n1,Red\n2,Expectant")
    assert [question.key for question in interview.unanswered] == ["expectant"]
    assert "expectant" in interview.skipped[0].reason
    assert triage("Expectant", expectant="T1") == ["T1"]


def test_a_five_level_scale_is_refused():
    with pytest.raises(UserError, match="five-level"):
        triage(1, 2, 3, 4, 5)


@pytest.mark.parametrize("extra", [4, 5, "Level 4", "Orange", "Blue", "Less urgent"])
def test_a_scale_that_may_have_five_levels_is_asked_about(extra):
    with pytest.raises(NeedsAnswer, match="Which scale"):
        triage(1, 2, 3, extra)
    with pytest.raises(UserError, match="five-level"):
        triage(1, 2, 3, extra, scale="hospital")
    assert triage(1, 2, 3, extra, scale="field") == ["T1", "T2", "T3"]


def test_a_heading_can_name_a_hospital_scale_and_a_fourth_level_can_be_the_fields():
    with pytest.raises(NeedsAnswer, match="Which scale"):
        read("casualties", "tag,Triage (ESI)\nA,2\nB,3")
    assert triage("P1", "P4") == triage("SK I", "SK IV") == ["T1"]
    assert triage(1, 4, expectant="T1") == ["T1", "T1"]


def test_a_tag_column_of_colours_is_the_triage():
    (record,) = read("casualties", "No,Tag,Trapped\n017,Yellow,x")[0]
    assert (record["name"], record["triage"], record["trapped"], record["lat"]) == ("017", "T2", True, None)


def test_vehicle_columns_are_guessed_and_can_be_added():
    text = "name,lat,lon,Engine_ID,Ladder,FAST,Ward\nA,36.2,-86.7,1,,1,4\nB,36.1,-86.8,1,2,,5"
    assert column("stations", "vehicles", text) == [{"Engine": 1, "Ladder": 0}, {"Engine": 1, "Ladder": 2}]
    chosen = column("stations", "vehicles", text, vehicles__FAST="Engine", vehicles__Ladder="")
    assert chosen == [{"Engine": 2}, {"Engine": 1}]


def test_engine_numbers_are_not_taken_for_counts():
    assert column("stations", "vehicles", placed("Engine", 1, 2, 3, 4, 5, 7)) == [{}] * 6


def test_the_rows_of_a_site_are_gathered():
    rows = [
        ("Site", "Lat", "Lon", "Cluster", "Staff", "Substance", "Quantity", "Unit"),
        ("Works", 25.9, 51.5, "North-east", 30, "Ammonia", 1.234, "t"),
        (None, None, None, "NE", 30, "Chlorine", 500, "kg"),
        ("Works", None, None, None, 5, "Methanol", 9, "m3"),
        ("Works", 26.9, 51.5),
    ]
    works, namesake = read("sites", workbook(Sites=rows))[0]
    assert works["people"] == {"NE": 30, "C": 5}
    assert [(stock["chemical"], stock["tonnes"]) for stock in works["stocks"]] == [
        ("Ammonia", 1.234),
        ("Chlorine", 0.5),
        ("Methanol", None),
    ]
    assert namesake["stocks"] == []
