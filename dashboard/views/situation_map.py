"""The scenario on the map: sites by index, incidents, the wind, depots, hospitals and routes."""

import textwrap
from collections import Counter
from collections.abc import Iterator

import numpy as np

from opsroom.dashboard import colours
from opsroom.dashboard.colours import rgba
from opsroom.dashboard.planning.advice import Advice
from opsroom.dashboard.review.situation import vehicle_status
from opsroom.dashboard.ui import maps
from opsroom.dashboard.ui.maps import Row, position
from opsroom.dashboard.ui.view import View
from opsroom.data.geography.travel import travel
from opsroom.data.hazards.problem import open_incidents, site_indices, targets
from opsroom.data.hazards.wind import wind_in_words
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.incidents import Incident
from opsroom.data.records.orders import Order
from opsroom.data.records.resources import Depot, Hospital, Vehicle
from opsroom.data.records.sites import HazardSettings, Site, Wind
from opsroom.data.response.dispatch import sendings
from opsroom.data.response.events import target_of
from opsroom.data.review.exports import to_geojson
from opsroom.data.wording import counted, listed
from opsroom.solver import geo
from opsroom.solver.dispatch import Problem, Result
from opsroom.solver.hazard.factors import DOWNWIND_DEG

PLACES_LEGEND = {
    "Incident": ("◉", colours.INCIDENT),
    "Threatened site, with its index": ("◎", colours.THREATENED),
    "Other site": ("●", colours.INDEX[0]),
    "Depot": ("D", colours.DEPOT),
    "Hospital": ("H", colours.HOSPITAL),
    "Wind, and what lies downwind": ("➜", colours.WIND),
}
LEGEND = PLACES_LEGEND | {"Recommended": ("─", colours.RECOMMENDED), "Ordered": ("━", colours.ORDERED)}

_MOST_TAGS = 40
_MOST_ROUTES = 300
_WHITE = [255, 255, 255]


def situation_layers(view: View, scenario: Scenario, advice: Advice[Problem, Result] | None = None) -> list[maps.Layer]:
    """The whole picture. Without advice, only the routes of vehicles that have been ordered are drawn."""
    routes = maps.paths("routes", route_rows(scenario, advice)[:_MOST_ROUTES])
    return [*maps.base_layers(view, scenario), *wind_layers(scenario), routes, *place_layers(scenario)]


def place_layers(scenario: Scenario) -> list[maps.Layer]:
    """A picked row of the `sites`, `stations` or `incidents` layer holds the record's `id`."""
    return scenario.derived(_place_layers)


def route_rows(scenario: Scenario, advice: Advice[Problem, Result] | None) -> list[Row]:
    """One row for each pair of depot and target, those recommended first."""
    trips: dict[tuple[str, Place, Place], list[str]] = {}
    if advice and advice.plan:
        for sending in sendings(advice.scenario, advice.plan.problem, advice.plan.result):
            state = "Recommended" if advice.fresh else "Outdated advice"
            trips.setdefault((state, sending.depot, sending.target.place), []).extend(v.name for v in sending.vehicles)
    for order in scenario[Order].values():
        if not order.arrived_at:
            vehicle = scenario[Vehicle][order.id]
            trip = ("Ordered", scenario[Depot][vehicle.depot_id], target_of(scenario, order))
            trips.setdefault(trip, []).append(vehicle.name)
    look = {"Recommended": (colours.RECOMMENDED, 3.5), "Ordered": (colours.ORDERED, 6)}
    return [
        {
            "path": travel(scenario).path(depot, target),
            "colour": rgba(look.get(state, (colours.BASELINE, 3))[0], 220),
            "width": look.get(state, (colours.BASELINE, 3))[1],
            "tip": f"{state}: {listed(names)}\n{depot.name} to {target.name}",
        }
        for (state, depot, target), names in trips.items()
    ]


def places_geojson(scenario: Scenario, advice: Advice[Problem, Result]) -> bytes:
    places = [(position(r), {"kind": r.noun, "name": r.name}) for r in scenario.records() if isinstance(r, Place)]
    routes = [(row["path"], {"kind": "route", "name": row["tip"]}) for row in route_rows(scenario, advice)]
    return to_geojson(scenario, [*places, *routes])


def wind_layers(scenario: Scenario) -> list[maps.Layer]:
    """What lies within reach and downwind of each incident, and one arrow in the map's corner."""
    wind, bounds = scenario.one(Wind), scenario.derived(maps.scenario_bounds)
    if not scenario[Wind] or bounds is None:
        return []
    towards, reach_km = wind.from_deg + 180, scenario.one(HazardSettings).reach_m / 1000
    fans, rings = [], []
    for incident in open_incidents(scenario):
        arc = _ring(incident.lat, incident.lon, towards + np.linspace(-DOWNWIND_DEG, DOWNWIND_DEG, 19), reach_km)
        fans.append({"polygon": [position(incident), *arc], "colour": rgba(colours.WIND, 50)})
        ring = _ring(incident.lat, incident.lon, np.linspace(0, 360, 49), reach_km)
        rings.append({"path": ring, "colour": rgba(colours.WIND, 130), "width": 1})
    size_km = float(geo.distance_km(bounds.south, bounds.west, bounds.north, bounds.east)) * 0.035
    lat, lon = (float(value) for value in geo.moved(bounds.north, bounds.west, 140, size_km * 2))
    tail, tip = _ring(lat, lon, np.array([towards + 180, towards]), size_km)
    left, right = _ring(tip[1], tip[0], np.array([towards + 150, towards - 150]), size_km * 0.7)
    arrow = {"path": [tail, tip, left, tip, right], "colour": rgba(colours.WIND), "width": 5}
    tag = {"position": _ring(lat, lon, np.array([180]), size_km)[0], "text": "Wind"}
    return [
        maps.areas("downwind", fans),
        maps.paths("reach", rings),
        maps.paths("wind", [{**arrow, "tip": f"Wind {wind_in_words(wind)}"}]),
        maps.Tags("wind-tag", [tag], gap_px=2),
    ]


