import streamlit as st

from opsroom.dashboard.ui.screen import screen
from opsroom.dashboard.ui.view import View, current_view
from opsroom.dashboard.views import actions, field, incident_forms, situation, town_setup, wind
from opsroom.dashboard.views.drawing import Pen
from opsroom.dashboard.views.place_box import PlaceBox
from opsroom.data.importers.town.setup import awaits_review

_REPORT, _DRAW = "Report an incident", "Draw"


def show(view: View) -> None:
    tabs_key = view.key("situation-tabs")
    box = PlaceBox(view, "report")
    open_tab = st.session_state.get(tabs_key) or _REPORT
    pen = Pen(view, in_view=open_tab == _DRAW)
    reporting = view.can("report") and open_tab == _REPORT
    tool = box if reporting else None
    situation.headline(view)
    if screen().across >= 0.9:
        doing, map_column, side = st.columns([10, 13, 7], gap="medium")
        map_share = 13 / 30
    else:
        # With less room, the forms go under the actions, which keeps the map in view beside them.
        doing, map_column = st.columns([9, 11])
        map_share = 11 / 20
        side = doing
    with doing:
        field.inbox(view)
        actions.action_list(view)
        situation.top_alerts(view)
    with map_column, st.container(key="in-view"):
        situation.key_figures(view)
        situation.overview_map(view, height=740, width_share=map_share, leave_px=330, tool=pen if pen.tool else tool)
    with side:
        if view.can("report"):
            names = [_REPORT, "Change the wind", *([_DRAW] if view.can("command") else [])]
            report, change_wind, *draw = st.tabs(names, key=tabs_key, on_change="rerun")
            with report:
                incident_forms.quick_report(view, box)
            with change_wind:
                wind.wind_form(view)
            for tab in draw:
                with tab:
                    pen.panel()
        situation.latest_entries(view, 8 if view.can("report") else 14)


view = current_view()
if view.can("command") and awaits_review(view.scenario):
    town_setup.review(view)
else:
    show(view)
