import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.offshore import inputs, questions
from opsroom.data.records.offshore import OffshorePlace

view = current_view()
plan = questions.answer(view)
beside = view.can("command") and view.scenario[OffshorePlace]
map_column, side = st.columns([14, 6]) if beside else (st.container(), st.container())
with map_column:
    questions.cover_map(view, plan)
with side:
    inputs.presets(view)
    inputs.aim_and_rule(view)
questions.questions(view, plan)
inputs.settings(view)
text.note("After F. B. Stien, Optimization models for Emergency Preparedness in the Arctic Region, Molde, 2016.")
