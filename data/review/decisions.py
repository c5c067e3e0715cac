"""The orders and tasks given over a whole response, including those since released or finished."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any, TypeVar

from opsroom.data.records.base import TABLES
from opsroom.data.records.casualties import CasualtyTask
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order
from opsroom.data.review.journal import Logbook
from opsroom.data.wording import counted

G = TypeVar("G", Order, CasualtyTask)

# A change to any other field, such as an arrival, reports on an order rather than giving a new one.
_GIVEN = {
    Order.table: ("ordered_at", "incident_id", "site_id"),
    CasualtyTask.table: ("issued_at", "responder_id", "hospital_id"),
}


@dataclass(slots=True)
class Decision:
    """What one entry gave out, counted by whether it was taken from the planner's advice."""

    revision: int
    planner: str
    noun: str
    recommended: int = 0
    by_hand: int = 0

    @property
    def verdict(self) -> str:
        """Whether it came from the plan, was made by hand, or both."""
        return "By hand" if not self.recommended else "Partly by hand" if self.by_hand else "From the plan"


@dataclass
class Response:
    """The vehicles ordered to one incident or site. `orders` has each as last written, by vehicle and time given."""

    recommended: int = 0
    by_hand: int = 0
    orders: dict[tuple[str, datetime], Order] = field(default_factory=dict)


class Decisions:
    """Entries that have been undone are left out. `responses` is by the id of the incident or site."""

    def __init__(self, log: Logbook) -> None:
        self._log = log
        found: dict[int, Decision] = {}
        self.responses: dict[str, Response] = defaultdict(Response)
        passed_over = {event.revision for event in log.events(kinds=["undo"])} | log.undone_by.keys()
        for revision, record, is_new in _standing(log, Order, passed_over):
            response = self.responses[record.target_id]
            response.orders[record.id, record.ordered_at] = record
            if is_new:
                _count(response, record)
                decision = found.setdefault(revision, Decision(revision, record.source, "vehicle"))
                if record.source != "dispatch":  # Another planner's orders take in the crews that Dispatch chose.
                    decision.planner = record.source
                _count(decision, record)
        for revision, task, is_new in _standing(log, CasualtyTask, passed_over):
            if is_new:
                _count(found.setdefault(revision, Decision(revision, "casualties", "casualty task")), task)
        self.made = [found[revision] for revision in sorted(found)]

    def attending(self, incident: Incident) -> list[Order]:
        """The orders to it, and those that were protecting its site when it was reported."""
        own, guards = (self.responses.get(key or "", Response()).orders for key in (incident.id, incident.site_id))
        if not guards:
            return list(own.values())
        reported = next(at for at, change in self._log.changes(Incident.table) if change.id == incident.id)
        standing = ((order.id, order.ordered_at) for order in self._log.scenario_at(reported)[Order].values())
        return [*own.values(), *(guards[key] for key in standing if key in guards)]

    def in_words(self) -> str:
        """A sentence on how many orders came straight from the plan."""
        followed, given = Counter[str](), Counter[str]()
        for decision in self.made:
            followed[decision.noun] += decision.recommended
            given[decision.noun] += decision.recommended + decision.by_hand
        parts = [f"{followed[noun]:,} of {counted(count, noun)}" for noun, count in given.items()]
        return f"Ordered straight from the plan: {' and '.join(parts)}." if parts else "No order had been given."


def _standing(log: Logbook, kind: type[G], passed_over: set[int]) -> list[tuple[int, G, bool]]:
    """Each record with the entry that wrote it, and whether it is a new order rather than a report on one."""
    identity = attrgetter(*_GIVEN[kind.table])
    last: dict[str, Any] = {}
    found = []
    for revision, (table, key, body) in log.changes(kind.table):
        before = last.pop(key, None)
        if body:
            record = _parsed(table, body)
            last[key] = identity(record)
            if revision not in passed_over:
                found.append((revision, record, last[key] != before))
    return found


@lru_cache(maxsize=50_000)
def _parsed(table: str, body: str) -> Any:
    return TABLES[table].model_validate_json(body)


def _count(tally: Decision | Response, given: Order | CasualtyTask) -> None:
    tally.recommended += given.recommended
    tally.by_hand += not given.recommended
