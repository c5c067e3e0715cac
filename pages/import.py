import streamlit as st

from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.importing import choosing, preview, questions

view = current_view()
headline = st.container()
kind = choosing.choose_kind(view)
side, main = st.columns([5, 7], gap="medium")
with side:
    job = choosing.choose_file(view, kind)
    if job:
        questions.questions(job)
with headline:
    choosing.headline(view, job)
with main:
    if job:
        choosing.import_button(view, job)
        preview.preview(view, job)
    else:
        preview.so_far(view)
