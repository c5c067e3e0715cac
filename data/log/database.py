"""The DuckDB file: opening it safely, its format, transactions and backups."""

import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from opsroom.errors import UserError

FORMAT_VERSION = 1

_SCHEMA = f"""
CREATE TABLE opsroom (format_version INTEGER NOT NULL);
INSERT INTO opsroom VALUES ({FORMAT_VERSION});
CREATE TABLE events (
    scenario TEXT NOT NULL, revision INTEGER NOT NULL,
    logged_at TIMESTAMP NOT NULL, clock_at TIMESTAMP NOT NULL, happened_at TIMESTAMP NOT NULL,
    author TEXT NOT NULL, role TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL,
    undoes INTEGER, refers_to INTEGER, key TEXT
);
CREATE TABLE changes (
    scenario TEXT NOT NULL, revision INTEGER NOT NULL, position INTEGER NOT NULL,
    table_name TEXT NOT NULL, id TEXT NOT NULL, body TEXT
);
CREATE TABLE blobs (hash TEXT NOT NULL, deflated BLOB NOT NULL);
CREATE TABLE plans (
    scenario TEXT NOT NULL, planner TEXT NOT NULL, revision INTEGER NOT NULL,
    planned_at TIMESTAMP NOT NULL, saved_at TIMESTAMP NOT NULL, final BOOLEAN NOT NULL,
    problem TEXT NOT NULL, result TEXT NOT NULL, baseline TEXT
);
CREATE TABLE links (
    id TEXT NOT NULL, token_hash TEXT NOT NULL, scenario TEXT NOT NULL, kind TEXT NOT NULL, label TEXT NOT NULL,
    revision INTEGER, created_at TIMESTAMP NOT NULL, expires_at TIMESTAMP, revoked_at TIMESTAMP
);
CREATE TABLE private (scenario TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL);
"""
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
    "threads": 1,
    # If a checkpoint inside a commit fails, there is no telling whether the commit held. `_checkpoint` runs after it.
    "wal_autocheckpoint": "1TB",
}
_WAL_BYTES = 500_000
_FILE_FAULTS = (duckdb.OperationalError, duckdb.FatalException, duckdb.InternalException)
_LOCKED = ("set lock", "another process", "same database file", "already open")
_ROWS_WORTH_A_FRAME = 4

Cursor = duckdb.DuckDBPyConnection


class FileFault(UserError):
    """The file is locked, damaged or out of room."""


class FileInUse(FileFault):
    """Another Opsroom has it open."""


