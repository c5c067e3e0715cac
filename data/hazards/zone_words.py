"""The danger zones in sentences, for pages, reports and warnings."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from opsroom.data.hazards.people import PlaceAtRisk, headcount, places_inside
from opsroom.data.hazards.release import Release, Zone
from opsroom.data.hazards.rendezvous import rendezvous
from opsroom.data.hazards.weather import ASSUMED_AIR_C
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.sites import Wind
from opsroom.data.records.zones import Weather, ZoneSettings
from opsroom.data.wording import counted, distance, listed
from opsroom.solver.zones.weather import SUNSET_ELEVATION_DEG, sun_elevation_deg

CAUTION = (
    "Estimate for flat ground and steady wind. Real concentrations are often twice or half this, sometimes worse. "
    "Outside a line does not mean safe. Confirm by measurement."
)
NOT_MODELLED = (
    "Not modelled: terrain, buildings, reactions, mixtures, dust, smoke, jet fires and blast. "
    "Dense gas gathers in low ground and cellars."
)

_SIDES = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
RELIABLE_FROM_M = 50
_RELEASES = {"gas": "as vapour", "flashing": "flashing from liquid", "boiling_pool": "boiling off a cold pool"}


def side(bearing_deg: float) -> str:
    """One of the eight points of the compass, in full."""
    return _SIDES[round(bearing_deg / 45) % 8]


def reach(zone: Zone) -> str:
    """How far a zone goes, with any doubt about that."""
    modelled = zone.kind.startswith(("toxic", "flash"))
    if zone.or_more:
        return f"more than {distance(zone.distance_m)}" if modelled else f"{distance(zone.distance_m)} or more"
    if modelled and zone.distance_m < RELIABLE_FROM_M:
        return f"{distance(zone.distance_m)} (unreliable this close)"
    return distance(zone.distance_m)


def arrival(risk: PlaceAtRisk) -> str:
    """When the gas reaches a place: "in 5 minutes", "already reached", or nothing if that is unknown."""
    if risk.arrives_at is None:
        return ""
    minutes = math.floor((risk.arrives_at - risk.now) / timedelta(minutes=1))
    if risk.arrives_at <= risk.now:
        return "already reached"
    return f"in {counted(minutes, 'minute')}" if minutes else "within a minute"


def headline(scenario: Scenario, release: Release, now: datetime) -> str:
    """What to do about a release, in a few short sentences."""
    zones = release.zones
    risks = [risk for risk in places_inside(scenario, release, now) if risk.people != 0]
    leaving = [risk for risk in risks if risk.action == "evacuate"]
    staying = [risk for risk in risks if risk.action == "shelter"]
    cordon = zones.get("isolate") or zones.get("heat_2")
    sentences = [f"Keep everyone {reach(cordon)} back."] if cordon else []
    if not scenario[Wind] and zones.keys() & {"protect", "toxic_outer"}:
        sentences.append("Set the wind now: until then, every side counts as downwind.")
    if leaving:
        names = listed([risk.place.name for risk in leaving], 3)
        sentences.append(f"Evacuate {headcount(scenario, [risk.place for risk in leaving])}: {names}.")
    if staying:
        furthest = max((_widest_needed(risk) for risk in staying), key=lambda zone: zone.distance_m)
        people = headcount(scenario, [risk.place for risk in staying])
        sentences.append(f"Shelter {people} {extent(release, furthest)}: {_most_people(staying)}.")
    elif (zone := zones.get("protect") or zones.get("toxic_outer")) and not _within(zone, cordon):
        verb = "Clear" if zone.kind == "protect" and release.guide and not release.guide.toxic else "Shelter"
        sentences.append(f"{verb} anyone {extent(release, zone)}; their number is unknown.")
    if meeting := rendezvous(scenario, release.incident, now):
        from_deg = release.from_deg
        approach = "No side is sure to be upwind" if from_deg is None else f"Approach from the {side(from_deg)}"
        sentences.append(f"{approach}; meet at {meeting.name}.")
    return " ".join(sentences) or "There are no zones for this fire."


def title(release: Release) -> str:
    """The substance and its guide, such as "Chlorine (UN 1017), guide 124"."""
    if release.guide is None:
        return "Burning fuel"
    number = f" (UN {release.incident.un})" if release.incident.un else ""
    return f"{release.substance_name}{number}, guide {release.guide.guide}"


def extent(release: Release, zone: Zone) -> str:
    """Such as "within 1.5 km to the east"."""
    all_round = release.from_deg is None or (zone.kind != "protect" and release.air.wind_at(10) < 2)
    where = "on every side" if all_round else f"to the {side(release.downwind_deg)}"
    return f"{'for' if zone.or_more else 'within'} {reach(zone)} {where}"


def basis(scenario: Scenario, release: Release, now: datetime) -> list[str]:
    """The sources, inputs and assumptions behind a release's zones, a sentence each."""
    incident, weather = release.incident, release.air.weather
    lines = []
    if guide := release.guide:
        inputs = [f"{incident.spill} spill" if incident.spill else "", (incident.container or "").lower()]
        inputs += [f"by {weather.period}", "in a fire" if release.burning else ""]
        source = f"Emergency Response Guidebook 2024, guide {guide.guide}, {guide.title}"
        lines.append(f"{source}: {', '.join(filter(None, inputs))}.")
    if (plume := release.plume) and release.substance and release.dispersion:
        ground = "built-up" if scenario.one(ZoneSettings).built_up else "open"
        lines.append(
            f"{'Dense' if release.dispersion.dense else 'Passive'} plume of {release.substance.name.lower()}, after "
            f"ALOHA 5.4.4: {figure(plume.rate_kg_s)} kg/s for {counted(round(plume.duration_s / 60), 'minute')}, "
            f"{_RELEASES[plume.release]}; stability class {release.air.stability}, {weather.air_k - 273.15:.0f} °C, "
            f"{ground} ground. The zones allow for the wind swinging."
        )
        if scenario.one(Weather).air_c is None:
            lines.append(f"The temperature is unknown, so it is taken as {ASSUMED_AIR_C:g} °C.")
        if scenario.one(Weather).cloud_tenths is None and not scenario.one(Weather).stability:
            lines.append("The cloud is unknown, so the most stable air that this sun and wind allow is taken.")
    if release.substance and release.substance.idlh_ppm:
        lines.append(f"For responders, {release.substance.idlh_ppm:,g} ppm is immediately dangerous (IDLH).")
    if release.from_deg is None:
        why = "The wind is calm or variable" if scenario[Wind] else "The wind has not been reported"
        lines.append(f"{why}, so the zones are drawn on every side.")
    if night_is_near(release, now):
        lines.append("The sun sets within the hour, and the distances then grow.")
    return [*lines, *release.notes]


