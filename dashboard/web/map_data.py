"""Map layers too large to send with every redraw. The browser fetches each once, by a name that fixes its content."""

import re
from typing import Any

import numpy as np

from opsroom.dashboard.basemap.glyphs import glyph_range
from opsroom.dashboard.basemap.tiles import Tiler
from opsroom.data.geography.stored import Cache, gazetteer
from opsroom.data.geography.town_map import run_starts
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.roads import MapLayer
from opsroom.errors import UserError
from opsroom.solver.network import RoadNetwork

_tilers = Cache(3)


def layer_content(scenario: Scenario, name: str) -> bytes:
    """`tile_ZOOM_X_Y`, `glyphs_FONT_FIRST-LAST` or `geojson_HASH`."""
    kind, _, key = name.partition("_")
    if kind == "geojson" and any(layer.geojson == key for layer in scenario[MapLayer].values()):
        return scenario.blob(key)
    if tile := re.fullmatch(r"tile_(\d{1,2})_(\d{1,6})_(\d{1,6})", name):
        town_map = gazetteer(scenario).map
        return _tilers.get(town_map, lambda: Tiler(town_map)).tile(*map(int, tile.groups()))
    if letters := re.fullmatch(r"glyphs_([a-z]+)_(\d{1,5})-\d+", name):
        return glyph_range(letters[1], int(letters[2]))
    raise UserError("This scenario has no such layer.")


def road_rows(network: RoadNetwork, links: np.ndarray | None = None) -> list[dict[str, Any]]:
    """Links joined into one path for each unbroken run of a road. `links` picks out some of them."""
    links = np.arange(len(network.tail)) if links is None else links
    if not network.located or not len(links):
        return []
    tail, head, road = network.tail[links], network.head[links], network.road[links]
    starts = run_starts(network, links).tolist()
    first, rest = (np.c_[network.lon[nodes], network.lat[nodes]].round(6).tolist() for nodes in (tail[starts], head))
    fast = network.speed_kmh[links][starts] >= 55
    return [
        {
            "path": [first[n], *rest[start:end]],
            "road": int(road[start]),
            "tip": network.road_names[road[start]] or "Unnamed road",
            "width": 3 if fast[n] else 1.5,
        }
        for n, (start, end) in enumerate(zip(starts, [*starts[1:], len(links)], strict=True))
    ]
