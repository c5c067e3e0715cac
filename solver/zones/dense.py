"""A cloud heavier than air, which slumps sideways and mixes slowly. A simplification of ALOHA, section 4.4.

Q is the rate in kg/s, c a concentration in kg/m³, and f the flow of cloud in m²/s for each metre of its width.
"""

import math
from collections.abc import Callable

import numpy as np

from opsroom.solver.zones.cloud import STEPS, Cloud
from opsroom.solver.zones.problem import MAX_DISTANCE_M, Plume
from opsroom.solver.zones.substances import substances
from opsroom.solver.zones.weather import AIR_G_MOL, GRAVITY, Air

_AIR_CP = 1005.0
_VAPOUR_CP = 2000.0
_MOST_COOLING_K = 90.0
_ROUGHEST_M = 0.1
_BLANKET_RANGE_M = (1e-6, MAX_DISTANCE_M / 2)


class DenseGas:
    """One release in one weather. `excess` is the extra mass that each kilogram of it gives the air."""

    def __init__(self, plume: Plume, air: Air, molar_mass_g_mol: float) -> None:
        self._plume = plume
        self._air = air
        self._molar_mass = molar_mass_g_mol
        self._air_kg_m3 = air.density()
        self._vapour_kg_m3 = air.density(molar_mass_g_mol)
        self._wind = air.wind_at(10)
        self._friction = 0.35 * self._wind / air.profile(10, min(air.weather.z0_m, _ROUGHEST_M))
        self._power = 1 + air.wind_power
        self._depth_factor = 10 * math.gamma(1 / self._power) / self._power
        heat = _heat_taken_j_kg(plume, air)
        self.excess = 1 - AIR_G_MOL / molar_mass_g_mol + heat / (_AIR_CP * air.weather.air_k)
        self._source_kg_m3 = self._vapour_kg_m3
        if plume.release == "flashing":
            self._source_kg_m3 = min(self._vapour_kg_m3, _MOST_COOLING_K * _AIR_CP * self._air_kg_m3 / heat)

    def least_dense_rate_kg_s(self) -> float:
        """The rate above which the cloud's weight matters: where its Richardson number is 1."""
        raised = self._plume.release != "flashing" and self._plume.height_m > 5
        if self.excess <= 0 or raised:
            return math.inf
        depth = self._friction**2 * AIR_G_MOL / (GRAVITY * self.excess * self._molar_mass)
        return self._vapour_kg_m3 * self._wind * depth * (self._plume.diameter_m or 4 * depth / math.pi)

    def cloud(self) -> Cloud:
        """March downwind from the edge of the blanket, as the cloud widens and takes in air."""
        duration_s = self._blanket_duration_s()
        rate = self._plume.rate_kg_s * self._plume.duration_s / duration_s
        radius, flow = self._blanket(rate)
        x = np.geomspace(radius, MAX_DISTANCE_M, STEPS)
        sigma_y = self._air.sigma_y(x - radius, self._plume.peak)
        core, volume_flow = radius, flow * radius
        marched = []
        for step, spread in zip(np.diff(x, append=x[-1]).tolist(), sigma_y.tolist(), strict=True):
            flow = volume_flow / core
            kg_m3 = rate / (2 * math.sqrt(core**2 + math.pi / 2 * spread**2) * flow)
            speed, buoyancy, entrainment = self._layer(flow, kg_m3)
            marched.append((kg_m3, core, speed))
            volume_flow += entrainment * core * step
            core += 1.15 * math.sqrt(buoyancy) / speed * step
        concentrations, cores, speeds = np.array(marched).T
        steady_ppm = 1e6 * concentrations / self._vapour_kg_m3
        return Cloud(x, steady_ppm, cores, self._air.sigma_x(x), sigma_y, speeds, duration_s, radius)

    def _layer(self, flow: float, kg_m3: float) -> tuple[float, float, float]:
        """The cloud's speed, its reduced gravity times its depth, and the speed at which air mixes in from above."""
        depth = self._depth_factor * (self._power * flow / (10 * self._wind)) ** (1 / self._power)
        buoyancy = GRAVITY * self.excess * kg_m3 * depth / self._air_kg_m3
        entrainment = 0.35 * self._friction * self._power / (0.88 + 0.099 * (buoyancy / self._friction**2) ** 1.04)
        return flow / depth, buoyancy, entrainment

    def _blanket_radius_m(self, rate: float) -> float:
        """The radius over which the wind takes gas up as fast as it is released."""
        c = self._source_kg_m3
        return _root(lambda r: 4 * r**2 * c * self._layer(rate / (2 * r * c), c)[2] - rate, *_BLANKET_RANGE_M)

    def _blanket_duration_s(self) -> float:
        """A large, short release has no time to spread into its blanket, and so feeds the wind for longer."""
        mass, duration_s = self._plume.rate_kg_s * self._plume.duration_s, self._plume.duration_s
        spreading_m2_s = 2.3 * math.sqrt(GRAVITY * self.excess * mass / (math.pi * self._air_kg_m3))
        too_wide_m2 = self._blanket_radius_m(self._plume.rate_kg_s) ** 2
        if too_wide_m2 <= spreading_m2_s * duration_s:
            return duration_s
        longest_s = too_wide_m2 / spreading_m2_s
        return _root(lambda t: spreading_m2_s * t - self._blanket_radius_m(mass / t) ** 2, duration_s, longest_s)

    def _blanket(self, rate: float) -> tuple[float, float]:
        """The blanket's radius, and the flow that leaves it. It is never narrower than the pool under it."""
        radius = self._blanket_radius_m(rate)
        flow = rate / (2 * radius * self._source_kg_m3)
        if self._plume.diameter_m / 2 > radius:
            radius = self._plume.diameter_m / 2
            for _ in range(30):
                flow = 2 * radius * self._layer(flow, rate / (2 * radius * flow))[2]
        return radius, flow


def _heat_taken_j_kg(plume: Plume, air: Air) -> float:
    """The heat that the release draws from the air, which makes even a light gas such as ammonia sink."""
    if plume.release == "gas" or plume.cas is None:
        return 0.0
    substance = substances()[plume.cas]
    assert substance.latent_j_kg and substance.boiling_k, "The problem checks that these are known."
    if plume.release == "flashing":
        return substance.latent_j_kg
    return _VAPOUR_CP * max(0, air.weather.air_k - substance.boiling_k)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function passes zero, or else the nearer end. The range spans many powers of ten."""
    while high > low * (1 + 1e-6):
        middle = math.sqrt(low * high)
        if rising(middle) < 0:
            low = middle
        else:
            high = middle
    return high
