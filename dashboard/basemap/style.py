"""How the base map looks. It is kept quiet, so that incidents, routes and their labels stand out on it."""

from collections.abc import Sequence
from typing import Any

from opsroom.dashboard.basemap.tiles import MAX_ZOOM

Layer = dict[str, Any]

# Each colour in the light theme, and in the dark.
_COLOURS = {
    "land": ("#f3f2ee", "#1b1e24"),
    "farm": ("#f0f0e2", "#1e2222"),
    "housing": ("#ebe8e3", "#22252b"),
    "industry": ("#e8e3e8", "#27252e"),
    "grounds": ("#f2edda", "#292823"),
    "green": ("#dfebd5", "#1e2a24"),
    "wood": ("#cfe1c6", "#1b2b22"),
    "sand": ("#f3ebcf", "#302d24"),
    "water": ("#b9d7ea", "#14293d"),
    "building": ("#d9d4cd", "#31353e"),
    "wall": ("#c3bdb4", "#424753"),
    "rail": ("#9d9fa6", "#666c79"),
    "path": ("#b0a99e", "#535966"),
    "kerb": ("#aaa69d", "#14161b"),
    "street": ("#ffffff", "#4b515e"),
    "secondary": ("#fdf8dc", "#5e6370"),
    "main": ("#f9e6b4", "#746e5d"),
    "motorway": ("#f1cfa3", "#84705a"),
    "words": ("#42464e", "#c5cad3"),
    "faint words": ("#6a6d74", "#9aa1ad"),
    "water words": ("#3f7199", "#6f9fc6"),
    "hydrant": ("#0b7fab", "#4fc3f7"),
}
# Each road's colour, and its width in pixels at zooms 9, 13 and 18. The last is drawn on top.
_ROADS = {
    "tunnel": ("street", 0.4, 1.2, 9),
    "track": ("street", 0.3, 0.6, 5),
    "service": ("street", 0.3, 0.8, 8),
    "street": ("street", 0.5, 2, 17),
    "secondary": ("secondary", 0.9, 3.2, 22),
    "main": ("main", 1.5, 4.2, 26),
    "motorway": ("motorway", 2, 5, 28),
}
# Each kind of settlement's size of letter, and the zoom at which its name goes. The last chooses its place first.
_SETTLEMENTS = {
    ("isolated dwelling", "hamlet", "neighbourhood", "quarter"): (12, 17),
    ("village", "suburb"): (14, 16),
    ("town", "city"): (17, 14),
}


def land_colour(dark: bool) -> str:
    """The colour of bare ground."""
    return _COLOURS["land"][dark]


def town_style(
    tiles: str, glyphs: str, extent: tuple[float, ...], dark: bool, unlabelled: Sequence[str] = ()
) -> dict[str, Any]:
    """A Mapbox style. `tiles` and `glyphs` are full addresses, and tiles are fetched only within `extent`.

    `unlabelled` are landmarks that the page labels itself.
    """
    colours = {name: pair[dark] for name, pair in _COLOURS.items()}
    west, south, east, north = extent
    bounds = [max(west, -180), max(south, -85), min(east, 180), min(north, 85)]
    return {
        "version": 8,
        "glyphs": glyphs,
        "sources": {"town": {"type": "vector", "tiles": [tiles], "maxzoom": MAX_ZOOM, "bounds": bounds}},
        "layers": [*_ground(colours), *_ways(colours), *_labels(colours, unlabelled)],
    }


def _ground(colours: dict[str, str]) -> list[Layer]:
    covers = ("farm", "housing", "industry", "grounds", "green", "wood", "sand")
    walls = {"fill-color": colours["building"], "fill-outline-color": colours["wall"]}
    return [
        {"id": "land", "type": "background", "paint": {"background-color": colours["land"]}},
        *(_layer(kind, "fill", "areas", [kind], {"fill-color": colours[kind]}) for kind in covers),
        _line("river", ["river"], colours["water"], _width(1, 3, 14)),
        _line("stream", ["stream"], colours["water"], _width(0.5, 1, 4)),
        _layer("water", "fill", "water", ["water"], {"fill-color": colours["water"]}),
        _layer("pier", "fill", "buildings", ["pier"], {"fill-color": colours["land"]}),
        _layer("building", "fill", "buildings", ["building"], walls),
    ]


