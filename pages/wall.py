import streamlit as st

from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import situation

view = current_view()
with st.container(key="wall"):
    plan_alerts = situation.answers(view)
    map_column, side = st.columns([3, 2])
    with map_column:
        situation.overview_map(view, height=740)
    with side:
        situation.key_figures(view)
        situation.top_alerts(view, plan_alerts)
        situation.latest_entries(view, 5)
