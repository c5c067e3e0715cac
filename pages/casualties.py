import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views import field
from opsroom.dashboard.views.casualties import balance, board, by_hand, entry, orders, timeline
from opsroom.dashboard.views.exercise import unaided

view = current_view()
field.inbox(view)
if view.access.advice_hidden:
    unaided.casualties(view)
orders.answer(view)
work, reports = st.columns([3, 2], gap="medium") if view.can("report") else (st.container(), st.container())
with work:
    orders.crews(view)
with reports:
    entry.report(view)
sections(
    view,
    "casualties",
    {
        "Timeline": timeline.timeline,
        "Casualty board": board.board,
        "Hospitals and flows": balance.hospitals,
        "Demand on crews": balance.crews,
        "Plan against the rule": balance.against_the_rule,
        "Issue by hand, pin or withdraw": by_hand.by_hand,
        "Assumptions": entry.assumptions,
    },
)
text.note(
    "Model after D. Wilson, Online Optimisation of Casualty Processing in Major Incident Response, Durham University, "
    "2015. Modelled deaths rest on planning assumptions, not clinical data."
)
