"""A crew's screen: its order, the way there, the hazards, and the casualties that it can report."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

from opsroom.dashboard.field.crew_buttons import CrewButtons
from opsroom.dashboard.field.route import route_between
from opsroom.dashboard.field.screen import Form, Screen, Section, Tap, message_form
from opsroom.dashboard.reports.briefing import stocks, wind
from opsroom.data.casualties.events import Count, add_counts
from opsroom.data.casualties.progress import Progress
from opsroom.data.fleet import duties
from opsroom.data.fleet.duties import Duty
from opsroom.data.fleet.positions import destination, from_origin, place_of
from opsroom.data.fleet.states import UnitState
from opsroom.data.geography.lookup import where_it_is
from opsroom.data.hazards import zone_words
from opsroom.data.hazards.danger import is_unsafe, releases
from opsroom.data.hazards.rendezvous import rendezvous
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.casualties import TRIAGE_MEANINGS, Casualty, StandingOrder, triage_names
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import UnitStatus
from opsroom.data.records.resources import Hospital
from opsroom.data.records.sites import Site
from opsroom.data.wording import capitalised, clock_time, counted, in_words

_DRIVING = ("en route", "to hospital", "returning")


def crew_screen(progress: Progress, state: UnitState) -> Screen:
    """All that one unit's link shows and can do."""
    scenario, unit = progress.scenario, state.unit
    duty = duties.duty_of(progress, state)
    buttons = CrewButtons(progress, state, duty)
    danger = duties.danger_over(scenario, state, progress.now)
    screen = Screen(unit.name, capitalised(state.state), next=buttons.next_state())
    screen.alarm = _alarm(progress, state, duty, danger, buttons)
    if danger:
        screen.top.append(Section("Danger", [_danger_words(state, danger)], "danger"))
    screen.top.append(_order(progress, state, duty))
    if duty.place_id and (hazards := list(_hazards(progress, place_of(scenario, duty.place_id)))):
        screen.top.append(Section("Hazards", hazards, "warning"))
    if duty.place_id and state.state in _DRIVING:
        screen.top.append(_route(progress, state, duty.place_id))
    incident = _incident_of(scenario, state, duty)
    if incident:
        screen.forms["casualties"] = _casualty_form(scenario, incident, buttons)
    screen.forms["message"] = message_form(scenario, unit.id, unit.name)
    others = {"Need more": buttons.needs(incident), "Re-triage": buttons.retriage(), "Other reports": buttons.others()}
    screen.bottom = [Section(title, buttons=offered) for title, offered in others.items() if offered]
    return screen


def _alarm(progress: Progress, state: UnitState, duty: Duty, danger: str, buttons: CrewButtons) -> Section | None:
    scenario, unit_id = progress.scenario, state.unit.id
    if danger and duties.acknowledgement(scenario, unit_id).danger != duties.danger_key(scenario, danger):
        return Section("Danger", [_danger_words(state, danger)], "danger", [buttons.acknowledge_danger(danger)])
    if not duties.is_unacknowledged(scenario, unit_id, duty):
        return None
    if not duty.job and duties.has_lost_its_task(scenario, unit_id):
        lines = ["Your task has been withdrawn.", duty.words or "Wait for an order."]
        return Section("Stop", lines, "order", [buttons.acknowledge()])
    return Section("New order", [duty.words], "order", [buttons.acknowledge()])


def _danger_words(state: UnitState, danger: str) -> str:
    if isinstance(state.place, Incident) and state.place.committed:
        return f"You are committed inside {danger}. Stay there only with the right protection."
    where = "By your expected progress, you are" if state.state in _DRIVING else "You are"
    return f"{where} inside {danger}. Move out of it, across the wind, and tell control."