def _ring(lat: float, lon: float, bearings: np.ndarray, km: float) -> list[list[float]]:
    return np.c_[geo.moved(lat, lon, bearings, km)[::-1]].round(6).tolist()


def _place_layers(scenario: Scenario) -> list[maps.Layer]:
    sites, stations, incidents = list(_site_rows(scenario)), list(_station_rows(scenario)), _incident_rows(scenario)
    at_risk, quiet = [row for row in sites if row["text"]], [row for row in sites if not row["text"]]
    off_site = [row for row in incidents if not row["site_id"]]
    rings = {"filled": True, "get_fill_color": [0, 0, 0, 0], "get_line_color": "colour", "get_line_width": 3}
    threatened = [{**row, "colour": rgba(colours.THREATENED), "radius": 17} for row in at_risk if row["threatened"]]
    return [
        maps.Tags("site-tags", _tags(quiet), 11, 6, minor=True, faint=True),
        maps.points("threatened", threatened, **rings),
        maps.points(
            "incidents", incidents, **{**rings, "get_line_width": 5, "get_fill_color": rgba(colours.INCIDENT, 70)}
        ),
        maps.points("stations", stations),
        maps.points("sites", sites),
        maps.signs("signs", [*stations, *at_risk, *off_site], 12, get_color="ink"),
        maps.Tags("station-tags", _tags(stations), 11, 11, minor=True),
        maps.Tags("tags", _tags([*at_risk, *off_site]), 12, 19),
    ]


def _tags(rows: list[Row]) -> list[Row]:
    """Names, unless there are so many that they would bury the map."""
    named = [{"position": row["position"], "text": textwrap.fill(row["name"][:60], 14)} for row in rows]
    return named if len(named) <= _MOST_TAGS else []


def _site_rows(scenario: Scenario) -> Iterator[Row]:
    """Where an incident ranks by its severity, the index would understate it, so it is marked as one off site is."""
    by_severity = {
        target.place.site_id
        for target in targets(scenario).values()
        if isinstance(target.place, Incident) and target.basis == "severity"
    }
    for site in scenario[Site].values():
        index = site_indices(scenario)[site.id]
        risk = f"Threatened ({index.sector})\n" if index.threatened_by else ""
        if site.id in by_severity:
            sign = {**_row(site, colours.INCIDENT, 13), "text": "!"}
        else:
            sign = {
                **_row(site, colours.index_colour(index.rlhi), 13 if index.weight else 6),
                "text": f"{index.rlhi:.1f}".removesuffix(".0") if index.weight else "",
                "ink": _WHITE if index.rlhi >= 6 else [25, 30, 40],
            }
        yield {
            **sign,
            "site_id": site.id,
            "threatened": bool(index.threatened_by),
            "tip": f"{site.name}\n{risk}Resultant index {index.rlhi:.1f}, site index {index.lhi:.1f}\n"
            + counted(index.people, "person", "people"),
        }


def _station_rows(scenario: Scenario) -> Iterator[Row]:
    free = Counter(v.depot_id for v in scenario[Vehicle].values() if vehicle_status(scenario, v) == "available")
    for depot in scenario[Depot].values():
        yield {
            **_row(depot, colours.DEPOT, 10),
            "text": "D",
            "tip": f"{depot.name}\n{free[depot.id]} vehicles available",
        }
    for hospital in scenario[Hospital].values():
        beds = "Free beds unknown" if hospital.beds is None else counted(hospital.beds, "free bed")
        tip = f"{hospital.name}\n{'On divert' if hospital.on_divert else beds}"
        yield {**_row(hospital, colours.HOSPITAL, 10), "text": "H", "tip": tip}


def _incident_rows(scenario: Scenario) -> list[Row]:
    return [
        {
            **_row(incident, colours.INCIDENT, 19 if incident.site_id else 11),
            "text": "!",
            "site_id": incident.site_id,
            "tip": f"{incident.name}\n{incident.severity.title()}\n{incident.notes[:200]}",
        }
        for incident in open_incidents(scenario)
    ]


def _row(place: Place, colour: str, radius: int) -> Row:
    look = {"colour": rgba(colour), "radius": radius, "ink": _WHITE}
    return {"id": place.id, "name": place.name, "position": position(place), **look}
