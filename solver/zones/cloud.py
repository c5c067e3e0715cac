"""A cloud as one model sees it: its concentration, width and speed at each distance downwind."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

STEPS = 400
OUTER_FACTOR = 3.0

_TRACE_PPM = 1e-300
# SciPy has this too, but every command would then wait for SciPy to load.
_erf = np.vectorize(math.erf, otypes=[float])


@dataclass(frozen=True, eq=False)
class Cloud:
    """Each array has a value for each of `x_m`.

    `steady_ppm` is on the centre line, for a release that never stops. The cloud is even across its core, which is
    `core_m` to each side, and falls off by `sigma_y_m` beyond that. A dense one starts as a blanket round the source.
    """

    x_m: np.ndarray
    steady_ppm: np.ndarray
    core_m: np.ndarray
    sigma_x_m: np.ndarray
    sigma_y_m: np.ndarray
    speed_m_s: np.ndarray
    duration_s: float
    blanket_m: float = 0.0

    def centre_ppm(self, outer: bool) -> np.ndarray:
        """The best estimate, in which a short release thins out along the wind, or else the outer line's figure."""
        dilution = _erf(self.speed_m_s * self.duration_s / (2 * math.sqrt(2) * self.sigma_x_m))
        return np.clip(self.steady_ppm * (OUTER_FACTOR if outer else dilution), _TRACE_PPM, 1e6)

    def ppm(self, x_m: ArrayLike, outer: bool = False) -> np.ndarray:
        """On the centre line, at any distances."""
        return np.exp(np.interp(np.log(x_m), np.log(self.x_m), np.log(self.centre_ppm(outer))))

    def reach_m(self, level_ppm: float, outer: bool = False) -> float:
        """The furthest distance at which a level is reached; 0 if it never is."""
        centre = self.centre_ppm(outer)
        above = np.flatnonzero(centre >= level_ppm)
        if not len(above):
            return 0.0
        last = above[-1]
        if last == len(centre) - 1:
            return float(self.x_m[-1])
        share = math.log(centre[last] / level_ppm) / math.log(centre[last] / centre[last + 1])
        return float(self.x_m[last] * (self.x_m[last + 1] / self.x_m[last]) ** share)

    def edge(self, level_ppm: float, outer: bool = False) -> np.ndarray:
        """Points (downwind, across) on one side of the ground where a level is reached."""
        centre = self.centre_ppm(outer)
        inside = centre >= level_ppm
        if not inside.any():
            return np.empty((0, 2))
        half_width = self.core_m[inside] + self.sigma_y_m[inside] * np.sqrt(2 * np.log(centre[inside] / level_ppm))
        upwind = (-self.blanket_m, 0)
        tip = (self.reach_m(level_ppm, outer), 0)
        return np.vstack([upwind, np.column_stack([self.x_m[inside], half_width]), tip])

    def passing_ppm(self, x_m: float, seconds: np.ndarray) -> np.ndarray:
        """The concentration on the centre line at one distance, at times since the release began."""
        steady, speed, spread = (
            np.interp(x_m, self.x_m, values) for values in (self.steady_ppm, self.speed_m_s, self.sigma_x_m)
        )
        tail = _erf((x_m - speed * (seconds - self.duration_s)) / (math.sqrt(2) * spread))
        front = _erf((x_m - speed * seconds) / (math.sqrt(2) * spread))
        return np.minimum(steady * (tail - front) / 2, 1e6)
