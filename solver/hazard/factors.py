"""The tables behind the index."""

from bisect import bisect_right

from opsroom.solver.hazard.problem import Chemical, Sector

BEAUFORT_START_KT = (0, 1, 4, 7, 11, 17, 22, 28, 34, 41, 48, 56, 64)
BEARINGS = {"N": 0, "NE": 45, "E": 90, "SE": 135, "S": 180, "SW": 225, "W": 270, "NW": 315}
DOWNWIND_DEG, UPWIND_DEG = 67.5, 112.5

_TIER_FACTOR = {"below": 0.25, "lower": 0.5, "upper": 1.0}
_STILL_AIR_FACTOR = {"downwind": 0.75, "side": 0.5, "upwind": 0.1}
_HEADCOUNT_BANDS = (1, 2, 6)
_PEOPLE_FACTOR = {"downwind": (0.7, 0.8, 0.9, 1.0), "side": (0.5, 0.6, 0.8, 0.9), "upwind": (0.1, 0.2, 0.6, 0.8)}


def beaufort(speed_kt: float) -> int:
    """The Beaufort force of a wind."""
    return bisect_right(BEAUFORT_START_KT, speed_kt) - 1


def sector(bearing_deg: float, wind_from_deg: float | None) -> Sector:
    """Where a bearing lies relative to the wind. With no steady wind, every bearing is downwind."""
    if wind_from_deg is None:
        return "downwind"
    off_downwind = round(abs((bearing_deg - wind_from_deg) % 360 - 180), 9)
    if off_downwind <= DOWNWIND_DEG:
        return "downwind"
    return "upwind" if off_downwind >= UPWIND_DEG else "side"


def wind_factor(where: Sector, force: int) -> float:
    """How much of a hazard the wind carries to a sector."""
    return round(min(_STILL_AIR_FACTOR[where] + 0.05 * force, 1.0), 9)


def people_factor(where: Sector, headcount: int) -> float:
    """How much a cluster's people add to its hazard."""
    return _PEOPLE_FACTOR[where][bisect_right(_HEADCOUNT_BANDS, headcount)]


def chemical_score(chemical: Chemical) -> float:
    """The sum of its ratings, scaled by how much of it there is."""
    return (chemical.health + chemical.fire + chemical.reactivity) * _TIER_FACTOR[chemical.tier]
