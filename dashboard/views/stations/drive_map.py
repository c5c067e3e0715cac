"""The map of drive times, with the stations on it."""

from functools import partial

import numpy as np

from opsroom.dashboard.colours import rgba
from opsroom.dashboard.reports.study_colours import SITE_SIGNS, drive_bands
from opsroom.dashboard.ui import maps
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.stations.options import place_station, takes_clicks
from opsroom.data.stations.outcome import Outcome


def drive_map(view: View, outcome: Outcome) -> None:
    """A dot for each point, coloured by its drive and sized by its weight."""
    area = outcome.area
    bands = drive_bands(area.within_min)
    dots = outcome.dots().sort_values("band")
    rows = [
        {
            "position": [round(dot.lon, 5), round(dot.lat, 5)],
            "colour": rgba(bands[dot.band][1], 215),
            "radius": round(dot.radius, 1),
            "tip": f"{area.amount(dot.weight)}: {_drive(dot.minutes)}",
        }
        for dot in dots.itertuples()
    ]
    stations = []
    for station in (*outcome.stations, *outcome.closed):
        sign, colour = SITE_SIGNS[outcome.what_happens_to(station)]
        look = {"colour": rgba(colour), "radius": 11, "sign": sign}
        stations.append({"position": [station.lon, station.lat], "text": station.name, "tip": station.name, **look})
    bounds = maps.Bounds.around(np.c_[area.network.lon, area.network.lat], 0.03)
    layers = [
        *maps.base_layers(view, area.scenario),
        maps.points("drive-times", rows, stroked=False),
        maps.Tags("station-names", stations, gap_px=12),
        maps.points("stations", stations),
        maps.signs("station-signs", [{**row, "text": row["sign"]} for row in stations], 18),
    ]
    legend = {label: ("●", colour) for band, (label, colour) in bands.items() if band in set(dots["band"])}
    legend |= SITE_SIGNS if outcome.is_change else {"Station": SITE_SIGNS["Stays"]}
    on_click = partial(place_station, view) if takes_clicks(view) else None
    maps.show_map(view, "stations", layers, bounds=bounds, height=620, on_click=on_click, legend=legend)


def _drive(minutes: float) -> str:
    return f"{minutes:.1f} min" if np.isfinite(minutes) else "no route"
