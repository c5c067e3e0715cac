"""Chooses between the passive and the dense model, and gives a plume's reach and outline."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from opsroom.solver.zones.cloud import Cloud
from opsroom.solver.zones.dense import DenseGas
from opsroom.solver.zones.passive import passive_cloud
from opsroom.solver.zones.problem import Plume
from opsroom.solver.zones.substances import substances
from opsroom.solver.zones.weather import Air

_LEAST_SWEEP_DEG = 22.5
_STEADY_FROM_M_S = 2.0


@dataclass(frozen=True)
class Dispersion:
    """Every figure is the largest that any of the `clouds` gives."""

    clouds: tuple[Cloud, ...]

    @property
    def dense(self) -> bool:
        return any(cloud.blanket_m for cloud in self.clouds)

    def ppm(self, x_m: ArrayLike, outer: bool = False) -> np.ndarray:
        return np.max([cloud.ppm(x_m, outer) for cloud in self.clouds], axis=0)

    def reach_m(self, level_ppm: float, outer: bool = False) -> float:
        return max(cloud.reach_m(level_ppm, outer) for cloud in self.clouds)

    def swept_reach_m(self, level_ppm: float, outer: bool, off_wind_deg: np.ndarray, sweep_deg: float) -> np.ndarray:
        """How far a level reaches at each angle from downwind, if the wind may swing by `sweep_deg` either way."""
        along, across = np.vstack([cloud.edge(level_ppm, outer) for cloud in self.clouds]).T
        covered = np.degrees(np.arctan2(across, along))[:, None] + sweep_deg >= np.abs(off_wind_deg)
        return (np.hypot(along, across)[:, None] * covered).max(axis=0, initial=0)


def disperse(plume: Plume, air: Air) -> Dispersion:
    """A dense release also keeps the largest passive one, so that a bigger leak never gives a smaller zone."""
    molar_mass = substances()[plume.cas].molar_mass_g_mol if plume.cas else plume.molar_mass_g_mol
    assert molar_mass, "The problem checks that one of the two is given."
    gas = DenseGas(plume, air, molar_mass)
    passive_rate = min(plume.rate_kg_s, gas.least_dense_rate_kg_s())
    passive = passive_cloud(plume.model_copy(update={"rate_kg_s": passive_rate}), air, air.density(molar_mass))
    return Dispersion((passive,) if passive_rate == plume.rate_kg_s else (gas.cloud(), passive))


def sweep_deg(air: Air) -> float:
    """How far the wind may swing to either side. A light wind may go all the way round."""
    if air.wind_at(10) < _STEADY_FROM_M_S:
        return 180.0
    five_minutes_m = 300 * air.wind_at(3)
    return max(_LEAST_SWEEP_DEG, math.degrees(math.atan(2 * air.sigma_y(five_minutes_m) / five_minutes_m)))
