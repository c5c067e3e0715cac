"""What the plan loses, beside the rules of thumb, and what more units would be worth."""

from collections.abc import Mapping

import altair as alt
import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.planners import fires_words as words
from opsroom.dashboard.planners.fires import PLANNER
from opsroom.dashboard.planning.studies.fires import force_sizes, other_rules
from opsroom.dashboard.ui import charts, text
from opsroom.dashboard.ui.plans import study_value
from opsroom.dashboard.ui.tables import downloads, table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.fires.answer import plant_advice
from opsroom.dashboard.views.fires.plant_map import PERIOD_NAMES
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.fires import FireLimits, FirePolicy
from opsroom.data.records.sites import Site
from opsroom.data.wording import counted, listed
from opsroom.solver.fires import Problem, Result
from opsroom.solver.fires.agent import MAX_AGENT_FIRES
from opsroom.solver.fires.damage import PERIODS

_PLAN = "Response plan"
_MOST_PLANTS = 25
_PERIOD_COLOURS = ["#7f1d1d", "#d32f2f", "#ef8a80", "#f8c9c4"]
_NO_PLAN = "Working this out…"


def losses(view: View) -> None:
    """The response plan beside the published model, its rules and its agent, which all count money alone."""
    text.alert("info", "For comparison only: none of this can be ordered. It ignores life, attendance and cover.")
    advice, ours = view.advice(PLANNER), plant_advice(view)
    if not (plan := advice.plan) or not ours.plan or not advice.fresh or not ours.fresh:
        return text.note(advice.message or ours.message or _NO_PLAN)
    scenario, results = advice.scenario, {_PLAN: ours.plan.result, "Money-only optimum": plan.result}
    cost = ours.plan.result.loss - plan.result.loss
    if cost >= 1:
        text.words(f"Putting life and cover first costs {words.money(scenario, cost)} of production.")
    else:
        text.words("Putting life and cover first costs no production.")
    results |= study_value(view.study(other_rules, plan.problem), "Trying the rules and training the agent…") or {}
    chart, listing = st.columns(2, gap="medium")
    with chart:
        charts.show_chart(_totals(scenario, results))
    with listing:
        table(view, _summary(scenario, plan, results), "Losses by rule")
    text.note(
        "70/30 gives the most severe fire 70 parts of the units to each other fire's 30. "
        f"The learning agent is trained afresh, with a fixed seed, for up to {MAX_AGENT_FIRES} fires."
    )
    st.header("By plant and month", anchor=False)
    others = {name: name for name in results if name != _PLAN}
    other = text.choose("Beside", others, key=view.key(f"losses-beside-{len(others)}"), width=280)
    months = _by_month(scenario, results)
    charts.show_chart(_heat(scenario, months[months["Rule"].isin([_PLAN, other])]))
    text.note("A plant's loss is the fall in its own sales. One that sells what it used to pipe to a neighbour gains.")
    downloads(view, months, "Losses by plant and month")
    return None


def mutual_aid(view: View) -> None:
    """The loss against the number of firefighting units on the plant fires."""
    advice = plant_advice(view)
    if not (plan := advice.plan):
        return text.note(advice.message or _NO_PLAN)
    scenario, units = advice.scenario, plan.problem.units
    if not (
        curve := study_value(
            view.study(force_sizes, _open_to_more(scenario, plan.problem)), "Solving for each number of units…"
        )
    ):
        return None
    least = next(point.loss for point in curve if point.units == units)
    gains = []
    for point in curve:
        if point.units > units and point.loss < least - 1:
            gains.append(
                f"{point.units - units} more would save {words.money(scenario, plan.result.loss - point.loss)}"
            )
            least = point.loss
    nothing = f"Up to {counted(curve[-1].units - units, 'more unit')} would save no production."
    text.words(f"The fires have {counted(units, 'unit')}; {listed(gains[:4])}." if gains else nothing)
    loss = _in_millions(scenario, "Loss")
    rows = pd.DataFrame([(p.units, p.loss / 1e6, p.proven) for p in curve], columns=["Units", "loss", "Proven best"])
    tips = ["Units:Q", alt.Tooltip("loss:Q", title=loss, format=",.0f"), "Proven best:N"]
    base = alt.Chart(rows).encode(x=alt.X("Units:Q", axis=alt.Axis(tickMinStep=1)), y=alt.Y("loss:Q", title=loss))
    line = base.mark_line(interpolate="step-after", point=True, color=colours.RECOMMENDED).encode(tooltip=tips)
    rule = charts.now_line(alt.X("Units:Q"), units)
    flag = rule.mark_text(text="units now", color=colours.NOW, align="left", dx=4, fontWeight="bold")
    charts.show_chart(alt.layer(line, rule, flag.encode(y=alt.YValue(8))).properties(height=340))
    unproven = " Some points are the best found in time, not proven." if not rows["Proven best"].all() else ""
    text.note(f"Further units are taken to set out now and to travel as far as your own.{unproven}")
    downloads(view, rows.rename(columns={"loss": loss}), "Loss against units")
    return None


