import streamlit as st

from opsroom.dashboard.ui.screen import screen
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import incident_forms, situation, wind

view = current_view()
plan_alerts = situation.answers(view)
map_column, side = st.columns([13, 7])
# In a narrow side column the figures would take two rows, and alerts would push the forms off the screen.
narrow = screen().across < 0.9
with map_column if narrow else side:
    situation.key_figures(view)
with map_column:
    situation.overview_map(view, height=780, leave_px=360 if narrow else 0)
with side:
    situation.top_alerts(view, plan_alerts)
    if view.can("report"):
        report, change_wind = st.tabs(["Report an incident", "Change the wind"])
        with report:
            incident_forms.quick_report(view)
        with change_wind:
            wind.wind_form(view)
    situation.latest_entries(view, 5 if view.can("report") else 14)
