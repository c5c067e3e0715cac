"""A firefighting plan in words: how many units on which fire, until when, and why."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby

import pandas as pd

from opsroom.dashboard.planning.advice import Alert, Brief, Figure, Plan
from opsroom.data.fires.production import network_faults
from opsroom.data.fires.work import crews
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.fires import FireLimits, FirePolicy
from opsroom.data.records.incidents import Incident
from opsroom.data.wording import clock_time, counted, date_time, listed
from opsroom.solver.fires import Problem, Result
from opsroom.solver.fires.damage import REPAIR_MONTHS, WORST_MODE
from opsroom.solver.fires.evaluate import plant_modes
from opsroom.solver.fires.model import reachable_deadlines_h
from opsroom.solver.fires.problem import Fire, FireOutcome
from opsroom.solver.fires.production import Production

FirePlan = Plan[Problem, Result]

MODE_NAMES = {1: "green", 2: "blue", 3: "yellow", 4: "orange", 5: "red"}
_TIGHT_MIN = 15


def money(scenario: Scenario, amount: float) -> str:
    """$498M, $2.5M or $40,000."""
    sign, size = ("−" if amount < -0.5 else "") + scenario.one(FirePolicy).currency, abs(amount)
    return f"{sign}{size:,.0f}" if size < 1e6 else f"{sign}{size / 1e6:,.{int(size < 1e7)}f}M"


def mode_name(mode: int) -> str:
    return f"mode {mode} ({MODE_NAMES[mode]})"


def moment(plan: FirePlan, hours: float) -> datetime:
    """To the nearest second, so that a changeover at 13:00 is not shown as 12:59."""
    return (plan.planned_at + timedelta(hours=hours, seconds=0.5)).replace(microsecond=0)


def when(scenario: Scenario, plan: FirePlan, hours: float) -> str:
    """A time so many hours into the plan, with its date if the time alone could mislead."""
    return (clock_time if abs(hours) < 20 else date_time)(scenario, moment(plan, hours))


def step_at(plan: FirePlan, now: datetime) -> int:
    return plan.problem.steps_within((now - plan.planned_at) / timedelta(hours=1) + 1e-6) - 1


def split_at(plan: FirePlan, step: int) -> dict[str, int]:
    """The units of each fire that is still burning in a step."""
    return {fire: units[step] for fire, units in plan.result.units.items() if step < len(units)}


def burning(plan: FirePlan) -> list[tuple[Fire, FireOutcome]]:
    """Those with the most units first."""
    split, pairs = split_at(plan, 0), zip(plan.problem.fires, plan.result.fires, strict=True)
    return sorted((pair for pair in pairs if pair[0].work_left_h), key=lambda pair: -split.get(pair[0].id, 0))


def brief(scenario: Scenario, plan: FirePlan) -> Brief:
    result, fires = plan.result, burning(plan)
    ends = [outcome.out_min for _, outcome in fires if outcome.out_min is not None]
    last_out = "Never" if len(ends) < len(fires) else when(scenario, plan, max(ends) / 60) if ends else "Out"
    saved = plan.baseline.loss - result.loss if plan.baseline else 0
    figures = [
        Figure("Production lost", money(scenario, result.loss), "until every repair is done"),
        Figure("Saved", money(scenario, saved), "against largest fire first"),
        Figure("Units for the fires", f"{plan.problem.units} of {len(crews(scenario))}", "that fight fires"),
        Figure("Last fire out", last_out, counted(len(fires), "fire") + " burning"),
    ]
    rows = [
        (
            scenario[Incident][fire.id].name,
            fire.units_now,
            split_at(plan, 0).get(fire.id, 0),
            units_in_words(scenario, plan, outcome),
            mode_name(outcome.mode).capitalize() if fire.plant else "Not a plant",
        )
        for fire, outcome in fires
    ]
    table = pd.DataFrame(rows, columns=["Fire", "Units ordered", "Units recommended", "Plan", "Damage"])
    return Brief(_headline(scenario, plan), figures, list(alerts(scenario, plan)), table)


def units_in_words(scenario: Scenario, plan: FirePlan, outcome: FireOutcome) -> str:
    """12 units until 15:30, then 20 until it is out at 17:42."""
    if outcome.out_min is None:
        return "No unit can be sent."
    parts: list[tuple[str, str]] = []
    step = 0
    for units, run in groupby(plan.result.units[outcome.id]):
        count = str(units or "none") if parts else counted(units, "unit") if units else "No unit"
        step += len(list(run))
        parts.append((count, when(scenario, plan, plan.problem.step_start_h(step))))
    parts[-1] = (parts[-1][0], f"it is out at {when(scenario, plan, outcome.out_min / 60)}")
    return ", then ".join(f"{count} until {end}" for count, end in parts) + "."


def reason(scenario: Scenario, plan: FirePlan, fire: Fire, outcome: FireOutcome, production: Production) -> str:
    """The deadline that the fire's units are there to meet, and what rides on it."""
    if fire.plant is None:
        return "It is not at a plant, so no production depends on it."
    mode, problem, modes = outcome.mode, plan.problem, {other.id: other.mode for other in plan.result.fires}

    def change_in_loss(other_mode: int) -> float:
        return production.loss(plant_modes(problem, modes | {fire.id: other_mode})) - plan.result.loss

    repair = f"{problem.outputs[mode - 1]:.0%} output for {counted(REPAIR_MONTHS[mode - 1], 'month')}"
    said = [f"That leaves {mode_name(mode)} damage: {repair if mode > 1 else 'no repair'}."]
    if mode < WORST_MODE and (at_stake := change_in_loss(mode + 1)) >= 1:
        deadline = when(scenario, plan, fire.deadlines_h[mode])
        said.append(f"Burning past {deadline} would lose a further {money(scenario, at_stake)}.")
    if outcome.out_min is None or mode == 1:
        return " ".join(said)
    if mode - 1 not in reachable_deadlines_h(problem, fire):
        said.append(f"Less damage is out of reach of {counted(problem.most_units(fire), 'unit')}.")
    elif (gain := -change_in_loss(mode - 1)) < 1:
        said.append(f"Mode {mode - 1} would save nothing, as other damage holds the plant back.")
    else:
        why = "but not with the travel, pins and other fires as they are" if plan.result.status == "optimal" else ""
        said.append(f"Mode {mode - 1} would save {money(scenario, gain)}{', ' if why else ''}{why}.")
    return " ".join(said)


