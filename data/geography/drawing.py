"""The events that draw on the map, change a drawing and remove one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.drawings import DRAWING_NAMES, AreaStatus, Drawing, DrawingKind
from opsroom.data.records.incidents import Incident
from opsroom.errors import UserError
from opsroom.solver import geo

STATUS_WORDS: dict[AreaStatus, str] = {
    "open": "open to our vehicles",
    "unsafe": "unsafe: routes go round it where they can",
    "closed": "closed: no route enters it",
}


def draw(
    scenario: Scenario, kind: DrawingKind, points: Sequence[tuple[float, float]], name: str = "", **fields: Any
) -> Draft:
    """`points` are (lat, lon): one for a point or a circle, or a polygon's corners. Other fields are `Drawing`'s."""
    is_polygon = kind == "cordon" and not fields.get("radius_m")
    if is_polygon and len(points) < 3:
        raise UserError("Click at least three corners on the map.")
    if not points:
        raise UserError("Say where it is: click the map, or type a place.")
    if kind == "mark" and not name.strip():
        raise UserError("Give the mark a label.")
    lat, lon = np.array(points).T
    drawing = Drawing(
        name=name.strip() or _unused_name(scenario, kind),
        kind=kind,
        lat=round(float(lat.mean()), 6),
        lon=round(geo.wrap_lon(float(geo.unwrap_lon(lon).mean())), 6),
        corners=tuple(points) if is_polygon else (),
        **fields,
    )
    return Draft("drawing.added", f"Drew {_described(scenario, drawing)}", [drawing])


def set_status(drawing: Drawing, status: AreaStatus) -> Draft:
    """Open a cordon, or mark it unsafe or closed."""
    return Draft("drawing.changed", f"{drawing.name} is now {STATUS_WORDS[status]}", [drawing.changed(status=status)])


def remove(drawing: Drawing) -> Draft:
    """Take a drawing off the map. It stays in the log."""
    return Draft("drawing.removed", f"Removed {drawing.name} from the map", delete=[drawing])


def caption(drawing: Drawing) -> str:
    """Its name, and whether it is unsafe or closed."""
    return drawing.name if drawing.status == "open" else f"{drawing.name} ({drawing.status})"


def _described(scenario: Scenario, drawing: Drawing) -> str:
    details = []
    if not drawing.name.startswith(DRAWING_NAMES[drawing.kind]):
        details.append(DRAWING_NAMES[drawing.kind].lower())
    if drawing.radius_m:
        details.append(f"radius {drawing.radius_m:,.0f} m")
    if incident := scenario[Incident].get(drawing.incident_id or ""):
        details.append(f"for {incident.name}")
    if drawing.status != "open":
        details.append(drawing.status)
    return f"{drawing.name} ({', '.join(details)})" if details else drawing.name


def _unused_name(scenario: Scenario, kind: DrawingKind) -> str:
    taken = {drawing.name for drawing in scenario[Drawing].values()}
    names = [DRAWING_NAMES[kind], *(f"{DRAWING_NAMES[kind]} {number}" for number in range(2, len(taken) + 3))]
    return next(name for name in names if name not in taken)
