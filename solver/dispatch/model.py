"""The dispatch MILP, after chapters 4 and 5 of Rebeeh (2018).

With x[i,d,k] the vehicles of type k sent from depot d to incident i, y[i,k] their sum over depots, c[k] a type's
capacity, D[i] the demand that earlier orders leave, and h[i] the priority:

    stock       Σ_i x[i,d,k] ≤ stock[d,k]
    demand      Σ_k c[k] y[i,k] + short[i] ≥ D[i]
    command     Σ_{k commands} y[i,k] + alone[i] ≥ 1
    cap         Σ c[k] y[i,k] + ordered capacity − over ≤ (1 + λ) Σ demand

The goals, in order: Σ h short; Σ h alone; over; Σ weight × cost × x.

Only y is declared whole. With y fixed, x is a transportation problem, which has a whole optimum; not branching on x
makes a large problem several times quicker.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import pulp

from opsroom.solver.dispatch.evaluate import capacity_cap, tally, weights
from opsroom.solver.dispatch.problem import Problem, Result, Trip, excess


class Model:
    """The problem restricted to `trips`. `goals` holds an expression for each field of `Score` that is ranked."""

    def __init__(self, problem: Problem, trips: Iterable[Trip], last: Mapping[Trip, int]) -> None:
        self.problem = problem
        self.milp = pulp.LpProblem("dispatch")
        pinned = tally(problem.pinned)
        self.send = {
            trip: self.milp.add_variable(f"x{n}", pinned[trip], problem.stock[trip.depot, trip.type])
            for n, trip in enumerate(trips)
        }
        self._totals: dict[str, dict[str, pulp.LpVariable]] = defaultdict(dict)
        self._depots_keep_to_their_stock()
        self._totals_add_up()
        self.goals = {
            "unmet": self._demand_is_met_or_short(),
            "uncommanded": self._incidents_are_commanded_or_alone(),
            "over_cap": self._surplus_is_capped_or_over(),
            **self._costs(),
        }
        self.changes = self._changes_from(last)

    @property
    def totals(self) -> list[pulp.LpVariable]:
        """The variables that count each incident's vehicles of each type."""
        return [total for by_type in self._totals.values() for total in by_type.values()]

    @property
    def sends_parts(self) -> bool:
        """Whether the solution splits a vehicle between trips, as a tie between depots allows."""
        return any(abs(variable.varValue - round(variable.varValue)) > 1e-5 for variable in self.send.values())

    def plan(self) -> Counter[Trip]:
        """The vehicles on each trip in the last solution."""
        return +Counter({trip: round(variable.varValue) for trip, variable in self.send.items()})

    def start_from(self, result: Result) -> dict[pulp.LpVariable, float]:
        """The vehicles of a plan; the solver works out the rest."""
        sent = tally(result.assignments)
        values = dict.fromkeys(self.totals, 0.0)
        for trip, count in sent.items():
            values[self._totals[trip.incident][trip.type]] += count
        return values | {variable: sent[trip] for trip, variable in self.send.items()}

    def _depots_keep_to_their_stock(self) -> None:
        leaving = defaultdict(list)
        for trip, variable in self.send.items():
            leaving[trip.depot, trip.type].append((variable, 1))
        for source, terms in leaving.items():
            self.milp += pulp.LpAffineExpression(terms) <= self.problem.stock[source]

    def _totals_add_up(self) -> None:
        arriving = defaultdict(list)
        for trip, variable in self.send.items():
            arriving[trip.incident, trip.type].append((variable, 1))
        for n, ((incident, kind), terms) in enumerate(arriving.items()):
            total = self._totals[incident][kind] = self.milp.add_variable(f"y{n}", 0, None, pulp.LpInteger)
            self.milp += pulp.LpAffineExpression([*terms, (total, -1)]) == 0

    def _demand_is_met_or_short(self) -> pulp.LpAffineExpression:
        unmet = []
        for n, incident in enumerate(self.problem.incidents):
            needed = excess(incident.demand, self.problem.capacity_of(incident.ordered))
            if not needed:
                continue
            short = self.milp.add_variable(f"short{n}", 0)
            unmet.append((short, incident.priority))
            sizes = [(total, self.problem.types[kind].capacity) for kind, total in self._totals[incident.id].items()]
            self.milp += pulp.LpAffineExpression([(y, min(size, needed)) for y, size in sizes]) + short >= needed
            # Mixed-integer rounding by each vehicle size: without these the relaxation sends parts of tankers.
            for unit in sorted({size for _, size in sizes if 0 < size < needed}):
                loads = math.ceil(needed / unit)
                rest = needed - unit * (loads - 1)
                rounded = [(y, min(rest * (size // unit) + min(size % unit, rest), rest * loads)) for y, size in sizes]
                self.milp += pulp.LpAffineExpression(rounded) + short >= rest * loads
        return pulp.LpAffineExpression(unmet)

    def _incidents_are_commanded_or_alone(self) -> pulp.LpAffineExpression:
        types, uncommanded = self.problem.types, []
        for n, incident in enumerate(self.problem.incidents if self.problem.policy.command_vehicle else ()):
            if not self.problem.has_command(incident.ordered):
                alone = self.milp.add_variable(f"alone{n}", 0, 1)
                uncommanded.append((alone, incident.priority))
                commanders = [total for kind, total in self._totals[incident.id].items() if types[kind].command]
                self.milp += pulp.lpSum(commanders) + alone >= 1
        return pulp.LpAffineExpression(uncommanded)

    def _surplus_is_capped_or_over(self) -> pulp.LpAffineExpression:
        room = capacity_cap(self.problem) - sum(self.problem.capacity_of(i.ordered) for i in self.problem.incidents)
        if room == math.inf:
            return pulp.LpAffineExpression()
        over = self.milp.add_variable("over", 0)
        sizes = [(y, self.problem.types[kind].capacity) for ys in self._totals.values() for kind, y in ys.items()]
        self.milp += pulp.LpAffineExpression(sizes) - over <= room
        return pulp.LpAffineExpression(over)

    def _costs(self) -> dict[str, pulp.LpAffineExpression]:
        weight = weights(self.problem)
        types = self.problem.types
        travel = self.problem.trips
        minutes = [(x, weight[t.incident] * (travel[t] + types[t.type].setup_min)) for t, x in self.send.items()]
        if self.problem.policy.objective == "time":
            return {"objective": pulp.LpAffineExpression(minutes)}
        capacity = [(y, weight[i] * types[kind].capacity) for i, ys in self._totals.items() for kind, y in ys.items()]
        return {"objective": pulp.LpAffineExpression(capacity), "weighted_min": pulp.LpAffineExpression(minutes)}

    def _changes_from(self, last: Mapping[Trip, int]) -> pulp.LpAffineExpression:
        """Vehicles added to or taken off a trip, less a constant."""
        terms = [(variable, 1) for variable in self.send.values()]
        for n, trip in enumerate(trip for trip in last if trip in self.send):
            kept = self.milp.add_variable(f"kept{n}", 0, last[trip])
            self.milp += kept <= self.send[trip]
            terms.append((kept, -2))
        return pulp.LpAffineExpression(terms)
