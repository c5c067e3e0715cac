"""Rows from CSV, TSV and pasted cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from opsroom.data.importers import limits
from opsroom.errors import UserError

SEPARATORS = "\t;|~,^"
_BLANK = SEPARATORS + " \r\n"
_LINES_IN_A_ROW = 200
_MOST_LINES_REREAD = 1_000_000

SheetRow = tuple[int, list]
"""A row's number and its cells."""

csv.field_size_limit(max(csv.field_size_limit(), limits.LIST_MB * 1_000_000))  # an outline in WKT is one long cell


def read_delimited(text: str, heading_score: Callable[[Sequence[SheetRow]], int]) -> list[SheetRow]:
    """Split with the separator that reveals most headings or, failing that, gives the most even rows."""
    lines = _lines(text)
    if lines and (declared := re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0], re.IGNORECASE)):
        separator = declared[1]
        lines = lines[1:]
    else:
        sample = [line[:100_000] for line in lines[:100]]
        present = [each for each in SEPARATORS if any(each in line for line in sample)]
        scores = {each: _score(_unwrapped(list(_rows(sample, each)), each), heading_score) for each in present}
        separator = max(scores, key=scores.__getitem__, default=",")
        if scores.get(separator, (0, 0))[0] < 2 and heading_score(list(_rows(sample, " "))) > 2:
            separator = " "
    limits.check_count(text.count(separator) + len(lines), limits.CELLS, "cells")
    if separator == "," and lines and lines[0].rstrip().endswith(";"):
        # A spreadsheet that expected semicolons has padded each line with them.
        lines = [line.rstrip(";\r\n") + "\n" for line in lines]
    return _unwrapped(list(_rows(lines, separator)), separator)


def _unwrapped(rows: list[SheetRow], separator: str) -> list[SheetRow]:
    """Split the rows that a spreadsheet took for one cell each, and so saved whole within quotation marks."""
    wrapped = {}
    for number, cells in rows:
        if cells and separator in cells[0] and not any(cells[1:]):
            with suppress(csv.Error):
                wrapped[number] = next(csv.reader([cells[0]], delimiter=separator, skipinitialspace=True))
    if not wrapped:
        return rows
    # A title with a comma in it is no row, and nor is a position in a list of one column.
    widths = {len(cells) for number, cells in rows if number not in wrapped and any(cells)}
    if widths <= {1} and (not widths or min(map(len, wrapped.values())) > 2):
        return [(number, wrapped.get(number, cells)) for number, cells in rows]
    fitting = {number: cells for number, cells in wrapped.items() if len(cells) in widths}
    return [(number, fitting.get(number, cells)) for number, cells in rows]


def _score(rows: Sequence[SheetRow], heading_score: Callable[[Sequence[SheetRow]], int]) -> tuple[int, int]:
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return heading_score(rows), max(widths.values(), default=0)


def _rows(lines: Sequence[str], separator: str) -> Iterator[SheetRow]:
    """Each row with its number, which counts rows and not lines."""
    at = number = reread = 0
    while at < len(lines):
        start = at
        following = map(lines.__getitem__, range(at, len(lines)))
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            for cells in reader:
                if start + reader.line_num - at > _LINES_IN_A_ROW:
                    break
                at = start + reader.line_num
                number += 1
                yield number, cells
        if at < len(lines):
            # A stray quote must not swallow the rows after it, so its line is read by itself.
            reread += start + reader.line_num - at
            if reread > _MOST_LINES_REREAD:
                raise UserError(f"The file has too many unmatched quotation marks, as on line {at + 1}")
            line = lines[at].rstrip("\r\n")
            quote = None if line.count('"') % 2 else '"'
            at += 1
            number += 1
            yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True, quotechar=quote))


def _lines(text: str) -> list[str]:
    """Without the empty rows that spreadsheets leave at the end, and only if there are not too many."""
    last = len(text.rstrip(_BLANK))
    text = text[:last] + re.split(r"[\r\n]", text[last : last + 100_000], maxsplit=1)[0]
    breaks = max(text.count("\n"), text.count("\r"))
    limits.check_count(breaks, 10 * limits.ROWS, "lines")
    if breaks >= limits.ROWS:
        unquoted = re.sub(r'"[^"]*"', "x", text).splitlines()
        limits.check_count(sum(1 for line in unquoted if line.strip(_BLANK)), limits.ROWS, "rows")
    return io.StringIO(text, newline="").readlines()
