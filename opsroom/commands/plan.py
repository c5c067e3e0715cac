import json
import tempfile
from pathlib import Path

import click

from opsroom.commands.files import FILE, read_file
from opsroom.dashboard.planners import planners
from opsroom.dashboard.web.access import Desk
from opsroom.dashboard.web.published import plans_json
from opsroom.dashboard.web.services import Room
from opsroom.data.log import history
from opsroom.data.log.scenario_file import MAX_FILE_MB, import_scenario

_LONGEST_WAIT_S = 3600


@click.command("plan")
@click.argument("scenario", type=FILE)
def command(scenario: Path) -> None:
    """Print the plans for an exported scenario, as of its last entry."""
    content = read_file(scenario, MAX_FILE_MB)
    with tempfile.TemporaryDirectory() as folder:
        room = Room(Path(folder, "plan.duckdb"))
        try:
            imported = import_scenario(room.store, content)
            desk = Desk(room, None, imported.id)
            desk.commit(history.stopped_clock(room.store, imported))
            advice = {planner: desk.advice(desk.scenario(), planner, _LONGEST_WAIT_S) for planner in planners()}
            click.echo(json.dumps(plans_json(imported, advice)))
        finally:
            room.close()
