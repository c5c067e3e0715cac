"""What every map is drawn on, and the user's own travel times."""

from functools import partial
from typing import get_args

import streamlit as st
from pydantic import ValidationError

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action, form
from opsroom.dashboard.ui.view import View
from opsroom.data.log.events import Draft
from opsroom.data.records.roads import LayerStyle, MapLayer, TileServer, TravelMatrix
from opsroom.data.wording import counted, in_words
from opsroom.errors import UserError

_STYLES = {style: in_words(style) for style in get_args(LayerStyle)}
_EXAMPLE = "https://tiles.example.org/{z}/{x}/{y}.png"


def folded(view: View) -> None:
    with st.expander("Map layers"):
        text.note("Add a layer on the Import page. It is drawn on every map, in its own colours if it is Plain.")
        for layer in view.scenario[MapLayer].values():
            _layer(view, layer)
    with st.expander("Tile server"):
        _tile_server(view)
    if (matrix := view.scenario.one(TravelMatrix)).minutes:
        with st.expander("Your own travel times"):
            text.words(f"They override the roads for {counted(sum(map(len, matrix.minutes.values())), 'journey')}.")
            removal = partial(Draft, "travel_matrix.removed", "Removed the imported travel times", delete=[matrix])
            action(view, "Remove these travel times", removal)


def _layer(view: View, layer: MapLayer) -> None:
    with form(view, f"layer-{layer.id}", [layer]) as edit, st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", layer.name, key=edit.key("name"))
        style = text.choose("Drawn as", _STYLES, layer.style, key=edit.key("style"))

        def save() -> Draft:
            return Draft("layer.changed", f"Changed the map layer {name}", [layer.changed(name=name, style=style)])

        edit.submit("Save", save, type="secondary")
        removal = partial(Draft, "layer.removed", f"Removed the map layer {layer.name}", delete=[layer])
        edit.submit("Remove", removal, type="secondary")


def _tile_server(view: View) -> None:
    text.note(
        "With none named, no request leaves this machine. With one, every viewer's browser fetches tiles from it."
    )
    with form(view, "tile-server", [view.scenario.one(TileServer)]) as edit:
        before = edit.scenario.one(TileServer)
        url = st.text_input("Tile address", before.url, key=edit.key("url"), placeholder=_EXAMPLE).strip()
        credit = st.text_input("Credit to show under the map", before.credit, key=edit.key("credit")).strip()

        def save() -> Draft:
            try:
                server = TileServer(url=url, credit=credit if url else "")
            except ValidationError:
                raise UserError(f"The address must be like {_EXAMPLE}") from None
            return Draft("tile_server.set", "Named a tile server" if url else "Removed the tile server", [server])

        edit.submit("Save tile server", save)
