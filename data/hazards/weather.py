"""The scenario's weather as the zones model takes it, and weather reports."""

import math
import re
import warnings
from datetime import UTC, datetime, timedelta

from metar.Metar import Metar

from opsroom.data.hazards.wind import KNOTS, wind_in_words
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.sites import Wind
from opsroom.data.records.zones import Weather, ZoneSettings
from opsroom.errors import UserError
from opsroom.solver.zones import problem as model
from opsroom.solver.zones.weather import SUNSET_ELEVATION_DEG, stability_class, sun_elevation_deg

MAX_METAR_LENGTH = 1000
ASSUMED_AIR_C = 15.0

_TOWN_Z0_M = 1.0
_OPEN_Z0_M = 0.03
_CLOUD_TENTHS = {"SKC": 0, "CLR": 0, "NSC": 0, "NCD": 0, "FEW": 2, "SCT": 4, "BKN": 7, "OVC": 10, "VV": 10}
_VARIABLE_OVER_DEG = 90
_CLOCK_ERROR = timedelta(minutes=15)
_METAR_TIME = re.compile(r"\b(\d\d)([01]\d|2[0-3])([0-5]\d)Z\b")
_METAR_EXAMPLE = "EGLL 011250Z 27008KT 9999 SCT030 18/11 Q1015"


def weather_at(scenario: Scenario, place: Place, at: datetime) -> model.Weather:
    """The weather at a place and time. An unreported wind is taken as calm."""
    weather = scenario.one(Weather)
    wind_m_s = scenario.one(Wind).speed_kt / KNOTS["m/s"]
    sun_deg = sun_elevation_deg(place.lat, place.lon, at)
    return model.Weather(
        wind_m_s=wind_m_s,
        stability=weather.stability or stability_class(wind_m_s, sun_deg, weather.cloud_tenths),
        period="night" if weather.night_distances or sun_deg < SUNSET_ELEVATION_DEG else "day",
        z0_m=_TOWN_Z0_M if scenario.one(ZoneSettings).built_up else _OPEN_Z0_M,
        air_k=273.15 + (ASSUMED_AIR_C if weather.air_c is None else weather.air_c),
        rh_pct=50 if weather.rh_pct is None else weather.rh_pct,
    )


def weather_in_words(weather: Weather) -> str:
    """Such as "cloud 4/10, 18 °C"."""
    parts = [
        "cloud unknown" if weather.cloud_tenths is None else f"cloud {weather.cloud_tenths:g}/10",
        "temperature unknown" if weather.air_c is None else f"{weather.air_c:g} °C",
    ]
    if weather.stability:
        parts.append(f"stability set to {weather.stability}")
    if weather.night_distances:
        parts.append("night distances")
    return ", ".join(parts)


def set_weather(weather: Weather) -> Draft:
    """The event that sets all but the wind."""
    return Draft("weather.set", f"Weather: {weather_in_words(weather)}", [weather])


def report_metar(scenario: Scenario, text: str, now: datetime) -> Draft:
    """The event that takes the wind and weather from a METAR, dated when it was observed.

    It ends any override of the stability class, which was a judgement of the weather before.
    """
    if len(text) > MAX_METAR_LENGTH:
        raise UserError(f"METAR: paste one report, of at most {MAX_METAR_LENGTH:,} characters.")
    code = " ".join(text.upper().split())
    observed_at = _observed_at(code, now)
    report = _parsed(code, observed_at)
    wind = _wind(report)
    weather = Weather(
        cloud_tenths=_cloud_tenths(report),
        air_c=report.temp.value("C") if report.temp else None,
        rh_pct=_humidity_pct(report),
        night_distances=scenario.one(Weather).night_distances,
        metar=code,
    )
    said = f"Wind {wind_in_words(wind)}; {weather_in_words(weather)} (METAR {report.station_id or ''}".strip() + ")"
    return Draft("wind.set", said, [wind, weather], happened_at=min(observed_at, now))


def _observed_at(code: str, now: datetime) -> datetime:
    """A METAR gives only the day of the month, so this is the latest such time that has come."""
    times = _METAR_TIME.findall(code)
    if len(times) > 1 or re.search(r"\bTAF\b|\b\d{4}/\d{4}\b", code.partition(" RMK")[0]):
        raise UserError("METAR: paste one observation, and not several or a forecast.")
    for day, hour, minute in (map(int, time) for time in times):
        latest = (now + _CLOCK_ERROR).astimezone(UTC)
        for days_ago in range(63):
            moment = (latest - timedelta(days=days_ago)).replace(hour=hour, minute=minute, second=0, microsecond=0)
            if moment.day == day and moment <= latest:
                return moment
    raise UserError(f"METAR: it has no day and time. A report looks like {_METAR_EXAMPLE}.")


def _parsed(code: str, observed_at: datetime) -> Metar:
    """National groups that the library does not know are passed over. So is a date line above the report."""
    report = re.sub(r"^\d{4}/\d\d/\d\d \d\d:\d\d ", "", code)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return Metar(report, month=observed_at.month, year=observed_at.year, strict=False)


def _wind(report: Metar) -> Wind:
    # The library would guess the unit of a wind that has none, and would read a visibility as a wind.
    if report.wind_speed is None or not re.search(r"\d(KTS?|MPS|KMH)\b", report.code):
        raise UserError("METAR: it has no wind that can be read, such as 27008KT. Set the wind by hand.")
    swing_deg = 0.0
    if report.wind_dir_from and report.wind_dir_to:
        swing_deg = (report.wind_dir_to.value() - report.wind_dir_from.value()) % 360
    return Wind(
        speed_kt=round(report.wind_speed.value("KT"), 1),
        from_deg=report.wind_dir.value() if report.wind_dir else 0,
        variable=report.wind_dir is None or swing_deg > _VARIABLE_OVER_DEG,
    )


def _cloud_tenths(report: Metar) -> float | None:
    covers = [_CLOUD_TENTHS[cover] for cover, *_ in report.sky if cover in _CLOUD_TENTHS]
    return max(covers, default=0 if "CAVOK" in report.code else None)


def _humidity_pct(report: Metar) -> float | None:
    """From the dew point, by the Magnus formula."""
    if not (report.temp and report.dewpt):
        return None
    dew, air = (17.625 * reading.value("C") / (243.04 + reading.value("C")) for reading in (report.dewpt, report.temp))
    return min(round(100 * math.exp(dew - air)), 100)
