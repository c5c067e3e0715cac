"""Units, times and directions as people read them. One thing has one unit and one spelling everywhere."""

from datetime import datetime

from opsroom.data.log.scenario import Scenario
from opsroom.data.records.sites import Wind
from opsroom.solver.hazard.factors import BEAUFORT_START_KT, beaufort

LITRES = {"L": 1.0, "US gal": 3.785411784, "imp gal": 4.54609}
KNOTS = {"knots": 1.0, "m/s": 3600 / 1852, "km/h": 1000 / 1852, "mph": 1609.344 / 1852}
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


def in_volume_unit(scenario: Scenario, litres: float) -> float:
    return litres / LITRES[scenario.profile.volume_unit]


def volume(scenario: Scenario, litres: float) -> str:
    return f"{in_volume_unit(scenario, litres):,.0f} {scenario.profile.volume_unit}"


def clock_time(scenario: Scenario, moment: datetime, seconds: bool = False) -> str:
    """Local time with its zone: 14:05 CET."""
    return moment.astimezone(scenario.zone).strftime("%H:%M:%S %Z" if seconds else "%H:%M %Z")


def date_time(scenario: Scenario, moment: datetime) -> str:
    return moment.astimezone(scenario.zone).strftime("%Y-%m-%d %H:%M %Z")


def counted(count: float, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def in_words(code: str) -> str:
    """A stored choice as it is shown: gas_release is Gas release."""
    return capitalised(code.replace("_", " "))


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, this leaves the names within as they are."""
    return words[:1].upper() + words[1:]


def compass_point(degrees: float) -> str:
    return COMPASS[round(degrees / 22.5) % 16]


def beaufort_knots(force: int) -> float:
    """A speed in the middle of the class."""
    return (BEAUFORT_START_KT[force] + BEAUFORT_START_KT[force + 1] - 1) / 2 if force < 12 else BEAUFORT_START_KT[12]


def wind_in_words(wind: Wind) -> str:
    direction = f"{compass_point(wind.from_deg)} ({wind.from_deg:.0f}°)"
    return f"from {direction}, force {beaufort(wind.speed_kt)}, {round(wind.speed_kt, 1):g} knots"
