"""One thing has one colour, on every map and chart and in both themes."""

INCIDENT = "#d32f2f"
THREATENED = "#f59f00"
DEPOT = "#1565c0"
HOSPITAL = "#00897b"
RECOMMENDED = "#2f81e0"
ORDERED = "#2e9e4b"
BASELINE = "#8d949e"
TRAVEL = "#78849a"
SHORTFALL = "#d32f2f"
CLOSED_ROAD = "#d81b60"
SLOWED_ROAD = "#f57c00"
ROAD = "#8d949e"
WIND = "#7e57c2"
NOW = "#d81b60"
DRAWN = "#546e7a"
CORDONS = {"open": DRAWN, "unsafe": SLOWED_ROAD, "closed": CLOSED_ROAD}

# By the least resultant index that each shade stands for.
INDEX = {0.0: "#c9ced6", 0.01: "#ffe082", 3.0: "#ffa726", 6.0: "#f4511e", 9.0: "#b71c1c"}
LAYERS = {"plain": "#8d949e", "water": "#4a9fe0", "industry": "#a1887f", "housing": "#d9b36c", "green": "#66bb6a"}


def rgba(colour: str, alpha: int = 255) -> list[int]:
    return [*bytes.fromhex(colour[1:]), alpha]


def index_colour(index: float) -> str:
    return INDEX[max(least for least in INDEX if least <= index)]
