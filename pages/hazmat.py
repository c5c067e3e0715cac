import streamlit as st

from opsroom.dashboard.planners.coverage import PLANNER
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.hazmat import inputs, proposal, questions
from opsroom.data.hazmat.problem import siting_inputs

view = current_view()
plan = proposal.answer(view)
with st.container():
    if plan:
        siting = siting_inputs(view.advice(PLANNER).scenario)
        map_column, side = st.columns([13, 7])
        with map_column:
            proposal.cover_map(view, siting, plan)
        with side:
            proposal.sites(view, siting, plan)
        questions.questions(view, siting, plan)
inputs.settings(view)
text.note("The model of Berman, Verter and Kara (2007). Times are driving times, with no turnout.")
