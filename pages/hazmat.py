import streamlit as st

from opsroom.dashboard.planners.coverage import PLANNER
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.hazmat import inputs, proposal, questions
from opsroom.data.hazmat.problem import ground

view = current_view()
plan = proposal.answer(view)
with st.container():
    if plan:
        here = ground(view.advice(PLANNER).scenario)
        map_column, side = st.columns([13, 7])
        with map_column:
            proposal.cover_map(view, here, plan)
        with side:
            proposal.sites(view, here, plan)
        questions.questions(view, here, plan)
inputs.settings(view)
text.note(
    "The model of Berman, Verter and Kara (2007). Times are driving times, with no turnout, and every road counts as"
    " two-way."
)
