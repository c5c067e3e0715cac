"""Tables, each of which can be downloaded."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.runtime.memory_media_file_storage import _calculate_file_id

from opsroom.dashboard.ui.view import View
from opsroom.data.review.exports import file_name, to_csv, to_xlsx

_ANY_FILE = "application/octet-stream"


def table(view: View, rows: pd.DataFrame, title: str, **more: Any) -> Any:
    """Cells are shown as plain text. `title` names the downloads, and must differ between the tables of a page."""
    numbers = {name: st.column_config.NumberColumn(format="localized") for name in rows.select_dtypes("number")}
    more["column_config"] = numbers | more.get("column_config", {})
    shown = st.dataframe(rows, hide_index=True, placeholder="", **more)
    downloads(view, rows, title)
    return shown


def downloads(view: View, rows: pd.DataFrame, title: str) -> None:
    """Buttons that download a table as CSV and as XLSX."""
    with st.container(horizontal=True, horizontal_alignment="right"):
        for extension, write in (("csv", to_csv), ("xlsx", to_xlsx)):
            download(view, extension.upper(), partial(write, view.scenario, rows), title, extension, type="tertiary")


def download(view: View, label: str, make: Callable[[], bytes], what: str, extension: str, **more: Any) -> None:
    """The file is made when it is asked for, and only if the link still holds. Its address opens for no other link."""
    name = file_name(view.scenario, what, extension)

    def make_if_admitted() -> bytes:
        view.access.grant.require("read")
        content = make()
        # Streamlit has no public way to learn the address that it will give the file.
        view.access.claim_download(_calculate_file_id(content, _ANY_FILE, name))
        return content

    key = view.key(f"download-{what}-{extension}")
    icon = ":material/download:"
    st.download_button(label, make_if_admitted, name, _ANY_FILE, key=key, on_click="ignore", icon=icon, **more)