def _ways(colours: dict[str, str]) -> list[Layer]:
    kerbs, roads = [], []
    for kind, (colour, far, middle, near) in _ROADS.items():
        if kind == "tunnel":
            kerbs.append(_line(kind, [kind], colours["path"], _width(far, middle, near), {"line-opacity": 0.25}))
        else:
            kerbs.append(_line(f"{kind} kerb", [kind], colours["kerb"], _width(far + 0.8, middle + 1.2, near + 2)))
            roads.append(_line(kind, [kind], colours[colour], _width(far, middle, near)))
    return [
        _line("ferry", ["ferry"], colours["water words"], 1.2, {"line-dasharray": [4, 4]}),
        _line("path", ["path"], colours["path"], _width(0.4, 0.5, 1.4), {"line-dasharray": [2, 2.5]}),
        *kerbs,
        *roads,
        _line("tram", ["tram"], colours["rail"], 0.7, {"line-opacity": 0.6}),
        _line("rail", ["rail"], colours["rail"], _width(0.8, 1.4, 3)),
        _line("sleepers", ["rail"], colours["land"], _width(0, 0.5, 1.6), {"line-dasharray": [5, 7]}),
    ]


def _labels(colours: dict[str, str], unlabelled: Sequence[str]) -> list[Layer]:
    def words(name: str, source: str, kinds: list[str], colour: str, size: Any, layout: Layer) -> Layer:
        paint = {"text-color": colours[colour], "text-halo-color": colours["land"], "text-halo-width": 1.4}
        text = {"text-field": ["get", "name"], "text-font": ["regular"], "text-size": size, **layout}
        return {**_layer(f"{name} names", "symbol", source, kinds, paint), "layout": text}

    along = {"symbol-placement": "line", "symbol-spacing": 320, "text-max-angle": 35}
    street_size = ["interpolate", ["linear"], ["zoom"], 12, 11, 18, 15]
    dot = {"circle-color": colours["hydrant"], "circle-radius": 3.5, "circle-stroke-color": colours["land"]}
    beside = {"text-field": "Hydrant", "text-anchor": "left", "text-offset": [0.6, 0]}
    landmarks = words("landmark", "points", ["landmark"], "faint words", 12, {"text-max-width": 7, "text-padding": 10})
    layers = [
        _layer("hydrant", "circle", "points", ["hydrant"], {**dot, "circle-stroke-width": 1}),
        {**words("house", "numbers", ["number"], "faint words", 12, {"text-padding": 4}), "minzoom": 16.3},
        words("water", "lines", ["river", "stream", "ferry"], "water words", 12, along),
        {**landmarks, "filter": ["all", landmarks["filter"], ["!in", "name", "", *unlabelled]]},
        {**words("hydrant", "points", ["hydrant"], "hydrant", 11, beside), "minzoom": 16.3},
        {**words("lane", "lines", ["path", "track", "service"], "faint words", 11, along), "minzoom": 15},
        words("street", "lines", ["street"], "words", street_size, along),
        words("road", "lines", ["secondary", "main", "motorway"], "words", street_size, along),
    ]
    for kinds, (size, last_zoom) in _SETTLEMENTS.items():
        names = words(kinds[0], "points", list(kinds), "faint words", size, {"text-font": ["bold"]})
        layers.append({**names, "maxzoom": last_zoom})
    return layers


def _line(name: str, kinds: list[str], colour: str, width: Any, more: Layer | None = None) -> Layer:
    layer = _layer(name, "line", "lines", kinds, {"line-color": colour, "line-width": width, **(more or {})})
    return layer if more else {**layer, "layout": {"line-cap": "round", "line-join": "round"}}


def _layer(name: str, draws: str, source: str, kinds: list[str], paint: Layer) -> Layer:
    where = {"source": "town", "source-layer": source, "filter": ["in", "kind", *kinds]}
    return {"id": name, "type": draws, **where, "paint": paint}


def _width(far: float, middle: float, near: float) -> list[Any]:
    return ["interpolate", ["exponential", 1.5], ["zoom"], 9, far, 13, middle, 18, near]
