"""Showing a part at a time: tabs, and pages of a long list."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import streamlit as st

from opsroom.dashboard.ui.view import View

T = TypeVar("T")
Parts = Mapping[str, Callable[[View], object]]


def sections(view: View, name: str, parts: Parts) -> None:
    """Tabs of which only the open one is worked out and drawn."""
    tabs = st.tabs(list(parts), key=view.key(f"sections-{name}"), on_change="rerun")
    for tab, draw in zip(tabs, parts.values(), strict=True):
        if tab.open:
            with tab:
                draw(view)


def paged(view: View, name: str, items: Sequence[T], a_page: int) -> Sequence[T]:
    """Those on the chosen page. The page numbers are drawn only if there are several."""
    pages = -(-len(items) // a_page)
    page = st.pagination(pages, key=view.key(f"{name}-page-{pages}")) if pages > 1 else 1
    return items[(page - 1) * a_page :][:a_page]
