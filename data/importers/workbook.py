"""Rows from the sheets of an XLSX workbook."""

import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from opsroom.data.importers import limits
from opsroom.data.importers.archives import member, members
from opsroom.data.importers.delimited import SheetRow
from opsroom.data.importers.interview import Interview, Question, some
from opsroom.data.importers.text import UNSAVED_FORMULA, Cell
from opsroom.data.wording import counted
from opsroom.errors import UserError

_LAST_ROW = 1_048_576
_TITLE_ROWS = 100
# openpyxl's quick way of reading tells of none of these, so they are found in the sheet's XML.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'<(?:\w{1,9}:)?row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d{1,7})"')
_FORMULA = re.compile(
    rb'<c r="(?P<column>[A-Z]{1,3})(?P<row>\d{1,7})"(?P<attributes>[^<>]*)>\s*'
    rb"<f\b(?:[^<>]*/>|[^<>]*>[^<>]*</f>)\s*(?:<v>(?P<value>[^<>]*)</v>)?"
)


class Workbook:
    """The visible sheets, each read only as far as it is asked for. A formula gives its value when last saved."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._filled = _checked_row_counts(content)
        import openpyxl

        with _intact():
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            limits.check_count(len(book.worksheets), limits.SHEETS, "sheets")
        self.sheets = {sheet.title: sheet for sheet in book.worksheets if sheet.sheet_state == "visible"}
        self.hidden_sheets = [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]

    def rows(self, name: str, first: int | None = None) -> list[SheetRow]:
        """The rows that hold a value, or the first few of them."""
        with _intact():
            return list(islice(_rows(self.sheets[name]), first))

    def shown_rows(self, name: str, interview: Interview) -> list[SheetRow]:
        """The rows as a person sees them, with a word on merged cells, formulas with no value, and hidden rows."""
        rows = dict(self.rows(name))
        with _intact():
            xml = member(self._content, self.sheets[name]._worksheet_path)
            recalculates = re.search(rb'fullCalcOnLoad="(1|true)"', member(self._content, "xl/workbook.xml"))
            _mark_unsaved_formulas(rows, xml, bool(recalculates), interview)
            _repeat_merged_cells(rows, xml, interview)
        _settle_hidden_rows(rows, xml, interview)
        return sorted(rows.items())

    def least_records(self, name: str) -> int:
        """How many rows the sheet has at least, under any titles and headings. Known without reading them."""
        return self._filled.get(self.sheets[name]._worksheet_path, 0) - _TITLE_ROWS


def _mark_unsaved_formulas(rows: dict[int, list], xml: bytes, recalculates: bool, interview: Interview) -> None:
    formulas = list(_FORMULA.finditer(xml)) if b"<f" in xml else []
    unsaved = [each for each in formulas if not each["value"] and b't="str"' not in each["attributes"]]
    # Some programs save 0 for every formula, and ask the spreadsheet to work them out on opening.
    if recalculates and all(each["value"] == b"0" for each in formulas):
        unsaved = formulas
    cells = _CellWriter(rows)
    for each in unsaved:
        cells.put(int(each["row"]), each["column"], UNSAVED_FORMULA)
    if unsaved:
        places = some((each["column"] + each["row"]).decode() for each in unsaved)
        interview.warn(
            f"No value was saved for {counted(len(unsaved), 'formula')} ({places}). "
            "Open the workbook in a spreadsheet and save it again."
        )


def _repeat_merged_cells(rows: dict[int, list], xml: bytes, interview: Interview) -> None:
    """A cell that is merged down several rows holds for each. One merged across is a title, and stays where it is."""
    cells = _CellWriter(rows)
    numbers = sorted(rows)
    repeated = []
    for letters, first, last in _MERGED.findall(xml):
        top = rows.get(int(first), [])
        index = _column_index(letters)
        if index >= len(top) or top[index] is None:
            continue
        if below := numbers[bisect_right(numbers, int(first)) : bisect_right(numbers, int(last))]:
            repeated.append((letters + first).decode())
            for number in below:
                cells.put(number, letters, top[index])
    if repeated:
        interview.note(f"A merged cell was read as holding for each of its rows: {some(repeated)}.")


def _settle_hidden_rows(rows: dict[int, list], xml: bytes, interview: Interview) -> None:
    """A hidden row may be one that no longer applies, or one that a filter happened to hide."""
    hidden = [int(number) for number in _HIDDEN_ROW.findall(xml)] if b"hidden=" in xml else []
    hidden = [number for number in hidden if number in rows]
    if not hidden:
        return
    text = f"The sheet has {counted(len(hidden), 'hidden row')} ({some(hidden)}). What should be done?"
    choices = {"read": "Read them too", "skip": "Leave them out"}
    if interview.ask(Question("hidden-rows", text, choices, "read", doubtful=True)) == "skip":
        for number in dict.fromkeys(hidden):
            del rows[number]
            interview.skip(number, "It is hidden")


class _CellWriter:
    """Writes cells into rows, but no more than a sheet may hold."""

    def __init__(self, rows: dict[int, list]) -> None:
        self._rows = rows
        self._written = 0

    def put(self, number: int, letters: bytes, value: Cell) -> None:
        cells = self._rows.setdefault(number, [])
        index = _column_index(letters)
        padding = max(index + 1 - len(cells), 0)
        self._written += 1 + padding
        limits.check_count(self._written, limits.CELLS, "cells")
        cells += [None] * padding
        cells[index] = value


def _column_index(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


@contextmanager
def _intact() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except UserError:
        raise
    except Exception as error:  # openpyxl lets any kind of error out of a damaged file
        raise UserError(f"The workbook is damaged: open it in a spreadsheet and save it again ({error})") from None


def _checked_row_counts(content: bytes) -> dict[str, int]:
    """The rows that hold a value, in each part of the file."""
    cells = 0
    filled = {}
    for name, part in members(content, limits.UNPACKED_LIST_MB):
        is_xml = part.lstrip(b"\xef\xbb\xbf").startswith(b"<")
        if name.endswith((".bin", ".png", ".jpg", ".jpeg", ".emf")) and not is_xml:
            continue
        if b"<!ENTITY" in part.replace(b"\0", b""):
            raise UserError("The file declares XML entities, which are not allowed")
        limits.check_count(part.count(b"row>") - _TITLE_ROWS, limits.ROWS, "rows")
        cells += part.count(b"</c>")
        limits.check_count(cells, limits.CELLS, "cells")
        filled[name] = sum(map(_has_value, part.split(b"</row>")[:-1]))
    return filled


def _has_value(row: bytes) -> bool:
    return row.count(b"</v>") > row.count(b"<v></v>") or b"</is>" in row


def _rows(sheet: Any) -> Iterator[SheetRow]:
    sheet.reset_dimensions()  # some programs state a size that leaves out most of the sheet
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        limits.check_count(number, _LAST_ROW, "rows")
        seen += len(cells)
        limits.check_count(seen, 2 * limits.CELLS, "cells, counting empty ones")
        values = [_value(cell) for cell in cells]
        while values and values[-1] is None:
            values.pop()
        limits.check_count(len(values), limits.COLUMNS, "columns")
        if values:
            yield number, values


def _value(cell: Any) -> Cell:
    # Station 3 formatted as "00" is the 03 that its owner sees.
    if type(cell.value) is int and re.fullmatch(r"0{2,20}", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