def changes_in_words(scenario: Scenario, plan: FirePlan, previous: FirePlan | None) -> str:
    if previous is None:
        return ""
    now, before = split_at(plan, 0), split_at(previous, step_at(previous, plan.planned_at))
    parts = [
        f"{scenario[Incident][fire].name} {units - before.get(fire, 0):+d}"
        for fire, units in now.items()
        if units != before.get(fire, 0)
    ]
    if abs(more := plan.result.loss - previous.result.loss) >= 1:
        parts.append(f"{money(scenario, abs(more))} {'more' if more > 0 else 'less'} lost")
    return f"Since the last plan: {listed(parts, 5)}." if parts else "No change since the last plan."


def _headline(scenario: Scenario, plan: FirePlan) -> str:
    fires, split, lost = burning(plan), split_at(plan, 0), money(scenario, plan.result.loss)
    if not fires:
        return f"Every fire should be out. The damage loses {lost}."
    if not any(split.values()):
        return f"No unit can be sent. Left to burn, {counted(len(fires), 'fire')} will lose {lost}: ask for mutual aid."
    served = [(scenario[Incident][fire.id].name, split[fire.id]) for fire, _ in fires if split.get(fire.id)]
    shares = [f"{units if n else counted(units, 'unit')} on {name}" for n, (name, units) in enumerate(served)]
    if len(shares) > 3:
        shares[2:] = [f"{sum(units for _, units in served[2:])} on {len(served) - 2} other fires"]
    verb = "Keep" if all(fire.units_now == split.get(fire.id, 0) for fire, _ in fires) else "Put"
    steps = max(map(len, plan.result.units.values()))
    if change := next((step for step in range(1, steps) if split_at(plan, step) != split), None):
        until = when(scenario, plan, plan.problem.step_start_h(change))
    else:
        until = when(scenario, plan, max(outcome.out_min or 0 for _, outcome in fires) / 60)
    return f"{verb} {listed(shares)} until {until}."


def alerts(scenario: Scenario, plan: FirePlan) -> Iterator[Alert]:
    incidents, split = scenario[Incident], split_at(plan, 0)
    groups: dict[tuple[str, str], list[str]] = {}
    for fire, outcome in zip(plan.problem.fires, plan.result.fires, strict=True):
        for trouble in _troubles(scenario, fire, outcome, split.get(fire.id, 0)):
            groups.setdefault(trouble, []).append(incidents[fire.id].name)
    for (level, text), names in groups.items():
        yield Alert("danger" if level == "danger" else "warning", text.format(listed(names, 4)))
    if faults := network_faults(scenario):
        yield Alert("warning", f"The plant network does not balance, so losses may be wrong. {faults[0]}")


def _troubles(scenario: Scenario, fire: Fire, outcome: FireOutcome, units: int) -> Iterator[tuple[str, str]]:
    if not fire.work_left_h:
        if scenario[Incident][fire.id].is_open:
            yield "warning", "Planned as out, by the work done: {}. Close the incident, or correct the work left."
        return
    if outcome.out_min is None:
        yield "danger", "Left to burn, as no unit is free, allowed and able to get there: {}."
    elif not units:
        yield "danger", "No unit for now: {}."
    elif (
        fire.plant and outcome.mode < WORST_MODE and fire.deadlines_h[outcome.mode] * 60 - outcome.out_min < _TIGHT_MIN
    ):
        yield "warning", f"Under {_TIGHT_MIN} minutes to spare before worse damage: {{}}."
    if fire.min_units < scenario[FireLimits].get(fire.id, FireLimits()).min_units:
        yield "warning", "Too few units to keep the pin on {}."