def _order(progress: Progress, state: UnitState, duty: Duty) -> Section:
    scenario = progress.scenario
    if not duty.key:
        told = state.unit.is_casualty_crew and scenario.one(StandingOrder).covers(state.unit.id)
        waiting = "Your next task will appear here as soon as it can start." if told else "Wait for an order."
        return Section("Your order", ["No order", f"At {state.place.name}. {waiting}"], "order")
    lines = [duty.words]
    if duty.place_id:
        lines.append(_address(scenario, destination(scenario, duty.place_id)))
    if state.until and state.state in _DRIVING:
        lines.append(f"Due about {clock_time(scenario, state.until)}.")
    for task in duty.job:
        casualty = scenario[Casualty][task.casualty_id]
        details = [f"needs {casualty.specialty}" if casualty.specialty else "", casualty.notes[:300]]
        if any(details):
            lines.append(f"{casualty.name}: {'; '.join(filter(None, details))}")
    hospital = scenario[Hospital].get(duty.job[0].hospital_id or "") if duty.job else None
    if hospital and hospital.on_divert:
        lines.append(f"{hospital.name} has gone on divert. Ask control where to go.")
    return Section("Your order", lines, "order")


def _address(scenario: Scenario, place: Place) -> str:
    position = f"{place.lat:.5f}, {place.lon:.5f}"
    words = where_it_is(scenario, place.lat, place.lon)
    return position if words == f"at {place.lat:.4f}, {place.lon:.4f}" else f"{capitalised(words)} ({position})"


def _hazards(progress: Progress, place: Place) -> Iterator[str]:
    scenario, now = progress.scenario, progress.now
    if not isinstance(place, Incident | Site):
        if is_unsafe(scenario, place, now):
            yield f"{place.name} is on unsafe ground. Ask control before you go in."
        return
    if isinstance(place, Incident):
        if point := rendezvous(scenario, place, now):
            then = "Crews are committed." if place.committed else "Wait there until control commits you."
            yield f"The incident is on unsafe ground. Meet at {point.name}. {then}"
        reported = " Persons reported." if place.persons_reported else ""
        yield f"{in_words(place.type)}, {place.severity}.{reported} {place.notes[:300]}".strip()
    elif is_unsafe(scenario, place, now):
        yield f"{place.name} is on unsafe ground. Ask control before you go in."
    for release in releases(scenario, now):
        cordon = release.zones.get("isolate") or release.zones.get("heat_2")
        if release.incident.id == place.id and cordon:
            yield f"{zone_words.title(release)}. Keep everyone {zone_words.reach(cordon)} back."
    site = scenario[Site].get(place.known_as[-1])
    if site and list(site.stocks):
        yield f"On site: {stocks(scenario, site)}."
    yield wind(scenario)


def _route(progress: Progress, state: UnitState, place_id: str) -> Section:
    """From where the journey began, since a phone's own position is not known."""
    scenario = progress.scenario
    goal_id = state.place.id if state.state == "to hospital" else place_id
    route = route_between(scenario, _set_out_from(progress, state), destination(scenario, goal_id), progress.now)
    return Section("Route", [route.words], sketch=route.sketch)


def _set_out_from(progress: Progress, state: UnitState) -> Place:
    scenario, unit = progress.scenario, state.unit
    if work := progress.in_hand(unit.id):
        site = scenario[Casualty][work[0].task.casualty_id].incident_id
        return destination(scenario, site if state.state == "to hospital" else work[0].origin)
    if unit.is_casualty_crew and not state.order:
        return destination(scenario, progress.before_posting(unit.id))
    journey = state.order or scenario[UnitStatus].get(unit.id)
    return from_origin(scenario, journey.origin) if journey and journey.origin else unit.depot


def _incident_of(scenario: Scenario, state: UnitState, duty: Duty) -> Incident | None:
    """The one incident at which the unit may report: that of its order, or else where it stands."""
    return scenario[Incident].get(duty.place_id or state.place.id)


def _casualty_form(scenario: Scenario, incident: Incident, buttons: CrewButtons) -> Form:
    known = sum(casualty.incident_id == incident.id for casualty in scenario[Casualty].values())
    rows = [(str(key), name, TRIAGE_MEANINGS.get(key, "")) for key, name in triage_names(scenario).items()]
    note = f"Control knows of {counted(known, 'casualty')} at {incident.name}. Count only new ones."
    send = buttons.button(f"casualties {incident.id}", "Send casualties", partial(_add_casualties, scenario, incident))
    return Form("Casualties found", send, [note], rows)


def _add_casualties(scenario: Scenario, incident: Incident, tap: Tap, now: datetime) -> Draft:
    counts = []
    for triage in triage_names(scenario):
        trapped = tap.trapped.get(triage, 0)
        counts.append(Count(triage, tap.free.get(triage, 0) + trapped, trapped))
    return add_counts(scenario, incident, counts, now)
