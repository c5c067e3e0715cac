"""Making and revoking links."""

from datetime import UTC, datetime, timedelta
from functools import partial
from urllib.parse import urlsplit

import segno
import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action, form
from opsroom.dashboard.ui.view import View
from opsroom.data.log.links import Link, LinkKind
from opsroom.data.wording import counted, date_time

_KINDS: dict[LinkKind, str] = {
    "view": "View: live, read only",
    "report": "Report: can add reports, but give no orders",
    "command": "Command: everything in this scenario",
    "review": "Review: read only, frozen at an entry",
    "trainer": "Trainer: runs the exercise and sees its hidden state",
}
_LIFETIMES_H = {12: "After 12 hours", 48: "After 2 days", 168: "After a week", 720: "After 30 days", 0: "Never"}
_USUAL_LIFETIME_H = 720


def summary(view: View) -> None:
    active = sum(link.state == "active" for link in view.access.links())
    text.answer(
        f"{counted(active, 'link opens', 'links open')} this scenario." if active else "No link opens this scenario."
    )
    warn_if_unprotected(view)


def warn_if_unprotected(view: View) -> None:
    if not view.access.needs_links:
        text.alert(
            "info",
            "Opsroom is serving only this machine, with no log-in. For links to work on other devices, and for "
            "nothing to open without one, start it with: opsroom --host 0.0.0.0",
        )


def make_link(view: View) -> None:
    st.subheader("Make a link", anchor=False)
    with form(view, "share") as inputs:
        kinds = {kind: said for kind, said in _KINDS.items() if kind != "trainer" or view.can("train")}
        kind = text.choose("Kind", kinds, key=inputs.key("kind")) or "view"
        label = st.text_input(
            "Who it is for", key=inputs.key("label"), placeholder="Their entries start with this name"
        )
        hours = text.choose("Expires", _LIFETIMES_H, _USUAL_LIFETIME_H, key=inputs.key("expiry"))
        entry = st.number_input(
            "Freeze a review link at entry", value=None, step=1, placeholder="The latest", key=inputs.key("entry")
        )
        inputs.submit("Make link", partial(make, view, kind, label, hours or 0, entry))


def make(view: View, kind: LinkKind, label: str, hours: int = _USUAL_LIFETIME_H, entry: int | None = None) -> None:
    """For `new_link` to show. With 0 hours it never expires."""
    expires_at = datetime.now(UTC) + timedelta(hours=hours) if hours else None
    st.session_state[view.key("new-link")] = view.access.share(kind, label, expires_at, entry)


def new_link(view: View) -> None:
    link, token = st.session_state.get(view.key("new-link"), (None, ""))
    if link is None or link.id not in {other.id for other in view.access.links() if other.state == "active"}:
        return
    here = urlsplit(st.context.url or "")
    origin = view.access.public_url or f"{here.scheme}://{here.netloc}"
    url = f"{origin}/{'review' if link.kind == 'review' else ''}?token={token}"
    st.subheader(f"New {link.kind} link", anchor=False)
    text.note("Copy it now. Only a hash of it is stored, so it cannot be shown again.")
    st.code(url, language=None, wrap_lines=True)
    st.html(f'<img alt="QR code of the link" src="{segno.make(url).png_data_uri(scale=6)}">')
    if view.access.needs_links and urlsplit(origin).hostname in ("127.0.0.1", "localhost", "::1"):
        text.alert(
            "warning",
            "This address works only on this machine. Open Opsroom by its network name, or give --public-url.",
        )


def link_list(view: View) -> None:
    view.watch("links", lambda: tuple(link.state for link in view.access.links()))
    if links := view.access.links():
        st.subheader("Links", anchor=False)
    for link in sorted(links, key=lambda link: (link.state == "active", link.created_at), reverse=True):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            revoke = partial(view.access.revoke, link.id)
            action(view, "Revoke", revoke, f"revoke-{link.id}", disabled=link.state != "active")
            text.words(_described(view, link))


def _described(view: View, link: Link) -> str:
    parts = [link.name, f"frozen at entry {link.revision}" if link.revision else ""]
    parts += [f"made by {maker.name}, and revoked with it" for maker in view.access.links() if maker.id == link.made_by]
    expiry = f"expires {date_time(view.scenario, link.expires_at)}" if link.expires_at else "never expires"
    parts += [f"made {date_time(view.scenario, link.created_at)}", expiry if link.state == "active" else link.state]
    return " · ".join(filter(None, parts))
