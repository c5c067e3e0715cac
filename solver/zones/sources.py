"""How fast a substance gets into the air: through a hole, from a puddle, or all at once."""

import math
from dataclasses import dataclass

from opsroom.solver.zones.problem import Plume, Release
from opsroom.solver.zones.substances import Substance
from opsroom.solver.zones.weather import GRAVITY, Air

SHORTEST_S = 60.0
LONGEST_S = 3600.0
HEAD_M = 2.0

_DISCHARGE_COEFFICIENT = 0.61
_PUDDLE_DEPTH_M = 0.005
_WIDEST_PUDDLE_M = 200.0


class CannotModel(ValueError):
    """A property is missing. The message says which, and what the user can give in its place."""


@dataclass(frozen=True)
class Leak:
    """What is known of a release: at least one of the amount, the rate and the hole."""

    amount_kg: float | None = None
    rate_kg_s: float | None = None
    hole_mm: float | None = None
    bund_diameter_m: float | None = None
    refrigerated: bool = False
    sudden: bool = False


def hole_rate_kg_s(substance: Substance, air: Air, area_m2: float, head_m: float, refrigerated: bool = False) -> float:
    """Liquid driven through a hole by its vapour pressure and its depth (ALOHA, section 3.4.4)."""
    vapour_pa = air.weather.pressure_pa if refrigerated else substance.vapour_pressure_pa(air.weather.air_k)
    density = substance.liquid_kg_m3
    if vapour_pa is None or density is None:
        raise CannotModel(f"The flow of {substance.name} through a hole cannot be worked out. Give the leak rate.")
    drive_pa = max(0, vapour_pa - air.weather.pressure_pa) + density * GRAVITY * head_m
    return _DISCHARGE_COEFFICIENT * area_m2 * math.sqrt(2 * density * drive_pa)


def puddle_rate_kg_s(substance: Substance, air: Air, diameter_m: float) -> float:
    """Evaporation from a puddle at the air's temperature, after Mackay and Matsugu."""
    vapour_pa = substance.vapour_pressure_pa(air.weather.air_k)
    if vapour_pa is None:
        raise CannotModel(f"The table has no vapour pressure for {substance.name}.")
    schmidt = 0.63 * math.sqrt(substance.molar_mass_g_mol / 18)
    transfer_m_s = 0.0048 * air.wind_at(3) ** 0.78 * diameter_m**-0.11 * schmidt**-0.67
    saturation = min(vapour_pa / air.weather.pressure_pa, 0.98)
    area_m2 = math.pi * diameter_m**2 / 4
    return -transfer_m_s * area_m2 * air.density(substance.molar_mass_g_mol) * math.log1p(-saturation)


def source(substance: Substance, leak: Leak, air: Air) -> Plume:
    """The steady release into the air that stands for a leak."""
    rate_kg_s, duration_s = _limited(_outflow_kg_s(substance, leak, air), leak.amount_kg)
    release: Release = "gas"
    diameter_m = 0.0
    if substance.boiling_k is None:
        if leak.rate_kg_s is None:
            raise CannotModel(f"The table has no boiling point for {substance.name}. Give the rate of gas released.")
    elif substance.boiling_k > air.weather.air_k:
        spilled_kg = rate_kg_s * duration_s
        diameter_m = leak.bund_diameter_m or _puddle_diameter_m(substance, spilled_kg)
        evaporation = min(puddle_rate_kg_s(substance, air, diameter_m), rate_kg_s)
        rate_kg_s, duration_s = _limited(evaporation, spilled_kg)
    elif leak.refrigerated:
        release = "boiling_pool"
        diameter_m = leak.bund_diameter_m or 0.0
    elif substance.vapour_pa:
        # A gas with a vapour pressure at everyday temperatures is kept as a liquid under pressure.
        release = "flashing"
    return Plume(cas=substance.cas, release=release, rate_kg_s=rate_kg_s, duration_s=duration_s, diameter_m=diameter_m)


def _outflow_kg_s(substance: Substance, leak: Leak, air: Air) -> float:
    if leak.sudden and leak.amount_kg:
        return leak.amount_kg / SHORTEST_S
    if leak.rate_kg_s:
        return leak.rate_kg_s
    if leak.hole_mm:
        area_m2 = math.pi * (leak.hole_mm / 2000) ** 2
        return hole_rate_kg_s(substance, air, area_m2, HEAD_M, leak.refrigerated)
    if leak.amount_kg:
        return leak.amount_kg / SHORTEST_S
    raise CannotModel("Give an amount, a leak rate or the size of the hole.")


def _limited(rate_kg_s: float, amount_kg: float | None) -> tuple[float, float]:
    """The rate and the seconds that it lasts, between a minute and an hour, releasing no more than there is."""
    if amount_kg is None:
        return rate_kg_s, LONGEST_S
    duration_s = min(max(amount_kg / rate_kg_s, SHORTEST_S), LONGEST_S)
    return min(rate_kg_s, amount_kg / duration_s), duration_s


def _puddle_diameter_m(substance: Substance, spilled_kg: float) -> float:
    if substance.liquid_kg_m3 is None:
        raise CannotModel(f"The table has no density for {substance.name}. Give the pool's diameter.")
    area_m2 = spilled_kg / substance.liquid_kg_m3 / _PUDDLE_DEPTH_M
    return min(math.sqrt(4 * area_m2 / math.pi), _WIDEST_PUDDLE_M)
