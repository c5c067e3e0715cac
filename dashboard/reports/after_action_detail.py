"""The appendix of the after-action report: the orders, the advice and the messages in detail."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from opsroom.dashboard.exercise.debrief import debrief_of, message_table
from opsroom.dashboard.planning.advice import HIDDEN
from opsroom.dashboard.reports.danger import zone_sections
from opsroom.dashboard.reports.document import Section, Subject
from opsroom.dashboard.review import past_advice, reported
from opsroom.data.log.events import Event
from opsroom.data.records.exercise import Evaluation
from opsroom.data.review.decisions import Decisions
from opsroom.data.wording import date_time

_MOST_ORDERS = 100
_MOST_DEPARTURES = 30
_LONGEST_ORDER = 500


def appendix(subject: Subject, decisions: Decisions) -> Iterator[Section]:
    """It starts a new page."""
    scenario = subject.scenario
    sent = past_advice.place_table(scenario, decisions)
    yield Section("Vehicles ordered", "Reported", [decisions.in_words()], table=sent, sheet="Appendix")
    yield _vehicle_orders(subject, decisions)
    yield _departures(subject, decisions)
    if not (messages := message_table(scenario, scenario.one(Evaluation))).empty:
        yield Section("Messages and replies", "Reported", table=messages)
    yield Section("Hospitals", "Reported", table=reported.hospitals(scenario))
    yield from zone_sections(subject)
    if found := debrief_of(subject.access, scenario):
        if not found.left.empty:
            yield Section("What each side had left", "Modelled", table=found.left)
        if not found.divergences.empty:
            yield Section("Where the sides differed", "Modelled", table=found.divergences)
        if found.result.note:
            yield Section("How the exercise was scored", "Modelled", [found.result.note])
    yield _last_advice(subject)


def cut_note(count: int, most: int) -> str:
    """What to say under a table that has been cut short. It is empty if nothing was cut."""
    return f"The first {most:,} of {count:,}. The rest are on Review and in the activity log." if count > most else ""


def _vehicle_orders(subject: Subject, decisions: Decisions) -> Section:
    made = [decision for decision in decisions.made if decision.noun == "vehicle"]
    events = subject.book.numbered(decision.revision for decision in made[:_MOST_ORDERS])
    rows = [
        (event.revision, date_time(subject.scenario, event.clock_at), _order(event), decision.verdict, event.author)
        for decision, event in zip(made, events.values(), strict=False)
    ]
    table = pd.DataFrame(rows, columns=["Entry", "Time", "Order", "Given", "By"])
    note = f"{cut_note(len(made), _MOST_ORDERS)} Casualty tasks are in the activity log.".strip()
    return Section("Orders", "Reported", table=table, note=note)


def _order(event: Event) -> str:
    """One entry can also issue casualty tasks, which are left out."""
    return textwrap.shorten(event.text.partition(". Issued ")[0], _LONGEST_ORDER, placeholder=" …")


def _departures(subject: Subject, decisions: Decisions) -> Section:
    by_hand = [decision for decision in decisions.made if decision.by_hand]
    rows = [
        (decision.revision, one.planner.title, one.headline, one.standing)
        for decision in by_hand[:_MOST_DEPARTURES]
        if (one := past_advice.summary_before(subject.access, decision))
    ]
    table = pd.DataFrame(rows, columns=["Before entry", "Plan", "Advice", "Standing"])
    title, note = "Advice when an order was given by hand", cut_note(len(by_hand), _MOST_DEPARTURES)
    return Section(title, "Modelled", table=table, note=note, empty="No order was given by hand.")


def _last_advice(subject: Subject) -> Section:
    spoke = past_advice.all_summaries_then(subject.access, subject.scenario)
    empty = HIDDEN if subject.access.advice_hidden else "No plan stood."
    facts = {one.planner.title: f"{one.headline}\n{one.standing}" for one in spoke}
    return Section("Advice standing at the end", "Modelled", facts=facts, empty=empty)
