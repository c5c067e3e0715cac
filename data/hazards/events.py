"""The events that report an incident or the wind."""

from typing import Any

from opsroom.data.hazards.wind import wind_in_words
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident
from opsroom.data.records.sites import Site, Wind
from opsroom.data.wording import in_words, volume
from opsroom.errors import UserError


def report_incident(scenario: Scenario, *, site_id: str | None = None, name: str = "", **fields: Any) -> Draft:
    """At a site, or at `lat` and `lon`. Other fields are those of `Incident`; the name is made up if none is given."""
    what = in_words(fields.get("type", "fire")).replace("Other", "Incident")
    if site_id:
        site = scenario[Site].get(site_id)
        if site is None:
            raise UserError("That site is no longer in the scenario.")
        fields |= {"lat": site.lat, "lon": site.lon}
    elif fields.get("lat") is None or fields.get("lon") is None:
        raise UserError("Say where it is: choose a site, or give a position.")
    where = scenario[Site][site_id].name if site_id else f"{fields['lat']:.4f}, {fields['lon']:.4f}"
    fields["started_at"] = fields.get("started_at") or scenario.now()
    incident = Incident(name=name.strip() or f"{what} at {where}"[:200], site_id=site_id, **fields)
    text = f"Reported {incident.name} ({incident.severity}, needs {volume(scenario, incident.needs_l)})"
    text += f": {incident.notes}" if incident.notes else ""
    return Draft("incident.reported", text, [incident], happened_at=incident.started_at)


def reopen_incident(incident: Incident) -> Draft:
    return Draft("incident.reopened", f"Reopened {incident.name}", [incident.changed(closed_at=None)])


def set_wind(wind: Wind) -> Draft:
    return Draft("wind.set", f"Wind {wind_in_words(wind)}", [wind])
