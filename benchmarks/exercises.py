"""Playing a script with a stand-in in command, with no server and no players."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

from opsroom.dashboard.exercise.replays import command, play_out, production_of
from opsroom.dashboard.exercise.score import Score
from opsroom.dashboard.exercise.script import Script
from opsroom.dashboard.exercise.simulation import Simulation
from opsroom.dashboard.exercise.stand_ins import StandIn
from opsroom.data.defaults import new_scenario
from opsroom.data.log.database import Database
from opsroom.data.log.events import Author, Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.log.store import Store
from opsroom.data.records.profile import Clock
from opsroom.solver.simulation.noise import DIFFICULTIES

# The hour is fixed because danger zones depend on the sun.
_STARTED_AT = datetime(2025, 6, 2, 12, tzinfo=UTC)


@contextmanager
def quiet_city(steps: Iterable[str], *more: Draft) -> Iterator[Scenario]:
    """The example city, built by these modules of `data.examples`, with its clock stopped."""
    author = Author("Benchmark")
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Database(Path(folder, "city.duckdb")))
        try:
            id = store.create(new_scenario("Port Calloway", timezone="UTC"), author).id
            for step in steps:
                for draft in import_module(f"opsroom.data.examples.{step}").drafts(store.scenario(id)):
                    store.append(id, draft, author)
            for draft in (*more, Draft("clock.set", "Stopped", [Clock.set_to(_STARTED_AT, 0)])):
                store.append(id, draft, author)
            yield store.scenario(id)
        finally:
            store.database.close()


def played(opening: Scenario, script: Script, stand_in: StandIn | None, seed: int) -> Score:
    """The score of one side in the world of this seed, at the standard difficulty."""
    simulation = Simulation.begin(opening, script, _STARTED_AT, DIFFICULTIES["standard"], seed)
    command(simulation, stand_in, script.length_min)
    return play_out(simulation, production_of(opening)).score
