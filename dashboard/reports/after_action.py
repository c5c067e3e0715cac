"""The after-action report and improvement plan: what happened, how it went, and what will be done about it."""

import re
from collections.abc import Iterator
from datetime import datetime

import pandas as pd

from opsroom.dashboard.exercise.debrief import debrief_of, objective_table, observation_table
from opsroom.dashboard.reports.after_action_detail import appendix, cut_note
from opsroom.dashboard.reports.document import Section, Subject, render
from opsroom.dashboard.reports.line_chart import line_chart
from opsroom.dashboard.reports.sketch import sketch
from opsroom.dashboard.review import past_advice, reported
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty
from opsroom.data.records.exercise import Evaluation
from opsroom.data.records.incidents import Incident
from opsroom.data.records.reports import Finding, IncidentDetails
from opsroom.data.records.roads import Roads
from opsroom.data.review import journal
from opsroom.data.review.decisions import Decisions
from opsroom.data.review.timeline import main_events
from opsroom.data.wording import counted, date_time, listed

TITLE = "After-action report"

_MOST_IN_TIMELINE = 40
_ABOUT_UNITS = re.compile(r"; released |; kept |\. (?:Ordered|Diverted|Released|Issued) ")
_CASUALTIES = (
    "As reported, by latest triage. Each casualty is at hospital, has walked away or is not yet at hospital; the "
    "trapped are among the last. The appendix counts those who walked into a hospital."
)
_WAITS = (
    "Minutes from the reported start; 0 where vehicles were already sent to protect the site. "
    "An arrival counts only if it was reported."
)


def after_action(subject: Subject) -> str:
    """The report as HTML."""
    return render(subject, TITLE, "", after_action_sections(subject))


def after_action_docx(subject: Subject) -> bytes:
    """The report as a DOCX file."""
    # Imported here because the library takes a noticeable part of a second, and few runs need it.
    from opsroom.dashboard.reports.word import to_docx

    return to_docx(subject, TITLE, after_action_sections(subject))


def after_action_sections(subject: Subject) -> list[Section]:
    """The summary comes first, and the detail last."""
    scenario, decisions = subject.scenario, Decisions(subject.book)
    return [
        _summary(subject, decisions),
        _map(subject),
        *_objectives(subject),
        *_debrief(subject),
        Section("Response times", "Reported", table=_response_times(scenario, decisions), note=_WAITS),
        *_casualties(scenario),
        _timeline(subject),
        *_findings(subject),
        *appendix(subject, decisions),
    ]


def _summary(subject: Subject, decisions: Decisions) -> Section:
    scenario, details = subject.scenario, subject.scenario.one(IncidentDetails)
    incidents = list(scenario[Incident].values())
    facts = {"Incident name": details.incident_name, "Incident number": details.number}
    said = ["No incident was reported."]
    if incidents:
        end = max(incident.closed_at or subject.at for incident in incidents)
        start = min(incident.started_at for incident in incidents)
        facts["Period"] = f"{date_time(scenario, start)} to {date_time(scenario, end)}"
        still_open = sum(incident.is_open for incident in incidents)
        units = {key for response in decisions.responses.values() for key, _ in response.orders}
        said = [
            f"{counted(len(incidents), 'incident was', 'incidents were')} reported: "
            f"{listed([incident.name for incident in incidents])}.",
            f"{counted(still_open, 'was', 'were')} still open at the end." if still_open else "All were closed.",
            f"{counted(len(units), 'vehicle was', 'vehicles were')} ordered, and "
            f"{counted(len(scenario[Casualty]), 'casualty was', 'casualties were')} reported.",
        ]
    if objectives := scenario.one(Evaluation).objectives:
        met = sum(objective.rating == "met" for objective in objectives)
        unjudged = sum(objective.rating == "not assessed" for objective in objectives)
        said.append(
            f"Objectives met: {met} of {len(objectives)}" + (f", with {unjudged} not assessed." if unjudged else ".")
        )
    people = [
        f"{name} ({role})" if role else name for name, role in subject.book.people().items() if role != "Simulator"
    ]
    facts |= {"Entries made by": ", ".join(people), "Prepared by": details.prepared_by}
    lines = [line for line in (details.summary, " ".join(said)) if line]
    return Section("Summary", "Reported", lines, {label: fact for label, fact in facts.items() if fact})


