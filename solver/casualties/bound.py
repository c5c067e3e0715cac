"""A proven floor under the deaths, from a time-indexed linear program of the rescue stage.

Times are rounded down to a fine grid, which keeps every real schedule feasible. Crews of a kind are pooled at each
site: in each period, the crew time that tasks use there is at most what crews, who must travel, spend there.
With a price π ≥ 0 on that time, the dual is

    maximise    Σ_c u_c − Σ_r v_r
    subject to  u_c ≤ deaths(p) + π · use(p)    for each way p of timing casualty c's tasks
                v_r ≥ π · presence(q)           for each tour q of the sites by crew r

Its rows are too many to list, so those that bind are found as they are needed (Dantzig and Wolfe's method, with
Wentges's smoothing). Any prices at all give a valid floor, so it can be stopped at any moment.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pulp

from opsroom.solver.base import Budget
from opsroom.solver.casualties.health import chance_dead
from opsroom.solver.casualties.schedule import DEAD, NEVER, NONE, PRE_RESCUE, RESCUE, Numbering
from opsroom.solver.compiled import kernel
from opsroom.solver.milp import Session

CELL_CHOICES_MIN = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 120)
MOST_CELLS, MOST_PERIODS, MOST_PRICES = 1000, 30, 240

Stay = tuple[int, int, int, int]
"""A stage, a site, and the cells from and to."""
Row = tuple[int, float, tuple[Stay, ...]]
"""Whose row it is (casualties first, then groups of like crews), its deaths, and the crew time in it."""


def fewest_deaths(numbering: Numbering, slots: np.ndarray, budget: Budget) -> float:
    """No schedule has fewer deaths. The given one only sets how far ahead to look."""
    jobs = numbering.schedule.jobs[: numbering.size]
    rescues = np.flatnonzero((jobs["stage"] == RESCUE) & (jobs["triage"] != DEAD))
    if not len(rescues):
        return numbering.settled.deaths
    ends = slots["end"][rescues][slots["crew"][rescues] != NONE]
    grid = Grid(numbering, rescues, 1.15 * (ends.max(initial=numbering.problem.now_min) - numbering.problem.now_min))
    centre = np.zeros((2, len(grid.sites), grid.periods + 1))
    best, rows = grid.floor(centre)
    if budget.left:
        master = Master(grid)
        while budget.left and (found := master.solve(rows, budget)) and found[0] > best * 1.001 + 1e-6:
            rows = []
            for step in (0.1, 0.4):
                trial = centre + step * (found[1] - centre)
                value, more = grid.floor(trial)
                rows += more
                if value > best:
                    best, centre = value, trial
    return numbering.settled.deaths + max(best, 0.0)


class Grid:
    """The rescue stage in cells of time, and the cheapest rows at given prices."""

    def __init__(self, numbering: Numbering, rescues: np.ndarray, span_min: float) -> None:
        schedule, now = numbering.schedule, numbering.problem.now_min
        jobs, heads = schedule.jobs[rescues], schedule.slots[numbering.size :]
        self.sites, self.site = np.unique(jobs["site"], return_inverse=True)
        self.cell_min = next((m for m in CELL_CHOICES_MIN if span_min / m <= MOST_CELLS), span_min / MOST_CELLS)
        self.periods = max(min(MOST_PERIODS, MOST_PRICES // (2 * len(self.sites))), 4)
        self.period = max(math.ceil(span_min / self.cell_min / self.periods), 1)
        self.cells = self.periods * self.period
        travel = schedule.travel.copy()
        for via in np.unique(schedule.jobs["site"][: numbering.size]):
            np.minimum(travel, travel[:, via, None] + travel[via], out=travel)
        self.journeys = self._cells(travel[np.ix_(self.sites, self.sites)]) * (1 - np.eye(len(self.sites), dtype=int))
        arrive = heads["end"][:, None] - now + travel[np.ix_(heads["place"], self.sites)]
        able = [(stage, crew) for stage in (PRE_RESCUE, RESCUE) for crew in np.flatnonzero(schedule.able[stage])]
        self.crews = Counter((stage, tuple(self._cells(arrive[crew]).tolist())) for stage, crew in able)
        first = [arrive[schedule.able[stage]].min(axis=0, initial=NEVER)[self.site] for stage in (PRE_RESCUE, RESCUE)]

        self.stabilised = jobs["before"] != NONE
        before_min = np.where(self.stabilised, schedule.jobs["length"][rescues - 1], 0)
        opens = np.maximum(jobs["release"] - now, np.where(self.stabilised, first[PRE_RESCUE], 0))
        earliest = np.maximum(opens + before_min, first[RESCUE])
        self.lengths, self.opens = self._cells(np.array([before_min, jobs["length"]])), self._cells(opens)
        starts = np.maximum(np.arange(self.cells + 1) * self.cell_min, earliest[:, None])
        trapped = np.c_[now + starts + jobs["length"][:, None], np.full(len(jobs), schedule.tally[0]["horizon"])]
        deaths = np.array(
            [chance_dead(schedule.curves[j["triage"]], t - j["spared"]) for j, t in zip(jobs, trapped, strict=True)]
        )
        may_be_left = (earliest >= NEVER / 2) | (schedule.travel.max() >= NEVER)
        self.ceiling = np.where(may_be_left, deaths[:, -1], 1.0)
        self.deaths = np.where(np.arange(self.cells + 1) < self._cells(earliest)[:, None], np.inf, deaths[:, :-1])

    def _cells(self, minutes: np.ndarray) -> np.ndarray:
        return np.minimum(minutes / self.cell_min + 1e-9, self.cells).astype(np.int64)

    def floor(self, prices: np.ndarray) -> tuple[float, list[Row]]:
        """The floor that these prices prove, and its rows. Prices are running totals, at the edges of periods."""
        rates = np.repeat(np.maximum(np.diff(prices), 0) / self.period, self.period, axis=2)
        totals = np.concatenate([np.zeros((*rates.shape[:2], 1)), rates.cumsum(axis=2)], axis=2)
        costs, starts = np.empty(len(self.site)), np.zeros((len(self.site), 2), np.int64)
        _time_casualties(totals, self.deaths, self.site, self.lengths, self.opens, costs, starts)
        rows: list[Row] = []
        for n, (site, begins, lengths) in enumerate(
            zip(self.site.tolist(), starts.tolist(), self.lengths.T.tolist(), strict=True)
        ):
            stays = tuple((s, site, begins[s], min(begins[s] + lengths[s], self.cells)) for s in (0, 1) if lengths[s])
            rows.append((n, self.deaths[n, begins[RESCUE]], stays))
        value = float(np.minimum(costs, self.ceiling).sum())
        worth, goals = np.zeros(totals.shape), np.zeros(totals.shape, np.int64)
        _tour_sites(rates, self.journeys, worth, goals)
        for (stage, arrivals), count in self.crews.items():
            site = int(worth[stage, range(len(arrivals)), arrivals].argmax())
            value -= count * worth[stage, site, arrivals[site]]
            rows.append((len(rows), 0.0, tuple(self._stays(stage, site, arrivals[site], goals[stage]))))
        return value, rows

    def _stays(self, stage: int, site: int, cell: int, goals: np.ndarray) -> Iterator[Stay]:
        while cell < self.cells:
            moves = np.flatnonzero(goals[site, cell + 1 : self.cells] != site)
            leaves = cell + 1 + int(moves[0]) if len(moves) else self.cells
            yield stage, site, cell, leaves
            goal = int(goals[site, leaves])
            site, cell = goal, leaves + int(self.journeys[site, goal])


class Master:
    """The linear program over the rows found so far."""

    def __init__(self, grid: Grid) -> None:
        self.grid, model = grid, pulp.LpProblem("rescues", pulp.LpMaximize)
        self.prices = np.empty((2, len(grid.sites), grid.periods + 1), object)
        for at in np.ndindex(self.prices.shape):
            self.prices[at] = model.add_variable("price_{}_{}_{}".format(*at), 0, at[2])
            if at[2]:
                model += self.prices[at] >= self.prices[at[0], at[1], at[2] - 1]
        self.costs = [model.add_variable(f"u_{n}", 0, float(most)) for n, most in enumerate(grid.ceiling)]
        self.worths = [model.add_variable(f"v_{n}", 0) for n in range(len(grid.crews))]
        model += pulp.lpSum(self.costs) - pulp.lpDot(list(grid.crews.values()), self.worths)
        self.session = Session(model, options={"presolve": "off"})
        self.known: set[Row] = set()

    def solve(self, rows: list[Row], budget: Budget) -> tuple[float, np.ndarray] | None:
        """A ceiling on what any prices can prove, and the prices that reach it."""
        new = [row for row in dict.fromkeys(rows) if row not in self.known]
        self.known.update(new)
        self.session.add(map(self._constraint, new))
        outcome = self.session.run(budget)
        if outcome.status != "optimal" or outcome.value is None:
            return None
        return outcome.value, np.reshape([price.varValue for price in self.prices.flat], self.prices.shape)

    def _constraint(self, row: Row) -> pulp.LpConstraint:
        owner, deaths, stays = row
        terms: dict[pulp.LpVariable, float] = defaultdict(float)
        for stage, site, start, end in stays:
            for cell, sign in ((start, -1), (end, 1)):
                edge, part = divmod(cell, self.grid.period)
                terms[self.prices[stage, site, edge]] += sign * (1 - part / self.grid.period)
                if part:
                    terms[self.prices[stage, site, edge + 1]] += sign * part / self.grid.period
        if owner < len(self.costs):
            return pulp.LpConstraint([*terms.items(), (self.costs[owner], -1)], pulp.LpConstraintGE, rhs=-deaths)
        return pulp.LpConstraint([*terms.items(), (self.worths[owner - len(self.costs)], -1)], pulp.LpConstraintLE)


@kernel
def _time_casualties(
    totals: np.ndarray,
    deaths: np.ndarray,
    sites: np.ndarray,
    lengths: np.ndarray,
    opens: np.ndarray,
    costs: np.ndarray,
    starts: np.ndarray,
) -> None:
    """Each casualty's cheapest cells to start in. The last cell stands for all later ones, where time is free."""
    last = deaths.shape[1] - 1
    for n, site in enumerate(sites):
        costs[n], cheapest, first, before = np.inf, np.inf, last, last
        for cell in range(last, opens[n] - 1, -1):
            done = min(cell + lengths[0, n], last)
            while before >= done:
                cost = deaths[n, before] + totals[1, site, min(before + lengths[1, n], last)] - totals[1, site, before]
                if cost <= cheapest:
                    cheapest, first = cost, before
                before -= 1
            cost = cheapest + totals[0, site, done] - totals[0, site, cell]
            if cost <= costs[n]:
                costs[n], starts[n, 0], starts[n, 1] = cost, cell, first


@kernel
def _tour_sites(rates: np.ndarray, journeys: np.ndarray, worth: np.ndarray, goals: np.ndarray) -> None:
    """The most that a crew at each site and cell can go on to earn, and where it should work next."""
    cells = rates.shape[2]
    for stage in range(2):
        for cell in range(cells - 1, -1, -1):
            for site in range(len(journeys)):
                best, goal = rates[stage, site, cell] + worth[stage, site, cell + 1], site
                for other in range(len(journeys)):
                    there = cell + journeys[site, other]
                    if there < cells and rates[stage, other, there] + worth[stage, other, there + 1] > best:
                        best, goal = rates[stage, other, there] + worth[stage, other, there + 1], other
                worth[stage, site, cell], goals[stage, site, cell] = best, goal
