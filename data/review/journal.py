"""Entries in a person's own words, and reading the log with its corrections."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

from opsroom.data.log.events import MAX_TEXT, Change, Draft, Event
from opsroom.data.log.rows import columns_of, from_column, from_row, to_column
from opsroom.data.log.scenario import Scenario
from opsroom.data.log.store import Store
from opsroom.errors import UserError

NOTE, DECISION, OBJECTIVE = "journal.entry", "journal.decision", "journal.objective"
SAFETY, ACCESS, MAJOR_INCIDENT = "journal.safety", "journal.access", "journal.major_incident"
CORRECTION, LESSON = "journal.correction", "journal.lesson"

ENTRY_KINDS = {
    NOTE: "Note",
    DECISION: "Decision",
    OBJECTIVE: "Objective",
    SAFETY: "Safety message",
    ACCESS: "Access or rendezvous point",
    MAJOR_INCIDENT: "Major incident status",
}


def entry(text: str, now: datetime, kind: str = NOTE, happened_at: datetime | None = None) -> Draft:
    """The event that writes a line in the journal."""
    return Draft(kind, _said(text), happened_at=_past(happened_at, now))


def correction(wrong: Event, text: str, now: datetime, happened_at: datetime | None = None) -> Draft:
    """It takes the time of the entry that it corrects, unless that is what was wrong."""
    when = _past(happened_at, now) or wrong.happened_at
    return Draft(CORRECTION, _said(text), happened_at=when, refers_to=wrong.revision)


def lesson(moment: Event, text: str) -> Draft:
    """The event that notes a lesson about an earlier entry."""
    return Draft(LESSON, _said(text), happened_at=moment.clock_at, refers_to=moment.revision)


class Logbook:
    """A scenario's log as far as its revision, and no further."""

    def __init__(self, store: Store, scenario: Scenario) -> None:
        self._store = store
        self.scenario = scenario

    def events(self, **filters: Any) -> list[Event]:
        """See `Store.events`."""
        return self._store.events(self.scenario.id, upto=self.scenario.revision, **filters)

    def scenario_at(self, revision: int) -> Scenario:
        """The scenario at an earlier revision."""
        return self._store.scenario(self.scenario.id, min(revision, self.scenario.revision))

    def changes(self, table: str) -> list[tuple[int, Change]]:
        """Every change to one table, in order, each with its revision."""
        # Read to the end of the log, so that one reading serves every stop of Review's slider.
        latest = self._store.scenario(self.scenario.id).changed_in(table)
        found = _changes(self._store, self.scenario.id, table, latest)
        return [(revision, change) for revision, change in found if revision <= self.scenario.revision]

    def numbered(self, revisions: Iterable[int]) -> dict[int, Event]:
        """The entries with these numbers."""
        events = (from_row(Event, row) for row in self._rows(columns_of(Event), _AMONG, _joined(revisions)))
        return {event.revision: event for event in events}

    def times(self, revisions: Iterable[int]) -> dict[int, datetime]:
        """What the scenario's clock read when each was logged."""
        return {n: from_column(at) for n, at in self._rows("revision, clock_at", _AMONG, _joined(revisions))}

    def revision_at(self, moment: datetime) -> int:
        """The last entry logged by then, or the first if none was."""
        return max((n for (n,) in self._rows("revision", "clock_at <= ?", to_column(moment))), default=1)

    def people(self) -> dict[str, str]:
        """The latest role of everyone who has logged something."""
        sql = """SELECT author, arg_max(role, revision) FROM events WHERE scenario = ? AND revision <= ?
            GROUP BY author ORDER BY min(revision)"""
        return dict(self._store.database.rows(sql, self.scenario.id, self.scenario.revision))

    @cached_property
    def undone_by(self) -> dict[int, int]:
        """Entries that have been taken back. One whose undoing was itself undone stands."""
        found: dict[int, int] = {}
        for revision, undoes in reversed(self._rows("revision, undoes", "undoes IS NOT NULL")):
            if revision not in found:
                found.setdefault(undoes, revision)
        return found

    @cached_property
    def corrected_by(self) -> dict[int, list[int]]:
        """The numbers of the corrections to each entry that has any."""
        found = defaultdict(list)
        for revision, refers_to in self._rows("revision, refers_to", "kind = ? AND refers_to IS NOT NULL", CORRECTION):
            found[refers_to].append(revision)
        return dict(found)

    def remark(self, event: Event) -> str:
        """What sort of entry it is, and whether it still stands."""
        sorts = {**ENTRY_KINDS, NOTE: "", CORRECTION: "Corrects", LESSON: "Lesson on"}
        sort = sorts.get(event.kind, "")
        parts = [f"{sort or 'See'} entry {event.refers_to}" if event.refers_to else sort]
        parts += [f"Corrected by entry {revision}" for revision in self.corrected_by.get(event.revision, ())]
        parts += [f"Undone by entry {self.undone_by[event.revision]}"] if event.revision in self.undone_by else []
        return "; ".join(filter(None, parts))

    def as_corrected(self, event: Event) -> str:
        """Its text followed by every correction, so that a quoted entry never stands without them."""
        revisions = list(self.corrected_by.get(event.revision, ()))
        for revision in revisions:
            revisions.extend(self.corrected_by.get(revision, ()))
        later = self.numbered(revisions).values() if revisions else ()
        return "\n".join([event.text, *(f"Corrected in entry {fix.revision}: {fix.text}" for fix in later)])

    def _rows(self, columns: str, condition: str, *values: Any) -> list[tuple[Any, ...]]:
        sql = f"SELECT {columns} FROM events WHERE scenario = ? AND revision <= ? AND {condition} ORDER BY revision"
        return self._store.database.rows(sql, self.scenario.id, self.scenario.revision, *values)


_AMONG = "revision IN (SELECT try_cast(unnest(split(?, ',')) AS INTEGER))"


@lru_cache(maxsize=3)
def _changes(store: Store, scenario_id: str, table: str, upto: int) -> list[tuple[int, Change]]:
    return store.changes(scenario_id, upto=upto, table=table)


def _joined(revisions: Iterable[int]) -> str:
    return ",".join(map(str, revisions))


def _said(text: str) -> str:
    if not text.strip():
        raise UserError("Write the entry first.")
    if len(text) > MAX_TEXT:
        raise UserError(f"An entry can have at most {MAX_TEXT:,} characters.")
    return text.strip()


def _past(moment: datetime | None, now: datetime) -> datetime | None:
    if moment and moment > now:
        raise UserError("Happened: that time has not come yet.")
    return moment