def _map(subject: Subject) -> Section:
    """Zones, wind and closures are those of the last moment at which something new went wrong."""
    book = subject.book
    last = next(iter(book.events(kinds=["incident.reported", "wind."], last=1)), None)
    then, at = (book.scenario_at(last.revision), last.clock_at) if last else (subject.scenario, subject.at)
    drawn = sketch(then, at, list(subject.scenario[Incident].values()))
    note = f"Triangles are incidents. Wind, closed roads and unsafe ground are as at {date_time(then, at)}."
    note = f"{note} {then.one(Roads).credit}" if drawn else ""
    return Section("Map", "Reported", sketch=drawn, note=note, empty="No incident was reported.")


def _objectives(subject: Subject) -> Iterator[Section]:
    evaluation = subject.scenario.one(Evaluation)
    if evaluation.objectives:
        yield Section("Objectives", "Reported", table=objective_table(evaluation))
    else:
        yield subject.entries("Objectives", [journal.OBJECTIVE], "None was set.")
    if evaluation.observations:
        yield Section("The trainer's observations", "Reported", table=observation_table(subject.scenario, evaluation))


def _debrief(subject: Subject) -> Iterator[Section]:
    if not (found := debrief_of(subject.access, subject.scenario)):
        return
    result = found.result
    yield Section("Exercise debrief", "Modelled", [result.headline], table=found.scores)
    if result.decisions:
        numbered = [f"{number}. {decision}" for number, decision in enumerate(result.decisions, 1)]
        yield Section("What mattered most", "Modelled", numbered)
    if result.series:
        charts = [line_chart(series, result.ended_min or 0) for series in result.series]
        note = "The upright line is the end of the exercise. After it, the unaided rule runs every side."
        yield Section("Each side over time", "Modelled", charts=charts, note=note)


def _casualties(scenario: Scenario) -> Iterator[Section]:
    table = reported.casualties(scenario)
    if table.empty:
        return
    table.insert(
        len(table.columns) - 3, "Not yet at hospital", table["Casualties"] - table["At hospital"] - table["Walked away"]
    )
    if len(table) > 1:
        table.loc[len(table)] = ["All", *table.drop(columns="Incident").sum().tolist()]
    yield Section("Casualties", "Reported", table=table, note=_CASUALTIES)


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
    """What an entry goes on to say of units and crews is left to the appendix."""
    book = subject.book
    events = sorted(main_events(book), key=lambda event: event.happened_at)
    rows = []
    for event in events[:_MOST_IN_TIMELINE]:
        what = book.as_corrected(event)
        if event.kind in ("incident.closed", "protection.ordered"):
            what = what.replace(event.text, _ABOUT_UNITS.split(event.text)[0])
        rows.append((date_time(book.scenario, event.happened_at), what, event.revision))
    table = pd.DataFrame(rows, columns=["Happened", "What", "Entry"])
    return Section("Timeline", "Reported", table=table, note=cut_note(len(events), _MOST_IN_TIMELINE))


def _findings(subject: Subject) -> Iterator[Section]:
    findings = subject.scenario[Finding].values()
    strengths = [f"• {finding.text}" for finding in findings if finding.kind == "strength"]
    yield Section("Strengths", "Reported", strengths, empty="None has been entered.")
    rows = [
        (finding.text, finding.action, finding.owner, finding.due.isoformat() if finding.due else "")
        for finding in findings
        if finding.kind == "improvement"
    ]
    plan = pd.DataFrame(rows or [("", "", "", "")] * 3, columns=["To improve", "What will be done", "Owner", "Due"])
    yield Section("Improvement plan", "Reported" if rows else "To fill in", table=plan)
    if not (lessons := past_advice.lesson_table(subject.book)).empty:
        yield Section("Lessons", "Reported", table=lessons)
