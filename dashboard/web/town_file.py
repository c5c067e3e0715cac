"""Reading the file given with `--town`, with a progress bar on the terminal."""

import sys
from pathlib import Path

import click

from opsroom.data.importers import limits
from opsroom.data.importers.town import read_town
from opsroom.data.importers.town.setup import open_town
from opsroom.data.log.events import Author
from opsroom.data.log.scenario import Scenario
from opsroom.data.log.store import Store
from opsroom.errors import UserError


def load_town(store: Store, path: Path) -> Scenario:
    """The scenario of this map file, which is made if there is none yet."""
    hidden = not sys.stderr.isatty()
    try:
        limits.check_size(path.stat().st_size, limits.ROADS_MB)
        with click.progressbar(length=100, label=path.name, show_eta=False, file=sys.stderr, hidden=hidden) as bar:
            town_file = read_town(path.read_bytes(), progress=lambda share, _: bar.update(int(100 * share) - bar.pos))
            scenario = open_town(store, town_file, path.name, Author("Opsroom"))
            bar.update(100)
    except (UserError, OSError) as error:
        raise UserError(f"{path.name}: {error}") from None
    return scenario
