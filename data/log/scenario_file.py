"""A scenario as one JSON file: its whole log, its large content and its plans."""

import base64
import hashlib
import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import ValidationError

from opsroom.data.log.blobs import read_deflated, write_blobs
from opsroom.data.log.bounded_json import NotJson, read_json
from opsroom.data.log.events import Change, Event
from opsroom.data.log.plans import StoredPlan, plans_upto, write_plans
from opsroom.data.log.scenario import Scenario
from opsroom.data.log.store import Store, write_log
from opsroom.data.records.base import TABLES, BlobHash, Id, Part, Record, new_id
from opsroom.data.records.profile import Profile
from opsroom.errors import UserError, explain

FORMAT = "opsroom-scenario"
VERSION = 2
MAX_FILE_MB = 200
MAX_VALUES = 20_000_000
MAX_BLOB_MB = 400
MAX_INFLATED_MB = 2000

_PIECE_BYTES = 1 << 20
_Key = tuple[str, str]


class FileChange(Part):
    """A record's fields, or None to delete it."""

    table: str
    id: Id
    record: dict[str, Any] | None

    def parsed(self) -> Record | None:
        """The validated record. A fault raises UserError, naming the record and its field."""
        if self.table not in TABLES:
            raise UserError(f"table: {self.table[:100]!r} is not one of {', '.join(sorted(TABLES))}")
        try:
            return None if self.record is None else TABLES[self.table].model_validate({**self.record, "id": self.id})
        except ValidationError as error:
            raise UserError(f"{self.table} {self.id!r}: {explain(error)}") from None


class FileEvent(Event):
    """An entry with its changes."""

    changes: tuple[FileChange, ...]


class ScenarioFile(Part):
    """The whole file. Version 2 has more tables and fields than version 1, and the same shape."""

    format: Literal["opsroom-scenario"]
    version: Literal[1, 2]
    marking: str = ""
    events: tuple[FileEvent, ...]
    plans: tuple[StoredPlan, ...] = ()
    blobs: dict[BlobHash, str] = {}


def export_scenario(store: Store, scenario: Scenario, with_plans: bool = True) -> bytes:
    """Everything up to the scenario's revision. Links and an exercise's hidden state are never included."""
    plans = plans_upto(store.database, scenario.id, scenario.revision) if with_plans else []
    hashes = _plan_blobs(plans)
    changes = defaultdict(list)
    for revision, (table, key, body) in store.changes(scenario.id, upto=scenario.revision):
        changes[revision].append({"table": table, "id": key, "record": body and json.loads(body)})
        if body and TABLES[table].blobs is not Record.blobs:
            hashes.update(TABLES[table].model_validate_json(body).blobs())
    events = store.events(scenario.id, upto=scenario.revision)
    blobs = sorted(read_deflated(store.database, hashes).items())
    content = {
        "format": FORMAT,
        "version": VERSION,
        "marking": scenario.profile.marking,
        "events": [{**event.model_dump(mode="json"), "changes": changes[event.revision]} for event in events],
        "plans": [plan.model_dump(mode="json") for plan in plans],
        "blobs": {key: base64.b64encode(deflated).decode() for key, deflated in blobs},
    }
    return json.dumps(content, ensure_ascii=False).encode()


def import_scenario(store: Store, content: bytes) -> Scenario:
    """Add the file as a new scenario, whole or not at all."""
    file = _read(content)
    if [event.revision for event in file.events] != list(range(1, len(file.events) + 1)):
        raise UserError("events: the revisions must run 1, 2, 3 and so on, with none missing")
    if not file.events:
        raise UserError("events: there are none")
    if any(plan.revision > len(file.events) for plan in file.plans):
        raise UserError("plans: one answers an entry that is not in the log")
    needed = _plan_blobs(file.plans)
    changes = []
    replay = _Replay()
    for event in file.events:
        try:
            records = {(change.table, change.id): change.parsed() for change in event.changes}
            replay.check(event, records)
        except UserError as error:
            raise UserError(f"entry {event.revision}: {error}") from None
        for (table, key), record in records.items():
            changes.append((event.revision, Change(table, key, record.model_dump_json() if record else None)))
            needed.update(record.blobs() if record else ())
    blobs = _checked_blobs(file.blobs)
    if needed - blobs.keys():
        raise UserError("blobs: a road network, map layer or plan that the log refers to is missing")
    id = new_id()
    events = [Event(**{name: getattr(event, name) for name in Event.model_fields}) for event in file.events]
    with store.database.transaction() as cursor:
        write_blobs(cursor, {key: blobs[key] for key in needed}, deflated=True)
        write_log(cursor, id, events, changes)
        write_plans(cursor, id, file.plans)
    return store.scenario(id)


