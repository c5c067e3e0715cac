"""A scenario as it stood at one revision."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar, cast
from zoneinfo import ZoneInfo

from opsroom.data.log.events import Change, Draft
from opsroom.data.records.base import TABLES, Record, Setting
from opsroom.data.records.profile import Clock, Profile

R = TypeVar("R", bound=Record)
S = TypeVar("S", bound=Setting)
T = TypeVar("T")


class _Row:
    """A record's last change, parsed on first use. A deleted record keeps its row, and so its place in the order."""

    def __init__(self, revision: int, change: Change) -> None:
        self.revision = revision
        self.change = change

    @cached_property
    def record(self) -> Record:
        return TABLES[self.change.table].model_validate_json(self.change.body or "")


class _Table:
    def __init__(self, rows: dict[str, _Row]) -> None:
        self.rows = rows

    @cached_property
    def records(self) -> dict[str, Record]:
        return {key: row.record for key, row in self.rows.items() if row.change.body is not None}


class Scenario:
    """Immutable. `scenario[Site]` maps ids to records, in the order first added; `scenario.one(Wind)` is a setting.

    `blob` gives large content by its hash. `clock_at` gives what the clock read at an entry, if it has been logged.
    """

    def __init__(
        self,
        id: str,
        blob: Callable[[str], bytes],
        revision: int = 0,
        tables: Mapping[str, _Table] | None = None,
        clock_at: Callable[[int], datetime | None] = lambda revision: None,
    ) -> None:
        self.id = id
        self.blob = blob
        self.clock_at = clock_at
        self.revision = revision
        self._tables = tables or {}
        self._derived: dict[Callable[..., Any], Any] = {}

    def __getitem__(self, kind: type[R]) -> Mapping[str, R]:
        table = self._tables.get(kind.table)
        return cast("Mapping[str, R]", table.records if table else {})

    def one(self, kind: type[S]) -> S:
        """A setting, or its defaults if it has never been set."""
        return self[kind].get("current") or kind()

    def derived(self, compute: Callable[["Scenario"], T]) -> T:
        """A module-level function of the scenario, worked out once for this revision."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        return cast("T", self._derived[compute])

    @property
    def profile(self) -> Profile:
        """The scenario's name, purpose and units."""
        return self.one(Profile)

    @property
    def zone(self) -> ZoneInfo:
        """The time zone in which its times are shown."""
        return ZoneInfo(self.profile.timezone)

    def now(self) -> datetime:
        """What the scenario's clock reads at this instant."""
        return self.one(Clock).now()

    def changed_in(self, table: str, id: str | None = None) -> int:
        """The revision that last changed a record, or any in a table; 0 if none has."""
        rows = self._tables[table].rows if table in self._tables else {}
        if id is None:
            return max((row.revision for row in rows.values()), default=0)
        return rows[id].revision if id in rows else 0

    def find(self, table: str, id: str) -> Record | None:
        """A record by its table's name and its id, if it exists."""
        row = self._tables[table].rows.get(id) if table in self._tables else None
        return row.record if row and row.change.body is not None else None

    def records(self) -> Iterable[Record]:
        """Every record of every table."""
        return (record for table in self._tables.values() for record in table.records.values())

    def after(self, changes: Iterable[tuple[int, Change]], revision: int) -> "Scenario":
        """The scenario at a later revision, given each change since with the revision that made it."""
        touched: dict[str, dict[str, _Row]] = {}
        for made_in, change in changes:
            if change.table not in touched:
                touched[change.table] = dict(self._tables[change.table].rows) if change.table in self._tables else {}
            touched[change.table][change.id] = _Row(made_in, change)
        tables = {**self._tables, **{name: _Table(rows) for name, rows in touched.items()}}
        return Scenario(self.id, self.blob, revision, tables, self.clock_at)

    def with_event(self, draft: Draft) -> "Scenario":
        """The scenario as it would be if this were the next event. Nothing is checked or logged."""
        revision = self.revision + 1
        return self.after([(revision, change) for change in draft.changes()], revision)
