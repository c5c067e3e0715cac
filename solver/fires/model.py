"""The allocation as one mixed-integer program, for the problem of Alutaibi, Alsubaie and Marti.

    x[f,t]   whole units on fire f in step t, at most its max_units
    z[f,m]   1 if f is out by d[f,m], its deadline for damage mode m;  z[f,m] ≤ z[f,m+1]
    o[f,t]   1 if f is out when step t begins (only where pins, moves or end times need it)
    j[f,t]   units that join f in step t, at least x[f,t] − x[f,t−1] (only where they must travel)
    y[p,k]   level of plant p in repair period k, with that period's flows and sales (see `Network`)

    minimise  Σ_k days[k] (normal revenue − revenue[k])  +  move_cost Σ v[f,t]
    units     Σ_f x[f,t] ≤ units
    work      W(f,h) = crew Σ_{t begun by h} (hours(t, before h) x[f,t] − travel[f] j[f,t])
    modes     W(f, d[f,m]) ≥ work_left[f] z[f,m]
    damage    y[plant(f),k] ≤ limit(5,k) + Σ_m (limit(m,k) − limit(m+1,k)) z[f,m]
    ends      W(f, start of t) ≥ work_left[f] o[f,t]
    pins      x[f,t] ≥ min_units[f] (1 − o[f,t])
    moves     v[f,t] ≥ x[f,t−1] − x[f,t] − max_units[f] o[f,t]

Nothing after the last deadline changes the loss or forces a move, so the steps may stop there.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise, product

import numpy as np
import pulp

from opsroom.solver.fires.damage import PERIOD_DAYS, TOLERANCE_H, WORST_MODE, damage_mode, output_limit
from opsroom.solver.fires.evaluate import Score
from opsroom.solver.fires.problem import Fire, Problem, Schedule
from opsroom.solver.fires.production import Network, Production

Variables = dict[int, pulp.LpVariable]


def reachable_deadlines_h(problem: Problem, fire: Fire) -> dict[int, float]:
    """The deadlines that the fire could meet if it had every unit that it can take."""
    quickest_h = fire.work_left_h / (problem.crew * problem.most_units(fire))
    return {mode: hours for mode, hours in fire.deadlines_h.items() if quickest_h <= hours + TOLERANCE_H}


def deadline_steps(problem: Problem) -> int:
    """The steps that can change the loss."""
    deadlines = (hours for fire in problem.fought for hours in reachable_deadlines_h(problem, fire).values())
    return problem.steps_within(max(deadlines, default=0))


class Allocation:
    """Units, modes and pins. The caller adds the loss, the moves or the end times, and sets the objective."""

    def __init__(self, problem: Problem, steps: int) -> None:
        self.problem = problem
        self.steps = steps
        self.fires = problem.fought
        self.model = pulp.LpProblem("fires")
        self._hours = problem.step_hours(steps)
        self._starts_h = np.cumsum(self._hours) - self._hours
        self._number = {fire.id: n for n, fire in enumerate(self.fires)}
        self._out: dict[str, Variables] = {}
        self.units = {
            fire.id: [self._variable("units", fire, t, problem.most_units(fire)) for t in range(steps)]
            for fire in self.fires
        }
        self._joining = {fire.id: self._joins_are_counted(fire) for fire in self.fires if fire.travel_min}
        self.in_time = {fire.id: self._modes_need_their_work(fire) for fire in self.fires}
        self._units_are_shared()
        self._pins_hold_until_out()

    def loss(self, production: Production) -> pulp.LpVariable:
        """The lost revenue, in `production.money`."""
        loss = self.model.add_variable("loss", 0)
        lost = []
        for period, days in enumerate(PERIOD_DAYS):
            network = Network(self.model, self.problem, production.money, str(period))
            lost.append(days * (production.normal_revenue / production.money - network.revenue))
            for fire in self.problem.fires:
                if fire.plant is not None:
                    self.model += network.levels[fire.plant] <= self._output_limit(fire, period)
        self.model += loss >= pulp.lpSum(lost)
        return loss

    @cached_property
    def moves(self) -> pulp.LpAffineExpression:
        """Units taken off fires that still burn."""
        moves = []
        for fire in self.fires:
            units = [fire.units_now, *self.units[fire.id]]
            out = self._out_by_step(fire)
            for t, (before, after) in enumerate(pairwise(units)):
                moves.append(self._variable("moved", fire, t, None, pulp.LpContinuous))
                self.model += moves[-1] >= before - after - self.problem.most_units(fire) * out.get(t, 0)
        return pulp.lpSum(moves)

    def steps_burning(self, parts: int) -> pulp.LpAffineExpression:
        """How long the fires burn in all, in steps, each fire's time rounded up to one of `parts` of a step."""
        burning = []
        for fire in self.fires:
            out = self._out_by_step(fire)
            for t, part in product(range(self.steps), range(1, parts + 1)):
                if t + 1 in out:
                    share = self._hours[t] / parts * 60 / self.problem.step_min
                    is_out = out[t + 1] if part == parts else self._out_within(fire, t, part / parts)
                    burning.append(share * (1 - is_out))
        return pulp.lpSum(burning)

    def work_waiting(self) -> pulp.LpAffineExpression:
        """Like `steps_burning`, but counting a half-done fire as half: a looser measure that needs no binaries."""
        waiting = []
        for fire in self.fires:
            for t in range(1, self.steps + 1):
                waiting.append(self._variable("waiting", fire, t, 1, pulp.LpContinuous))
                self.model += self._work_ahead(fire, self.problem.step_start_h(t), 1 - waiting[-1]) >= 0
        return pulp.lpSum(waiting)

    def require(self, modes: Mapping[str, int]) -> None:
        """Allow each fire no worse a mode than this."""
        for fire, in_time in self.in_time.items():
            for mode, met in in_time.items():
                met.lowBound = met.upBound = int(mode >= modes[fire])

    def require_ends(self, plan: Score) -> None:
        """Put no fire out later than this plan does."""
        ends_min = {fire.id: fire.out_min or 0 for fire in plan.fires}
        for fire in self.fires:
            if ends_min[fire.id] / 60 <= self.problem.step_start_h(self.steps):
                self.model += self._work_ahead(fire, ends_min[fire.id] / 60, 1) >= 0

    def values_of(self, plan: Score) -> dict[pulp.LpVariable, float]:
        """A plan as a start for the search."""
        values: dict[pulp.LpVariable, float] = {}
        for fire in plan.fires:
            if fire.id in self.units:
                units = plan.units[fire.id]
                values |= {x: units[t] if t < len(units) else 0 for t, x in enumerate(self.units[fire.id])}
                values |= {z: min(mode >= fire.mode, z.upBound) for mode, z in self.in_time[fire.id].items()}
                values |= {out: t >= len(units) for t, out in self._out.get(fire.id, {}).items()}
        return values

    def schedule(self) -> Schedule:
        """The units on each fire at each step, in the last solution."""
        return {fire: [round(x.value()) for x in units] for fire, units in self.units.items()}

    def _units_are_shared(self) -> None:
        for in_step in zip(*self.units.values(), strict=True):
            self.model += pulp.lpSum(in_step) <= self.problem.units

    def _joins_are_counted(self, fire: Fire) -> list[pulp.LpVariable]:
        joining = []
        for t, (before, after) in enumerate(pairwise([fire.units_now, *self.units[fire.id]])):
            joining.append(self._variable("joining", fire, t, self.problem.most_units(fire), pulp.LpContinuous))
            self.model += joining[-1] >= after - before
        return joining

    def _modes_need_their_work(self, fire: Fire) -> Variables:
        deadlines = reachable_deadlines_h(self.problem, fire)
        in_time = {mode: self._variable("in_time", fire, mode, 1) for mode in deadlines}
        for better, worse in pairwise(in_time.values()):
            self.model += better <= worse
        most_an_hour = self.problem.most_units(fire) * 60 / self.problem.step_min
        whole = fire.work_left_h / self.problem.crew * 60 / self.problem.step_min
        for mode, hours in deadlines.items():
            # A fire that is to meet a later deadline must be well on by this one. Saying so tightens the bound.
            on_course = [
                max(whole - most_an_hour * (deadlines[later] - hours), 0) * (in_time[later] - in_time[later - 1])
                for later in deadlines
                if later > mode
            ]
            self.model += self._work_ahead(fire, hours, in_time[mode]) >= pulp.lpSum(on_course)
        return in_time

    def _pins_hold_until_out(self) -> None:
        least = self.problem.least_units()
        for fire in self.fires:
            if least[fire.id]:
                out = self._out_by_step(fire)
                for t, units in enumerate(self.units[fire.id]):
                    self.model += units >= least[fire.id] * (1 - out.get(t, 0))

    def _out_by_step(self, fire: Fire) -> Variables:
        if fire.id not in self._out:
            quickest_h = (fire.work_left_h - TOLERANCE_H) / (self.problem.crew * self.problem.most_units(fire))
            steps = range(self.problem.steps_within(quickest_h), self.steps + 1)
            out = self._out[fire.id] = {t: self._variable("out", fire, t, 1) for t in steps}
            for t, is_out in out.items():
                self.model += self._work_ahead(fire, self.problem.step_start_h(t), is_out) >= 0
                if t < self.steps:
                    self.model += is_out <= out[t + 1]
                    self.model += self.units[fire.id][t] <= self.problem.most_units(fire) * (1 - is_out)
            for mode, met in self.in_time[fire.id].items():
                if (t := self.problem.steps_within(fire.deadlines_h[mode])) in out:
                    self.model += met <= out[t]
        return self._out[fire.id]

    def _out_within(self, fire: Fire, step: int, share: float) -> pulp.LpVariable:
        """Whether the fire is out once this share of a step has gone."""
        is_out = self._variable(f"out_in_{step}", fire, round(share * 100), 1)
        self.model += self._work_ahead(fire, self._starts_h[step] + share * self._hours[step], is_out) >= 0
        self.model += is_out <= self._out[fire.id][step + 1]
        return is_out

    def _output_limit(self, fire: Fire, period: int) -> pulp.LpAffineExpression | float:
        def limit(mode: int) -> float:
            return output_limit(self.problem.outputs, mode, period)

        if not fire.work_left_h:
            return limit(damage_mode(fire.severity, fire.age_min / 60))
        gains = ((limit(mode) - limit(mode + 1)) * met for mode, met in self.in_time.get(fire.id, {}).items())
        return limit(WORST_MODE) + pulp.lpSum(gains)

    def _work_ahead(self, fire: Fire, hours: float, is_out: pulp.LpAffineExpression | int) -> pulp.LpAffineExpression:
        """The work done within so many hours, less what `is_out` claims, counted in one unit's work in a full step."""
        step_h = self.problem.step_min / 60
        travel = fire.travel_min / self.problem.step_min
        shares = np.clip(hours - self._starts_h, 0, self._hours) / step_h
        shares = shares[: np.count_nonzero(self._starts_h < hours - 1e-9)]
        terms = list(zip(self.units[fire.id], shares.tolist(), strict=False))
        needed = fire.work_left_h / (self.problem.crew * step_h)
        if travel:
            terms += [(joining, -travel) for joining in self._joining[fire.id][: len(shares)]]
        elif np.allclose(shares, shares.round(), rtol=0, atol=1e-9):
            needed = math.ceil(needed - 1e-9)
        # Units that have only just set out count for less than nothing, which a fire that is not yet out must allow.
        deficit = self.problem.most_units(fire) * float(np.maximum(travel - shares, 0).sum())
        return pulp.LpAffineExpression(terms) + deficit - (needed + deficit) * is_out

    def _variable(self, name: str, fire: Fire, n: int, most: int | None, kind: str = pulp.LpInteger) -> pulp.LpVariable:
        return self.model.add_variable(f"{name}_{self._number[fire.id]}_{n}", 0, most, kind)
