"""The air near the ground: the sun, the stability class, the wind's profile and how fast a cloud spreads.

After sections 4.2 and 4.3.1 of NOAA's ALOHA 5.4.4 Technical Documentation (2013).
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np

from opsroom.solver.zones.problem import Stability, Weather

Metres = TypeVar("Metres", float, np.ndarray)

GRAVITY = 9.81
AIR_G_MOL = 28.96
CALM_BELOW_M_S = 1.0
SUNSET_ELEVATION_DEG = -0.833

_GAS_CONSTANT = 8.314462
_TOWN_FROM_Z0_M = 0.2
_WIND_BANDS_M_S = (2, 3, 5, 6)
# The class in each band of wind, by the least sunshine in W/m².
_BY_SUNSHINE = {851: "ABBCC", 526: "BBCDD", 176: "BCCDD"}
_CLOUDY_NIGHT = "EEDDD"
_CLEAR_NIGHT = "FFEDD"


class _Class(NamedTuple):
    """A stability class's coefficients. The Obukhov length is `obukhov[0]` × roughness ^ `obukhov[1]`."""

    across: float
    up_in_open: tuple[float, float, float]
    up_in_town: tuple[float, float, float]
    along: tuple[float, float]
    obukhov: tuple[float, float]
    wind_power: float


_CLASSES = {
    "A": _Class(0.22, (0.2, 0, 0), (0.24, 0.001, 0.5), (0.02, 1.22), (-11.4, 0.1), 0.108),
    "B": _Class(0.16, (0.12, 0, 0), (0.24, 0.001, 0.5), (0.02, 1.22), (-26, 0.17), 0.112),
    "C": _Class(0.11, (0.08, 0.0002, -0.5), (0.2, 0, 0), (0.02, 1.22), (-123, 0.3), 0.120),
    "D": _Class(0.08, (0.06, 0.0015, -0.5), (0.14, 0.0003, -0.5), (0.04, 1.14), (math.inf, 0), 0.142),
    "E": _Class(0.06, (0.03, 0.0003, -1), (0.08, 0.0015, -0.5), (0.17, 0.97), (123, 0.3), 0.203),
    "F": _Class(0.04, (0.016, 0.0003, -1), (0.08, 0.0015, -0.5), (0.17, 0.97), (26, 0.17), 0.253),
}


def sun_elevation_deg(lat: float, lon: float, at: datetime) -> float:
    """The sun's height above the horizon, by the Astronomical Almanac's short formula."""
    days = (at - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86_400
    anomaly = math.radians(357.528 + 0.9856003 * days)
    ecliptic = math.radians(280.460 + 0.9856474 * days + 1.915 * math.sin(anomaly) + 0.020 * math.sin(2 * anomaly))
    tilt = math.radians(23.439)
    declination = math.asin(math.sin(tilt) * math.sin(ecliptic))
    ascension = math.atan2(math.cos(tilt) * math.sin(ecliptic), math.cos(ecliptic))
    hour_angle = math.radians(280.46062 + 360.98564737 * days + lon) - ascension
    north = math.radians(lat)
    sine = math.sin(north) * math.sin(declination) + math.cos(north) * math.cos(declination) * math.cos(hour_angle)
    return math.degrees(math.asin(min(max(sine, -1), 1)))


def stability_class(wind_m_s: float, sun_deg: float, cloud_tenths: float | None) -> Stability:
    """From the wind at 10 m, the sun and the cloud. Unknown cloud gives the most stable class that any cloud would."""
    if cloud_tenths is None:
        return max(stability_class(wind_m_s, sun_deg, 0), stability_class(wind_m_s, sun_deg, 10))
    if cloud_tenths >= 10:
        return "D"
    sunshine = 1111 * (1 - 0.0071 * cloud_tenths**2) * (math.sin(math.radians(sun_deg)) - 0.1)
    if sunshine > min(_BY_SUNSHINE):
        classes = _BY_SUNSHINE[max(least for least in _BY_SUNSHINE if sunshine > least)]
    elif sun_deg > 15:
        return "D"
    else:
        classes = _CLOUDY_NIGHT if cloud_tenths > 5 else _CLEAR_NIGHT
    return cast("Stability", classes[bisect_right(_WIND_BANDS_M_S, wind_m_s)])


@dataclass(frozen=True)
class Air:
    """The weather, and what follows from it."""

    weather: Weather

    @cached_property
    def stability(self) -> Stability:
        if self.weather.stability:
            return self.weather.stability
        if self.weather.period == "day":
            return "D"
        return stability_class(self.weather.wind_m_s, sun_deg=-90, cloud_tenths=None)

    @property
    def wind_power(self) -> float:
        """The exponent of the power law that a dense cloud's wind follows."""
        return _CLASSES[self.stability].wind_power

    @property
    def is_calm(self) -> bool:
        return self.wind_at(10) < CALM_BELOW_M_S

    def density(self, molar_mass_g_mol: float = AIR_G_MOL) -> float:
        """Of an ideal gas at the air's temperature and pressure, in kg/m³."""
        return self.weather.pressure_pa * molar_mass_g_mol / 1000 / (_GAS_CONSTANT * self.weather.air_k)

    def wind_at(self, height_m: float) -> float:
        z0 = self.weather.z0_m
        return self.weather.wind_m_s * (self.profile(height_m, z0) / self.profile(self.weather.wind_height_m, z0))

    def profile(self, height_m: float, z0_m: float) -> float:
        """A figure to which the wind at a height is proportional."""
        factor, power = _CLASSES[self.stability].obukhov
        s = height_m / (factor * z0_m**power)
        if s >= 0:
            psi = -4.7 * s
        else:
            k = (1 - 15 * s) ** 0.25
            psi = 2 * math.log((1 + k) / 2) + math.log((1 + k**2) / 2) - 2 * math.atan(k) + math.pi / 2
        neutral = math.log((height_m + z0_m) / z0_m)
        # Low over very rough ground the correction outgrows the profile, and would turn the wind round.
        return max(neutral - psi, neutral / 10)

    def sigma_x(self, x: Metres) -> Metres:
        """A cloud's spread along the wind, `x` metres downwind."""
        factor, power = _CLASSES[self.stability].along
        return factor * x**power

    def sigma_y(self, x: Metres, peak: bool = False) -> Metres:
        """Its spread across the wind. At any instant it is half as wide as over a few minutes."""
        spread = _CLASSES[self.stability].across * x / (1 + 0.0001 * x) ** 0.5
        return spread / 2 if peak else spread

    def sigma_z(self, x: Metres) -> Metres:
        """Its spread upwards."""
        row = _CLASSES[self.stability]
        b, c, d = row.up_in_town if self.weather.z0_m >= _TOWN_FROM_Z0_M else row.up_in_open
        return b * x * (1 + c * x) ** d
