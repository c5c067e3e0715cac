import streamlit as st

from opsroom.dashboard.ui.screen import screen
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import actions, incident_forms, situation, wind

view = current_view()
situation.headline(view)
if screen().across >= 0.9:
    doing, map_column, side = st.columns([10, 13, 7], gap="medium")
else:
    # With less room, the forms go under the actions, which keeps the map in view beside them.
    doing, map_column = st.columns([9, 11])
    side = doing
with doing:
    actions.action_list(view)
    situation.top_alerts(view)
with map_column:
    situation.key_figures(view)
    situation.overview_map(view, height=740, leave_px=320)
with side:
    if view.can("report"):
        report, change_wind = st.tabs(["Report an incident", "Change the wind"])
        with report:
            incident_forms.quick_report(view)
        with change_wind:
            wind.wind_form(view)
    situation.latest_entries(view, 8 if view.can("report") else 14)
