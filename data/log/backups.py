"""Putting a backup in the place of the database."""

import shutil
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from opsroom.data.log.copies import absorb_wal
from opsroom.data.log.files import FileInUse, explained, new_file, wal_of
from opsroom.data.log.schema import check_file
from opsroom.errors import UserError


def restore(backup: Path, path: Path) -> Path | None:
    """Returns where the replaced file is kept, if there was one. A refusal changes nothing."""
    if path.exists() and backup.samefile(path):
        raise UserError(f"{backup} is the database itself, not a backup of it.")
    check_file(backup)
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        incoming = _unused(path, "incoming")
        try:
            _copy(backup, incoming)
            # Asked last, to leave the least time in which an app could start.
            _require_stopped(path)
            kept = _set_aside(path)
            incoming.rename(path)
        finally:
            incoming.unlink(missing_ok=True)
    return kept


def _copy(source: Path, target: Path) -> None:
    """A file that was set aside after a crash has its last entries in its write-ahead log."""
    with new_file(target) as partial:
        shutil.copyfile(source, partial)
        if wal_of(source).exists():
            shutil.copyfile(wal_of(source), wal_of(partial))
            absorb_wal(partial)


def _require_stopped(path: Path) -> None:
    try:
        if path.exists():
            check_file(path)
    except FileInUse:
        raise UserError(f"{path} is in use by a running Opsroom. Stop it first; nothing was changed.") from None
    except UserError:
        pass  # Damage is the usual reason to restore.


def _set_aside(path: Path) -> Path | None:
    if not path.exists() and not wal_of(path).exists():
        return None
    kept = _unused(path, f"replaced-{datetime.now():%Y%m%d-%H%M%S}")
    for old, new in ((path, kept), (wal_of(path), wal_of(kept))):
        with suppress(FileNotFoundError):
            old.rename(new)
    return kept


def _unused(path: Path, tag: str) -> Path:
    names = (path.with_name(f"{path.stem}.{tag}{f'-{n}' if n else ''}{path.suffix}") for n in count())
    return next(name for name in names if not name.exists() and not wal_of(name).exists())