class _Replay:
    """Checks that the log holds together after every entry, since a review can stop at any of them."""

    def __init__(self) -> None:
        self._refers_to: dict[_Key, list[_Key]] = {}
        self._uses: Counter[_Key] = Counter()

    def check(self, event: Event, records: dict[_Key, Record | None]) -> None:
        if max(event.undoes or 0, event.refers_to or 0) >= event.revision:
            raise UserError("it can undo or refer to an earlier entry only")
        touched = list(records)
        for key, record in records.items():
            self._uses.subtract(self._refers_to.pop(key, ()))
            if record:
                self._refers_to[key] = [(kind.table, id) for kind, id in record.references() if id is not None]
                self._uses.update(self._refers_to[key])
                touched += self._refers_to[key]
        for table, id in touched:
            if self._uses[table, id] and (table, id) not in self._refers_to:
                raise UserError(f"a record refers to the {TABLES[table].noun} {id!r}, which is not in the scenario")
        if (Profile.table, "current") not in self._refers_to:
            raise UserError("it leaves the scenario without its name and details")


def _read(content: bytes) -> ScenarioFile:
    if len(content) > MAX_FILE_MB * 1e6:
        raise UserError(f"The file is larger than the limit of {MAX_FILE_MB} MB.")
    try:
        fields = read_json(content, MAX_VALUES, "The file")
    except NotJson:
        raise UserError("The file is not an Opsroom scenario: it is not JSON, or it has been cut short.") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise UserError(f"The file is not an Opsroom scenario: its format is not {FORMAT!r}.")
    if isinstance(fields.get("version"), int) and fields["version"] > VERSION:
        raise UserError("The file was written by a newer Opsroom. Upgrade to open it.")
    try:
        return ScenarioFile.model_validate(fields)
    except ValidationError as error:
        raise UserError(explain(error)) from None


def _checked_blobs(encoded: dict[str, str]) -> dict[str, bytes]:
    """Each blob, still compressed, once its size and its hash have been checked."""
    blobs = {}
    total_bytes = 0
    for key, text in encoded.items():
        try:
            blobs[key] = base64.b64decode(text)
            total_bytes += _inflated_size(key, blobs[key])
        except (ValueError, zlib.error):
            raise UserError(f"blobs: {key[:12]} is damaged") from None
        if total_bytes > MAX_INFLATED_MB * 1e6:
            raise UserError(f"blobs: they unpack to more than the limit of {MAX_INFLATED_MB:,} MB")
    return blobs


def _inflated_size(key: str, deflated: bytes) -> int:
    """Unpack a blob a piece at a time, keeping none. Raises ValueError unless it is whole and has that hash."""
    inflater = zlib.decompressobj()
    digest = hashlib.sha256()
    size = 0
    for start in range(0, len(deflated), _PIECE_BYTES):
        waiting = deflated[start : start + _PIECE_BYTES]
        while not inflater.eof and (piece := inflater.decompress(waiting, _PIECE_BYTES)):
            waiting = inflater.unconsumed_tail
            digest.update(piece)
            size += len(piece)
            if size > MAX_BLOB_MB * 1e6:
                raise UserError(f"blobs: {key[:12]} unpacks to more than the limit of {MAX_BLOB_MB} MB")
    if not inflater.eof or digest.hexdigest() != key:
        raise ValueError("the content does not match its hash")
    return size


def _plan_blobs(plans: Iterable[StoredPlan]) -> set[str]:
    return {key for plan in plans for key in (plan.problem, plan.result, plan.baseline) if key}
