import streamlit as st

from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import actions, situation, wall

view = current_view()
with st.container(key="wall"):
    situation.headline(view)
    incidents, middle, warnings = st.columns([7, 10, 7])
    with incidents:
        wall.incidents_and_hospitals(view)
    with middle:
        wall.figures(view)
        situation.overview_map(view, height=wall.map_height(), width_share=10 / 24)
    with warnings:
        actions.action_summary(view, 3)
        wall.alerts(view)
        situation.latest_entries(view, 2)
