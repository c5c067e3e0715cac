"""The heat from a pool or tank fire, whose flame is a cylinder leaning with the wind (ALOHA, section 6.5)."""

import math

import numpy as np

from opsroom.solver.zones.problem import PoolFire
from opsroom.solver.zones.substances import substances
from opsroom.solver.zones.weather import GRAVITY, Air

NEEDS_COOLING_KW_M2 = 8.0

_TILES_ROUND = 40
_TILES_UP = 25
_RADIATED_SHARE = 0.3
_REACH_STEPS = 60


class Flame:
    """The flame's side is cut into tiles, and each radiates to whatever it faces."""

    def __init__(self, fire: PoolFire, air: Air) -> None:
        fuel, weather, diameter = substances()[fire.cas], air.weather, fire.diameter_m
        assert fuel.combustion_j_kg and fuel.latent_j_kg and fuel.liquid_cp_j_kg_k and fuel.boiling_k
        to_boil_off = fuel.latent_j_kg + fuel.liquid_cp_j_kg_k * max(0, fuel.boiling_k - weather.air_k)
        burning_kg_m2_s = 0.001 * fuel.combustion_j_kg / to_boil_off
        wind = max(1, air.wind_at(3) * (air.density() / (GRAVITY * burning_kg_m2_s * diameter)) ** (1 / 3))
        length = 55 * diameter * (burning_kg_m2_s / (air.density() * math.sqrt(GRAVITY * diameter))) ** 0.67
        length *= wind**-0.21
        self._radius_m = diameter / 2
        self._length_m = length
        radiated_w_m2 = _RADIATED_SHARE * fuel.combustion_j_kg * burning_kg_m2_s
        self._surface_kw_m2 = radiated_w_m2 / (1 + 4 * length / diameter) / 1000
        self._water_pa = 99.89 * weather.rh_pct / 100 * math.exp(21.66 - 5431.3 / weather.air_k)
        self._centres, self._areas = _tiles(self._radius_m, length, tilt=math.acos(wind**-0.5))

    def kw_m2(self, points: np.ndarray) -> np.ndarray:
        """At points (downwind, across) on the ground, on a surface turned to catch the most."""
        towards = np.column_stack([points, np.zeros(len(points))])[:, None] - self._centres
        distance = np.maximum(np.linalg.norm(towards, axis=2), 1e-6)
        facing_m2 = np.maximum(np.einsum("ptk,tk->pt", towards, self._areas) / distance, 0)
        transmitted = np.clip(1.389 - 0.135 * np.log10(np.maximum(self._water_pa * distance, 1)), 0, 1)
        view = np.einsum("pt,ptk->pk", transmitted * facing_m2 / (math.pi * distance**3), towards)
        in_the_fire = np.hypot(*points.T) <= self._radius_m
        return self._surface_kw_m2 * np.where(in_the_fire, 1, np.minimum(np.linalg.norm(view, axis=1), 1))

    def reach_m(self, levels_kw_m2: tuple[float, ...], off_wind_deg: float = 0.0) -> list[float]:
        """How far each level reaches from the pool's centre in one direction. The pool itself always counts."""
        distances = np.geomspace(self._radius_m, 60 * (self._radius_m + self._length_m), _REACH_STEPS)
        angle = math.radians(off_wind_deg)
        heat = self.kw_m2(np.outer(distances, (math.cos(angle), math.sin(angle))))
        rising_inwards = np.maximum.accumulate(np.maximum(heat[::-1], 1e-12))
        return np.exp(np.interp(np.log(levels_kw_m2), np.log(rising_inwards), np.log(distances[::-1]))).tolist()


def _tiles(radius: float, length: float, tilt: float) -> tuple[np.ndarray, np.ndarray]:
    """Each tile's centre, and its outward normal scaled to its area. The flame's base stays on the pool."""
    round_steps = (np.arange(_TILES_ROUND) + 0.5) * 2 * math.pi / _TILES_ROUND
    up_steps = (np.arange(_TILES_UP) + 0.5) * length / _TILES_UP
    angle, up = (grid.ravel() for grid in np.meshgrid(round_steps, up_steps))
    lean, rise = math.sin(tilt), math.cos(tilt)
    centres = np.column_stack([radius * np.cos(angle) + up * lean, radius * np.sin(angle), up * rise])
    normals = np.column_stack([np.cos(angle) * rise, np.sin(angle) * rise, -np.cos(angle) * lean])
    return centres, normals * (2 * math.pi * radius / _TILES_ROUND) * (length / _TILES_UP)
