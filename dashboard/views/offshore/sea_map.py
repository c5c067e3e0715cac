"""The offshore map: the coast, the field of rescue capacity, the routes and the units."""

import base64
import io
from functools import lru_cache

import numpy as np
import pydeck as pdk
import shapely
from PIL import Image
from pydeck.types import String

from opsroom.dashboard import colours
from opsroom.dashboard.colours import rgba
from opsroom.dashboard.planners.offshore import Cover, crafts
from opsroom.dashboard.ui import maps
from opsroom.dashboard.ui.map_tools import OnClick
from opsroom.dashboard.ui.view import View
from opsroom.data.geography.coast import box_around, land_within
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.offshore import OffshorePlace, OffshoreSettings
from opsroom.solver.geo import unwrap_lon
from opsroom.solver.offshore.problem import Node, Problem, Unit
from opsroom.solver.offshore.rescue import ASHORE_PERSONS
from opsroom.solver.offshore.rescue import cover as cover_at

ROUTE, HELICOPTER, VESSEL, PLACE, LAND = "#2f81e0", "#7e57c2", "#00897b", "#546e7a", "#a8a294"
COVERED, THIN, GAP = "#2e9e4b", "#f59f00", colours.SHORTFALL
CRAFT_COLOURS = {"helicopter": HELICOPTER, "vessel": VESSEL}

_IN_ITS_COLOUR = {"get_color": "colour"}
_FIELD_PX = 560
_COAST_POINTS = 9_000


def offshore_map(
    view: View, scenario: Scenario, cover: Cover | None, ditching: tuple[float, float] | None, on_click: OnClick
) -> None:
    """Draw the map. `ditching` marks where a helicopter is down; without it, the weakest spot is marked."""
    places = list(scenario[OffshorePlace].values())
    area = scenario.one(OffshoreSettings).area
    corners = [[corner.lon, corner.lat] for corner in area]
    bounds = maps.Bounds.around([*map(maps.position, places), *corners], 0.15)
    box = box_around(
        [bounds.south, bounds.north], [bounds.west, bounds.east], max(bounds.north - bounds.south, 2) * 0.45
    )
    box = (box[0], max(box[1], -85), box[2], min(box[3], 85))
    outline = [{"path": corners + corners[:1], "colour": rgba(PLACE), "width": 1}] if area else []
    coast = {"get_polygon": "polygon", "get_fill_color": rgba(LAND, 190)}
    layers = [
        *([_field_layer(cover, box)] if cover else []),
        maps.layer("SolidPolygonLayer", "land", _land(box), **coast),
        maps.paths("area", outline),
        *(_route_layers(cover) if cover else []),
        *_place_layers(places),
        *(_unit_layers(scenario, cover) if cover else []),
        *_spot_layers(cover, ditching),
    ]
    name = "offshore-" + "-".join(f"{edge:.0f}" for edge in bounds)
    maps.show_map(view, name, layers, bounds=bounds, height=600, on_click=on_click, legend=_legend(cover))


def _legend(cover: Cover | None) -> dict[str, tuple[str, str]]:
    legend = {"Base or installation": ("●", PLACE)}
    if cover:
        persons = cover.problem.persons
        legend |= {"Route": ("━", ROUTE), "Helicopter": ("●", HELICOPTER), "Vessel": ("●", VESSEL)}
        legend |= {
            f"{persons} or more rescued (outlined)": ("■", COVERED),
            "Fewer: the fainter, the fewer": ("■", THIN),
        }
    return legend | {"Coast: GSHHG": ("■", LAND)}


@lru_cache(maxsize=4)
def _land(box: tuple[int, int, int, int]) -> list[maps.Row]:
    """Simplified until it is light enough to send with every redraw."""
    parts = shapely.get_parts(land_within(*box))
    tolerance = 0.004
    while True:
        kept = shapely.simplify(parts[shapely.area(parts) > 12 * tolerance**2], tolerance)
        if shapely.get_num_coordinates(kept).sum() <= _COAST_POINTS:
            rings = (shapely.get_rings(part) for part in kept)
            return [{"polygon": [shapely.get_coordinates(ring).round(3).tolist() for ring in each]} for each in rings]
        tolerance *= 1.5


def _field_layer(cover: Cover, box: tuple[int, int, int, int]) -> pdk.Layer:
    units = list(cover.units.values())
    problem = cover.problem
    # Only what the picture depends on goes into the cache's key.
    stands = {unit.node for unit in units}
    kinds = tuple(kind.model_copy(update={"sites": None}) for kind in problem.unit_types)
    nodes = tuple(node for node in problem.nodes if node.id in stands)
    image = _field_image(kinds, nodes, tuple(units), problem.persons, problem.limit_min, box)
    return pdk.Layer("BitmapLayer", None, id="field", image=String(image), bounds=list(box))


