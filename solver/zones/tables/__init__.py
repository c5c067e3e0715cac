"""The published figures that the zones rest on. A blank cell means "no value", and never zero.

The `erg2024_` files hold figures from the Emergency Response Guidebook 2024 (US DOT, Transport Canada and SICT), which
do not endorse this program. `substances` holds limits from pyELDQM 0.1.3 (MIT), properties computed with `thermo` and
`chemicals` (MIT), and NFPA 704 ratings of 1999 from the US Coast Guard's CHRIS sheets.
"""

import csv
from collections import defaultdict
from functools import cache
from importlib.resources import files

Row = dict[str, str]


@cache
def rows(table: str) -> list[Row]:
    """Every row of a table."""
    return list(csv.DictReader(files(__name__).joinpath(f"{table}.csv").read_text(encoding="utf-8").splitlines()))


def rows_with(table: str, column: str, value: str) -> list[Row]:
    """The rows that hold a value in a column."""
    return _grouped(table, column).get(value, [])


def number(cell: str) -> float | None:
    """A cell's figure, or None if it is blank."""
    return float(cell) if cell else None


@cache
def _grouped(table: str, column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows(table):
        groups[row[column]].append(row)
    return dict(groups)
