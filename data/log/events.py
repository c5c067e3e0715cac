"""Events: the only way in which a scenario changes."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, NamedTuple

from pydantic import Field, StringConstraints

from opsroom.data.records.base import BlobHash, Moment, Name, Part, Record

Kind = Annotated[str, StringConstraints(pattern=r"^[a-z_]{1,30}(\.[a-z_]{1,30})?$")]
MAX_TEXT = 20_000


class Author(NamedTuple):
    """Who logs an entry. People type their own `name` and `role`; `via` is the link that they came by."""

    name: str
    role: str = ""
    via: str = ""


class Change(NamedTuple):
    """A record's new JSON, or None if it is deleted."""

    table: str
    id: str
    body: str | None


class Event(Part):
    """One entry of the log, without its changes.

    `logged_at` is wall time and `clock_at` the scenario's clock at that instant; they differ in an exercise.
    `happened_at` is when the thing itself took place, on the scenario's clock.
    `via` names the link that sent it, and is empty for the owner and for Opsroom itself.
    `key` keeps a repeated request from being logged twice, and `digest` tells whether it is the same request.
    """

    revision: int = Field(ge=1)
    logged_at: Moment
    clock_at: Moment
    happened_at: Moment
    author: Name
    role: str = Field("", max_length=200)
    kind: Kind
    text: str = Field(min_length=1, max_length=MAX_TEXT)
    undoes: int | None = Field(None, ge=1)
    refers_to: int | None = Field(None, ge=1)
    key: str | None = Field(None, max_length=300)
    via: str = Field("", max_length=300)
    digest: BlobHash | None = None


@dataclass(frozen=True)
class Draft:
    """An event not yet logged: all of it is written, or none.

    `kind` reads `subject.verb`, and `text` is the line that the journal shows. `blobs` holds any large content that
    the records point to, each under its `blob_hash`.
    """

    kind: str
    text: str
    put: Sequence[Record] = ()
    delete: Sequence[Record] = ()
    happened_at: datetime | None = None
    refers_to: int | None = None
    undoes: int | None = None
    blobs: Mapping[str, bytes] = field(default_factory=dict)

    def changes(self) -> list[Change]:
        """One for each record; a record both deleted and put is put."""
        bodies: dict[tuple[str, str], str | None] = {(record.table, record.id): None for record in self.delete}
        bodies |= {(record.table, record.id): record.model_dump_json() for record in self.put}
        return [Change(*key, body) for key, body in bodies.items()]


def blob_hash(content: bytes) -> str:
    """The name under which large content is stored."""
    return hashlib.sha256(content).hexdigest()
