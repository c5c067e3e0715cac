"""Port Calloway before anything happens. Every name, stock and headcount is invented."""
# ruff: noqa: E501

from collections.abc import Iterator
from functools import cache
from typing import Any

from opsroom.data.examples import city_map, city_town
from opsroom.data.examples.city_map import lat_lon
from opsroom.data.hazards.events import set_wind
from opsroom.data.log.events import Draft, blob_hash
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.resources import Depot, Hospital, Vehicle
from opsroom.data.records.roads import Roads
from opsroom.data.records.sites import Cluster, HazardSettings, Site, Stock, Wind

# By id: name, km east and north, then for each cluster its headcount and its tonnes of each chemical.
_SITES: dict[str, tuple[str, float, float, dict[str, tuple[int, dict[str, float]]]]] = {
    "refinery": ("Crude Refinery", -3.3, -0.55, {"C": (40, {"gasoline": 30_000, "hydrogen_sulfide": 8}), "N": (120, {}), "SE": (6, {"diesel": 42_000})}),
    "gas_plant": ("Gas Plant", -3.75, 0.65, {"C": (18, {"methane": 900, "hydrogen_sulfide": 24}), "E": (4, {"propane": 400})}),
    "cracker": ("Ethylene Cracker", -1.55, -0.15, {"C": (25, {"ethylene": 1800}), "NE": (60, {"propylene": 350}), "SW": (2, {"hydrogen": 12})}),
    "polyethylene": ("Polyethylene Plant", -0.85, 0.0, {"C": (30, {"ethylene": 35}), "E": (85, {"butane": 70})}),
    "polypropylene": ("Polypropylene Plant", -1.3, 0.85, {"C": (22, {"propylene": 260}), "N": (48, {})}),
    "glycol": ("Glycol Plant", -0.95, -0.75, {"C": (12, {"ethylene_oxide": 65}), "S": (20, {"ethylene": 15})}),
    "chlor_alkali": ("Chlor-alkali Works", -2.75, 1.35, {"C": (15, {"chlorine": 140}), "W": (3, {"hydrogen": 7})}),
    "vinyl": ("Vinyl Plant", -2.6, 0.6, {"C": (20, {"vinyl_chloride": 480}), "SE": (35, {"hydrogen_chloride": 30})}),
    "ammonia": ("Ammonia Plant", -1.45, 1.6, {"C": (16, {"ammonia": 5000}), "NW": (5, {"hydrogen": 9})}),
    "urea": ("Urea Plant", -0.55, 1.45, {"C": (28, {"ammonia": 120}), "E": (40, {})}),
    "methanol": ("Methanol Plant", -3.5, 1.3, {"C": (14, {"methanol": 22_000}), "S": (6, {"methane": 80})}),
    "aromatics": ("Aromatics Plant", -2.35, -0.45, {"C": (18, {"benzene": 9000}), "W": (4, {"toluene": 7000})}),
    "polyols": ("Polyols Plant", -1.75, -1.05, {"C": (10, {"propylene_oxide": 40}), "N": (26, {})}),
    "air_separation": ("Air Separation", -0.35, 0.75, {"C": (6, {"oxygen": 2400})}),
    "tank_farm": ("Tank Farm", -3.85, -1.25, {"C": (2, {"gasoline": 60_000}), "E": (1, {"kerosene": 28_000}), "W": (0, {"diesel": 55_000})}),
    "lpg_terminal": ("LPG Terminal", -2.65, -1.8, {"C": (5, {"propane": 6000}), "N": (12, {"butane": 3500})}),
    "chemical_jetty": ("Chemical Jetty", -1.0, -2.1, {"C": (9, {"methanol": 3000}), "N": (14, {"benzene": 2000})}),
    "power_station": ("Power Station", -0.2, -1.15, {"C": (35, {"methane": 60}), "SW": (2, {"diesel": 4000})}),
    "rail_yard": ("Rail Yard", -2.95, -1.15, {"C": (8, {"propane": 110}), "E": (3, {"chlorine": 9})}),
    "water_works": ("Water Works", 1.5, 1.15, {"C": (7, {"chlorine": 12})}),
    "cold_store": ("Harbour Cold Store", 1.75, -1.45, {"C": (45, {"ammonia": 18})}),
    "workers_camp": ("Workers' Camp", -0.7, 2.7, {"C": (1500, {}), "S": (120, {"propane": 4})}),
    "head_office": ("Works Head Office", -0.15, -0.35, {"C": (340, {})}),
    "school": ("Harbour School", 3.3, -0.45, {"C": (620, {})}),
    "market": ("Covered Market", 2.0, -0.3, {"C": (800, {})}),
}  # fmt: skip

