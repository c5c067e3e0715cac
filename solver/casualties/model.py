"""The exact model, which proves small incidents optimal. The problem is that of Wilson (2015).

x[r,i,j] = 1 if crew r does task j straight after i (or first); y[j,h] = 1 if transport j goes to hospital h; task j
starts at s[j] and ends at e[j].

    Σ_r Σ_i x[r,i,j] = 1,   Σ_j x[r,i,j] ≤ Σ_k x[r,k,i]        each task is on one crew's path
    s[j] ≥ e[i] + travel(i, j) − M (1 − Σ_r x[r,i,j])           crews travel
    s[j] ≥ e[the casualty's task before]
    deaths = Σ curve(e[rescue]), with one binary for each minute, since the curves are not convex

First deaths are minimised. Then, within the tie, suffering is: it is convex in delay and hospital fit, so tangent
planes bound it from below. The model lets a hospital hand out its beds in any order, which can only understate the
queues; so each answer is scored in full and then cut off, until none can beat the best. As everywhere, tasks start as
soon as they can: no crew is held back to keep a bed free.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import permutations

import pulp

from opsroom.solver.base import Budget
from opsroom.solver.casualties.health import chance_dead
from opsroom.solver.casualties.problem import TRIAGES, WEIGHT, Goals, Task
from opsroom.solver.casualties.schedule import DEAD, NEVER, NONE, RESCUE, TRANSPORT, Numbering
from opsroom.solver.milp import Session

MOST_TASKS = 12
MOST_ARCS = 400
LONGEST_MIN = 2000


def is_small(numbering: Numbering) -> bool:
    """Whether a proof is worth trying. It also needs a road between every two places, and no ride to be shared."""
    schedule = numbering.schedule
    if _may_share_a_ride(numbering):
        return False
    arcs = int(schedule.able[schedule.jobs["stage"][: numbering.size]].sum()) * numbering.size
    if not 0 < numbering.size <= MOST_TASKS or arcs > MOST_ARCS:
        return False
    return schedule.travel.max() < NEVER and _latest_min(numbering) - numbering.problem.now_min <= LONGEST_MIN


def _may_share_a_ride(numbering: Numbering) -> bool:
    sites = [casualty.site for casualty in numbering.casualties if casualty.triage == "T3"]
    has_bus = bool(numbering.schedule.crews["t3_only"].any())
    return has_bus or (numbering.shares_rides and len(set(sites)) < len(sites))


def _latest_min(numbering: Numbering) -> float:
    schedule = numbering.schedule
    begins = max(schedule.jobs["release"].max(), numbering.empty["end"].max())
    return float(
        begins + schedule.jobs["length"].sum() + (numbering.size + len(numbering.casualties)) * schedule.travel.max()
    )


class Model:
    """`score` times and scores a solution, given as tasks whose times only put them in order."""

    def __init__(self, numbering: Numbering, score: Callable[[list[Task]], Goals]) -> None:
        self.numbering = numbering
        self.score = score
        self.schedule = numbering.schedule
        self.jobs = numbering.schedule.jobs
        self.tasks = range(numbering.size)
        self.now = numbering.problem.now_min
        self.latest = _latest_min(numbering)
        self.lp = pulp.LpProblem("casualties")
        self.start = [self.lp.add_variable(f"s_{j}", self.jobs[j]["release"], self.latest) for j in self.tasks]
        self._hospitals()
        self._paths()
        self._journeys()
        self.deaths = numbering.settled.deaths + pulp.lpSum(map(self._deaths, self._of_stage(RESCUE)))
        self.delay, self.fit = self._delay(), self._mismatch() + self._bed_wait()
        self.suffering = self.lp.add_variable("suffering", 0)
        self.lp += self.suffering >= self.delay
        self.lp += self.fit >= 0
        self.lp.setObjective(self.deaths + 0 * self.suffering)

    def prove(
        self, budget: Budget, seed: int = 0, deaths: float = math.inf, suffering: float = math.inf
    ) -> tuple[float | None, bool]:
        """A floor under the deaths, and whether the best plan of all is the known one or was passed to `score`."""
        session = Session(self.lp)
        outcome = session.run(budget, seed=seed)
        if outcome.status != "optimal":
            return outcome.bound, False
        goals = self.score(self._solution())
        cap = goals.deaths * (1 + self.numbering.problem.deaths_tie) + 1e-9
        least = suffering if deaths <= cap else math.inf
        session.add([self.deaths + 0 * self.suffering <= cap + 1e-7])
        session.set_objective(pulp.LpAffineExpression(self.suffering))
        floor = min(outcome.bound or 0.0, goals.deaths)
        while True:
            least = min(least, goals.suffering) if goals.deaths <= cap else least
            session.add([self._not_again(), self._tangent(goals)])
            if least <= 1e-4:
                return floor, True
            session.set_bounds(self.suffering, 0, least * (1 - 1e-5) - 1e-5)
            outcome = session.run(budget, seed=seed)
            if not outcome.found:
                return floor, outcome.status == "infeasible"
            goals = self.score(self._solution())

    def _of_stage(self, stage: int) -> list[int]:
        return [j for j in self.tasks if self.jobs[j]["stage"] == stage]

    def _binary(self, *name: object) -> pulp.LpVariable:
        return self.lp.add_variable("_".join(map(str, name)), cat=pulp.LpBinary)

    def _hospitals(self) -> None:
        self.goes: dict[int, dict[int, pulp.LpVariable]] = {}
        self.end = [self.start[j] + self.jobs[j]["length"] for j in self.tasks]
        for j in self._of_stage(TRANSPORT):
            allowed = self.schedule.mismatch[self.jobs[j]["casualty"]] < NEVER
            self.goes[j] = {h: self._binary("y", j, h) for h in allowed.nonzero()[0].tolist()}
            self.lp += pulp.lpSum(self.goes[j].values()) == 1
            self.end[j] += pulp.lpSum(
                self.schedule.travel[self.jobs[j]["site"], h] * y for h, y in self.goes[j].items()
            )

    def _paths(self) -> None:
        self.arcs: dict[tuple[int, int, int], pulp.LpVariable] = {}
        into = defaultdict(list)
        for crew, able in enumerate(self.schedule.able.T):
            head = self.numbering.size + crew
            out = defaultdict(list)
            mine = [j for j in self.tasks if able[self.jobs[j]["stage"]] and self.jobs[j]["pinned"] in (NONE, crew)]
            for i, j in permutations([head, *mine], 2):
                if j != head and (i == head or self._may_follow(i, j)):
                    arc = self.arcs[crew, i, j] = self._binary("x", crew, i, j)
                    into[crew, j].append(arc)
                    out[i].append(arc)
            for i, arcs in out.items():
                self.lp += pulp.lpSum(arcs) <= (1 if i == head else pulp.lpSum(into[crew, i]))
        for j in self.tasks:
            self.lp += pulp.lpSum(arc for (_, task), arcs in into.items() if task == j for arc in arcs) == 1

    def _may_follow(self, i: int, j: int) -> bool:
        one, other = self.jobs[i], self.jobs[j]
        return (one["casualty"] != other["casualty"] or i < j) and (one["triage"] != DEAD or other["triage"] == DEAD)

    def _journeys(self) -> None:
        travel = self.schedule.travel
        between = defaultdict(list)
        for (_, i, j), arc in self.arcs.items():
            between[i, j].append(arc)
        # Numbering the tasks along each path rules out loops of tasks that take no time.
        self.rank = [self.lp.add_variable(f"rank_{j}", 0, self.numbering.size) for j in self.tasks]
        for (i, j), arcs in between.items():
            site = self.jobs[j]["site"]
            used = pulp.lpSum(arcs)
            if i >= self.numbering.size:
                head = self.numbering.empty[i]
                self.lp += self.start[j] >= self.now + (head["end"] + travel[head["place"], site] - self.now) * used
                continue
            goals = self.goes.get(i, {self.jobs[i]["site"]: 1})
            there = self.end[i] + pulp.lpSum(travel[place, site] * y for place, y in goals.items())
            self.lp += self.start[j] >= there - (self.latest - self.now + travel.max()) * (1 - used)
            self.lp += self.rank[j] >= self.rank[i] + 1 - (self.numbering.size + 1) * (1 - used)
        for j in self.tasks:
            if self.jobs[j]["before"] != NONE:
                self.lp += self.start[j] >= self.end[j - 1]
                self.lp += self.rank[j] >= self.rank[j - 1] + 1

    def _deaths(self, j: int) -> pulp.LpAffineExpression:
        job = self.jobs[j]
        minutes = range(
            math.floor(job["release"] + job["length"] - job["spared"]), int(self.latest - job["spared"]) + 1
        )
        chosen = {m: self._binary("minute", j, m - minutes[0]) for m in minutes}
        parts = {m: self.lp.add_variable(f"part_{j}_{m - minutes[0]}", 0, 1) for m in minutes}
        for m in minutes:
            self.lp += parts[m] <= chosen[m]
        self.lp += pulp.lpSum(chosen.values()) == 1
        self.lp += pulp.lpSum(m * chosen[m] + parts[m] for m in minutes) >= self.end[j] - job["spared"]
        dead = {m: float(chance_dead(self.schedule.curves[job["triage"]], m)) for m in [*minutes, minutes.stop]}
        return pulp.lpSum(dead[m] * chosen[m] + (dead[m + 1] - dead[m]) * parts[m] for m in minutes)

    def _delay(self) -> pulp.LpAffineExpression:
        delays = (self.jobs[j]["weight"] * (self.end[j] - self.jobs[j]["soonest"]) for j in self.goes)
        return pulp.lpSum(delays) + self.numbering.settled.delay

    def _mismatch(self) -> pulp.LpAffineExpression:
        costs = self.schedule.mismatch[self.jobs["casualty"][: self.numbering.size]]
        planned = pulp.lpSum(costs[j, h] * y for j in self.goes for h, y in self.goes[j].items())
        return planned + self.numbering.settled.mismatch

    def _bed_wait(self) -> pulp.LpAffineExpression:
        """Each ride takes one of its hospital's first beds or waits out the horizon. Others' claims are ignored."""
        waits = []
        takers = defaultdict(list)
        horizon = self.numbering.situation.horizon_min
        rides = [a["ride"] for a in self.schedule.arrivals[:-1] if a["ride"] != NONE and a["leaves"] >= NEVER]
        for j in rides:
            admitted = []
            for h, goes in self.goes[j].items():
                opens = map(self.numbering.problem.hospitals[h].bed_opens_min, range(1, len(rides) + 1))
                beds = {n: horizon if minute is None else min(minute, horizon) for n, minute in enumerate(opens)}
                takes = {n: self.lp.add_variable(f"bed_{j}_{h}_{n}", 0, 1) for n in beds}
                self.lp += pulp.lpSum(takes.values()) == goes
                admitted += [beds[n] * take for n, take in takes.items()]
                for n, take in takes.items():
                    takers[h, n].append(take)
            wait = self.lp.add_variable(f"wait_{j}", 0)
            self.lp += wait >= pulp.lpSum(admitted) - self.end[j]
            waits.append(WEIGHT[TRIAGES[self.jobs[j]["triage"]]] * wait)
        for claims in takers.values():
            self.lp += pulp.lpSum(claims) <= 1
        return pulp.lpSum(waits)

    def _tangent(self, goals: Goals) -> pulp.LpConstraint:
        scale = max(goals.suffering, 1e-9)
        return self.suffering >= (max(goals.delay, 0) * self.delay + 0.5 * goals.hospital_fit * self.fit) / scale

    def _not_again(self) -> pulp.LpConstraint:
        choices = [*self.arcs.values(), *(y for goes in self.goes.values() for y in goes.values())]
        chosen = [variable for variable in choices if variable.varValue > 0.5]
        return pulp.lpSum(chosen) <= len(chosen) - 1

    def _solution(self) -> list[Task]:
        names = list(self.numbering.node)
        crews = list(self.numbering.crew_number)
        tasks = []
        for (crew, _, j), arc in self.arcs.items():
            if arc.varValue > 0.5:
                (casualty, kind) = names[j]
                rank = self.rank[j].varValue or 0
                goal = next(
                    (self.numbering.places[h] for h, y in self.goes.get(j, {}).items() if y.varValue > 0.5), None
                )
                tasks.append(
                    Task(
                        casualty=casualty, kind=kind, responder=crews[crew], start_min=rank, end_min=rank, hospital=goal
                    )
                )
        return tasks
