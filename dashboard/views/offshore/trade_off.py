"""The curve of distance flown against response time, from which the planner chooses."""

import string

import pandas as pd
import streamlit as st

from opsroom.dashboard.planners.offshore import PLANNER
from opsroom.dashboard.planning.studies.offshore import distance_against_response
from opsroom.dashboard.ui import plans, text
from opsroom.dashboard.ui.charts import show_chart
from opsroom.dashboard.ui.forms import action
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.offshore import figures
from opsroom.data.log.scenario import Scenario
from opsroom.data.offshore.events import fix_routes
from opsroom.data.offshore.problem import offshore_problem
from opsroom.data.records.offshore import OffshorePlace, OffshoreSettings, RescueUnitType
from opsroom.solver.offshore import Problem


def trade_off(view: View) -> None:
    """The curve, and a button for each plan on it."""
    advice = view.advice(PLANNER)
    problem = advice.scenario.derived(_with_free_routes)
    study = view.study(distance_against_response, problem, 1.5 * advice.scenario.one(OffshoreSettings).search_s)
    choices = dict(zip(string.ascii_uppercase, plans.study_value(study, "Tracing the curve…") or [], strict=False))
    if not choices:
        if study.done and not study.error:
            text.words("No plan that keeps the rule was found, so there is nothing to trade.")
        return
    rows = pd.DataFrame(
        {
            "Plan": letter,
            "Routes (km)": round(choice.measures.distance),
            "Worst response (min)": round(choice.measures.worst_response, 1),
            "Shortest for its response": "Proven" if choice.proven else "Not proven",
        }
        for letter, choice in choices.items()
    )
    if study.done:
        text.words(_in_words(rows))
    left, right = st.columns(2)
    with left:
        show_chart(figures.trade_off_chart(rows))
    with right:
        table(view, rows, "Distance against response")
        if study.done and advice.fresh:
            about = "Fixes these routes, and places the units for the quickest response on them."
            with st.container(horizontal=True):
                for letter, choice in choices.items():
                    draft = fix_routes(view.scenario, problem, choice.plan.routes, objective="worst_response")
                    action(view, f"Choose {letter}", lambda draft=draft: draft, help=about)  # type: ignore[misc]


def _with_free_routes(scenario: Scenario) -> Problem:
    """It is the same whatever the aim, and after a plan has been chosen, so the curve is traced only once."""
    settings = scenario.one(OffshoreSettings).changed(objective="distance", fixed_routes=False)
    return offshore_problem(settings, list(scenario[OffshorePlace].values()), list(scenario[RescueUnitType].values()))


def _in_words(rows: pd.DataFrame) -> str:
    if len(rows) == 1:
        return "No longer routes were found that give a quicker response than the shortest do."
    shortest = rows.iloc[0]
    quickest = rows.iloc[-1]
    further = quickest["Routes (km)"] - shortest["Routes (km)"]
    before = shortest["Worst response (min)"]
    after = quickest["Worst response (min)"]
    return f"Flying {further:,} km further in all cuts the worst first response from {before:g} to {after:g} min."
