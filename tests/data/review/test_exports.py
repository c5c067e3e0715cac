import csv
import io

import openpyxl
import pandas as pd

from opsroom.data.log.events import Draft
from opsroom.data.review.exports import file_name, to_csv, to_xlsx

NAMES = ["=1+1", "@@=((", "+cmd", "مصفاة", "O'Brien", "007"]
TABLE = pd.DataFrame({"Name": NAMES, "Longitude": [-3.5, 1, 2, 3, 4, None]})


def test_a_spreadsheet_holds_formula_like_text_as_text_and_numbers_as_numbers(empty):
    rows = list(openpyxl.load_workbook(io.BytesIO(to_xlsx(empty.scenario(), TABLE))).active.iter_rows(min_row=2))
    assert [(name.value, name.data_type) for name, _ in rows] == [(name, "s") for name in NAMES]
    assert [number.value for _, number in rows] == [-3.5, 1, 2, 3, 4, None]


def test_csv_disarms_formulas_and_marks_an_exercise(empty):
    empty.commit(Draft("a", "exercise", [empty.scenario().profile.changed(purpose="exercise", name="../a/b")]))
    rows = list(csv.reader(to_csv(empty.scenario(), TABLE).decode("utf-8-sig").splitlines()))
    assert rows[1] == ["'=1+1", "-3.5", "EXERCISE"]
    assert [row[0] for row in rows[2:]] == ["'@@=((", "'+cmd", "مصفاة", "O'Brien", "007"]
    assert file_name(empty.scenario(), "Vehicles", "csv") == "EXERCISE-a-b-Vehicles.csv"


def test_no_character_makes_a_workbook_unreadable(empty):
    table = pd.DataFrame({"Note\uffff": ["a\uffffb", "a\ufffeb", "a\x00b", "a\x1bb", "a🔥b"]})
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx(empty.scenario(), table))).active
    assert [cell.value for (cell,) in sheet.iter_rows()] == ["Note ", *["a b"] * 4, "a🔥b"]
