"""The scale bar of a map, and clicks anywhere on it."""

import math
import re
from collections.abc import Callable
from importlib.resources import files
from typing import NamedTuple

import streamlit as st

from opsroom.dashboard.ui.view import current_tab
from opsroom.solver.geo import wrap_lon

_SCRIPT = files("opsroom.dashboard.ui").joinpath("map_tools.js").read_text(encoding="utf-8")
_FINGER_PX = 14


class Click(NamedTuple):
    """`reach_m` is how far off something may lie and still be what was clicked, at the map's zoom."""

    lat: float
    lon: float
    reach_m: float


OnClick = Callable[[Click], None]


def add_tools(map_key: str, on_click: OnClick | None) -> None:
    """Add them to the map in the container that has this key."""
    if "user-agent" not in st.context.headers:
        return
    key, tab = f"{map_key}-map-tools", current_tab()

    def clicked() -> None:
        match st.session_state[key].get("click"):
            case [int() | float() as lat, int() | float() as lon, int() | float() as metres_a_pixel, stamp]:
                if on_click and abs(lat) <= 90 and math.isfinite(lon + metres_a_pixel):
                    with tab.clicking:
                        if stamp != tab.last_map_click:
                            on_click(Click(round(lat, 6), round(wrap_lon(lon), 6), metres_a_pixel * _FINGER_PX))
                        tab.last_map_click = stamp

    data = {"map": "st-key-" + re.sub(r"[^a-zA-Z0-9_-]", "-", map_key), "clickable": on_click is not None}
    st.components.v2.component("map_tools", js=_SCRIPT)(key=key, data=data, on_click_change=clicked)
