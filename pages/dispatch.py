import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import current_view
from opsroom.dashboard.views.dispatch import balance, orders

view = current_view()
sent = orders.answer(view)
balance.against_the_rule(view)
orders.mutual_aid(view)
listing, chart = st.columns(2, gap="medium") if sent else (st.container(), st.container())
with listing:
    orders.recommended(view, sent)
with chart:
    orders.timeline(view, sent)
sections(
    view,
    "dispatch",
    {
        "Demand against capacity": balance.demand_against_capacity,
        "Vehicles": orders.vehicles,
        "Policies side by side": balance.comparison,
        "Pins and bans": orders.rules,
        "Settings": orders.policy,
    },
)
text.note("Model after Y. Rebeeh, Index-based Emergency Response Management System, Qatar University, 2018.")
