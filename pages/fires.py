import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.fires import answer, inputs, losses, plant_map, timeline

view = current_view()
answer.answer(view)
units, work = st.columns(2, gap="medium")
with units:
    answer.fires_in_words(view)
    timeline.units_over_time(view)
with work:
    timeline.work_left(view)
sections(
    view,
    "fires",
    {
        "Map": plant_map.damage_map,
        "Compare: money only": losses.losses,
        "What more units would save": losses.mutual_aid,
        "Progress and limits": inputs.progress_and_pins,
        "Plants and pipelines": inputs.network,
        "Settings": inputs.settings,
    },
)
text.note(
    "Model after K. Alutaibi, A. Alsubaie and J. Marti, "
    "Allocation and Scheduling of Firefighting Units in Large Petrochemical Complexes."
)