# By id: name, km east and north, then its command vehicles, pumps, foam tenders and tankers.
_DEPOTS = {
    "central": ("Central Station", 2.75, 0.75, (2, 3, 1, 1)),
    "works": ("Works Station", -2.0, 1.15, (2, 2, 3, 2)),
    "harbour": ("Harbour Station", -1.9, -1.7, (1, 2, 2, 1)),
    "west_gate": ("West Gate Station", -4.4, -0.2, (1, 2, 1, 1)),
    "hilltop": ("Hilltop Station", 0.25, 2.45, (1, 2, 0, 1)),
}
_CALL_SIGNS = {"command": "Command", "pump": "Pump", "foam": "Foam", "tanker": "Tanker"}

_SPECIALS = (
    Vehicle(id="aerial_11", name="Aerial 11", type_id="aerial", depot_id="central"),
    Vehicle(id="aerial_21", name="Aerial 21", type_id="aerial", depot_id="works"),
    Vehicle(id="rescue_11", name="Rescue 11", type_id="rescue", depot_id="central"),
    Vehicle(id="hazmat_21", name="Hazmat 21", type_id="hazmat", depot_id="works"),
)

_HOSPITALS: dict[str, tuple[str, float, float, dict[str, Any]]] = {
    "general": ("Calloway General", 3.5, 1.15, {"beds": 50, "max_beds": 90, "beds_per_hour": 40}),
    "seafarers": ("Seafarers' Hospital", 2.75, -1.3, {"beds": 30, "max_beds": 80, "beds_per_hour": 100}),
    "northside": ("Northside Burns Unit", -2.3, 2.75, {"beds": 25, "max_beds": 40, "beds_per_hour": 26, "specialties": ("burns",)}),
}  # fmt: skip


def drafts(scenario: Scenario) -> Iterator[Draft]:
    yield _geography()
    sites = [Site(id=key, name=name, **lat_lon(x, y), clusters=_clusters(c)) for key, (name, x, y, c) in _SITES.items()]
    yield Draft("sites.added", f"Added {len(sites)} sites", [*sites, HazardSettings(reach_m=900)])
    depots = [Depot(id=key, name=name, **lat_lon(x, y)) for key, (name, x, y, _) in _DEPOTS.items()]
    hospitals = [Hospital(id=key, name=name, **lat_lon(x, y), **beds) for key, (name, x, y, beds) in _HOSPITALS.items()]
    fleet = [*vehicles({key: depot[3] for key, depot in _DEPOTS.items()}), *_SPECIALS]
    text = f"Added {len(depots)} depots, {len(fleet)} vehicles and {len(hospitals)} hospitals"
    yield Draft("resources.added", text, [*depots, *fleet, *hospitals])
    yield set_wind(Wind(speed_kt=9, from_deg=250))


def vehicles(fleets: dict[str, tuple[int, int, int, int]]) -> Iterator[Vehicle]:
    """Pump 23 is the third pump of the second depot."""
    for station, (depot, counts) in enumerate(fleets.items(), 1):
        for (kind, sign), count in zip(_CALL_SIGNS.items(), counts, strict=True):
            for n in range(1, count + 1):
                yield Vehicle(id=f"{kind}_{station}{n}", name=f"{sign} {station}{n}", type_id=kind, depot_id=depot)


@cache
def _geography() -> Draft:
    """It is the same in every copy of the city, and takes longer to make than all the rest."""
    places = {place[0]: (place[1], place[2]) for place in (*_SITES.values(), *_DEPOTS.values(), *_HOSPITALS.values())}
    network, town = city_map.network(places).to_bytes(), city_town.town(places)
    roads = Roads(network=blob_hash(network), town=blob_hash(town), source="Invented streets")
    blobs = {blob_hash(content): content for content in (network, town)}
    return Draft("roads.imported", "Added the roads and the shore", [roads], blobs=blobs)


def _clusters(described: dict[str, Any]) -> tuple[Cluster, ...]:
    return tuple(
        Cluster.model_validate(
            {"position": at, "headcount": people, "stocks": [Stock(chemical_id=c, tonnes=t) for c, t in held.items()]}
        )
        for at, (people, held) in described.items()
    )