@lru_cache(maxsize=8)
def _field_image(
    kinds: tuple, nodes: tuple[Node, ...], units: tuple[Unit, ...], persons: int, limit_min: float, box: tuple
) -> str:
    """A PNG of the persons rescued in time, with its rows spaced as the map's Mercator projection spaces them."""
    west, south, east, north = box
    middles = (np.arange(_FIELD_PX) + 0.5) / _FIELD_PX
    top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
    lon, lat = np.meshgrid(
        west + (east - west) * middles, np.degrees(np.arctan(np.sinh(top + (bottom - top) * middles)))
    )
    problem = Problem.model_construct(unit_types=list(kinds), nodes=list(nodes), limit_min=limit_min)  # type: ignore[call-arg]
    # In strips, to keep the memory low with a large fleet.
    strips = np.array_split(np.column_stack([lat.ravel(), lon.ravel()]), 40)
    capacity = np.concatenate([cover_at(problem, list(units), strip)[0] for strip in strips]).reshape(lat.shape)
    held = np.pad(capacity >= persons, 1, mode="edge")
    inside = held[1:-1, 1:-1]
    rim = inside & ~(held[:-2, 1:-1] & held[2:, 1:-1] & held[1:-1, :-2] & held[1:-1, 2:])
    pixels = np.where(inside[..., None], np.array(rgba(COVERED), np.uint8), np.array(rgba(THIN), np.uint8))
    pixels[..., 3] = np.select(
        [rim, inside], [220, 45 + 50 * np.minimum(capacity / persons - 1, 1)], 80 * capacity / persons
    )
    pixels[shapely.contains_xy(land_within(*box), lon, lat), 3] = 0
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "PNG")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()


def _route_layers(cover: Cover) -> list[maps.Layer]:
    problem, lines = cover.problem, []
    for goal, route in cover.routes.items():
        lat, lon = problem.places(route).T
        tip = f"{route[0]} to {goal}: {problem.legs_km(route).sum():.0f} km"
        lines.append({"path": np.c_[unwrap_lon(lon), lat].tolist(), "colour": rgba(ROUTE), "width": 3, "tip": tip})
    flown = list(dict.fromkeys(name for route in cover.routes.values() for name in route))
    places = problem.places(flown)
    nodes = [
        {"position": [lon, lat], "tip": _node_tip(name, persons, first)}
        for name, (lat, lon), persons, first in zip(
            flown, places.tolist(), *cover_at(problem, list(cover.units.values()), places), strict=True
        )
    ]
    return [
        maps.paths("routes", lines),
        maps.points("nodes", nodes, get_fill_color=rgba(ROUTE), get_radius=3, stroked=False),
    ]


def _node_tip(name: str, persons: int, first_min: float) -> str:
    if persons == ASHORE_PERSONS:
        return f"{name}\nOver land"
    return f"{name}\n{persons} rescued in time\nFirst unit there in {first_min:.0f} min"


def _place_layers(places: list[OffshorePlace]) -> list[maps.Layer]:
    rows = [
        {"position": maps.position(place), "colour": rgba(PLACE, 255 if place.flown else 110), "radius": 7}
        | {"text": place.name, "tip": f"{place.name}: {place.role}" + ("" if place.flown else ", no crew flights")}
        for place in places
    ]
    return [maps.points("places", rows), maps.Tags("place-tags", rows, gap_px=10, side="left")]


def _unit_layers(scenario: Scenario, cover: Cover) -> list[maps.Layer]:
    kinds = crafts(scenario)
    at_node = dict[str, list[str]]()
    for name, unit in cover.units.items():
        at_node.setdefault(unit.node, []).append(name)
    rows = [
        {"position": [lon, lat], "radius": 9, "text": "\n".join(names), "tip": "\n".join([*names, f"at {node}"])}
        | {"colour": rgba(CRAFT_COLOURS[kinds.get(cover.units[names[0]].type, "vessel")])}
        for (node, names), (lat, lon) in zip(at_node.items(), cover.problem.places(at_node).tolist(), strict=True)
    ]
    return [maps.points("units", rows), maps.Tags("unit-tags", rows, 12, 10, "right", look=_IN_ITS_COLOUR)]


def _spot_layers(cover: Cover | None, ditching: tuple[float, float] | None) -> list[maps.Layer]:
    rows = []
    if ditching:
        rows.append({"position": list(ditching[::-1]), "text": "Helicopter down", "colour": rgba(colours.NOW)})
    elif cover:
        weakest = cover.measures.weakest
        colour = rgba(GAP if weakest.persons < cover.problem.persons else PLACE)
        rows.append({"position": [weakest.lon, weakest.lat], "text": f"Weakest: {weakest.persons}", "colour": colour})
    ring = {"filled": False, "get_line_color": "colour", "get_line_width": 3}
    return [
        maps.points("spot", [{**row, "radius": 12} for row in rows], **ring),
        maps.Tags("spot-tag", rows, look=_IN_ITS_COLOUR),
    ]
