from pathlib import Path

import click

from opsroom.commands.files import DATABASE, FILE
from opsroom.data.log.backups import restore


@click.command("restore")
@click.argument("file", type=FILE)
@DATABASE
def command(file: Path, db: Path) -> None:
    """Replace the database with a backup. Stop the app first."""
    kept = restore(file.resolve(), db)
    click.echo(f"Restored {file} to {db}.")
    if kept:
        click.echo(f"What it replaced is kept as {kept}.")
    click.echo("Links are as they were in the backup: on Share, revoke again any that were revoked since.")
