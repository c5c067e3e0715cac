"""The activity log, after ICS 214."""

import pandas as pd

from opsroom.dashboard.reports.document import Section, Subject, render
from opsroom.dashboard.review.past_advice import entry_table


def activity(subject: Subject, author: str | None = None, last: int | None = None) -> str:
    """Everyone's entries, or one person's; all of them, or only the `last` so many."""
    book = subject.book
    found = book.events(search=author) if author else book.events(last=last and last + 1)
    events = [event for event in found if author in (None, event.author)]
    shown = events[-last:] if last else events
    people = [(name, role) for name, role in book.people().items() if author in (None, name)]
    cut = [f"Only the last {len(shown):,} entries are shown here."] if len(shown) < len(events) else []
    sections = [
        Section("Personnel", "Reported", table=pd.DataFrame(people, columns=["Name", "Role"])),
        Section("Activity", "Reported", cut, table=entry_table(book, shown), note="In the order logged."),
        Section("Prepared by", "To fill in", facts={"Name and position": "", "Signature and time": ""}),
    ]
    return render(subject, f"Activity log of {author}" if author else "Activity log", "After ICS 214.", sections)