def _open_to_more(scenario: Scenario, problem: Problem) -> Problem:
    """The response plan caps each fire at the units that it has. Only the commander's own limits hold for more."""
    limits = scenario[FireLimits]
    fires = [
        fire
        if fire.id in limits and limits[fire.id].max_units is not None
        else fire.model_copy(update={"max_units": None})
        for fire in problem.fires
    ]
    return problem.model_copy(update={"fires": tuple(fires)})


def _in_millions(scenario: Scenario, what: str) -> str:
    return f"{what} ({scenario.one(FirePolicy).currency}M)"


def _summary(scenario: Scenario, plan: words.FirePlan, results: Mapping[str, Result]) -> pd.DataFrame:
    def last_out(result: Result) -> str:
        ends = [fire.out_min for fire in result.fires if fire.out_min is not None]
        return words.when(scenario, plan, max(ends) / 60) if len(ends) == len(result.fires) else "Never"

    rows = [
        (name, round(r.loss / 1e6, 1), round((r.loss - results[_PLAN].loss) / 1e6, 1), r.moves, last_out(r))
        for name, r in results.items()
    ]
    columns = [
        "Rule",
        _in_millions(scenario, "Loss"),
        _in_millions(scenario, "More than the plan"),
        "Moves",
        "Last out",
    ]
    return pd.DataFrame(rows, columns=columns)


def _totals(scenario: Scenario, results: Mapping[str, Result]) -> alt.Chart:
    rows = [
        (name, period, n, sum(plant.periods[n].loss for plant in result.plants) / 1e6)
        for name, result in results.items()
        for n, period in enumerate(PERIOD_NAMES)
    ]
    title, shades = _in_millions(scenario, "Loss"), alt.Scale(domain=PERIOD_NAMES, range=_PERIOD_COLOURS)
    return (
        alt.Chart(pd.DataFrame(rows, columns=["Rule", "When", "order", "loss"]))
        .mark_bar()
        .encode(
            x=alt.X("loss:Q", title=title),
            y=alt.Y("Rule:N", sort=list(results), title=None, axis=charts.names_axis()),
            color=alt.Color("When:N", scale=shades, legend=charts.legend()),
            order="order:Q",
            tooltip=["Rule:N", "When:N", alt.Tooltip("loss:Q", title=title, format=",.0f")],
        )
        .properties(height=len(results) * 32 + 100)
    )


def _by_month(scenario: Scenario, results: Mapping[str, Result]) -> pd.DataFrame:
    names = text.labels({plant.id: scenario[Site][plant.id] for plant in results[_PLAN].plants})
    rows = [
        (rule, names[plant.id], month + 1, round(period.loss / (end - start) / 1e6, 3))
        for rule, result in results.items()
        for plant in result.plants
        for period, (start, end) in zip(plant.periods, PERIODS, strict=True)
        for month in range(start, end)
    ]
    return pd.DataFrame(rows, columns=["Rule", "Plant", "Month", _in_millions(scenario, "Loss")])


def _heat(scenario: Scenario, months: pd.DataFrame) -> alt.HConcatChart:
    """A grid for each rule, of the plants that lose most."""
    title = _in_millions(scenario, "Loss")
    months = months.rename(columns={title: "loss"})
    plants = list(months.groupby("Plant")["loss"].sum().abs().nlargest(_MOST_PLANTS).index)
    top = max(months["loss"].abs().max(), 1)
    shades = alt.Scale(domain=[-top, 0, top], range=["#64b5f6", "#f3f4f6", "#ef5350"], interpolate="rgb")
    grids: list[alt.LayerChart | alt.FacetChart] = []
    for rule, rows in months[months["Plant"].isin(plants)].groupby("Rule", sort=False):
        axis = None if grids else alt.Axis(labelLimit=180, labelOverlap=False)
        base = alt.Chart(rows).encode(
            x=alt.X("Month:O", axis=alt.Axis(labelAngle=0)), y=alt.Y("Plant:N", sort=plants, title=None, axis=axis)
        )
        cells = base.mark_rect().encode(
            color=alt.Color("loss:Q", scale=shades, legend=None),
            tooltip=["Plant:N", "Month:O", alt.Tooltip("loss:Q", title=title, format=",.1f")],
        )
        numbers = base.transform_filter("abs(datum.loss) >= 0.5").mark_text(color="#1b1f27", fontSize=11)
        layered = cells + numbers.encode(text=alt.Text("loss:Q", format=",.0f"))
        grids.append(layered.properties(title=f"{rule}: {title}", width=420, height=24 * len(plants)))
    return alt.hconcat(*grids).resolve_scale(y="independent")
