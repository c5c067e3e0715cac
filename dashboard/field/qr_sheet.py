"""A printable sheet of QR codes, one for each crew's or hospital's link."""

from collections.abc import Sequence
from html import escape

import segno

from opsroom.data.log.links import Link
from opsroom.data.log.scenario import Scenario
from opsroom.data.wording import date_time

_STYLE = """
body { font: 11pt system-ui, sans-serif; margin: 10mm; color: #000; background: #fff; }
main { display: grid; grid-template-columns: repeat(auto-fill, 58mm); }
figure { margin: 0; padding: 3mm; border: 1px dashed #888; text-align: center; break-inside: avoid; }
figure b { display: block; font-size: 14pt; }
img { width: 44mm; image-rendering: pixelated; }
a { display: block; font-size: 6pt; color: inherit; overflow-wrap: anywhere; }
"""


def qr_sheet(scenario: Scenario, links: Sequence[tuple[Link, str]]) -> str:
    """An HTML page of cards to cut out. Each link comes with its address."""
    title = escape(" · ".join(filter(None, [scenario.profile.marking, scenario.profile.name])))
    cards = "".join(_card(scenario, link, url) for link, url in links)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
        f"<h1>{title}</h1><p>Whoever holds a code can report as that unit or hospital. Give each only its own.</p>"
        f"<main>{cards}</main></html>"
    )


def _card(scenario: Scenario, link: Link, url: str) -> str:
    expiry = f"Until {date_time(scenario, link.expires_at)}" if link.expires_at else ""
    note = " · ".join(filter(None, [scenario.profile.marking, expiry]))
    return (
        f'<figure><b>{escape(link.label)}</b><img alt="QR code" src="{segno.make(url).png_data_uri(scale=4)}">'
        f'<br><small>{escape(note)}</small><a href="{escape(url)}">{escape(url)}</a></figure>'
    )
