"""Rows from the sheets of an XLSX workbook."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from opsroom.data.importers import limits
from opsroom.data.importers.archives import members
from opsroom.data.importers.delimited import SheetRow
from opsroom.data.importers.text import Cell
from opsroom.errors import UserError

_LAST_ROW = 1_048_576
_TITLE_ROWS = 100


class Workbook:
    """The visible sheets, each read only as far as it is asked for. A formula gives its value when last saved."""

    def __init__(self, content: bytes) -> None:
        self._filled = _checked_row_counts(content)
        import openpyxl

        with _intact():
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            limits.check_count(len(book.worksheets), limits.SHEETS, "sheets")
        self.sheets = {sheet.title: sheet for sheet in book.worksheets if sheet.sheet_state == "visible"}

    def rows(self, name: str, first: int | None = None) -> list[SheetRow]:
        with _intact():
            return list(islice(_rows(self.sheets[name]), first))

    def least_records(self, name: str) -> int:
        """How many rows the sheet has at least, under any titles and headings. Known without reading them."""
        return self._filled.get(self.sheets[name]._worksheet_path, 0) - _TITLE_ROWS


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
    cells, filled = 0, {}
    for name, part in members(content, limits.UNPACKED_LIST_MB):
        is_xml = part.lstrip(b"\xef\xbb\xbf").startswith(b"<")
        if name.endswith((".bin", ".png", ".jpg", ".jpeg", ".emf")) and not is_xml:
            continue
        if b"<!ENTITY" in part.replace(b"\0", b""):
            raise UserError("The file declares XML entities, which are not allowed")
        limits.check_count(part.count(b"row>") - _TITLE_ROWS, limits.ROWS, "rows")
        limits.check_count(cells := cells + part.count(b"</c>"), limits.CELLS, "cells")
        filled[name] = sum(map(_has_value, part.split(b"</row>")[:-1]))
    return filled


def _has_value(row: bytes) -> bool:
    return row.count(b"</v>") > row.count(b"<v></v>") or b"</is>" in row


def _rows(sheet: Any) -> Iterator[SheetRow]:
    sheet.reset_dimensions()  # some programs state a size that leaves out most of the sheet
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        limits.check_count(number, _LAST_ROW, "rows")
        limits.check_count(seen := seen + len(cells), 2 * limits.CELLS, "cells, counting empty ones")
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
