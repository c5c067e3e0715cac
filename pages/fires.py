import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.fires import inputs, losses, orders, plant_map, timeline

view = current_view()
orders.answer(view)
units, work = st.columns(2, gap="medium")
with units:
    orders.recommended(view)
    timeline.units_over_time(view)
with work:
    timeline.work_left(view)
sections(
    view,
    "fires",
    {
        "Map": plant_map.damage_map,
        "Losses": losses.losses,
        "Mutual aid": losses.mutual_aid,
        "Your own split": orders.own_split,
        "Progress and pins": inputs.progress_and_pins,
        "Plants and pipelines": inputs.network,
        "Settings": inputs.settings,
    },
)
text.note(
    "Model after K. Alutaibi, A. Alsubaie and J. Marti, "
    "Allocation and Scheduling of Firefighting Units in Large Petrochemical Complexes."
)
