"""A public warning for the commander to hand on, as plain text and as CAP 1.2. Nothing is sent anywhere."""

import hashlib
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

import shapely

from opsroom.data.hazards import shapes
from opsroom.data.hazards.people import places_inside
from opsroom.data.hazards.release import Release, Zone, ZoneKind
from opsroom.data.hazards.zone_files import add_texts, xml_bytes
from opsroom.data.hazards.zone_words import extent, reach, side
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.sites import Site
from opsroom.data.records.zones import ProtectiveAction
from opsroom.data.wording import date_time, listed

VALID_FOR = timedelta(hours=2)

_CAP_STATUS = {"live": "Actual", "exercise": "Exercise", "what_if": "Draft"}
_CAP_SEVERITY = {"negligible": "Minor", "marginal": "Moderate", "critical": "Severe", "catastrophic": "Extreme"}
_LEAVE_ALL_ROUND: tuple[ZoneKind, ...] = ("isolate", "bleve", "heat_2")
_STAY_IN = (
    "go indoors now, upstairs if you can, and not into a cellar. Close doors and windows, and turn off fans and air "
    "conditioning. Stay in until you are told that it is safe."
)


class _Instruction(NamedTuple):
    action: ProtectiveAction
    area: str
    text: str
    ground: shapely.Geometry


def warning_text(scenario: Scenario, release: Release, now: datetime) -> str:
    """The warning in short paragraphs. Only a real emergency's has no marking."""
    marking = _marking(scenario)
    opening = f"EMERGENCY WARNING, {date_time(scenario, now)}. {_event(scenario, release)}."
    paragraphs = [each.text for each in _instructions(scenario, release, now)]
    closing = "Everyone else: keep away from the area, and keep the roads clear for emergency vehicles."
    return "\n\n".join(filter(None, [marking, opening, *paragraphs, closing, marking]))


def warning_cap(scenario: Scenario, release: Release, now: datetime) -> bytes:
    """The warning as an OASIS Common Alerting Protocol 1.2 message, with an `info` for each instruction."""
    profile, incident = scenario.profile, release.incident
    content = f"{scenario.id} {scenario.revision} {incident.id} {now}"
    alert = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    add_texts(
        alert,
        identifier=f"opsroom-{hashlib.sha256(content.encode()).hexdigest()[:24]}",
        sender="opsroom",
        sent=_cap_time(now),
        status="Exercise" if profile.invented and profile.purpose == "live" else _CAP_STATUS[profile.purpose],
        msgType="Alert",
        scope="Public",
    )
    for instruction in _instructions(scenario, release, now):
        info = SubElement(alert, "info")
        add_texts(
            info,
            language="en",
            category="Fire" if release.burning else "CBRNE",
            event="Fire" if release.burning else "Hazardous materials release",
            responseType=instruction.action.title(),
            urgency="Immediate",
            severity=_CAP_SEVERITY[incident.severity],
            certainty="Observed",
            expires=_cap_time(now + VALID_FOR),
            headline=f"{_marking(scenario)} {instruction.action.title()} now. {_event(scenario, release)}".strip()[
                :160
            ],
            description=f"{_marking(scenario)} {_event(scenario, release)}.".strip(),
            instruction=instruction.text,
        )
        area = SubElement(info, "area")
        add_texts(area, areaDesc=f"The area {instruction.area}")
        for ring in shapes.rings(instruction.ground):
            add_texts(area, polygon=" ".join(f"{lat:.5f},{lon:.5f}" for lon, lat in ring))
    return xml_bytes(alert)


def _marking(scenario: Scenario) -> str:
    marking = scenario.profile.marking or ("INVENTED EXAMPLE" if scenario.profile.invented else "")
    return f"{marking}: THIS IS NOT A REAL EMERGENCY." if marking else ""


def _where(scenario: Scenario, release: Release) -> str:
    site = scenario[Site].get(release.incident.site_id or "")
    return site.name if site else release.incident.name


def _event(scenario: Scenario, release: Release) -> str:
    named = release.incident.substance or release.incident.un
    what = release.substance_name if named else "A dangerous substance"
    doing = "is involved in a fire" if release.burning else "has escaped"
    return f"{what} {doing}: {_where(scenario, release)}"


def _cap_time(moment: datetime) -> str:
    """CAP forbids "Z", and writes UTC as -00:00."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S-00:00")


def _instructions(scenario: Scenario, release: Release, now: datetime) -> list[_Instruction]:
    """Leave the ground near the source; then leave or shelter downwind, as the substance calls for."""
    zones, found = release.zones, []
    away = "away from it" if release.from_deg is None else f"away from it, but not to the {side(release.downwind_deg)}"
    if near := [zones[kind] for kind in _LEAVE_ALL_ROUND if kind in zones]:
        area = f"within {reach(_widest(near))} of it"
        found.append(_Instruction("evacuate", area, f"If you are {area}, leave now. Move {away}.", _joined(near)))
    toxic = bool(release.guide and release.guide.toxic)
    leave: list[ZoneKind] = ["flash_fire_outer"] if toxic else ["flash_fire_outer", "protect"]
    stay: list[ZoneKind] = ["toxic_outer", "toxic_1", "protect"] if toxic else ["toxic_outer", "toxic_1"]
    for action, kinds in (("evacuate", leave), ("shelter", stay)):
        chosen = [zones[kind] for kind in kinds if kind in zones]
        if not chosen or shapely.union_all([each.ground for each in found]).covers(_joined(chosen)):
            continue
        area = extent(release, _widest(chosen)).replace("for more than", "within at least").replace("for ", "within ")
        if action == "shelter":
            text = f"If you are further off, {area}, {_STAY_IN}{_named_places(scenario, release, now)}"
            found.append(_Instruction("shelter", area, text, _joined(chosen)))
        else:
            text = f"If you are {area}, leave now. Move {away}. Do not smoke or light anything."
            found.append(_Instruction("evacuate", area, text, _joined(chosen)))
    return found


def _named_places(scenario: Scenario, release: Release, now: datetime) -> str:
    """The largest places that shelter, and those that the commander has told to leave."""
    risks = sorted(places_inside(scenario, release, now), key=lambda risk: -(risk.people or 0))
    leaving = [risk.place.name for risk in risks if risk.order and risk.order.action == "evacuate"]
    staying = [r.place.name for r in risks if r.action == "shelter" and r.place.name not in leaving]
    text = f" This includes {listed(staying)}." if staying else ""
    return text + (f" At {listed(leaving)}, leave as the emergency services direct." if leaving else "")


def _widest(zones: list[Zone]) -> Zone:
    return max(zones, key=lambda zone: zone.distance_m)


def _joined(zones: list[Zone]) -> shapely.Geometry:
    return shapely.union_all([zone.geometry for zone in zones])
