"""Share links. Only a hash of each token is kept."""

import hashlib
import secrets
from datetime import UTC, datetime
from typing import Literal

from pydantic import Field

from opsroom.data.log.database import Database, insert
from opsroom.data.log.rows import columns_of, from_row, to_column, to_row
from opsroom.data.records.base import Id, Moment, Part, new_id

LinkKind = Literal["command", "report", "view", "review", "trainer"]


class Link(Part):
    id: Id
    token_hash: str
    scenario: Id
    kind: LinkKind
    label: str = Field(max_length=200, title="Who it is for")
    revision: int | None
    created_at: Moment
    expires_at: Moment | None
    revoked_at: Moment | None = None

    @property
    def state(self) -> Literal["active", "expired", "revoked"]:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= datetime.now(UTC) else "active"


class Links:
    """Held in memory too, since every request and every open page's poll looks one up."""

    def __init__(self, database: Database) -> None:
        self._database = database
        rows = database.rows(f"SELECT {columns_of(Link)} FROM links ORDER BY created_at")
        links = [from_row(Link, row) for row in rows]
        self._by_hash = {link.token_hash: link for link in links}

    def make(
        self, scenario: str, kind: LinkKind, label: str, revision: int | None, expires_at: datetime | None
    ) -> tuple[Link, str]:
        """The link and its token, which cannot be had again."""
        token = secrets.token_urlsafe(24)
        link = Link(
            id=new_id(),
            token_hash=token_hash(token),
            scenario=scenario,
            kind=kind,
            label=label,
            revision=revision,
            created_at=datetime.now(UTC),
            expires_at=expires_at,
        )
        with self._database.transaction() as cursor:
            insert(cursor, "links", [to_row(link)])
        self._by_hash[link.token_hash] = link
        return link, token

    def find(self, token: str) -> Link | None:
        return self._by_hash.get(token_hash(token))

    def of(self, scenario: str) -> list[Link]:
        return [link for link in list(self._by_hash.values()) if link.scenario == scenario]

    def revoke(self, link: Link) -> None:
        now = datetime.now(UTC)
        with self._database.transaction() as cursor:
            cursor.execute("UPDATE links SET revoked_at = ? WHERE id = ?", [to_column(now), link.id])
        self._by_hash[link.token_hash] = link.changed(revoked_at=now)


def token_hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
