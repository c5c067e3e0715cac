"""What differs between two moments of a scenario, in words."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Record
from opsroom.data.records.sites import Cluster
from opsroom.data.wording import counted, date_time, in_words, listed, volume

_LONGEST = 200
_NOTABLE_FIELDS = 5
_UNSHOWN = ("id", "name", "lat", "lon")


class Difference(NamedTuple):
    """One row of a comparison: the record, what changed, and its value before and after."""

    kind: str
    name: str
    change: str
    before: str
    after: str


def differences(earlier: Scenario, later: Scenario) -> Iterator[Difference]:
    """One for each record added or removed, and for each field changed."""
    old, new = ({(r.table, r.id): r for r in scenario.records()} for scenario in (earlier, later))
    for key in {**new, **old}:
        before, after = old.get(key), new.get(key)
        if before and after:
            for name in type(after).model_fields if before != after else ():
                if getattr(before, name) != getattr(after, name):
                    values = _value(earlier, before, name), _value(later, after, name)
                    yield Difference(in_words(after.noun), _name(later, after), _title(after, name), *values)
        elif after:
            yield Difference(in_words(after.noun), _name(later, after), "Added", "", _summary(later, after))
        elif before:
            yield Difference(in_words(before.noun), _name(earlier, before), "Removed", _summary(earlier, before), "")


def _name(scenario: Scenario, record: Record) -> str:
    """A record with no name of its own, such as an order, goes by those that it joins."""
    return record.label if record.label != record.noun else " – ".join(_referred(scenario, record).values())


def _referred(scenario: Scenario, record: Record) -> dict[str, str]:
    found = (scenario.find(kind.table, key) for kind, key in record.references() if key)
    return {other.id: other.label for other in found if other and other.label != other.noun}


def _title(record: Record, name: str) -> str:
    return type(record).model_fields[name].title or in_words(name.removesuffix("_id").replace("_min", " (min)"))


def _summary(scenario: Scenario, record: Record) -> str:
    """The first few fields that are not at their defaults."""
    names = [name for name in record.model_dump(exclude_defaults=True) if name not in _UNSHOWN]
    names = [name for name in names if record.label != record.noun or not name.endswith("_id")]
    return "; ".join(f"{_title(record, name)}: {_value(scenario, record, name)}" for name in names[:_NOTABLE_FIELDS])


def _value(scenario: Scenario, record: Record, name: str) -> str:
    value = getattr(record, name)
    if name.endswith("_l") and value is not None:
        return volume(scenario, value)
    if name.endswith("_id") and value:
        return _referred(scenario, record).get(value, value)
    return "a file" if value in list(record.blobs()) else _plain(scenario, value)[:_LONGEST]


def _plain(scenario: Scenario, value: Any) -> str:
    match value:
        case None:
            return "–"
        case bool():
            return "Yes" if value else "No"
        case datetime():
            return date_time(scenario, value)
        case int() | float():
            return f"{value:,.8g}"
        case Cluster():
            tonnes = sum(stock.tonnes for stock in value.stocks)
            return f"{value.position} ({counted(value.headcount, 'person', 'people')}, {tonnes:,.8g} t)"
        case tuple() | list():
            return listed([_plain(scenario, item) for item in value], 9) or "–"
        case dict():
            return counted(len(value), "row")
    return str(value)
