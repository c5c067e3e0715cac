"""`opsroom restore`: put a backup, or the newest in a folder, in the place of the database."""

from pathlib import Path

import click

from opsroom.commands.files import DATABASE
from opsroom.data.log.restore import restore
from opsroom.data.wording import counted


@click.command("restore")
@click.argument("backup", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@DATABASE
def command(backup: Path, db: Path) -> None:
    """Replace the database with a BACKUP: a file, or the newest whole one in a folder. Stop the app first."""
    restored = restore(backup, db)
    for damaged in restored.passed_over:
        click.echo(f"Passed over {damaged.name}, which is damaged. Entries that only it held are lost.")
    click.echo(f"Restored {restored.backup} to {db}.")
    if restored.last_logged_at:
        last = f"{restored.last_logged_at.astimezone():%Y-%m-%d %H:%M:%S %Z}"
        click.echo(f"It holds {counted(restored.entries, 'entry', 'entries')}. The last was logged at {last}.")
    if restored.kept:
        click.echo(f"What it replaced is kept as {restored.kept}.")
    click.echo("Links are as they were in the backup: on Share, revoke again any that were revoked since.")
