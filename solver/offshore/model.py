"""The integer program, after F. B. Stien, Optimization models for Emergency Preparedness in the Arctic Region (2016).

    x[s]     units at site s (of one type), a whole number       p[s, j]   persons that one of them saves at j
    y[j]     1 if node j is flown over; always, on fixed routes  t[s, j]   its response minutes
    f[i, a]  the flow of installation i's route on arc a         z[l]      1 if link l is flown, under strict cover

    sum of x over a type = its count
    f[i] carries one unit from a base that may serve i to i;  flow into j <= y[j];  flow on l <= z[l]
    sum_s min(p[s, j], floor) x[s] >= floor y[j], and likewise with z[l] at the samples of l
    sum of x[s] with t[s, j] <= ceiling >= y[j]
    first[j] = t[1] y[j] + sum_k (t[k + 1] - t[k]) u[k],  u[k] >= u[k - 1] - x[k],  u[0] = y[j], sites nearest first

One whole number a site, rather than a binary a vessel, removes the thesis's symmetry. Least capacity and worst
response are met by moving the floor or ceiling; only a compromise makes them variables.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from opsroom.solver.base import Budget
from opsroom.solver.milp import Outcome, Session
from opsroom.solver.offshore.aim import CAPACITY, KM, TOLERANCE, TOTAL, WORST, Aim
from opsroom.solver.offshore.problem import Deployment
from opsroom.solver.offshore.rescue import cover, km_between, leg_samples, persons_saved, response_min
from opsroom.solver.offshore.space import SearchSpace


def coefficients(space: SearchSpace, aim: Aim) -> int:
    """Roughly how large the model would be."""
    rows = list(space.unit_at)
    size = np.count_nonzero(space.tables.persons[rows])
    if not space.graph.fixed:
        size += 8 * len(space.graph.link_km) * len(space.graph.installations)
    if _needs_first(aim):
        size += 6 * np.count_nonzero(space.tables.minutes[rows] < _latest_first(space))
    return int(size)


def _needs_first(aim: Aim) -> bool:
    return bool(aim.slopes[TOTAL] or (aim.is_compromise and aim.slopes[WORST]))


def _latest_first(space: SearchSpace) -> np.ndarray:
    """At each node, the minute by which some unit is there, wherever the units stand."""
    latest = np.min([space.tables.minutes[rows].max(axis=0) for rows in space.site_rows.values()], axis=0)
    latest[space.tables.ashore] = 0
    return latest


class Model:
    """The integer program for one aim."""

    def __init__(self, space: SearchSpace, aim: Aim) -> None:
        self._space = space
        self._aim = aim
        self._graph = space.graph
        self._lp = pulp.LpProblem("offshore")
        self._rows = np.array(list(space.unit_at))
        self._x = [self._lp.add_variable(f"x{row}", 0, cat=pulp.LpInteger) for row in self._rows]
        self._y = self._switches("y", len(space.names), not space.graph.fixed)
        self._z = self._switches("z", len(space.graph.link_km), space.problem.strict and not space.graph.fixed)
        self._most = space.most_persons
        wanted = aim.is_compromise and aim.slopes[CAPACITY]
        self._least = self._lp.add_variable("least", 0, self._most, pulp.LpInteger) if wanted else None
        self._whole_fleet_is_placed()
        self._flown_nodes_are_covered()
        self._flown_nodes_are_reached_in_time()
        self._minimise(self._routes_join_bases_to_installations())

    def solve(self, budget: Budget, seed: int, offer: Callable[[Deployment], Any]) -> Outcome:
        """Offer each plan found. Under strict cover, samples enter the model only once a plan has failed at them."""
        session = Session(self._lp)
        while True:
            outcome = session.run(budget, seed=seed, gap=TOLERANCE / 4, on_plan=lambda _: offer(self._decode()))
            if not outcome.found:
                return outcome
            offer(self._decode())
            missed = self._missed_samples() if self._space.problem.strict else []
            if not missed:
                return outcome
            if not budget.left:
                return Outcome("unknown", bound=outcome.bound)
            session.add(missed)

    def _switches(self, name: str, count: int, free: bool) -> list:
        return [self._lp.add_variable(f"{name}{n}", cat=pulp.LpBinary) if free else 1 for n in range(count)]

    def _sum(self, coefficients: np.ndarray) -> pulp.LpAffineExpression:
        return pulp.LpAffineExpression([(self._x[s], int(coefficients[s])) for s in np.flatnonzero(coefficients)])

    def _whole_fleet_is_placed(self) -> None:
        for kind in self._space.kinds:
            self._lp += self._sum(np.isin(self._rows, self._space.site_rows[kind.id])) == kind.count

    def _covered(self, persons: np.ndarray, flown: pulp.LpVariable | int) -> list[pulp.LpConstraint]:
        rules = [self._sum(np.minimum(persons, self._aim.floor)) >= self._aim.floor * flown]
        if self._least is not None:
            rules.append(self._sum(np.minimum(persons, self._most)) >= self._least - self._most * (1 - flown))
        return rules

    def _flown_nodes_are_covered(self) -> None:
        tables = self._space.tables
        for node in np.setdiff1d(np.arange(len(self._y)), tables.ashore):
            for rule in self._covered(tables.persons[self._rows, node], self._y[node]):
                self._lp += rule

    def _flown_nodes_are_reached_in_time(self) -> None:
        for node in np.flatnonzero(_latest_first(self._space) > self._aim.ceiling):
            self._lp += self._sum(self._space.tables.minutes[self._rows, node] <= self._aim.ceiling) >= self._y[node]

    def _routes_join_bases_to_installations(self) -> pulp.LpAffineExpression:
        """Returns the km flown."""
        graph = self._graph
        km = pulp.LpAffineExpression(constant=self._graph.fixed_km)
        for goal in [] if graph.fixed else graph.installations:
            flow = [[self._lp.add_variable(f"f{goal}_{n}_{way}", 0, 1) for way in (0, 1)] for n in range(len(self._z))]
            bases = graph.bases[graph.group_bases[graph.group_at[goal]]]
            starts = {base: self._lp.add_variable(f"start{goal}_{base}", 0, 1) for base in bases}
            for node, (low, high) in enumerate(pairwise(graph.first_arc)):
                sides = [(link, int(graph.link_ends[link, 1] == node)) for link in graph.arc_link[low:high]]
                inflow = pulp.lpSum(flow[link][1 - side] for link, side in sides) + starts.get(node, 0)
                self._lp += inflow - pulp.lpSum(flow[link][side] for link, side in sides) == int(node == goal)
                self._lp += inflow <= self._y[node]
            for both, length, flown in zip(flow, graph.link_km, self._z, strict=True):
                km.addInPlace(pulp.LpAffineExpression([(way, float(length)) for way in both]))
                if self._space.problem.strict:
                    self._lp += pulp.lpSum(both) <= flown
        return km

    def _first_response(self, node: int, latest: float) -> pulp.LpAffineExpression:
        minutes = self._space.tables.minutes[self._rows, node]
        sooner = [site for site in np.argsort(minutes) if minutes[site] < latest]
        steps = np.diff([0.0, *minutes[sooner], latest]).tolist()
        waiting = self._y[node]
        first = pulp.LpAffineExpression() + steps[0] * waiting
        for site, step in zip(sooner, steps[1:], strict=True):
            before = waiting
            waiting = self._lp.add_variable(f"u{node}_{site}", 0, 1)
            self._lp += waiting + self._x[site] >= before
            first.addterm(waiting, step)
        return first

    def _minimise(self, km: pulp.LpAffineExpression) -> None:
        aim = self._aim
        costs = {KM: km, CAPACITY: 0 if self._least is None else -self._least}
        if _needs_first(aim):
            first = [self._first_response(node, latest) for node, latest in enumerate(_latest_first(self._space))]
            costs[TOTAL], costs[WORST] = pulp.lpSum(first), self._lp.add_variable("worst", 0)
            for minutes in first if aim.slopes[WORST] else []:
                self._lp += costs[WORST] >= minutes
        goals = [goal for goal, slope in enumerate(aim.slopes) if slope and not aim.is_threshold]
        terms = [float(aim.slopes[goal]) * (costs[goal] - float(aim.ideals[goal])) for goal in goals]
        objective = pulp.lpSum(terms)
        if aim.minimax:
            objective = pulp.lpSum([self._lp.add_variable("largest")])
            for term in terms:
                self._lp += objective >= term
        self._lp.setObjective(objective)
        if terms and aim.cutoff < np.inf:
            self._lp += objective <= aim.cutoff

    def _decode(self) -> Deployment:
        """Flows may split, so the routes are taken as the shortest over what the solution marks as flown."""
        rows = np.repeat(self._rows, [round(x.value()) for x in self._x])
        flown = np.array([pulp.value(y) > 0.5 for y in self._y])
        link_flown = flown[self._graph.link_ends].all(axis=1) & np.array([pulp.value(z) > 0.5 for z in self._z], bool)
        return self._space.plan(rows, link_flown)

    def _missed_samples(self) -> list[pulp.LpConstraint]:
        """Rules for the weakest sample of each link on which the solution promises more than it gives."""
        space = self._space
        units = self._decode().units
        rules = []
        promised = max(self._aim.floor, 0 if self._least is None else round(self._least.value()))
        for ends, flown in zip(self._graph.link_ends, self._z, strict=True):
            if pulp.value(flown) < 0.5:
                continue
            places = leg_samples(space.places[ends[:1]], space.places[ends[1:]])[0]
            capacity = cover(space.problem, units, places)[0]
            if (capacity < promised).any():
                rules += self._covered(self._persons_at(places[[capacity.argmin()]]), flown)
        return rules

    def _persons_at(self, place: np.ndarray) -> np.ndarray:
        space, persons = self._space, []
        for kind in space.kinds:
            sites = space.problem.places(space.unit_at[row].node for row in space.site_rows[kind.id])
            minutes = response_min(kind, km_between(sites, place)[:, 0])
            persons.append(persons_saved(kind, minutes, space.problem.limit_min))
        return np.concatenate(persons)
