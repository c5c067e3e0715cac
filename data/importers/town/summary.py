"""What `opsroom inspect town` prints."""

from typing import Any

from opsroom.data.geography.gazetteer import Gazetteer
from opsroom.data.geography.search import find
from opsroom.data.geography.town import Town
from opsroom.data.geography.town_map import TownMap
from opsroom.data.importers.town import TownFile
from opsroom.data.importers.town.setup import place_of

_LISTS = {"fire_station": "stations", "ambulance_station": "stations", "hospital": "hospitals", "site": "sites"}


def town_json(town_file: TownFile, text: str | None = None) -> dict[str, Any]:
    """The places that the file offers and, given a text, what a search for it finds once they are all taken."""
    town = town_file.town or Town()
    found: dict[str, Any] = {name: [] for name in _LISTS.values()}
    for offer in town.offers:
        row: dict[str, Any] = {"name": offer.name, "lat": offer.lat, "lon": offer.lon, "kind": offer.what}
        if offer.kind == "site":
            row["people"] = offer.people
        found[_LISTS[offer.kind]].append(row)
    found["addresses"] = len(town.addresses.streets)
    found["hydrants"] = len(town.shapes.where("hydrant"))
    if text is not None:
        gazetteer = Gazetteer(TownMap(town_file.roads.network, town))
        found["matches"] = [
            {"name": match.name, "lat": match.lat, "lon": match.lon, "kind": match.what, "doubt": match.doubt}
            for match in find(gazetteer, text, [place_of(offer) for offer in town.offers])
        ]
    return found
