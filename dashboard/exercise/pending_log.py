"""A scenario that takes events in memory: a live exercise then logs them, and a replay throws them away."""

from dataclasses import replace

from opsroom.data.log.events import Draft
from opsroom.data.log.hooks import apply_hooks
from opsroom.data.log.integrity import check_draft
from opsroom.data.log.scenario import Scenario

_JOINED_TEXT = 10_000


class PendingLog:
    """`drafts` are the events so far, and `scenario` is as they leave it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.drafts: list[Draft] = []

    def write(self, draft: Draft, join: bool = False) -> None:
        """Raises UserError as the store would. With `join`, it may share one entry with the draft before it."""
        draft = apply_hooks(draft, self.scenario)
        after = self.scenario.with_event(draft)
        check_draft(draft, after)
        self.scenario = after
        last = self.drafts[-1] if join and self.drafts else None
        if last and last.kind == draft.kind and len(last.text) < _JOINED_TEXT and not (last.delete or draft.delete):
            records = {(record.table, record.id): record for record in (*last.put, *draft.put)}
            self.drafts[-1] = replace(draft, text=f"{last.text}; {draft.text}", put=list(records.values()))
        else:
            self.drafts.append(draft)
