"""A square grid of nodes over an area of sea. Places are (lat, lon) rows."""

import numpy as np
import shapely

from opsroom.errors import UserError
from opsroom.solver.geo import bearing_deg, distance_km, moved, unit_vectors, wrap_lon
from opsroom.solver.offshore.problem import MAX_NODES

LINK_PER_SPACING = 1.42
"""Links this much longer than the spacing join each node to its eight neighbours."""
MAX_RADIUS_KM = 2_500


def grid(outline: np.ndarray, spacing_km: float, margin_km: float | None = None) -> np.ndarray:
    """Nodes inside the polygon `outline`; or, given a margin, within that of the convex hull of its places."""
    x, y, z = unit_vectors(*outline.T).sum(axis=0)
    centre = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    # Drawn on an azimuthal equidistant map, which has no trouble with poles or the 180th meridian.
    km = distance_km(*centre, *outline.T)
    bearing = np.radians(bearing_deg(*centre, *outline.T))
    if km.max() > MAX_RADIUS_KM:
        raise UserError(f"The area is more than {2 * MAX_RADIUS_KM:,} km across. Check the latitudes and longitudes.")
    corners = np.column_stack([km * np.sin(bearing), km * np.cos(bearing)])
    if margin_km is None:
        area = shapely.make_valid(shapely.Polygon(corners))
    else:
        # Any narrower, and a strip between two places could miss the nodes that join them.
        area = shapely.MultiPoint(corners).convex_hull.buffer(max(margin_km, spacing_km / 2))
    if (count := area.area / spacing_km**2) > MAX_NODES:
        raise UserError(
            f"A {spacing_km:g} km grid would have about {count:,.0f} nodes, and the limit is {MAX_NODES:,}. "
            f"Use a spacing of {np.ceil(1.05 * np.sqrt(area.area / MAX_NODES)):g} km or more, or a smaller area."
        )
    low, high = np.reshape(area.bounds, (2, 2)) / spacing_km
    east, north = spacing_km * np.mgrid[int(low[0]) : int(high[0]) + 1, int(low[1]) : int(high[1]) + 1].reshape(2, -1)
    inside = shapely.intersects_xy(area, east, north)
    east, north = east[inside], north[inside]
    return _wrapped(*moved(centre[0], centre[1], np.degrees(np.arctan2(east, north)), np.hypot(east, north)))


def steps_between(tail: np.ndarray, head: np.ndarray, most_km: float) -> np.ndarray:
    """The fewest evenly spaced places that cut a great circle into legs of at most `most_km`."""
    km = float(distance_km(*tail, *head))
    along = np.linspace(0, km, int(np.ceil(km / most_km)) + 1)[1:-1]
    return _wrapped(*moved(tail[0], tail[1], bearing_deg(*tail, *head), along))


def _wrapped(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return np.column_stack([lat, wrap_lon(lon)]).round(5)
