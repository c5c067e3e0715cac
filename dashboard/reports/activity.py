"""The activity log, after ICS 214."""

from datetime import timedelta

import pandas as pd

from opsroom.dashboard.reports.document import Section, Subject, render, shortened
from opsroom.dashboard.reports.organisation import heading, signature
from opsroom.data.log.events import Event
from opsroom.data.review.journal import Logbook
from opsroom.data.wording import clock_time, date_time

_LOGGED_LATE = timedelta(minutes=5)
_NOTE = "In the order logged. Long lists of units and casualties are cut short; the Journal has them whole."


def activity(subject: Subject, author: str | None = None, last: int | None = None) -> str:
    """Everyone's entries, or one person's; all of them, or only the `last` so many."""
    book = subject.book
    found = book.events(search=author) if author else book.events(last=last and last + 1)
    events = [event for event in found if author in (None, event.author)]
    shown = events[-last:] if last else events
    people = [(name, role) for name, role in book.people().items() if author in (None, name)]
    cut = [f"Only the last {len(shown):,} entries are shown here."] if len(shown) < len(events) else []
    rows = [(e.revision, date_time(book.scenario, e.happened_at), _what(book, e), _by(e)) for e in shown]
    sections = [
        heading(subject),
        Section("Personnel", "Reported", table=pd.DataFrame(people, columns=["Name", "Role"])),
        Section(
            "Activity", "Reported", cut, table=pd.DataFrame(rows, columns=["Entry", "Time", "What", "By"]), note=_NOTE
        ),
        signature(),
    ]
    return render(subject, f"Activity log of {author}" if author else "Activity log", "After ICS 214.", sections)


def _what(book: Logbook, event: Event) -> str:
    remarks = [book.remark(event)]
    if event.clock_at - event.happened_at >= _LOGGED_LATE:
        remarks.append(f"Logged {clock_time(book.scenario, event.clock_at)}")
    remark = "; ".join(filter(None, remarks))
    return f"{shortened(event)} [{remark}]" if remark else shortened(event)


def _by(event: Event) -> str:
    return f"{event.author}, by {event.via}" if event.via else event.author
