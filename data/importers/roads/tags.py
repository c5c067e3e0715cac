"""What OpenStreetMap tags mean for an emergency vehicle."""

import math
import re
from collections.abc import Mapping

from opsroom.solver.network import Level, RoadClass

CREDIT = "© OpenStreetMap contributors"
KM_PER_MILE = 1.609344
DEFAULT_KMH = 40.0
CLASS_KMH = {
    "motorway": 90.0,
    "motorway_link": 50.0,
    "trunk": 70.0,
    "trunk_link": 45.0,
    "primary": 55.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 35.0,
    "residential": 30.0,
    "road": 30.0,
    "busway": 30.0,
    "service": 20.0,
    "track": 15.0,
    "living_street": 10.0,
}
_PATHS = {"pedestrian", "footway", "cycleway", "path", "bridleway"}
_PATH_KMH = 10.0
_ALLOWED = {"yes", "designated", "permissive", "official", "destination", "private"}
_SOLID_BARRIERS = {
    *("bollard", "block", "jersey_barrier", "planter", "tank_trap", "log", "debris", "ditch"),
    *("wall", "retaining_wall", "city_wall", "fence", "hedge", "guard_rail", "handrail", "cable_barrier"),
    *("cycle_barrier", "motorcycle_barrier", "stile", "horse_stile", "kissing_gate", "wicket_gate"),
    *("turnstile", "full-height_turnstile"),
}
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLASSES = {
    "motorway": RoadClass.MOTORWAY,
    "trunk": RoadClass.MAIN,
    "primary": RoadClass.MAIN,
    "secondary": RoadClass.SECONDARY,
    "tertiary": RoadClass.SECONDARY,
    "unclassified": RoadClass.STREET,
    "residential": RoadClass.STREET,
    "living_street": RoadClass.STREET,
    "road": RoadClass.STREET,
    "track": RoadClass.TRACK,
}

# Planning assumptions: the most that a heavy vehicle makes on a poor road, whatever the sign allows.
_TRACK_KMH = {"grade1": 40.0, "grade2": 25.0, "grade3": 15.0, "grade4": 10.0, "grade5": 10.0}
_SMOOTHNESS_KMH = {"bad": 40.0, "very_bad": 20.0, "horrible": 10.0, "very_horrible": 5.0}
_SURFACE_KMH = {
    **dict.fromkeys(("unpaved", "gravel", "fine_gravel", "compacted", "pebblestone"), 50.0),
    **dict.fromkeys(("dirt", "earth", "ground"), 30.0),
    **dict.fromkeys(("grass", "sand", "mud", "rock"), 15.0),
}

# Limits given by name, such as DE:urban. A country's own figure comes before the common one.
_NAMED_KMH = {
    "walk": 6.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 80.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "nsl_restricted": 30 * KM_PER_MILE,
    "nsl_single": 60 * KM_PER_MILE,
    "nsl_dual": 70 * KM_PER_MILE,
    "gb:motorway": 70 * KM_PER_MILE,
    "be-bru:urban": 30.0,
    **{f"{country}:urban": 60.0 for country in ("ru", "by", "kz", "za")},
    **{f"{country}:rural": 70.0 for country in ("se", "be-vlg")},
    **{f"{country}:rural": 90.0 for country in ("ro", "ru", "by", "ua", "pl", "cz", "sk", "hu", "it", "es", "pt")},
    **{f"{country}:rural": 100.0 for country in ("de", "at")},
    **{f"{country}:motorway": 130.0 for country in ("at", "fr", "it", "ro", "cz", "sk", "hu", "dk")},
}

Tags = Mapping[str, str]


def as_tags(properties: Mapping[str, str]) -> Tags:
    """OpenStreetMap's own tags, from the forms that OSMnx, GDAL and Geofabrik give them."""
    tags = dict(re.findall(r'"([^"]*)"=>"([^"]*)"', properties.get("other_tags", ""))) | dict(properties)
    if classes := tags.get("highway") or tags.get("fclass") or tags.get("HIGHWAY"):
        # Of merged ways, one that is not a road decides; otherwise the slowest.
        listed = [re.sub(r"_grade\d$", "", each) for each in _listed(classes)]
        tags["highway"] = min(listed, key=lambda each: CLASS_KMH.get(each, 0))
    if "fclass" in tags and "oneway" in tags:
        tags["oneway"] = {"F": "yes", "T": "-1", "B": "no"}.get(tags["oneway"], tags["oneway"])
    tags |= {key: " / ".join(sorted(_listed(tags[key]))) for key in ("name", "ref") if key in tags}
    if "no" in _listed(tags.get("access", "")):
        tags["access"] = "no"
    return tags


def _listed(text: str) -> list[str]:
    """Where OSMnx has merged ways, a value is a Python list written as text."""
    found = re.findall(r"'([^']*)'|\"([^\"]*)\"", text) if text.startswith("[") else []
    return [single or double for single, double in found] or [text]


