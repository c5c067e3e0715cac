"""A Gaussian plume, for gas that the wind carries as it would air (ALOHA, section 4.3)."""

import math

import numpy as np

from opsroom.solver.zones.cloud import STEPS, Cloud
from opsroom.solver.zones.problem import MAX_DISTANCE_M, Plume
from opsroom.solver.zones.weather import Air

_REFLECTIONS = 5


def passive_cloud(plume: Plume, air: Air, vapour_kg_m3: float) -> Cloud:
    """The cloud as it is at `plume.at_height_m`."""
    x = np.geomspace(1, MAX_DISTANCE_M, STEPS)
    speed = air.wind_at(max(3, plume.height_m))
    sigma_y = np.sqrt(air.sigma_y(x, plume.peak) ** 2 + plume.diameter_m**2 / (2 * math.pi))
    per_metre_up = _vertical_share(plume, air.sigma_z(x), air.weather.inversion_m)
    kg_m3 = plume.rate_kg_s * per_metre_up / (math.sqrt(2 * math.pi) * speed * sigma_y)
    return Cloud(
        x_m=x,
        steady_ppm=1e6 * kg_m3 / vapour_kg_m3,
        core_m=np.zeros(STEPS),
        sigma_x_m=air.sigma_x(x),
        sigma_y_m=sigma_y,
        speed_m_s=np.full(STEPS, speed),
        duration_s=plume.duration_s,
    )


def _vertical_share(plume: Plume, sigma_z: np.ndarray, lid_m: float | None) -> np.ndarray:
    """The share of the gas in each metre of height. The ground reflects it, and so does an inversion."""
    height_m = min(plume.height_m, lid_m or math.inf)
    shifts = 2 * lid_m * np.arange(-_REFLECTIONS, _REFLECTIONS + 1) if lid_m else np.zeros(1)
    images = np.concatenate([shifts + height_m, shifts - height_m])[:, None]
    share = np.exp(-((plume.at_height_m - images) ** 2) / (2 * sigma_z**2)).sum(axis=0)
    share /= math.sqrt(2 * math.pi) * sigma_z
    return np.where(sigma_z > 2 * lid_m, 1 / lid_m, share) if lid_m else share
