import streamlit as st

from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import incident_forms, incidents
from opsroom.dashboard.views.place_box import PlaceBox

view = current_view()
box = PlaceBox(view, "report")
incidents.summary(view)
map_column, side = st.columns([6, 5])
with side:
    report, update = st.tabs(["Report an incident", "Update or close one"])
    with report:
        incident_forms.report_form(view, box)
    with update:
        incident_forms.update_form(view)
with map_column:
    incidents.picking_map(view, box)
incidents.incident_table(view)
