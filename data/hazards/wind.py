"""The wind in the units and words that people use."""

from opsroom.data.records.sites import Wind
from opsroom.data.wording import compass_point
from opsroom.solver.hazard.factors import BEAUFORT_START_KT, beaufort

KNOTS = {"knots": 1.0, "m/s": 3600 / 1852, "km/h": 1000 / 1852, "mph": 1609.344 / 1852}


def beaufort_knots(force: int) -> float:
    """A speed in the middle of the class."""
    return (BEAUFORT_START_KT[force] + BEAUFORT_START_KT[force + 1] - 1) / 2 if force < 12 else BEAUFORT_START_KT[12]


def wind_in_words(wind: Wind) -> str:
    direction = f"{compass_point(wind.from_deg)} ({wind.from_deg:.0f}°)"
    return f"from {direction}, force {beaufort(wind.speed_kt)}, {round(wind.speed_kt, 1):g} knots"
