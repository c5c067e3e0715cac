"""The rescue rule: who reaches a ditching when, and how many they lift in time. Places are (lat, lon) rows."""

from dataclasses import dataclass

import numpy as np

from opsroom.solver.geo import bearing_deg, distance_km, moved, wrap_lon
from opsroom.solver.offshore.problem import Deployment, Problem, Unit, UnitType

KM_PER_NMI = 1.852
# A pick-up that ends exactly on the limit counts, though the division may come out as 9.999999999999998.
ROUNDING = 1e-9
ASHORE_PERSONS = 1_000_000
"""The capacity of a place on land. It is more than any rule asks for, so land is never the weakest spot."""


def km_between(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The km from each place (a row) to each other place (a column)."""
    return distance_km(places[:, :1], places[:, 1:], others[:, 0], others[:, 1])


def response_min(kind: UnitType, km: np.ndarray) -> np.ndarray:
    """The minutes from the alarm until a unit arrives from so far away."""
    return kind.mobilise_min + km / KM_PER_NMI / kind.speed_kt * 60


def persons_saved(kind: UnitType, minutes: np.ndarray, limit_min: float) -> np.ndarray:
    """How many persons a unit lifts in time if it arrives `minutes` after the ditching."""
    return np.floor(np.clip((limit_min - minutes) / kind.pickup_min, 0, kind.max_persons) + ROUNDING).astype(np.int16)


def reach_km(kind: UnitType, limit_min: float) -> np.ndarray:
    """How far away the unit can be and still save 1, 2, ... `max_persons`; negative where it never can."""
    spare_min = limit_min - kind.mobilise_min - (np.arange(1, kind.max_persons + 1) - ROUNDING) * kind.pickup_min
    return spare_min / 60 * kind.speed_kt * KM_PER_NMI


def _responses(problem: Problem, units: list[Unit], places: np.ndarray) -> list[tuple[UnitType, np.ndarray]]:
    kinds = {kind.id: kind for kind in problem.unit_types}
    away = km_between(problem.places(unit.node for unit in units), places)
    return [(kinds[unit.type], response_min(kinds[unit.type], km)) for unit, km in zip(units, away, strict=True)]


def cover(problem: Problem, units: list[Unit], places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each place, the persons rescued in time and the minutes until the first unit is there, which is 0 on land."""
    capacity = np.zeros(len(places), int)
    first = np.full(len(places), np.inf)
    for kind, minutes in _responses(problem, units, places):
        capacity += persons_saved(kind, minutes, problem.limit_min)
        first = np.minimum(first, minutes)
    ashore = problem.ashore(places)
    return np.where(ashore, ASHORE_PERSONS, capacity), np.where(ashore, 0.0, first)


def all_out_min(problem: Problem, units: list[Unit], places: np.ndarray) -> np.ndarray:
    """At each place, when the last of `persons` is out of the water; infinite if there is no room for them all."""
    ends = np.full((len(places), problem.persons), np.inf)
    for kind, minutes in _responses(problem, units, places):
        own = minutes[:, None] + kind.pickup_min * np.arange(1, min(kind.max_persons, problem.persons) + 1)
        ends = np.sort(np.hstack([ends, own]))[:, : problem.persons]
    return np.where(problem.ashore(places), 0.0, ends[:, -1])


def leg_samples(tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Evenly spaced places inside each leg, at most 1 km apart; the leg of each; and how many km along it each is.

    Even spacing gives the same places whichever way a leg is flown.
    """
    km = distance_km(*tails.T, *heads.T)
    pieces = np.maximum(np.ceil(km - ROUNDING).astype(int), 1)
    leg = np.repeat(np.arange(len(km)), pieces - 1)
    along = (np.arange(len(leg)) - np.searchsorted(leg, leg) + 1) * (km / pieces)[leg]
    lat, lon = moved(tails[leg, 0], tails[leg, 1], bearing_deg(*tails.T, *heads.T)[leg], along)
    return np.column_stack([lat, wrap_lon(lon)]), leg, along


@dataclass(frozen=True)
class Track:
    """A route sampled each km: the places, the km flown to each, and which of them are nodes."""

    places: np.ndarray
    km: np.ndarray
    is_node: np.ndarray


def track(problem: Problem, route: list[str]) -> Track:
    """Sample a route at every km."""
    nodes = problem.places(route)
    flown_km = np.r_[0, np.cumsum(problem.legs_km(route))]
    between, leg, along = leg_samples(nodes[:-1], nodes[1:])
    km = np.r_[flown_km, flown_km[leg] + along]
    order = np.argsort(km, kind="stable")
    return Track(np.vstack([nodes, between])[order], km[order], order < len(nodes))


def guarded_places(problem: Problem, plan: Deployment) -> np.ndarray:
    """Where the rule must hold: the nodes flown over, in order, and then under strict cover the samples between."""
    tracks = [track(problem, route) for route in plan.routes.values()] if problem.strict else []
    return np.vstack([problem.places(plan.flown), *(each.places[~each.is_node] for each in tracks)])


@dataclass(frozen=True)
class Arrival:
    """The part of unit `number` in a rescue. `pickups_min` holds when each person it lifts is out of the water."""

    number: int
    km: float
    leaves_min: float
    arrives_min: float
    pickups_min: list[float]


def ditching(problem: Problem, units: list[Unit], lat: float, lon: float) -> list[Arrival]:
    """Who arrives when at a ditching, earliest first. Each person goes to the unit that can lift them soonest."""
    place = np.array([[lat, lon]])
    responses = [(kind, float(minutes[0])) for kind, minutes in _responses(problem, units, place)]
    lifts = sorted(
        (minutes + kind.pickup_min * person, number)
        for number, (kind, minutes) in enumerate(responses)
        for person in range(1, kind.max_persons + 1)
    )[: problem.persons]
    away = km_between(problem.places(unit.node for unit in units), place)[:, 0]
    arrivals = [
        Arrival(number, float(away[number]), kind.mobilise_min, minutes, [t for t, by in lifts if by == number])
        for number, (kind, minutes) in enumerate(responses)
    ]
    return sorted(arrivals, key=lambda arrival: arrival.arrives_min)
