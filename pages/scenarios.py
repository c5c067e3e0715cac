import streamlit as st

from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import scenarios, town_setup

view = current_view()
current, new = st.columns(2, gap="large")
with current:
    scenarios.this_scenario(view)
    if view.can("own"):
        scenarios.all_scenarios(view)
with new:
    if view.can("own"):
        town_setup.start_from_file(view)
        scenarios.start_one(view)
