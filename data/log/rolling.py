"""Rolling backups, made in the background into a folder beside the database.

A full copy is made at start, and then every hour in which something has changed. In between, small updates keep it
current. Each is offered to the second copy, if there is one.
"""

import logging
import shutil
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from opsroom.data.log import backup_folder
from opsroom.data.log.copies import RowCounts, RowsMoved
from opsroom.data.log.database import Database
from opsroom.data.log.files import DiskFull, explained
from opsroom.data.log.second_copy import SecondCopy, Snapshot
from opsroom.errors import UserError

log = logging.getLogger(__name__)

TICK_S = 2.0
UPDATE_EVERY_S = 30.0
"""With a second copy, an update is made at every tick instead."""
FULL_EVERY_S = 3600.0
MAX_UPDATE_MB = 10
RESERVE_MB = 20


class RollingBackups:
    """`fault` is why the last backup failed. `before_start` is the newest backup that an earlier run left."""

    def __init__(self, database: Database, second_folder: Path | None = None) -> None:
        self.folder = database.path.with_name(f"{database.path.name}.backups")
        self.fault: UserError | None = None
        self.latest: Snapshot | None = None
        self._database = database
        self._owner = backup_folder.owner_of(database.id)
        self.second = SecondCopy(second_folder, self._owner) if second_folder else None
        self.before_start = self._newest_backup()
        self._rows_in_full: RowCounts = {}
        self._full_made_s = 0.0
        self._writes_copied = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="opsroom-backups", daemon=True)

    @property
    def age_s(self) -> float | None:
        """How long ago the backups were last known to hold everything, or None before the first."""
        return time.monotonic() - self.latest.taken_s if self.latest else None

    def start(self) -> None:
        """Keep backups from now until `close`."""
        if self.second:
            self.second.start()
        self._thread.start()

    def close(self) -> None:
        """Back up the last changes, and stop."""
        if self._thread.is_alive():
            self._stopping.set()
            self._thread.join()
            if self.second:
                self.second.close()

    def back_up(self) -> None:
        """Bring the backups up to date. A failure is left in `fault`, and the next attempt starts afresh."""
        try:
            with explained(self.folder):
                self.latest = self._snapshot()
        except UserError as fault:
            self.fault = fault
            return
        self.fault = None
        if self.second:
            self.second.offer(self.latest)

    def _run(self) -> None:
        self._guarded_back_up()
        while not self._stopping.wait(TICK_S):
            self._database.checkpoint_if_idle(TICK_S)
            age_s = self.age_s
            if self.second or age_s is None or age_s >= UPDATE_EVERY_S:
                self._guarded_back_up()
        self._guarded_back_up()

    def _guarded_back_up(self) -> None:
        """Nothing that goes wrong with one backup may end the thread, and with it every later one."""
        try:
            self.back_up()
        except Exception as error:
            if self.fault is None:
                log.error("A backup failed", exc_info=error)
            self.fault = UserError(f"A backup failed ({type(error).__name__}).")

    def _snapshot(self) -> Snapshot:
        # Both are read before the copy begins, so that they never claim more than it holds.
        taken_s = time.monotonic()
        writes = self._database.writes
        last = self.latest
        if last is None or not last.full.exists() or (last.update and not last.update.exists()):
            snapshot = Snapshot(self._make_full(), None, taken_s)
        elif writes == self._writes_copied:
            snapshot = replace(last, taken_s=taken_s)
        else:
            snapshot = self._renew(last, writes, taken_s)
        self._writes_copied = writes
        return snapshot

    def _renew(self, last: Snapshot, writes: int, taken_s: float) -> Snapshot:
        large = last.update is not None and last.update.stat().st_size > MAX_UPDATE_MB * 1e6
        if large or taken_s - self._full_made_s > FULL_EVERY_S:
            with suppress(DiskFull):  # There may still be room for an update.
                return Snapshot(self._make_full(), None, taken_s)
        self._require_room(RESERVE_MB * 1e6)
        update = backup_folder.update_path(last.full, writes)
        try:
            self._database.back_up_changes(update, self._rows_in_full)
        except RowsMoved:
            return Snapshot(self._make_full(), None, taken_s)
        backup_folder.drop_old_updates(last.full)
        return Snapshot(last.full, update, taken_s)

    def _make_full(self) -> Path:
        self.folder.mkdir(0o700, exist_ok=True)
        backup_folder.drop_unfinished(self.folder)
        self._require_room(2 * self._database.path.stat().st_size + RESERVE_MB * 1e6)
        path = backup_folder.next_path(self.folder, self._owner)
        self._rows_in_full = self._database.back_up(path)
        self._full_made_s = time.monotonic()
        with suppress(OSError):
            backup_folder.thin(self.folder, self._owner)
        return path

    def _require_room(self, size_bytes: float) -> None:
        """A backup must never take the room that the next report needs."""
        if shutil.disk_usage(self.folder).free < size_bytes:
            raise DiskFull(self.folder)

    def _newest_backup(self) -> Path | None:
        with suppress(OSError):
            for backup in backup_folder.backups_in(self.folder):
                if backup.owner == self._owner:
                    return backup.path
        return None
