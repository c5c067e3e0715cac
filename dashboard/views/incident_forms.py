"""The forms that report and change an incident."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_args

import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import Form, Unchanged, action, form, number_as_typed, typed_number
from opsroom.dashboard.ui.text import choose
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.closing import close_button
from opsroom.data.hazards.events import reopen_incident, report_incident
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident, IncidentType, Severity, suggested_demand_l
from opsroom.data.records.sites import Site
from opsroom.data.wording import LITRES, date_time, in_volume_unit, in_words, volume
from opsroom.errors import UserError

_TYPES = {kind: in_words(kind) for kind in get_args(IncidentType)}
_SEVERITIES = {severity: in_words(severity) for severity in get_args(Severity)}


@dataclass(frozen=True)
class _Typed:
    """An incident as the form holds it."""

    site_id: str = ""
    lat: str = ""
    lon: str = ""
    type: str = "fire"
    severity: str = "marginal"
    name: str = ""
    demand_l: str = ""
    started_at: datetime | None = None
    notes: str = ""
    priority: str = ""

    @classmethod
    def of(cls, scenario: Scenario, incident: Incident) -> "_Typed":
        demand = None if incident.demand_l is None else round(in_volume_unit(scenario, incident.demand_l), 1)
        return cls(
            site_id=incident.site_id or "",
            lat="" if incident.site_id else number_as_typed(incident.lat),
            lon="" if incident.site_id else number_as_typed(incident.lon),
            type=incident.type,
            severity=incident.severity,
            name=incident.name,
            demand_l=number_as_typed(demand),
            started_at=incident.started_at.astimezone(scenario.zone).replace(tzinfo=None, second=0, microsecond=0),
            notes=incident.notes,
            priority=number_as_typed(incident.priority),
        )

    def fields(self, view: View) -> dict[str, Any]:
        if self.site_id and (self.lat.strip() or self.lon.strip()):
            raise UserError("Give a site or a position, not both: clear one of them.")
        started_at = self.started_at and self.started_at.replace(tzinfo=view.scenario.zone)
        if started_at and started_at > view.access.now():
            raise UserError("Started: that time has not come yet.")
        demand = typed_number("Demand", self.demand_l)
        return vars(self) | {
            "site_id": self.site_id or None,
            "lat": typed_number("Latitude", self.lat),
            "lon": typed_number("Longitude", self.lon),
            "demand_l": demand and demand * LITRES[view.scenario.profile.volume_unit],
            "started_at": started_at,
            "priority": typed_number("Priority override", self.priority),
        }


def quick_report(view: View) -> None:
    with form(view, "quick-report", needs="report") as report:
        site_id = choose("Site", view.scenario[Site], None, key=report.key("site"), placeholder="Choose a site")
        what = type_and_severity(report, _Typed.type, _Typed.severity)

        def make() -> Draft:
            if not site_id:
                raise UserError("Choose a site. To report an incident anywhere else, use the Incidents page.")
            return report_incident(view.scenario, site_id=site_id, **what)

        report.submit("Report incident", make)


def place_next_report(view: View, site_id: str = "", lat_lon: tuple[float, float] | None = None) -> None:
    lat, lon = map(number_as_typed, lat_lon or (None, None))
    st.session_state[view.key("picked")] = {"site_id": site_id, "lat": lat, "lon": lon}
    st.session_state[view.key("spot")] = lat_lon


def picked_spot(view: View) -> tuple[float, float] | None:
    """The (lat, lon) last clicked for the report being filled in."""
    spot: tuple[float, float] | None = st.session_state.get(view.key("spot"))
    return spot


def report_form(view: View) -> None:
    with form(view, "report", needs="report") as report:
        for name, value in st.session_state.pop(view.key("picked"), {}).items():
            st.session_state[report.key(name)] = value
        text.note("Choose a site, click the map, or type a position in decimal degrees.")
        typed = _inputs(view, report, _Typed())

        def make() -> Draft:
            draft = report_incident(view.scenario, **typed.fields(view))
            st.session_state.pop(view.key("spot"), None)
            return draft

        report.submit("Report incident", make)


def update_form(view: View) -> None:
    incidents = dict(sorted(view.scenario[Incident].items(), key=lambda item: not item[1].is_open))
    names = {key: incident.name + ("" if incident.is_open else " (closed)") for key, incident in incidents.items()}
    if (key := choose("Incident", names, key=view.key("incident"))) is None:
        return text.note("No incident has been reported yet.")
    incident = incidents[key]
    if incident.is_open:
        close_button(view, incident)
    else:
        action(view, "Reopen incident", lambda: reopen_incident(incident), f"reopen-{key}")
    with form(view, f"incident-{key}", [incident]) as update:
        before = _Typed.of(view.scenario, update.scenario[Incident][key])
        typed = _inputs(view, update, before)
        update.submit("Save incident", lambda: _updated(view, incident, before, typed))
    return None


def type_and_severity(inputs: Form, kind: str, severity: str) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        chosen = {"type": choose("Type", _TYPES, kind, key=inputs.key("type"))}
    with right:
        return chosen | {"severity": choose("Severity", _SEVERITIES, severity, key=inputs.key("severity"))}


def _inputs(view: View, inputs: Form, start: _Typed) -> _Typed:
    scenario, typed = view.scenario, {}

    def ask(where: Any, name: str, label: str, **more: Any) -> None:
        typed[name] = where.text_input(label, getattr(start, name), key=inputs.key(name), **more)

    site, lat, lon = st.columns([2, 1, 1])
    with site:
        sites = {"": "Not at a site", **text.labels(scenario[Site])}
        typed["site_id"] = choose("Site", sites, start.site_id, key=inputs.key("site_id")) or ""
    ask(lat, "lat", "Latitude")
    ask(lon, "lon", "Longitude")
    typed |= type_and_severity(inputs, start.type, start.severity)
    ask(st, "name", "Name", placeholder="From the type and place")
    demand, priority, started = st.columns([3, 3, 4], vertical_alignment="bottom")
    ask(
        demand, "demand_l", f"Demand ({scenario.profile.volume_unit})", placeholder="As suggested", help=_hint(scenario)
    )
    ask(priority, "priority", "Priority override", placeholder="0 to 12", disabled=not view.can("command"))
    label = f"Started ({view.now.astimezone(scenario.zone).tzname()}; empty for now)"
    shape: dict[str, Any] = {"format": "YYYY-MM-DD", "step": 60, "key": inputs.key("started_at")}
    typed["started_at"] = started.datetime_input(label, start.started_at, **shape)
    typed["notes"] = st.text_area("Notes", start.notes, height=68, key=inputs.key("notes"))
    return _Typed(**typed)


def _hint(scenario: Scenario) -> str:
    rows = [
        f"{label}: " + " / ".join(volume(scenario, suggested_demand_l(kind, level)) for level in _SEVERITIES)
        for kind, label in _TYPES.items()
    ]
    return "\n\n".join(["Left empty, it is suggested from the type and severity, negligible to catastrophic.", *rows])


def _updated(view: View, current: Incident, before: _Typed, typed: _Typed) -> Draft:
    """Only what was changed in the form is written, so a value rounded for display is not saved back rounded."""
    changed = [name for name, value in vars(typed).items() if value != getattr(before, name)]
    if not changed:
        raise Unchanged
    (whole,) = report_incident(view.scenario, **typed.fields(view)).put
    moved = {"site_id", "lat", "lon"} if {"site_id", "lat", "lon"} & set(changed) else set()
    after = current.changed(**{name: getattr(whole, name) for name in {*changed, *moved}})
    said = dict.fromkeys(moved, "moved") | {
        "type": f"now {in_words(after.type).lower()}",
        "severity": f"now {after.severity}",
        "name": f"renamed {after.name}",
        "demand_l": f"demand {volume(view.scenario, after.needs_l)}",
        "started_at": f"started {date_time(view.scenario, after.started_at)}",
        "notes": f"notes: {after.notes}",
        "priority": "no priority override" if after.priority is None else f"priority {after.priority:g}",
    }
    return Draft(
        "incident.updated", f"{current.name}: {'; '.join(dict.fromkeys(map(said.__getitem__, changed)))}", [after]
    )
