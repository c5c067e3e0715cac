import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.stations import inputs, options
from opsroom.dashboard.views.stations.drive_map import drive_map
from opsroom.data.stations.area import service_area
from opsroom.data.stations.outcome import Outcome
from opsroom.errors import UserError

view = current_view()
top = st.container()
controls = st.container()
map_column, side = st.columns([15, 5])
try:
    area = service_area(view.scenario)
    with controls:
        outcome = options.chosen_option(view, area)
    with top:
        options.answer(view, area, outcome)
    with map_column:
        drive_map(view, outcome or Outcome(area, area.today))
    if outcome:
        options.details(view, area, outcome)
except UserError as missing:
    with top:
        text.alert("info", str(missing))
with side:
    inputs.settings(view)
