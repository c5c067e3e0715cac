"""The one reader for every kind of list: table, then columns, then typed and checked rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from opsroom.data.importers import limits, positions
from opsroom.data.importers.fields import Column, Field, Kind, Row
from opsroom.data.importers.headings import choose_columns, recognised
from opsroom.data.importers.interview import Interview, NeedsAnswer, quoted, some
from opsroom.data.importers.table import Table, read_table
from opsroom.data.importers.text import folded, tidy, vocabulary
from opsroom.data.importers.values import Values, read_column
from opsroom.data.wording import counted
from opsroom.errors import UserError

_TOTALS = vocabulary(total="totals grand_total subtotal sum summe gesamt totale totaal razem итого 合計 合计 합계")
_POSITION = [field.name for field in positions.FIELDS]


def read_list(
    kind: Kind,
    source: bytes | str,
    interview: Interview,
    near: positions.LatLon | None = None,
    most_rows: int = limits.ROWS,
) -> list[Row]:
    """The records in a file's content, or in pasted text. Questions, notes and skipped rows go to the interview.

    `near` is where the scenario is, if known; it helps to spot swapped axes.
    """
    fields = kind.fields + (positions.fields_of(kind.titles) if kind.position != "none" else ())
    check_rows = partial(limits.check_count, limit=most_rows, things=f"rows of {kind.name} for one import")
    table = read_table(source, partial(recognised, fields), [kind.name, *kind.titles.split()], interview, check_rows)
    check_rows(len(table.row_numbers))
    if kind.position != "none":
        table = positions.join_split_angles(table)
    if kind.reshape:
        table = kind.reshape(table)
    columns = choose_columns(fields, table, interview)
    _require_columns(kind, table, columns, interview)
    records, read = _typed_rows(fields, table, columns, interview)
    if kind.position != "none":
        positions.place(records, table, columns, interview)
        positions.settle_axes(records, near, interview)
    if kind.repair:
        kind.repair(records, interview)
    records = _checked(kind, records, read, interview)
    if kind.position != "none":
        _name_the_unnamed(kind, records, interview)
    if kind.finish:
        records = kind.finish(records, table, columns, interview)
    interview.skipped.sort(key=lambda skipped: skipped.row)
    if not records:
        first = "".join(f" Row {each.row}: {each.reason}" for each in interview.skipped[:1])
        raise UserError(f"No row could be read.{first}")
    if kind.position != "none":
        positions.flag_strays(records, near, interview)
        _note_repeats(records, interview)
    return records


def _require_columns(kind: Kind, table: Table, columns: dict[str, str], interview: Interview) -> None:
    missing = [(f.name, f"Which column is {f.label}?") for f in kind.fields if f.required and f.name not in columns]
    half = ("lat" in columns) != ("lon" in columns)
    if "position" not in columns and (half or (kind.position == "required" and kind.placed_by not in columns)):
        text = "Which column is the {}? Positions must be coordinates; addresses cannot be looked up offline."
        axes = (("lat", "latitude"), ("lon", "longitude"))
        missing += [(name, text.format(axis)) for name, axis in axes if name not in columns]
    if missing:
        name, text = missing[0]
        text += f" The columns are {some(map(quoted, table.columns), 15)}."
        raise NeedsAnswer(replace(interview.asked[f"column:{name}"], text=text, guess=None))


def _typed_rows(
    fields: Sequence[Field], table: Table, columns: dict[str, str], interview: Interview
) -> tuple[list[Row], dict[str, Values]]:
    blank = dict.fromkeys(field.name for field in fields)
    records: list[Row] = [{**blank, "row": row} for row in table.row_numbers]
    read = {}
    for field in fields:
        if heading := columns.get(field.name):
            cells = table.columns[heading]
            if units := columns.get(f"{field.name}_unit"):
                pairs = zip(cells, table.columns[units], strict=True)
                cells = [cell if field.read.is_blank(cell) else f"{_unambiguous(cell)} {tidy(u)}" for cell, u in pairs]
            read[field.name] = read_column(field.read, Column(heading, cells, table, interview))
            for record, value in zip(records, read[field.name].values, strict=True):
                record[field.name] = value
    return records, read


def _unambiguous(cell: object) -> str:
    """A workbook's 1.234 as text that cannot be taken for thousands."""
    return f"{cell:.15e}" if isinstance(cell, float) else str(cell)


def _checked(kind: Kind, records: list[Row], read: dict[str, Values], interview: Interview) -> list[Row]:
    kept, misplaced = [], []
    for record in records:
        # Higher up, with a position, Total is an oil company.
        total = (record is records[-1] or record.get("lat") is None) and _is_total(record[kind.fields[0].name])
        if reason := "It is a total" if total else _reason_to_skip(kind, record, read):
            interview.skip(record["row"], reason)
            continue
        if kind.position != "none" and (fault := positions.fault(record)):
            misplaced.append(f"row {record['row']} ({fault.lower()})")
            record["lat"] = record["lon"] = None
        kept.append(record)
    if misplaced:
        interview.warn(f"Kept without a position: {some(misplaced, 3)}.")
    rows = {record["row"] for record in kept}
    unplaced = {record["row"] for record in kept if record.get("lat") is None}
    for name, values in read.items():
        values.note_faults(unplaced if name in _POSITION and kind.position != "none" else rows)
    return kept


def _is_total(name: object) -> bool:
    return folded(str(name)) in _TOTALS


def _reason_to_skip(kind: Kind, record: Row, read: dict[str, Values]) -> str | None:
    def unreadable(*names: str) -> str | None:
        return next((fault for name in names if name in read and (fault := read[name].fault(record["row"]))), None)

    if kind.position == "required" and record.get(kind.placed_by) is None:
        if record["lat"] is None:
            return unreadable(*_POSITION) or "It has no position"
        if fault := positions.fault(record):
            return fault
    for field in kind.fields:
        if field.required and record[field.name] is None:
            return unreadable(field.name) or f"{field.label} is missing"
    return None


def _name_the_unnamed(kind: Kind, records: list[Row], interview: Interview) -> None:
    """A name made from the position stays the same when the list is sorted and imported again."""
    unnamed = [record for record in records if record["name"] is None]
    for record in unnamed:
        where = f"in row {record['row']}" if record["lat"] is None else f"at {record['lat']:.4f}, {record['lon']:.4f}"
        record.update(name=f"{kind.noun.capitalize()} {where}", unnamed=True)
    if unnamed:
        interview.note(f"No name in {counted(len(unnamed), 'row')}; given names such as {quoted(unnamed[0]['name'])}.")


def _note_repeats(records: list[Row], interview: Interview) -> None:
    repeated = [quoted(name) for name, count in Counter(record["name"] for record in records).items() if count > 1]
    if repeated:
        interview.note(f"Kept apart, though more than one row has the name: {some(repeated)}.")