def night_is_near(release: Release, now: datetime) -> bool:
    """Whether day distances are in use for a poisonous gas, with under an hour to sunset."""
    sun_deg = sun_elevation_deg(release.incident.lat, release.incident.lon, now + timedelta(hours=1))
    by_day = release.air.weather.period == "day"
    return bool(release.guide and release.guide.toxic) and by_day and sun_deg < SUNSET_ELEVATION_DEG


def figure(value: float) -> str:
    """Two significant figures, without an exponent."""
    return f"{float(f'{value:.2g}'):,.8f}".rstrip("0").rstrip(".")


def _within(zone: Zone, cordon: Zone | None) -> bool:
    return cordon is not None and bool(cordon.geometry.covers(zone.geometry))


def _widest_needed(risk: PlaceAtRisk) -> Zone:
    """The guidebook's zone if the place is in it, and otherwise the smallest zone that holds it."""
    return min(risk.zones, key=lambda zone: (zone.kind != "protect", zone.distance_m))


def _most_people(risks: Sequence[PlaceAtRisk]) -> str:
    """The two places with the most people, each with its time."""
    ranked = sorted(risks, key=lambda risk: -(risk.people or 0))
    return listed([f"{risk.place.name} {arrival(risk)}".strip() for risk in ranked], 3)
