"""Large content, stored once under its hash."""

import zlib
from collections.abc import Iterable, Mapping

from opsroom.data.log.database import Cursor, Database, insert
from opsroom.errors import UserError


def read_deflated(database: Database, hashes: Iterable[str]) -> dict[str, bytes]:
    wanted = ",".join(hashes)
    return dict(database.rows("SELECT hash, deflated FROM blobs WHERE hash IN (SELECT unnest(split(?, ',')))", wanted))


def read_blob(database: Database, content_hash: str) -> bytes:
    for (deflated,) in database.rows("SELECT deflated FROM blobs WHERE hash = ? LIMIT 1", content_hash):
        return zlib.decompress(deflated)
    raise UserError("A road network, map layer or plan that this refers to is not in the database.")


def write_blobs(cursor: Cursor, blobs: Mapping[str, bytes]) -> None:
    if blobs:
        sql = "SELECT hash FROM blobs WHERE hash IN (SELECT unnest(split(?, ',')))"
        held = {key for (key,) in cursor.execute(sql, [",".join(blobs)]).fetchall()}
        insert(cursor, "blobs", [(key, zlib.compress(blobs[key], 1)) for key in blobs.keys() - held])
