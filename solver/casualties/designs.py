"""Invented incidents after the 27 designs of Wilson (2015): three levels each of crews, trapped casualties and sites.

The counts are the thesis's. The map and the task lengths are drawn at random.
"""

import math
import random
from itertools import product
from typing import Literal

from opsroom.solver.casualties.learning import road_km_to_min
from opsroom.solver.casualties.problem import CREW_KINDS, TRIAGES, Casualty, Hospital, Problem, Responder

Level = Literal["low", "med", "high"]
LEVELS: tuple[Level, ...] = ("low", "med", "high")
DESIGNS: list[tuple[Level, Level, int]] = list(product(LEVELS, LEVELS, (1, 2, 3)))

CASUALTIES = (42, 60, 108)
CREWS = {"low": (12, 3, 3, 13), "med": (24, 6, 6, 20), "high": (36, 9, 9, 27)}
TRAPPED = {"low": (6, 6, 6), "med": (12, 18, 18), "high": (30, 36, 42)}
TREATED_SHARE = {"low": 0.3, "med": 0.6, "high": 0.9}
BEDS = ((50, 90, 60), (30, 80, 30), (25, 40, 35))
"""Each hospital's free beds, its most, and the minutes that it takes to get there."""


def design(crews: Level = "high", trapped: Level = "high", sites: int = 3, seed: int = 0, scale: int = 1) -> Problem:
    """210 casualties times `scale`, at sites S1…, with hospitals H1 to H3 and bases B1 to B4."""
    draw = random.Random(seed)
    names = ["H1", "H2", "H3", "B1", "B2", "B3", "B4", *(f"S{n + 1}" for n in range(sites))]
    at_km = {name: (draw.uniform(0, 7), draw.uniform(0, 7)) for name in names}
    travel = {a: {b: round(road_km_to_min(1.3 * math.dist(at_km[a], at_km[b])), 2) for b in names} for a in names}
    responders = [
        Responder(id=f"{kind}{n + 1}", kind=kind, base=f"B{draw.randint(1, 4)}")
        for kind, count in zip(CREW_KINDS, CREWS[crews], strict=True)
        for n in range(count * scale)
    ]
    hospitals = [
        Hospital(
            id=f"H{n + 1}",
            beds=beds * scale,
            max_beds=most * scale,
            beds_per_min=(most - beds) * scale / minutes,
            specialties=["burns"] if n == 2 else [],
        )
        for n, (beds, most, minutes) in enumerate(BEDS)
    ]
    casualties = _casualties(draw, trapped, sites, scale)
    return Problem(casualties=casualties, responders=responders, hospitals=hospitals, travel_min=travel)


def _casualties(draw: random.Random, trapped: Level, sites: int, scale: int) -> list[Casualty]:
    def minutes(mean: float, spread: float, needed: bool) -> float:
        return max(round(draw.gauss(mean, spread), 1), 1.0) if needed else 0.0

    rescue_means = [draw.uniform(6, 10) for _ in range(sites)]
    casualties: list[Casualty] = []
    for triage, count, stuck in zip(TRIAGES, CASUALTIES, TRAPPED[trapped], strict=False):
        for n in range(count * scale):
            site = len(casualties) % sites
            is_trapped = n < stuck * scale
            casualties.append(
                Casualty(
                    id=f"C{len(casualties) + 1}",
                    site=f"S{site + 1}",
                    triage=triage,
                    pre_rescue_min=minutes(4, 1, is_trapped and n < stuck * scale // 2),
                    rescue_min=minutes(rescue_means[site], 2, is_trapped),
                    treat_min=minutes(5, 1.5, draw.random() < TREATED_SHARE[trapped]),
                    needs="burns" if draw.random() < 0.11 else None,
                )
            )
    return casualties
