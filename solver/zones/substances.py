"""The properties and exposure limits of pure substances."""

import math
from dataclasses import dataclass
from functools import cache

from opsroom.solver.zones import tables
from opsroom.solver.zones.tables import number

STANDARD_PRESSURE_PA = 101_325.0
HEPTANE = "142-82-5"

_VAPOUR_COLUMNS = {273.15: "vapour_pa_0c", 293.15: "vapour_pa_20c", 313.15: "vapour_pa_40c"}


@dataclass(frozen=True)
class Substance:
    """None means that the table has no value.

    `limits_ppm` are the 60-minute levels 1 to 3, of `limit_kind`. `ratings` are NFPA 704 health, fire and instability.
    `vapour_pa` pairs temperatures with the vapour pressure there.
    """

    cas: str
    name: str
    un: tuple[str, ...]
    molar_mass_g_mol: float
    limit_kind: str
    limits_ppm: tuple[float | None, ...]
    idlh_ppm: float | None
    lel_ppm: float | None
    boiling_k: float | None
    vapour_pa: tuple[tuple[float, float], ...]
    liquid_kg_m3: float | None
    liquid_cp_j_kg_k: float | None
    latent_j_kg: float | None
    combustion_j_kg: float | None
    ratings: tuple[int | None, ...]

    def vapour_pressure_pa(self, temperature_k: float) -> float | None:
        """Its logarithm is taken as linear in 1/temperature, through the two nearest known points."""
        known = list(self.vapour_pa)
        if len(known) < 2 and self.boiling_k:
            known.append((self.boiling_k, STANDARD_PRESSURE_PA))
        if len(known) < 2:
            return None
        (t1, p1), (t2, p2) = sorted(known, key=lambda point: abs(point[0] - temperature_k))[:2]
        share = (1 / temperature_k - 1 / t1) / (1 / t2 - 1 / t1)
        return p1 * math.exp(share * math.log(p2 / p1))


@cache
def substances() -> dict[str, Substance]:
    """Every substance, by CAS number."""
    return {row["cas"]: _substance(row) for row in tables.rows("substances")}


def _substance(row: tables.Row) -> Substance:
    ratings = [row[f"nfpa_{kind}_1999"] for kind in ("health", "fire", "instability")]
    return Substance(
        cas=row["cas"],
        name=row["name"],
        un=tuple(row["un"].split()),
        molar_mass_g_mol=float(row["molar_mass_g_mol"]),
        limit_kind=row["limit_kind"],
        limits_ppm=tuple(number(row[f"limit{level}_ppm"]) for level in (1, 2, 3)),
        idlh_ppm=number(row["idlh_ppm"]),
        lel_ppm=number(row["lel_ppm"]),
        boiling_k=number(row["boiling_k"]),
        vapour_pa=tuple((kelvin, float(row[column])) for kelvin, column in _VAPOUR_COLUMNS.items() if row[column]),
        liquid_kg_m3=number(row["liquid_kg_m3"]),
        liquid_cp_j_kg_k=number(row["liquid_cp_j_kg_k"]),
        latent_j_kg=number(row["latent_j_kg"]),
        combustion_j_kg=number(row["combustion_j_kg"]),
        ratings=tuple(int(rating) if rating else None for rating in ratings),
    )
