"""The after-action report: what happened, what was ordered against what was advised, and the lessons."""

from collections.abc import Iterator
from datetime import datetime

import pandas as pd

from opsroom.dashboard.exercise.debrief import debrief_of
from opsroom.dashboard.planning.advice import HIDDEN
from opsroom.dashboard.reports.danger import zone_sections
from opsroom.dashboard.reports.document import Section, Subject, render
from opsroom.dashboard.review import past_advice as past_advice
from opsroom.dashboard.review import reported
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty
from opsroom.data.records.incidents import Incident
from opsroom.data.review import journal
from opsroom.data.review.decisions import Decisions
from opsroom.data.wording import date_time

_MOST_ROWS = 200
_MOST_DEPARTURES = 30
_TURNING_POINTS = ["incident.", "wind.", "road.", journal.DECISION, journal.OBJECTIVE, journal.MAJOR_INCIDENT]
_WAITS = (
    "Minutes from the reported start; 0 where vehicles were already sent to protect the site. "
    "An arrival counts only if it was reported."
)


def after_action(subject: Subject) -> str:
    book, scenario, decisions = subject.book, subject.scenario, Decisions(subject.book)
    orders = past_advice.decision_table(book, decisions.made[:_MOST_ROWS])
    improvements = pd.DataFrame([("", "", "")] * 4, columns=["What will be done", "By whom", "By when"])
    sections = [
        Section("Overview", "Reported", facts=_overview(subject, decisions)),
        *_debrief(subject),
        Section("Response times", "Reported", table=_response_times(scenario, decisions), note=_WAITS),
        Section("Casualties", "Reported", table=reported.casualties(scenario), note="By their latest triage."),
        Section("Hospitals", "Reported", table=reported.hospitals(scenario)),
        *zone_sections(subject),
        _timeline(subject),
        Section("Vehicles ordered", "Reported", table=past_advice.place_table(scenario, decisions)),
        Section("Orders", "Reported", table=orders, note=_cut(len(decisions.made), _MOST_ROWS)),
        _departures(subject, decisions),
        _last_advice(subject),
        Section("Lessons", "Reported", table=past_advice.lesson_table(book), empty="None has been noted on Review."),
        Section("Improvement plan", "To fill in", table=improvements),
    ]
    return render(subject, "After-action report", "", sections)


def _overview(subject: Subject, decisions: Decisions) -> dict[str, str]:
    scenario, incidents = subject.scenario, list(subject.scenario[Incident].values())
    still_open, period = sum(incident.is_open for incident in incidents), "No incident was reported."
    if incidents:
        end = max(incident.closed_at or subject.at for incident in incidents)
        period = f"{date_time(scenario, min(i.started_at for i in incidents))} to {date_time(scenario, end)}"
    people = [f"{name} ({role})" if role else name for name, role in subject.book.people().items()]
    return {
        "Period": period,
        "Incidents": f"{len(incidents):,}" + (f", of which {still_open:,} still open" if still_open else ""),
        "Casualties": f"{len(scenario[Casualty]):,}",
        "Orders": decisions.in_words(),
        "Entries made by": ", ".join(people),
    }


def _debrief(subject: Subject) -> Iterator[Section]:
    if found := debrief_of(subject.access, subject.scenario):
        yield Section("Exercise debrief", "Modelled", [found.headline], table=found.outcomes, note=found.note)
        if not found.divergences.empty:
            yield Section("Where the ways parted", "Modelled", table=found.divergences)


def _response_times(scenario: Scenario, decisions: Decisions) -> pd.DataFrame:
    def minutes(incident: Incident, moments: list[datetime | None]) -> str:
        first = min(filter(None, moments), default=None)
        return f"{max((first - incident.started_at).total_seconds(), 0) / 60:,.1f}" if first else "–"

    rows = []
    for incident in scenario[Incident].values():
        sent = decisions.attending(incident)
        stages: list[list[datetime | None]] = [
            [order.ordered_at for order in sent],
            [order.arrived_at for order in sent],
            [incident.closed_at],
        ]
        started = date_time(scenario, incident.started_at)
        rows.append(
            (incident.name, incident.severity.title(), started, *(minutes(incident, stage) for stage in stages))
        )
    columns = ["Incident", "Severity", "Started", "First vehicle ordered (min)", "First arrival (min)", "Closed (min)"]
    return pd.DataFrame(rows, columns=columns)


def _timeline(subject: Subject) -> Section:
    book = subject.book
    events = [event for event in book.events(kinds=_TURNING_POINTS) if event.revision not in book.undone_by]
    rows = [
        (date_time(book.scenario, e.happened_at), book.as_corrected(e), past_advice.signed(e), e.revision)
        for e in sorted(events, key=lambda event: event.happened_at)[:_MOST_ROWS]
    ]
    table = pd.DataFrame(rows, columns=["Happened", "What", "By", "Entry"])
    return Section("Timeline", "Reported", table=table, note=_cut(len(events), _MOST_ROWS))


def _departures(subject: Subject, decisions: Decisions) -> Section:
    by_hand = [decision for decision in decisions.made if decision.by_hand]
    rows = [
        (decision.revision, one.planner.title, one.headline, one.standing)
        for decision in by_hand[:_MOST_DEPARTURES]
        if (one := past_advice.summary_before(subject.access, decision))
    ]
    table = pd.DataFrame(rows, columns=["Before entry", "Plan", "Advice", "Standing"])
    title, note = "Advice when an order was given by hand", _cut(len(by_hand), _MOST_DEPARTURES)
    return Section(title, "Modelled", table=table, note=note, empty="No order was given by hand.")


def _last_advice(subject: Subject) -> Section:
    spoke = past_advice.all_summaries_then(subject.access, subject.scenario)
    empty = HIDDEN if subject.access.advice_hidden else "No plan stood."
    facts = {one.planner.title: f"{one.headline}\n{one.standing}" for one in spoke}
    return Section("Advice standing at the end", "Modelled", facts=facts, empty=empty)


def _cut(count: int, most: int) -> str:
    return f"The first {most:,} of {count:,}. The rest are on Review and in the activity log." if count > most else ""