def is_road(tags: Tags) -> bool:
    """Whether the way is built for vehicles, or is a path marked for emergency access."""
    highway = tags.get("highway")
    return highway in CLASS_KMH or (highway in _PATHS and tags.get("emergency") in _ALLOWED)


def is_barred(tags: Tags) -> bool:
    """The most specific access tag decides. Private roads stay open, and so do those kept for buses or lorries."""
    if _is_impassable(tags) or tags.get("emergency") == "no":
        return True
    # Its direction changes through the day, so neither can be counted on.
    if tags.get("oneway:emergency", tags.get("oneway")) == "reversible":
        return True
    if tags.get("service") == "emergency_access" or tags.get("emergency") in _ALLOWED:
        return False
    if any(tags.get(key) in _ALLOWED for key in ("hgv", "psv", "bus")):
        return False
    return _vehicle_access(tags) == "no"


def _is_impassable(tags: Tags) -> bool:
    return tags.get("impassable") == "yes" or "impassable" in (tags.get("smoothness"), tags.get("status"))


def _vehicle_access(tags: Tags) -> str:
    return next((tags[key] for key in _ACCESS_KEYS if key in tags), "")


def blocks(tags: Tags) -> bool:
    """Whether a node is a barrier that a crew cannot open."""
    if _is_impassable(tags):
        return True
    if "barrier" not in tags or tags.get("emergency") in _ALLOWED:
        return False
    if tags.get("emergency") == "no":
        return True
    movable = tags.get("bollard") in ("removable", "rising", "foldable", "flexible")
    return tags["barrier"] in _SOLID_BARRIERS and not movable and _vehicle_access(tags) not in _ALLOWED


def carries_vehicles(tags: Tags) -> bool | None:
    """Whether a ferry takes vehicles; None if the tags do not say."""
    said = next((tags[key] for key in ("emergency", "hgv", "motorcar", "motor_vehicle", "vehicle") if key in tags), "")
    return said in _ALLOWED if said else None


def road_class(tags: Tags) -> RoadClass:
    if "highway" not in tags:
        return RoadClass.UNKNOWN
    if tags.get("motorroad") == "yes":
        return RoadClass.MOTORWAY
    return _CLASSES.get(tags["highway"].removesuffix("_link"), RoadClass.SERVICE)


def level(tags: Tags) -> Level:
    """An archway through a building counts as ground level. Geofabrik writes F for false."""
    tunnel = tags.get("tunnel", "no")
    if tunnel == "building_passage":
        return Level.GROUND
    below = tags.get("location") == "underground" or tags.get("level", "").startswith("-")
    if tunnel not in ("no", "F") or below or (tags.get("layer", "").startswith("-") and "covered" in tags):
        return Level.TUNNEL
    return Level.GROUND if tags.get("bridge", "no") in ("no", "F") else Level.BRIDGE


def direction(tags: Tags) -> int:
    """1 if traffic only follows the way, -1 if it only goes against it, 0 if both."""
    oneway = tags.get("oneway:emergency", tags.get("oneway", "")).lower()
    if oneway in ("-1", "reverse"):
        return -1
    if oneway:
        return int(oneway in ("yes", "true", "1"))
    return int(tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway")


def posted_kmh(tags: Tags) -> float | None:
    """The speed limit, or the lowest of several."""
    text = tags.get("maxspeed") or f"{tags.get('maxspeed:forward', '')};{tags.get('maxspeed:backward', '')}"
    if text == ";":
        text = tags.get("maxspeed:type") or tags.get("zone:maxspeed") or ""
    found = re.findall(r"(\d+(?:\.\d+)?) ?(mph)?", text[:200])
    speeds = [float(number) * (KM_PER_MILE if mph else 1) for number, mph in found]
    for name in re.findall(r"[a-z_:-]+", text[:200].lower()):
        speeds.append(_NAMED_KMH.get(name) or _NAMED_KMH.get(name.partition(":")[2], 0))
    return min((speed for speed in speeds if 3 <= speed <= 200), default=None)


def usual_kmh(tags: Tags) -> float:
    highway = tags.get("highway", "")
    return _PATH_KMH if highway in _PATHS else CLASS_KMH.get(highway, DEFAULT_KMH)


def most_kmh(tags: Tags) -> float:
    """What the state of the road allows."""
    limits = [_SMOOTHNESS_KMH.get(tags.get("smoothness", "")), _SURFACE_KMH.get(tags.get("surface", ""))]
    if tags.get("highway") == "track":
        limits.append(_TRACK_KMH.get(tags.get("tracktype", ""), CLASS_KMH["track"]))
    elif tags.get("highway") in _PATHS:
        limits.append(CLASS_KMH["service"])
    return min(filter(None, limits), default=math.inf)


def road_name(tags: Tags) -> str:
    kind = {"service": "service road", "residential": "street", "track": "track"}.get(tags.get("highway", ""), "road")
    return tags.get("name") or tags.get("ref") or f"Unnamed {kind}"
