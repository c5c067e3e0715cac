"""Plans, stored with the revision that they answer."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel, Field

from opsroom.data.log.blobs import write_blobs
from opsroom.data.log.database import Cursor, Database, insert
from opsroom.data.log.events import blob_hash
from opsroom.data.log.rows import columns_of, from_row, to_row
from opsroom.data.records.base import BlobHash, Id, Moment, Part


class StoredPlan(Part):
    """`planned_at` is minute 0 on the scenario's clock. A plan cut short by a change or a shutdown is not `final`."""

    planner: Id
    revision: int = Field(ge=1)
    planned_at: Moment
    saved_at: Moment
    final: bool
    problem: BlobHash
    result: BlobHash
    baseline: BlobHash | None


def content_of(model: BaseModel) -> bytes:
    return model.model_dump_json().encode()


def save_plan(
    database: Database,
    scenario_id: str,
    planner: str,
    revision: int,
    planned_at: datetime,
    final: bool,
    parts: dict[str, BaseModel | None],
) -> None:
    """`parts` holds the problem, the result and the baseline."""
    contents = {name: content_of(part) for name, part in parts.items() if part is not None}
    hashes: dict[str, Any] = dict.fromkeys(parts) | {name: blob_hash(content) for name, content in contents.items()}
    now = datetime.now(UTC)
    plan = StoredPlan(planner=planner, revision=revision, planned_at=planned_at, saved_at=now, final=final, **hashes)
    with database.transaction() as cursor:
        write_blobs(cursor, {hashes[name]: content for name, content in contents.items()})
        write_plans(cursor, scenario_id, [plan])


def write_plans(cursor: Cursor, scenario_id: str, plans: Iterable[StoredPlan]) -> None:
    insert(cursor, "plans", [(scenario_id, *to_row(plan)) for plan in plans])


def plans_upto(database: Database, scenario_id: str, revision: int) -> list[StoredPlan]:
    return _select(database, "revision <= ? ORDER BY saved_at", scenario_id, revision)


def latest_plan(database: Database, scenario_id: str, planner: str) -> StoredPlan | None:
    return _first(database, "planner = ? ORDER BY saved_at DESC", scenario_id, planner)


def plan_at(database: Database, scenario_id: str, planner: str, revision: int) -> StoredPlan | None:
    """The first answer to that revision, or else the last plan before it."""
    clause = """planner = ? AND revision <= ?
        ORDER BY revision DESC, CASE WHEN revision = ? THEN planned_at END, saved_at DESC"""
    return _first(database, clause, scenario_id, planner, revision, revision)


def plan_for(database: Database, scenario_id: str, planner: str, problem_hash: str) -> StoredPlan | None:
    """A finished plan for this very problem."""
    clause = "planner = ? AND problem = ? AND final ORDER BY saved_at DESC"
    return _first(database, clause, scenario_id, planner, problem_hash)


def _first(database: Database, clause: str, *values: Any) -> StoredPlan | None:
    return next(iter(_select(database, f"{clause} LIMIT 1", *values)), None)


def _select(database: Database, clause: str, *values: Any) -> list[StoredPlan]:
    rows = database.rows(f"SELECT {columns_of(StoredPlan)} FROM plans WHERE scenario = ? AND {clause}", *values)
    return [from_row(StoredPlan, row) for row in rows]
