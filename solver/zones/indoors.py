"""What a passing cloud means for the people in a building (ALOHA, section 4.6)."""

import math
from typing import NamedTuple

import numpy as np

from opsroom.solver.zones.cloud import Cloud
from opsroom.solver.zones.dispersion import Dispersion

_TIME_STEPS = 400


class Exposure(NamedTuple):
    """Times are from the start of the release. After `air_out_s`, the air outside is cleaner than that inside."""

    arrival_s: float
    outdoor_ppm: float
    indoor_ppm: float
    air_out_s: float


def indoor_ppm(outdoor_ppm: np.ndarray, step_s: float, air_changes_per_hour: float) -> np.ndarray:
    """The concentration indoors at the end of each step, starting from clean air."""
    exchanged = -math.expm1(-air_changes_per_hour * step_s / 3600)
    inside, history = 0.0, []
    for outside in outdoor_ppm.tolist():
        inside += (outside - inside) * exchanged
        history.append(inside)
    return np.array(history)


def exposure(dispersion: Dispersion, distance_m: float, air_changes_per_hour: float) -> Exposure:
    """For a building on the centre line, where the wind may at any time put it."""
    distance_m = max(distance_m, 1.0)
    cloud = max(dispersion.clouds, key=lambda cloud: float(cloud.ppm(distance_m)))
    arrival_s, spread_s = _travel_s(cloud, distance_m)
    first_s = max(arrival_s - 4 * spread_s, 0)
    seconds, step_s = np.linspace(first_s, arrival_s + cloud.duration_s + 5 * spread_s, _TIME_STEPS, retstep=True)
    outdoors = cloud.passing_ppm(distance_m, seconds)
    indoors = indoor_ppm(outdoors, float(step_s), air_changes_per_hour)
    return Exposure(arrival_s, float(cloud.ppm(distance_m)), float(indoors.max()), float(seconds[indoors.argmax()]))


def _travel_s(cloud: Cloud, distance_m: float) -> tuple[float, float]:
    """How long the cloud takes to come, and the standard deviation of that."""
    speed = float(np.interp(distance_m, cloud.x_m, cloud.speed_m_s))
    return distance_m / speed, float(np.interp(distance_m, cloud.x_m, cloud.sigma_x_m)) / speed
