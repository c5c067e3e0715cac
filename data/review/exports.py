"""Tables as CSV and XLSX, and places as GeoJSON."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from opsroom.data.log.scenario import Scenario

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""One of these in a cell makes the whole workbook unreadable."""


def to_csv(scenario: Scenario, table: pd.DataFrame) -> bytes:
    """CSV has no way to mark a cell as text, so one that a spreadsheet would run is given a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in _rows(scenario, table)
    )
    return buffer.getvalue().encode("utf-8-sig")


def to_xlsx(scenario: Scenario, table: pd.DataFrame) -> bytes:
    """A table as a workbook, in which text stays text."""
    # Imported here because it takes a noticeable part of a second, and most runs of the app never need it.
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    for r, row in enumerate(_rows(scenario, table), 1):
        for c, value in enumerate(row, 1):
            cell = sheet.cell(r, c, _NOT_IN_XML.sub(" ", value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
            width = sheet.column_dimensions[cell.column_letter]
            width.width = min(max(width.width, len(str(value)) + 2), 60)
    sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def to_geojson(scenario: Scenario, features: Iterable[tuple[list[Any], Mapping[str, Any]]]) -> bytes:
    """Each feature is a [lon, lat] point or a list of them, with its properties."""
    marking = {"marking": scenario.profile.marking} if scenario.profile.marking else {}
    collection = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString" if isinstance(where[0], list) else "Point", "coordinates": where},
            "properties": {**properties, **marking},
        }
        for where, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": collection}, ensure_ascii=False).encode()


def file_name(scenario: Scenario, what: str, extension: str) -> str:
    """A safe name for a download, which starts with the scenario's marking."""
    stem = "-".join(re.findall(r"\w+", f"{scenario.profile.marking} {scenario.profile.name[:60]} {what}"))
    return f"{stem}.{extension}"


def _rows(scenario: Scenario, table: pd.DataFrame) -> Iterator[list[Any]]:
    if scenario.profile.marking:
        table = table.assign(Marking=scenario.profile.marking)
    yield [str(heading) for heading in table.columns]
    for row in table.astype(object).itertuples(index=False):
        yield [cell if pd.isna(cell) is False and isinstance(cell, int | float) else _text(cell) for cell in row]


def _text(cell: Any) -> str | None:
    return None if pd.isna(cell) is True else str(cell)
