"""The wall: every incident, hospital and alert on one screen, with nothing to press."""

from collections import Counter, defaultdict

import streamlit as st

from opsroom.dashboard.planners import response
from opsroom.dashboard.planners.casualties import triage_key
from opsroom.dashboard.planning.advice import Figure
from opsroom.dashboard.review.situation import situation_figures
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.screen import screen
from opsroom.dashboard.ui.text import plain
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.field import field_alerts
from opsroom.dashboard.views.situation import all_alerts
from opsroom.data.casualties.beds import arrived_since_the_count
from opsroom.data.fleet.states import UnitState, unit_states
from opsroom.data.hazards import zone_words
from opsroom.data.hazards.danger import is_unsafe, releases
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty, has_finished, triage_names, unfinished_tasks
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Hospital
from opsroom.data.response.priority import places_in_need
from opsroom.data.wording import counted, listed

_MOST_CALL_SIGNS = 8
_MOST_HOSPITALS = 8
_LINES_THAT_FIT = 27
_LETTERS_A_LINE = 48


def figures(view: View) -> None:
    """The key figures, with the cover that the response plan leaves."""
    shown = situation_figures(view.scenario, view.now)
    advice = view.advice(response.PLANNER)
    if advice.plan:
        brief = response.PLANNER.brief(advice.scenario, advice.plan)
        cover = [figure for figure in brief.figures if figure.label == "Cover"]
        shown += [Figure("Cover, as planned", figure.value, figure.note) for figure in cover]
    text.figures(shown)


def incidents_and_hospitals(view: View) -> None:
    """A card for each incident that is open or still has casualties, the most urgent first; then the hospitals."""
    scenario = view.scenario
    waiting: dict[str, list[Casualty]] = defaultdict(list)
    for casualty in scenario[Casualty].values():
        if not casualty.left_at and not has_finished(scenario, casualty, "transport"):
            waiting[casualty.incident_id].append(casualty)
    units: dict[str, list[UnitState]] = defaultdict(list)
    for state in unit_states(scenario, view.now).values():
        units[state.place.id].append(state)
    rank = {key: n for n, key in enumerate(places_in_need(scenario))}
    shown = [incident for incident in scenario[Incident].values() if incident.is_open or waiting[incident.id]]
    shown.sort(key=lambda incident: rank.get(incident.id, len(rank)))
    cards = [_incident_card(view, incident, units[incident.id], waiting[incident.id]) for incident in shown]
    _fitted([*(cards or [["No incident is open."]]), *_hospital_cards(view)])
    if any(waiting.values()):
        text.note(triage_key(scenario))


def alerts(view: View) -> None:
    """Every alert, the gravest first. The type shrinks as they grow in number."""
    found = [*field_alerts(view), *all_alerts(view)]
    lines = sum(1.5 + len(alert.text) // _LETTERS_A_LINE for alert in found)
    st.html(f"<style>.st-key-wall .alerts {{ font-size: {_scale(lines + 5):.2f}rem; }}</style>")
    text.alerts(found)


def map_height() -> int:
    """What the window leaves under the headline and the figures."""
    return int(0.58 * screen().height_px)


def _incident_card(view: View, incident: Incident, units: list[UnitState], waiting: list[Casualty]) -> list[str]:
    """The card's lines as HTML."""
    scenario = view.scenario
    standing = incident.severity if incident.is_open else "closed"
    lines = [f"<b>{plain(incident.name)}</b> <span class='quiet'>{standing}</span>"]
    if waiting:
        lines.append(_triage_chips(scenario, waiting))
    elif incident.persons_reported:
        lines.append("<span class='chip danger'>Persons reported</span>")
    coming = [state.unit.name for state in units if state.state == "en route"]
    there = [state.unit.name for state in units if state.state not in ("en route", "out of service")]
    for label, names in (("On scene", there), ("On the way", coming)):
        if names:
            lines.append(f"{label} ({len(names)}): {plain(listed(names, _MOST_CALL_SIGNS))}")
    if not there and not coming:
        lines.append("<span class='chip danger'>No unit there or on the way</span>")
    for release in releases(scenario, view.now):
        zones = [zone for zone in release.zones.values() if zone.unsafe and release.incident.id == incident.id]
        if zones:
            reaches = "; ".join(f"{zone.label} {zone_words.reach(zone)}" for zone in zones)
            lines.append(plain(f"{zone_words.title(release)}: {reaches}"))
    return lines


def _triage_chips(scenario: Scenario, waiting: list[Casualty]) -> str:
    counts = Counter(casualty.triage for casualty in waiting)
    names = triage_names(scenario)
    chips = [f"<span class='chip triage {key}'>{counts[key]} {names[key]}</span>" for key in names if counts[key]]
    trapped = sum(casualty.trapped and not has_finished(scenario, casualty, "rescue") for casualty in waiting)
    return " ".join(chips) + (f" {trapped} trapped" if trapped else "")


def _hospital_cards(view: View) -> list[list[str]]:
    """One card, with a line for each hospital. Of many, those in use or in trouble come first."""
    scenario = view.scenario
    coming = Counter(task.hospital_id for task in unfinished_tasks(scenario))
    hospitals = sorted(scenario[Hospital].values(), key=lambda hospital: (not hospital.on_divert, -coming[hospital.id]))
    lines = [_hospital_line(view, hospital, coming[hospital.id]) for hospital in hospitals[:_MOST_HOSPITALS]]
    if rest := hospitals[_MOST_HOSPITALS:]:
        lines.append(f"And {counted(len(rest), 'more hospital')}, {sum(coming[h.id] for h in rest)} coming")
    return [lines] if lines else []


def _hospital_line(view: View, hospital: Hospital, coming: int) -> str:
    beds = "beds unknown"
    if hospital.beds is not None:
        free = hospital.beds - len(arrived_since_the_count(view.scenario, hospital))
        beds = counted(max(free, 0), "bed") + " free"
    marks = {"Divert": hospital.on_divert, "In a danger zone": is_unsafe(view.scenario, hospital, view.now)}
    chips = "".join(f" <span class='chip danger'>{mark}</span>" for mark, holds in marks.items() if holds)
    return f"<b>{plain(hospital.name)}</b> {beds}, {coming} coming{chips}"


def _fitted(cards: list[list[str]]) -> None:
    lines = sum(0.7 + sum(1 + len(line) // (2 * _LETTERS_A_LINE) for line in card) for card in cards)
    boxes = "".join(f"<div class='card'>{'<br>'.join(card)}</div>" for card in cards)
    st.html(f'<div class="wall-cards" style="font-size: {_scale(lines):.2f}rem">{boxes}</div>')


def _scale(lines: float) -> float:
    """The size of type, in rem, at which so many lines fit the height of the wall."""
    return max(min(0.9, 0.9 * _LINES_THAT_FIT / max(lines, 1)), 0.45)
