"""Plans, stored with the revision that they answer."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import BaseModel, Field

from opsroom.data.log.blobs import write_blobs
from opsroom.data.log.database import Database, insert
from opsroom.data.log.events import blob_hash
from opsroom.data.log.rows import columns_of, from_column, from_row, to_row
from opsroom.data.log.schema import Cursor, one_value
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
    """A problem or a result as it is stored."""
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
    """Store a plan. `parts` holds the problem, the result and the baseline."""
    contents = {name: content_of(part) for name, part in parts.items() if part is not None}
    hashes: dict[str, Any] = dict.fromkeys(parts) | {name: blob_hash(content) for name, content in contents.items()}
    with database.transaction() as cursor:
        saved_at = _next_saved_at(cursor, scenario_id)
        plan = StoredPlan(
            planner=planner, revision=revision, planned_at=planned_at, saved_at=saved_at, final=final, **hashes
        )
        write_blobs(cursor, {hashes[name]: content for name, content in contents.items()})
        write_plans(cursor, scenario_id, [plan])


def write_plans(cursor: Cursor, scenario_id: str, plans: Iterable[StoredPlan]) -> None:
    """Add the rows of plans whose content is stored already."""
    insert(cursor, "plans", [(scenario_id, *to_row(plan)) for plan in plans])


def plans_upto(database: Database, scenario_id: str, revision: int) -> list[StoredPlan]:
    """Every plan for that revision or an earlier one, in the order saved."""
    return _select(database, "revision <= ? ORDER BY saved_at", scenario_id, revision)


def latest_plan(database: Database, scenario_id: str, planner: str) -> StoredPlan | None:
    """The plan that a planner saved last."""
    return _first(database, "planner = ? ORDER BY saved_at DESC", scenario_id, planner)


def plan_at(database: Database, scenario_id: str, planner: str, revision: int) -> StoredPlan | None:
    """The first answer to that revision, or else the last plan before it."""
    first_saved = "min(saved_at) OVER (PARTITION BY revision, planned_at)"
    clause = f"""planner = ? AND revision <= ?
        ORDER BY revision DESC, CASE WHEN revision = ? THEN {first_saved} END, saved_at DESC"""
    return _first(database, clause, scenario_id, planner, revision, revision)


def plan_for(database: Database, scenario_id: str, planner: str, problem_hash: str) -> StoredPlan | None:
    """A finished plan for this very problem."""
    clause = "planner = ? AND problem = ? AND final ORDER BY saved_at DESC"
    return _first(database, clause, scenario_id, planner, problem_hash)


def _next_saved_at(cursor: Cursor, scenario_id: str) -> datetime:
    """Plans are ordered by this time, so it goes on rising even if the machine's clock is set back."""
    now = datetime.now(UTC)
    last = from_column(one_value(cursor, "SELECT max(saved_at) FROM plans WHERE scenario = ?", scenario_id))
    return max(now, last + timedelta(microseconds=1)) if last else now


def _first(database: Database, clause: str, *values: Any) -> StoredPlan | None:
    return next(iter(_select(database, f"{clause} LIMIT 1", *values)), None)


def _select(database: Database, clause: str, *values: Any) -> list[StoredPlan]:
    rows = database.rows(f"SELECT {columns_of(StoredPlan)} FROM plans WHERE scenario = ? AND {clause}", *values)
    return [from_row(StoredPlan, row) for row in rows]
