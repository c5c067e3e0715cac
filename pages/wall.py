import streamlit as st

from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import actions, situation

view = current_view()
with st.container(key="wall"):
    situation.headline(view)
    map_column, side = st.columns([3, 2])
    with map_column:
        situation.overview_map(view, height=780)
    with side:
        situation.key_figures(view)
        actions.action_summary(view, 4)
        situation.top_alerts(view)
        situation.latest_entries(view, 3)
