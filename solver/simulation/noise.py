"""How far a simulated incident strays from what its planner expects."""

from typing import Literal, get_args

from pydantic import Field

from opsroom.solver.base import Frozen
from opsroom.solver.simulation.keyed_random import KeyedRandom

Routing = Literal["static", "central", "individual", "collective"]
Difficulty = Literal["gentle", "standard", "hard"]
ROUTINGS: tuple[Routing, ...] = get_args(Routing)


class Noise(Frozen):
    """Every effect is off at 0. The minutes are means of exponential waits, unless said otherwise."""

    finding_min: float = Field(0, ge=0)
    walk_in_min: float = Field(0, ge=0)
    retriage_min: float = Field(0, ge=0)
    """The fixed interval between rounds of triage."""
    triage_error: float = Field(0, ge=0, le=1)
    spread_min: float = Field(0, ge=0)
    """The largest standard deviation of task lengths that a site may draw."""
    estimate_error_min: float = Field(0, ge=0)
    """The standard deviation of an estimate of a task's length."""
    journey_spread: float = Field(0, ge=0)
    """The standard deviation of the logarithm of a journey's time."""
    disruption: float = Field(0, ge=0)
    """The mean share by which a link is longer than the map says: 1/λ."""
    report_min: float = Field(0, ge=0)
    routing: Routing = "static"
    route_learning: float = Field(0.9, gt=0, le=1)
    """α: what each trip leaves of the median, where crews find their own routes."""
    fire_spread_min: float = Field(0, ge=0)
    """How long an unprotected site lasts downwind of a fire."""


def drawn(luck: KeyedRandom) -> Noise:
    """Settings from the ranges that Wilson (2015) studied."""
    ranges = {
        "finding_min": (0.1, 10),
        "walk_in_min": (5, 20),
        "retriage_min": (1, 20),
        "triage_error": (0, 1),
        "spread_min": (0, 3),
        "estimate_error_min": (0, 2),
        "report_min": (0, 5),
        "route_learning": (0.8, 0.95),
    }
    settings = {name: luck.between(low, high, "noise", name) for name, (low, high) in ranges.items()}
    disruption = 1 / luck.between(0.5, 2, "noise", "disruption")
    return Noise.model_validate(settings | {"disruption": disruption, "journey_spread": 0.2})


_PRESETS = {
    "finding_min": (1, 4, 8),
    "walk_in_min": (20, 15, 8),
    "retriage_min": (5, 10, 15),
    "triage_error": (0, 0.15, 0.4),
    "spread_min": (1, 2, 3),
    "estimate_error_min": (0.5, 1, 2),
    "journey_spread": (0.1, 0.2, 0.3),
    "disruption": (0.1, 0.5, 1),
    "report_min": (0, 1, 3),
    "fire_spread_min": (360, 180, 90),
}
DIFFICULTIES: dict[Difficulty, Noise] = {
    level: Noise.model_validate({name: values[n] for name, values in _PRESETS.items()})
    for n, level in enumerate(get_args(Difficulty))
}
