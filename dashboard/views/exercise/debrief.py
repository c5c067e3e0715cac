"""The debrief, for the trainer's page and for Review."""

import streamlit as st

from opsroom.dashboard.exercise.debrief import WAYS, debrief_of
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View


def debrief(view: View) -> None:
    if found := debrief_of(view.access, view.scenario):
        text.answer(found.headline)
        table(view, found.outcomes, "debrief")
        if not found.divergences.empty:
            st.subheader("Where the ways parted", anchor=False)
            wide = dict.fromkeys(("About", *WAYS), st.column_config.TextColumn(width="medium"))
            table(view, found.divergences, "divergences", row_height=64, column_config=wide)
        text.note(found.note)
