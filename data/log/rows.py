"""Stored values as table rows: a column for each field, in order, with times in UTC and no zone."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, TypeVar

from opsroom.data.records.base import Part

P = TypeVar("P", bound=Part)


def columns_of(kind: type[Part]) -> str:
    """The columns to select for `from_row`."""
    return ", ".join(kind.model_fields)


def to_row(part: Part) -> list[Any]:
    """A value's fields, ready to insert."""
    return [to_column(value) for _, value in part]


def from_row(kind: type[P], row: Sequence[Any]) -> P:
    """The value that a row holds."""
    return kind(**dict(zip(kind.model_fields, map(from_column, row), strict=True)))


def to_column(value: Any) -> Any:
    """One field as the database holds it."""
    return value.astimezone(UTC).replace(tzinfo=None) if isinstance(value, datetime) else value


def from_column(value: Any) -> Any:
    """One field as the program holds it."""
    return value.replace(tzinfo=UTC) if isinstance(value, datetime) else value
