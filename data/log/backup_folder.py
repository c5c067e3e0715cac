"""A folder of rolling backups: how they are named, found and thinned out.

Each backup is a full copy, `opsroom-TIME-ID.duckdb`, and its latest updates, `opsroom-TIME-ID.update-NUMBER`. An
update holds every change since the full copy, so only one is needed. The one before it is kept in case of damage.
"""

import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from opsroom.data.log.files import PARTIAL_SUFFIX

_NAME = re.compile(r"opsroom-(\d{8}T\d{6}Z)-([0-9a-f]{8})\.duckdb")
_TIME = "%Y%m%dT%H%M%SZ"
_UPDATES_KEPT = 2
# The newest backup is kept from each of the last 3 seconds, 6 hours, 7 days and 4 weeks that have one.
_PERIODS_KEPT = {_TIME: 3, "%Y%m%d%H": 6, "%Y%m%d": 7, "%G%V": 4}


@dataclass(frozen=True)
class Backup:
    """A full copy in a folder. `owner` is the start of the id of the database that it is a copy of."""

    path: Path
    made_at: datetime
    owner: str


def owner_of(database_id: str) -> str:
    """The part of a database's id that names its backups."""
    return database_id[:8]


def backups_in(folder: Path) -> list[Backup]:
    """The backups in a folder, the newest first. Other files are passed over, and are never touched."""
    found = []
    for path in folder.iterdir():
        if match := _NAME.fullmatch(path.name):
            with suppress(ValueError):
                found.append(Backup(path, datetime.strptime(match[1], _TIME).replace(tzinfo=UTC), match[2]))
    return sorted(found, key=lambda backup: backup.made_at, reverse=True)


def next_path(folder: Path, owner: str) -> Path:
    """The name for a new backup. It sorts after every other, even if the machine's clock has been set back."""
    made_at = datetime.now(UTC)
    for newest in backups_in(folder)[:1]:
        made_at = max(made_at, newest.made_at + timedelta(seconds=1))
    return folder / f"opsroom-{made_at.strftime(_TIME)}-{owner}.duckdb"


def update_path(full: Path, number: int) -> Path:
    """The name of one of a full copy's updates."""
    return full.with_suffix(f".update-{number:09d}")


def updates_of(full: Path) -> list[Path]:
    """The updates that lie beside a full copy, the newest first."""
    start = f"{full.stem}.update-"
    return sorted((path for path in full.parent.iterdir() if path.name.startswith(start)), reverse=True)


def drop_old_updates(full: Path) -> None:
    """Delete the updates that later ones have made needless."""
    for update in updates_of(full)[_UPDATES_KEPT:]:
        with suppress(OSError):
            update.unlink()


def thin(folder: Path, owner: str) -> None:
    """Delete most of one database's older backups. Age alone deletes none, so a wrong clock cannot either."""
    backups = [backup for backup in backups_in(folder) if backup.owner == owner]
    kept = set()
    for period, count in _PERIODS_KEPT.items():
        newest_of: dict[str, Backup] = {}
        for backup in backups:
            newest_of.setdefault(backup.made_at.strftime(period), backup)
        kept.update(list(newest_of.values())[:count])
    dropped = {backup.path.stem for backup in backups if backup not in kept}
    for path in list(folder.iterdir()):
        if path.stem in dropped:  # A full copy and its updates have the same stem.
            with suppress(OSError):
                path.unlink()


def drop_unfinished(folder: Path) -> None:
    """Delete what a killed Opsroom was part way through writing."""
    for unfinished in folder.glob(f".opsroom-*{PARTIAL_SUFFIX}"):
        shutil.rmtree(unfinished, ignore_errors=True)
