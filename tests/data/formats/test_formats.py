"""Files written by each released format. They hold every kind of record and plan, and are never regenerated."""

import gzip
import json
from pathlib import Path

import pytest

from opsroom.dashboard.exercise import trainer
from opsroom.dashboard.exercise.debrief import debrief_of
from opsroom.dashboard.exercise.script import read_script
from opsroom.dashboard.planners import planner
from opsroom.dashboard.planning.recall import load_plan
from opsroom.dashboard.web.access import Desk
from opsroom.dashboard.web.rights import NotAdmitted
from opsroom.dashboard.web.services import Room
from opsroom.data.geography.travel import road_network
from opsroom.data.log.plans import plans_upto
from opsroom.data.log.scenario_file import import_scenario
from opsroom.data.records.base import TABLES

HERE = Path(__file__).parent


def holds(new, old):
    """Whether every stored value is still there; fields may have been added."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def check_whole(room, id):
    """Returns the tables and the planners met."""
    tables, planners, scenario = set(), set(), room.store.scenario(id)
    for revision, (table, key, body) in room.store.changes(id):
        record = room.store.scenario(id, revision).find(table, key)
        assert holds(record and record.model_dump(mode="json"), body and json.loads(body)), (table, key)
        tables.add(table)
    for stored in plans_upto(room.database, id, scenario.revision):
        plan = load_plan(room.database, stored)
        assert planner(stored.planner).brief(room.store.scenario(id, stored.revision), plan).headline
        planners.add(stored.planner)
    assert "Refinery Way" in road_network(scenario).road_names
    return tables, planners


def test_a_version_1_database_opens_whole_with_its_links_and_its_exercise(tmp_path):
    (path := tmp_path / "v1.duckdb").write_bytes(gzip.decompress((HERE / "v1_database.duckdb.gz").read_bytes()))
    tokens, room = json.loads((HERE / "v1_links.json").read_text()), Room(path)
    try:
        room.planning.close()
        assert len([check_whole(room, id) for id in room.store.profiles()]) == 3
        reviewer, running = Desk(room, tokens["review"]), Desk(room, tokens["trainer"])
        assert "by the optimiser" in debrief_of(reviewer, reviewer.scenario()).headline
        with pytest.raises(NotAdmitted, match="revoked"):
            Desk(room, tokens["revoked"])
        assert trainer.exercise_of(running).script == read_script((HERE / "v1_script.json").read_bytes())
        before = running.scenario().revision
        trainer.step(running, 10)
        assert {"journal.entry", "task.finished"} <= {event.kind for event in running.events(after=before)}
    finally:
        room.close()


def test_a_version_1_scenario_file_imports_whole(room):
    content = gzip.decompress((HERE / "v1_scenario.json.gz").read_bytes())
    scenario, stored = import_scenario(room.store, content), json.loads(content)
    tables, planners = check_whole(room, scenario.id)
    assert len(tables) == 43 and tables <= TABLES.keys() and len(planners) == 5
    assert holds(json.loads(Desk(room, None, scenario.id).export())["events"], stored["events"])
