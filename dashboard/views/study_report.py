"""The Report tab of a planning page."""

from collections.abc import Callable

import streamlit as st

from opsroom.dashboard.reports.document import Subject
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.tables import download
from opsroom.dashboard.ui.view import View


def offer_report(view: View, name: str, write: Callable[[Subject], str]) -> None:
    """Show a report, with a button that downloads it."""
    report = write(Subject(view.access, view.scenario.revision))
    with st.container(horizontal=True, vertical_alignment="center"):
        download(view, "Download", report.encode, name, "html", type="primary")
        text.note("One file that needs no network. Open it in a browser to print it or save it as a PDF.")
    st.iframe(report, height=940, alt=name)
