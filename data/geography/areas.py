"""The part of an address that names a town, village or postcode, and how well a spot agrees with it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from opsroom.data.geography.gazetteer import SETTLEMENT_KM, Gazetteer
from opsroom.data.geography.streets import Spot
from opsroom.solver import geo

_MOST_WORDS = 3
_REACHES = 2
_ELSEWHERE_COST = 20
_OTHER_POSTCODE_COST = 10
_THERE_BONUS = 2


class Area(NamedTuple):
    """What a text names: one settlement under each of its spellings, and a postcode. Either may be missing."""

    names: tuple[str, ...] = ()
    postcode: str = ""
    misspelt: bool = False


class Fit(NamedTuple):
    """What comes off a spot's score, the reason, and the km from the middle of the settlement that was named."""

    cost: float = 0
    doubt: str = ""
    km: float = 0


def without_area(gazetteer: Gazetteer, words: list[str]) -> Iterator[tuple[list[str], Area]]:
    """Plain words less any postcode and a settlement at either end, and lastly just as they are."""
    rest, postcode = _without_postcode(gazetteer, words)
    for size in range(1, min(len(rest), _MOST_WORDS + 1)):
        for named, others in ((rest[-size:], rest[:-size]), (rest[:size], rest[size:])):
            if areas := gazetteer.area_names.find(named, in_part=False):
                best = max(areas.values())
                names = tuple(name for name, likeness in areas.items() if likeness == best)
                yield others, Area(names, postcode, best.misspelt)
    if postcode:
        yield rest, Area(postcode=postcode)
    yield words, Area()


def fit_of(gazetteer: Gazetteer, spot: Spot, area: Area) -> Fit:
    """Whether a spot lies in the settlement and postcode that were named."""
    fit = _settlement_fit(gazetteer, spot, area.names) if area.names else Fit()
    postcode = "" if spot.address is None else gazetteer.addresses.postcodes[spot.address]
    if area.postcode and postcode not in ("", area.postcode):
        return Fit(fit.cost + _OTHER_POSTCODE_COST, f"{fit.doubt} Its postcode is {postcode}.".strip(), fit.km)
    return fit


def _without_postcode(gazetteer: Gazetteer, words: list[str]) -> tuple[list[str], str]:
    """A first word is never a postcode, since long house numbers look just like them."""
    for size in (2, 1):
        for at in range(1, len(words) - size + 1):
            if postcode := gazetteer.postcodes.get("".join(words[at : at + size])):
                return words[:at] + words[at + size :], postcode
    return words, ""


def _settlement_fit(gazetteer: Gazetteer, spot: Spot, names: tuple[str, ...]) -> Fit:
    """The map has no boundaries, so an address's own city decides, and otherwise the nearest settlement."""
    landmarks = (gazetteer.landmarks[number] for name in names for number in gazetteer.landmarks_named.get(name, ()))
    centres = [landmark for landmark in landmarks if landmark.what in SETTLEMENT_KM]
    distances = [float(geo.distance_km(spot.lat, spot.lon, centre.lat, centre.lon)) for centre in centres]
    nearest_km = min(distances, default=math.inf)
    near = any(km < _REACHES * SETTLEMENT_KM[centre.what] for km, centre in zip(distances, centres, strict=True))
    city = "" if spot.address is None else gazetteer.addresses.cities[spot.address]
    if not near and city not in names:
        if centres or city:
            return Fit(_ELSEWHERE_COST, f"It is not in {names[0]}.", nearest_km)
        return Fit(_THERE_BONUS, f"The map does not say whether it is in {names[0]}.", nearest_km)
    own = gazetteer.settlement_at(spot.lat, spot.lon)
    if own and own.name in names:
        return Fit(-_THERE_BONUS, "", nearest_km)
    if own and own.what in ("village", "town", "city") and city not in names:
        return Fit(0, f"It seems to be in {own.name}, and not in {names[0]}.", nearest_km)
    return Fit(0, "", nearest_km)
