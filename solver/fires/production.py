"""What a complex earns when some of its plants are held down: a linear program over levels, flows and sales."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pulp

from opsroom.solver.base import Budget
from opsroom.solver.fires.damage import PERIOD_DAYS, output_limit
from opsroom.solver.fires.problem import Complex, PlantOutcome, PlantPeriod, PlantState
from opsroom.solver.milp import Session

LEVEL_TOLERANCE = 1e-5


class Network:
    """One day of production, added to a model.

    Each plant's output of a product is piped or sold, and each input other than a feedstock is piped in. Flows are
    counted in the product's largest tonnage, and revenue in `money`, to keep the coefficients near 1.
    """

    def __init__(self, model: pulp.LpProblem, works: Complex, money: float, tag: str = "") -> None:
        self.levels = {p.id: model.add_variable(f"level{tag}_{n}", 0, 1) for n, p in enumerate(works.plants)}
        self.flows = [model.add_variable(f"flow{tag}_{n}", 0) for n in range(len(works.pipelines))]
        self.sales: dict[str, pulp.LpAffineExpression] = {}
        sent = defaultdict(list)
        received = defaultdict(list)
        for pipe, flow in zip(works.pipelines, self.flows, strict=True):
            sent[pipe.source, pipe.product].append(flow)
            received[pipe.target, pipe.product].append(flow)
        batch: dict[str, float] = defaultdict(lambda: 1e-6)
        for plant in works.plants:
            for product, tonnes in (*plant.makes.items(), *plant.uses.items()):
                batch[product] = max(batch[product], tonnes)
        for plant in works.plants:
            level, sold = self.levels[plant.id], []
            for product, tonnes in plant.makes.items():
                spare = tonnes / batch[product] * level - pulp.lpSum(sent[plant.id, product])
                model += spare >= 0 if product in works.prices else spare == 0
                sold.append(works.prices.get(product, 0) * batch[product] / money * spare)
            for product, tonnes in plant.uses.items():
                bought = tonnes / batch[product] * level - pulp.lpSum(received[plant.id, product])
                model += bought >= 0 if product in works.feedstocks else bought == 0
            self.sales[plant.id] = pulp.lpSum(sold)
        self.revenue = pulp.lpSum(self.sales.values())


@dataclass(frozen=True)
class Day:
    """How the complex runs: by plant its level and sales, and by pipeline a flow, comparable only between days."""

    levels: dict[str, float]
    sales: dict[str, float]
    flows: list[float]


class _Reason(NamedTuple):
    state: PlantState
    cause: str | None = None


class Production:
    """Answers many questions about one complex from one loaded model. Not for sharing between threads."""

    def __init__(self, works: Complex) -> None:
        self.works = works
        values = (tonnes * works.prices.get(product, 0) for p in works.plants for product, tonnes in p.makes.items())
        self.money = max(values, default=0) or 1.0
        model = pulp.LpProblem("production", pulp.LpMaximize)
        self._network = Network(model, works, self.money)
        self._revenue = model.add_variable("revenue", 0)
        self._activity = pulp.lpSum(self._network.levels.values())
        model += self._revenue <= self._network.revenue
        model += self._revenue + self._activity
        self._session = Session(model)
        self._session.set_objective(pulp.LpAffineExpression(self._revenue), pulp.LpMaximize)
        self._limits: Mapping[str, float] = {}
        self._revenues: dict[frozenset[tuple[str, float]], float] = {}
        self.normal_revenue = self.daily_revenue({})

    def limits(self, modes: Mapping[str, int], period: int) -> dict[str, float]:
        """The plants that their damage holds below full output in a period."""
        limits = {plant: output_limit(self.works.outputs, mode, period) for plant, mode in modes.items()}
        return {plant: limit for plant, limit in limits.items() if limit < 1}

    def daily_revenue(self, limits: Mapping[str, float]) -> float:
        """The most that the complex can earn in a day with some plants held to these levels."""
        key = frozenset(limits.items())
        if key not in self._revenues:
            self._revenues[key] = self._run(limits) * self.money
        return self._revenues[key]

    def loss(self, modes: Mapping[str, int]) -> float:
        """The revenue lost until every plant, damaged to its mode, is repaired."""
        falls = (self.normal_revenue - self.daily_revenue(self.limits(modes, n)) for n in range(len(PERIOD_DAYS)))
        return sum(self._beyond_noise(fall) * days for fall, days in zip(falls, PERIOD_DAYS, strict=True))

    def day(self, limits: Mapping[str, float]) -> Day:
        """Of the ways to earn the most, the one that keeps most running, so that no plant looks stopped by chance."""
        self._session.set_bounds(self._revenue, self.daily_revenue(limits) / self.money * (1 - 1e-12), math.inf)
        self._session.set_objective(self._activity, pulp.LpMaximize)
        self._run(limits)
        self._session.set_objective(pulp.LpAffineExpression(self._revenue), pulp.LpMaximize)
        self._session.set_bounds(self._revenue, 0, math.inf)
        return Day(
            # Adding 0.0 turns the solver's -0.0 into 0.0.
            {plant: round(level.value(), 7) + 0.0 for plant, level in self._network.levels.items()},
            {plant: sales.value() * self.money for plant, sales in self._network.sales.items()},
            [flow.value() for flow in self._network.flows],
        )

    def outcomes(self, modes: Mapping[str, int]) -> tuple[PlantOutcome, ...]:
        """Each plant's level, loss and reason for it in every repair period."""
        normal = self.day({})
        periods = [self._period(normal, self.limits(modes, n), days) for n, days in enumerate(PERIOD_DAYS)]
        return tuple(
            PlantOutcome(
                id=plant,
                mode=modes.get(plant),
                normal_level=level,
                loss=sum(period[plant].loss for period in periods),
                periods=tuple(period[plant] for period in periods),
            )
            for plant, level in normal.levels.items()
        )

    def _period(self, normal: Day, limits: Mapping[str, float], days: float) -> dict[str, PlantPeriod]:
        day = self.day(limits) if limits else normal
        reasons = self._reasons(normal, day, limits)
        periods = {}
        for plant, level in day.levels.items():
            state, cause = reasons.get(plant, _Reason("normal"))
            loss = self._beyond_noise(normal.sales[plant] - day.sales[plant]) * days
            periods[plant] = PlantPeriod(level=level, loss=loss, state=state, cause=cause)
        return periods

    def _reasons(self, normal: Day, day: Day, limits: Mapping[str, float]) -> dict[str, _Reason]:
        """Follow the pipelines that carry less, outward from the plants that their own damage holds down."""
        slowed = [plant for plant, level in day.levels.items() if level < normal.levels[plant] - LEVEL_TOLERANCE]
        at_limit = {plant for plant, limit in limits.items() if day.levels[plant] > limit - LEVEL_TOLERANCE}
        reasons = {plant: _Reason("damaged") for plant in slowed if plant in at_limit}
        knock_on: dict[str, list[tuple[str, PlantState]]] = defaultdict(list)
        for pipe, before, after in zip(self.works.pipelines, normal.flows, day.flows, strict=True):
            if after < before * (1 - LEVEL_TOLERANCE):
                knock_on[pipe.source].append((pipe.target, "starved"))
                if pipe.product not in self.works.prices:
                    knock_on[pipe.target].append((pipe.source, "throttled"))
        queue = deque(reasons)
        while queue:
            plant = queue.popleft()
            for neighbour, state in knock_on[plant]:
                if neighbour in slowed and neighbour not in reasons:
                    reasons[neighbour] = _Reason(state, reasons[plant].cause or plant)
                    queue.append(neighbour)
        # What remains lost its supply to a plant that now earns more from it.
        return dict.fromkeys(slowed, _Reason("starved")) | reasons

    def _run(self, limits: Mapping[str, float]) -> float:
        for plant in {*self._limits, *limits}:
            self._session.set_bounds(self._network.levels[plant], 0, limits.get(plant, 1))
        self._limits = limits
        outcome = self._session.run(Budget(math.inf))
        if outcome.value is None:
            raise ArithmeticError("the production network could not be solved; check for extreme tonnages or prices")
        return outcome.value

    def _beyond_noise(self, daily_money: float) -> float:
        return daily_money if abs(daily_money) > 1e-9 * self.money else 0.0