class Database:
    """Times in the file are UTC. Every query takes its own cursor, and writes take turns under `lock`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = threading.RLock()
        self._checkpoint_at_bytes = _WAL_BYTES
        self._broken = False
        with explained(path):
            if path.exists():
                check_file(path)
            else:
                _create(path)
            self._connection = duckdb.connect(path, config=_CONFIG)

    def close(self) -> None:
        with self.lock, suppress(duckdb.Error):
            self._broken = False
            self._connection.close()

    def rows(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        with explained(self.path), self._cursor() as cursor:
            return cursor.execute(sql, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[Cursor]:
        """On the disk by the time the block ends, or not at all."""
        with self.lock:
            with explained(self.path, "Nothing was saved. "), self._cursor() as cursor:
                cursor.begin()
                yield cursor
                cursor.commit()
            self._checkpoint()

    def back_up(self, target: Path) -> None:
        """Write a consistent copy, which appears under its name only once it is whole."""
        with self.lock, new_file(target) as partial, self._cursor() as cursor:
            ((name,),) = cursor.execute("SELECT current_database()").fetchall()
            version = _CONFIG["storage_compatibility_version"]
            cursor.execute(f"ATTACH {_quoted(str(partial))} AS opsroom_backup_copy (STORAGE_VERSION '{version}')")
            try:
                cursor.execute(f"COPY FROM DATABASE {_quoted(name, chr(34))} TO opsroom_backup_copy")
                cursor.execute("CHECKPOINT opsroom_backup_copy")
            finally:
                with suppress(duckdb.Error):
                    cursor.execute("DETACH opsroom_backup_copy")

    @contextmanager
    def _cursor(self) -> Iterator[Cursor]:
        if self._broken:
            self._reopen()
        try:
            with self._connection.cursor() as cursor:
                yield cursor
        except _FILE_FAULTS:
            # After some faults DuckDB refuses everything, reads too, until the file is opened again.
            try:
                with self._connection.cursor() as probe:
                    probe.execute("SELECT * FROM opsroom").fetchall()
            except duckdb.ConnectionException:
                pass
            except duckdb.Error:
                with suppress(duckdb.Error):
                    self._broken = True
                    self._reopen()
            raise

    def _reopen(self) -> None:
        with self.lock:
            if self._broken:
                with suppress(duckdb.Error):
                    self._connection.close()
                self._connection = duckdb.connect(self.path, config=_CONFIG)
                self._broken = False

    def _checkpoint(self) -> None:
        """Move the write-ahead log into the file, to keep a restart quick. If that fails, the log still holds it."""
        with suppress(OSError, duckdb.Error):
            if (size := wal_of(self.path).stat().st_size) > self._checkpoint_at_bytes:
                self._checkpoint_at_bytes = size + _WAL_BYTES
                with self._cursor() as cursor:
                    cursor.execute("CHECKPOINT")
                self._checkpoint_at_bytes = _WAL_BYTES


def insert(cursor: Cursor, table: str, rows: Sequence[Sequence[Any]]) -> None:
    if len(rows) < _ROWS_WORTH_A_FRAME:
        for row in rows:
            cursor.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
        return
    cursor.register("incoming", pd.DataFrame(rows, dtype=object))
    cursor.execute(f"SET pandas_analyze_sample = {len(rows)}")
    cursor.execute(f"INSERT INTO {table} SELECT * FROM incoming")
    cursor.unregister("incoming")


def check_file(path: Path) -> None:
    """Refuse a file that this version cannot use, having read all of it and written nothing."""
    with explained(path, faults=(duckdb.Error,)), duckdb.connect(path, read_only=True, config=_CONFIG) as connection:
        tables = [name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()]
        if "opsroom" not in tables:
            raise UserError(f"{path} is not an Opsroom database. It was left as it is.")
        ((version,),) = connection.execute("SELECT max(format_version) FROM opsroom").fetchall()
        if (version or 0) > FORMAT_VERSION:
            raise UserError(_newer(path))
        if version != FORMAT_VERSION or set(re.findall(r"CREATE TABLE (\w+)", _SCHEMA)) - set(tables):
            raise FileFault(_damaged(path))
        for table in tables:
            # Reading every value makes DuckDB verify each block's checksum now, rather than mid-incident.
            connection.execute(f"SELECT max(hash(COLUMNS(*))) FROM {_quoted(table, chr(34))}").fetchall()


def wal_of(path: Path) -> Path:
    """The write-ahead log, which holds the latest writes until a checkpoint moves them into the file."""
    return path.with_name(f"{path.name}.wal")


def absorb_wal(path: Path, sql: str = "") -> None:
    """Leave everything in the one file, having run any `sql` on it."""
    with duckdb.connect(path, config=_CONFIG) as connection:
        connection.execute(f"{sql} CHECKPOINT")


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Gives a path to write to. The file takes its real name only once it is whole and on the disk."""
    if path.exists():
        raise UserError(f"{path} already exists. Choose another name.")
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    with explained(path):
        try:
            yield partial
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            partial.rename(path)
        finally:
            partial.unlink(missing_ok=True)
            wal_of(partial).unlink(missing_ok=True)


@contextmanager
def explained(path: Path, outcome: str = "", faults: tuple[type[Exception], ...] = _FILE_FAULTS) -> Iterator[None]:
    """Turns a fault of the file into a message for the user."""
    faults = (OSError, duckdb.SerializationException, *faults)
    try:
        yield
    except faults as error:
        if any(sign in str(error).lower() for sign in _LOCKED):
            advice = "Use that one, stop it, or choose another file with --db."
            raise FileInUse(f"{outcome}{path} is in use by another Opsroom. {advice}") from error
        raise FileFault(outcome + _cause(path, str(error))) from error


def _create(path: Path) -> None:
    if wal_of(path).exists():
        raise FileFault(f"{path} is missing, but its log {wal_of(path).name} is there. Put it back, or move the log.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with new_file(path) as partial:
        absorb_wal(partial, _SCHEMA)


def _cause(path: Path, detail: str) -> str:
    said = detail.replace(str(path), "").lower()
    if any(sign in said for sign in ("no space", "not enough space", "too large", "quota")):
        return f"The disk that holds {path} is full. Free some space and try again."
    if "newer version" in said or "version number" in said:
        return _newer(path)
    if any(sign in said for sign in ("corrupt", "checksum", "not a valid", "could not read", "serializ", "internal")):
        return _damaged(path)
    return f"{path} cannot be used: {detail.splitlines()[0]}"


def _damaged(path: Path) -> str:
    return f"{path} is damaged or is not a database. It was left as it is; restore a backup with `opsroom restore`."


def _newer(path: Path) -> str:
    return f"{path} was written by a newer Opsroom. Upgrade to open it; it was left as it is."


def _quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace(mark, mark * 2) + mark
