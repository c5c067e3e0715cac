"""Two invented provinces, with their highways, fire stations, people and shipments of fuel and chlorine."""
# ruff: noqa: E501

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from opsroom.data.log.events import Draft, blob_hash
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.hazmat import HazmatSettings, HazmatStation, Settlement, Shipment
from opsroom.data.records.resources import Depot
from opsroom.data.records.roads import Roads
from opsroom.solver import geo
from opsroom.solver.network import RoadNetwork

# In mid-ocean, so that nobody takes the provinces for real ones.
_CENTRE = (45.0, -30.0)
_TOWN_KMH, _COUNTRY_KMH, _TOWN_RADIUS_KM = 50, 90, 3.0

# km east and north of the centre, and thousands of people.
_TOWNS = {
    "Port Averil": (-150, -42, 60), "Saltby": (-118, -58, 14), "Kestrel Bay": (-158, 8, 9), "Marlow Cross": (-112, -18, 26),
    "Dunmere": (-120, 36, 18), "Highfell": (-92, 78, 7), "Alderton": (-72, 8, 48), "Withy": (-74, -48, 11),
    "Stonebeck": (-52, 52, 16), "Ferrow": (-34, -24, 22), "Oxmoor": (-30, -74, 8), "Westbridge": (-10, 14, 38),
    "Northgate": (-8, 82, 6), "Eastbridge": (12, 8, 44), "Lindow": (18, -46, 13), "Carrick": (34, 56, 19),
    "Thornlea": (56, -8, 24), "Brackwater": (62, -70, 17), "Elsmere": (80, 80, 8), "Great Harwell": (98, 22, 66),
    "Millhaven": (104, -40, 21), "Ravensey": (134, 62, 12), "Cinderford Quay": (146, -62, 28), "Sandholm": (152, 0, 15),
}  # fmt: skip
_HIGHWAYS = {
    "Provincial Highway": "Port Averil, Marlow Cross, Alderton, Westbridge, Eastbridge, Thornlea, Great Harwell, Sandholm",
    "South Coast Road": "Port Averil, Saltby, Withy, Oxmoor, Lindow, Brackwater, Millhaven, Cinderford Quay",
    "Fell Road": "Kestrel Bay, Dunmere, Highfell, Stonebeck, Northgate, Carrick, Elsmere, Ravensey",
    "West Shore Road": "Port Averil, Kestrel Bay",
    "Dunmere Road": "Saltby, Marlow Cross, Dunmere, Alderton",
    "Quarry Road": "Withy, Alderton, Stonebeck, Westbridge",
    "Ferrow Road": "Withy, Ferrow, Westbridge",
    "Vale Road": "Ferrow, Lindow, Thornlea, Millhaven",
    "River Road": "Lindow, Eastbridge, Carrick, Great Harwell",
    "Harwell Road": "Millhaven, Great Harwell, Ravensey",
    "East Shore Road": "Cinderford Quay, Sandholm, Ravensey",
}
_TEAMS_TODAY = ("Port Averil", "Saltby", "Stonebeck", "Great Harwell", "Sandholm", "Cinderford Quay")


def drafts(scenario: Scenario) -> Iterator[Draft]:
    network, villages = _roads(np.random.default_rng(7))
    content = network.to_bytes()
    roads = Roads(network=blob_hash(content), source="Invented highways")
    yield Draft("roads.imported", "Added the highways", [roads], blobs={blob_hash(content): content})
    depots = [Depot(id=f"station-{n}", name=town, **_lat_lon(*_TOWNS[town][:2])) for n, town in enumerate(_TOWNS)]
    roles = [
        HazmatStation(id=d.id, today=d.name in _TEAMS_TODAY, region="Westmark" if _TOWNS[d.name][0] < 0 else "Eastmark")
        for d in depots
    ]
    yield Draft("hazmat.marked", "Added the fire stations, six of which have a hazmat team", [*depots, *roles])
    # A tenth of a town lives near its through roads.
    towns = [Settlement(name=town, people=100 * size, **_lat_lon(x, y)) for town, (x, y, size) in _TOWNS.items()]
    yield Draft("settlements.edited", "Added the people who live beside the highways", [*towns, *villages])
    yield Draft("shipments.edited", "Added a year's shipments", list(_shipments()))
    settings = HazmatSettings(response_min=30, sites="listed", weight_by="shipments", material="gasoline")
    yield Draft("hazmat_settings.set", "Set a response time of 30 min, for gasoline shipments", [settings])


def _lat_lon(x_km: float, y_km: float) -> dict[str, float]:
    lat, lon = geo.moved(*_CENTRE, np.degrees(np.arctan2(x_km, y_km)), np.hypot(x_km, y_km))
    return {"lat": round(float(lat), 5), "lon": round(float(lon), 5)}


def _shipments() -> Iterator[Shipment]:
    for town, (x, _, size) in _TOWNS.items():
        for terminal, share in (("Port Averil", 0.8 if x < 0 else 0.3), ("Cinderford Quay", 0.2 if x < 0 else 0.7)):
            if town != terminal:
                trucks = round(40 * size * share)
                yield Shipment(origin=terminal, destination=town, trucks_per_year=trucks, material="gasoline")
        if size > 20:
            yield Shipment(origin="Carrick", destination=town, trucks_per_year=2 * size, material="chlorine")


def _roads(random: np.random.Generator) -> tuple[RoadNetwork, list[Settlement]]:
    """A winding road between each two towns on a highway, with villages along it."""
    points, names = [np.array(town[:2], float) for town in _TOWNS.values()], list(_TOWNS)
    links, road_names, villages = [], list[str](), []
    for highway, route in _HIGHWAYS.items():
        for start, end in pairwise(route.split(", ")):
            first, last = names.index(start), names.index(end)
            bends = _bends(points[first], points[last], random)
            path = [first, *range(len(points), len(points) + len(bends)), last]
            points += list(bends)
            for tail, head in pairwise(path):
                links.append(
                    (tail, head, _TOWN_KMH if tail == first or head == last else _COUNTRY_KMH, len(road_names))
                )
            road_names.append(f"{highway}, {start} to {end}")
            for number, bend in enumerate(bends[1::2], 1):
                name, people = f"{start}–{end} village {number}", int(random.integers(10, 90)) * 10
                villages.append(Settlement(name=name, people=people, **_lat_lon(*bend + random.normal(0, 0.3, 2))))
    lat, lon = np.array([list(_lat_lon(*point).values()) for point in points]).T
    tails, heads, speed, road = np.array(links).T
    length_m = 1000 * geo.distance_km(lat[tails], lon[tails], lat[heads], lon[heads])
    two_way = np.zeros(len(links), bool)
    return RoadNetwork(lat, lon, tails, heads, length_m, speed.astype(float), two_way, road, road_names), villages


def _bends(start: np.ndarray, end: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The points between two towns; the first and last are at their edges."""
    line, km = end - start, float(np.linalg.norm(end - start))
    along = np.linspace(_TOWN_RADIUS_KM / km, 1 - _TOWN_RADIUS_KM / km, int(km / 5) + 2)
    aside = sum(random.normal(0, 0.05 / wave) * np.sin(np.pi * wave * along) for wave in (1, 2, 4))
    return start + np.outer(along, line) + np.outer(aside, [-line[1], line[0]])
