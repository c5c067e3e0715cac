"""Large content, stored once under its hash."""

import zlib
from collections.abc import Iterable, Mapping

from opsroom.data.log.database import Database, insert
from opsroom.data.log.schema import Cursor
from opsroom.errors import UserError


def read_deflated(database: Database, hashes: Iterable[str]) -> dict[str, bytes]:
    """The content under each hash, as it is stored."""
    wanted = ",".join(hashes)
    return dict(database.rows("SELECT hash, deflated FROM blobs WHERE hash IN (SELECT unnest(split(?, ',')))", wanted))


def read_blob(database: Database, content_hash: str) -> bytes:
    """The content under one hash."""
    for (deflated,) in database.rows("SELECT deflated FROM blobs WHERE hash = ? LIMIT 1", content_hash):
        return zlib.decompress(deflated)
    raise UserError("A road network, map layer or plan that this refers to is not in the database.")


def write_blobs(cursor: Cursor, blobs: Mapping[str, bytes], deflated: bool = False) -> None:
    """Store whichever content is not there yet. `deflated` says that it has been compressed already."""
    if not blobs:
        return
    sql = "SELECT hash FROM blobs WHERE hash IN (SELECT unnest(split(?, ',')))"
    held = {key for (key,) in cursor.execute(sql, [",".join(blobs)]).fetchall()}
    new = blobs.keys() - held
    insert(cursor, "blobs", [(key, blobs[key] if deflated else zlib.compress(blobs[key], 1)) for key in new])
