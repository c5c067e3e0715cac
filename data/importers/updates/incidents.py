"""Incidents, with their types and severities matched to ours."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from typing import get_args

from opsroom.data.importers.fields import Row
from opsroom.data.importers.headings import mentions
from opsroom.data.importers.interview import Interview, Question, quoted, some
from opsroom.data.importers.text import folded, vocabulary
from opsroom.data.importers.times import When
from opsroom.data.importers.updates.update import (
    MOST_ASKED,
    Update,
    by_name,
    matched,
    name_key,
    revised,
    skipping_if_invalid,
)
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident, IncidentType, Severity
from opsroom.data.records.sites import Site
from opsroom.data.response.events import close_incident
from opsroom.data.wording import counted, date_time, in_words, volume

_TYPES = {
    "other": "false alarm fehlalarm test drill",
    "explosion": "explosion explosão esplosione blast bleve",
    "fire": "fire blaze feu incendie incêndio incendio fuego fogo brand feuer pożar пожар حريق 火災 火灾 화재",
    "gas_release": "gas gaz gás toxic vapour vapor",
    "spill": "spill leak derrame derramamento déversement ölspur",
    "collapse": "collapse effondrement einsturz derrumbe desabamento",
    "collision": "collision crash rtc rta mva colisão colisión choque unfall accident capotamento atropelamento",
}
# A second-alarm fire is no alarm, a drilling rig is no drill, and a non-fire incident is no fire.
_MISLEADING = re.compile(
    r"\b([1-9](st|nd|rd|th)?|two|three|four|five|second|third|fourth|fifth|multi|multiple)\W*alarm"
    r"|drilling|\bno[nt]?\W*(a )?fire",
    re.IGNORECASE,
)
_SEVERITIES = vocabulary(
    negligible="minor low slight small mineur gering leve",
    marginal="moderate medium modéré mittel moderado",
    critical="major high severe serious large grave majeur schwer",
    catastrophic="extreme disaster catastrophique katastrophal",
)
_OVER_AFTER = timedelta(days=1)
_CLOCKS_DIFFER = timedelta(minutes=10)


def update_incidents(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> Update:
    update, now = Update(), scenario.now().replace(microsecond=0)
    rows = [row | {"time": _moment(row["time"], scenario, now)} for row in _placed(rows, scenario, interview)]
    types = _meanings(rows, "type", get_args(IncidentType), _type, interview)
    severities = _meanings(rows, "severity", get_args(Severity), lambda text: _SEVERITIES.get(folded(text)), interview)
    pairs = matched(rows, scenario[Incident].values(), interview)
    new = [row for row, before in pairs if before is None]
    over = _over(new, now, interview)
    for row, before in pairs:
        with skipping_if_invalid(row, interview):
            incident = revised(
                Incident,
                before,
                row,
                site_id=row["site_id"],
                type=types.get(row["type"], before.type if before else "other"),
                severity=severities.get(row["severity"]),
                started_at=row["time"] or (before.started_at if before else now),
                demand_l=row["demand"],
                notes=row["notes"],
            )
            if incident.is_open and (row["closed"] or row["row"] in over):
                update.delete += close_incident(scenario, incident, now).delete if before else []
                incident = incident.changed(closed_at=now)
            update.add(scenario, incident, row["row"], _details(incident, scenario))
    if unrated := sum(severities.get(row["severity"]) is None and row["demand"] is None for row in new):
        interview.warn(f"With no known severity or demand, {counted(unrated, 'incident')} will count as marginal.")
    if untyped := sum(row["type"] is None for row in new):
        interview.warn(f"With no type, {counted(untyped, 'incident')} will count as Other, not as fire.")
    if early := [row["row"] for row in rows if row["time"] and row["time"] > now + _CLOCKS_DIFFER]:
        interview.warn(f"The time is in the future in {counted(len(early), 'row')}: {some(early)}. Check its zone.")
    return update


def _details(incident: Incident, scenario: Scenario) -> dict[str, str]:
    return {
        "Status": "Open" if incident.is_open else "Closed",
        "Type": in_words(incident.type),
        "Severity": in_words(incident.severity),
        "Started": date_time(scenario, incident.started_at),
        "Demand": volume(scenario, incident.needs_l),
    }


def _placed(rows: Sequence[Row], scenario: Scenario, interview: Interview) -> list[Row]:
    """An incident at a site lies where the site does."""
    sites, placed, unknown = by_name(scenario[Site].values()), [], set[str]()
    for row in rows:
        found = sites.get(name_key(row["site"] or ""), [])
        if len(found) == 1:
            placed.append(row | {"site_id": found[0].id, "lat": found[0].lat, "lon": found[0].lon})
        elif row["lat"] is None:
            cause = "more than one site is" if found else "no site is"
            interview.skip(row["row"], f"It has no position, and {cause} called {quoted(row['site'])}")
        else:
            placed.append(row | {"site_id": None})
            unknown |= {quoted(row["site"])} if row["site"] else set()
    if unknown:
        interview.note(f"Placed by position, since no one site is called {some(sorted(unknown), 3)}.")
    return placed


def _moment(when: When | None, scenario: Scenario, now: datetime) -> datetime | None:
    """A time with no zone is the scenario's, and one with no date is the last time that the clock read so."""
    if isinstance(when, time):
        zone = when.tzinfo or scenario.zone
        today = datetime.combine(now.astimezone(zone), when, zone)
        return today if today <= now + _CLOCKS_DIFFER else today - timedelta(days=1)
    if when is None:
        return None
    moment = when if isinstance(when, datetime) else datetime.combine(when, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=scenario.zone)


def _type(text: str) -> str | None:
    if folded(text) == "other":
        return "other"
    text = _MISLEADING.sub(" ", text)
    return next((kind for kind, spellings in _TYPES.items() if mentions(text, spellings)), None)


def _meanings(
    rows: Sequence[Row], field: str, ours: Sequence[str], guess: Callable[[str], str | None], interview: Interview
) -> dict[str, str]:
    """Our word for each of the list's words, where it can be told. The user may overrule the commonest."""
    texts = [row[field] for row in rows if row[field]]
    choices = {"": "Unknown"} | {word: in_words(word) for word in ours}
    found = {}
    for rank, (text, _) in enumerate(Counter(texts).most_common()):
        found[text] = guess(text) or ""
        if rank < MOST_ASKED and folded(text) != folded(found[text]):
            # A severity of 1 is the worst on some scales and the least on others.
            doubtful = field == "severity" and not found[text]
            question = Question(f"{field}:{text}", f"{in_words(field)} {quoted(text)}", choices, found[text], doubtful)
            found[text] = interview.ask(question)
    if field == "type" and (unknown := [quoted(text) for text, word in found.items() if not word]):
        interview.note(f"These types will count as Other: {some(unknown, 3)}.")
    if field == "severity" and (unknown := [quoted(text) for text in list(found)[MOST_ASKED:] if not found[text]]):
        interview.warn(f"Too many severities to ask about. In a new incident, these are Marginal: {some(unknown)}.")
    return {text: word for text, word in found.items() if word}


def _over(new: Sequence[Row], now: datetime, interview: Interview) -> set[int]:
    """The rows of a historical list, to which no vehicle should be sent."""
    old = {row["row"] for row in new if row["closed"] is None and row["time"] and row["time"] < now - _OVER_AFTER}
    choices = {"closed": "Closed, as history", "open": "Open, needing vehicles now"}
    question = Question(
        "old", f"{counted(len(old), 'incident')} began over a day ago. Import as", choices, "closed", True
    )
    return old if old and interview.ask(question) == "closed" else set()
