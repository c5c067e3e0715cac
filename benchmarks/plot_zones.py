"""Draws docs/models/zones.svg: modelled against measured concentrations, for the runs in field_trials.json."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from opsroom.solver import zones

TRIALS = Path(__file__).with_name("field_trials.json")
PICTURE = Path(__file__).parents[1] / "docs" / "models" / "zones.svg"

_SIGNS = {
    "Prairie Grass": ("●", "#607d8b"),
    "LNG": ("■", "#1565c0"),
    "Ammonia": ("◆", "#00897b"),
    "Hydrogen fluoride": ("▼", "#ef6c00"),
    "Chlorine": ("▲", "#c62828"),
}
_POWERS = range(-2, 7)
_SIDE_PX = 340
_MARGIN_PX = 75


class Reading(NamedTuple):
    group: str
    distance_m: float
    measured_ppm: float
    best_ppm: float
    outer_ppm: float


def readings() -> Iterator[Reading]:
    """Each measurement beside the model's two figures."""
    for run in json.loads(TRIALS.read_text(encoding="utf-8")):
        found = zones.solve(zones.Problem(weather=run["weather"], plume=run["plume"])).plume
        for values in zip(run["plume"]["at_m"], run["measured_ppm"], found.ppm, found.outer_ppm, strict=True):
            yield Reading(run["group"], *values)


def picture() -> str:
    """Two log-log panels side by side, as SVG."""
    found = list(readings())
    best = _panel(0, "Best estimate", [(each.group, each.measured_ppm, each.best_ppm) for each in found])
    outer = _panel(1, "Outer line: could reach", [(each.group, each.measured_ppm, each.outer_ppm) for each in found])
    key = [
        _text(130 + 150 * n, _SIDE_PX + 110, f"{sign} {group}", f'fill="{colour}"')
        for n, (group, (sign, colour)) in enumerate(_SIGNS.items())
    ]
    size = f'width="{2 * (_SIDE_PX + _MARGIN_PX) + 35}" height="{_SIDE_PX + 125}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([opening, f'<rect {size} fill="white"/>', *best, *outer, *key, "</svg>\n"])


def _panel(column: int, title: str, points: list[tuple[str, float, float]]) -> Iterator[str]:
    left, bottom = _MARGIN_PX + column * (_SIDE_PX + _MARGIN_PX), _SIDE_PX + 35
    low, high = 10.0 ** _POWERS[0], 10.0 ** _POWERS[-1]

    def at(measured: float, modelled: float) -> tuple[float, float]:
        across, up = (_SIDE_PX * math.log(value / low) / math.log(high / low) for value in (measured, modelled))
        return left + across, bottom - up

    yield _text(left + _SIDE_PX / 2, 22, title, 'font-weight="bold"')
    for value in (10.0**power for power in _POWERS):
        label = f"{value:,.2f}".rstrip("0").rstrip(".")
        yield _line(at(value, low), at(value, high), 'stroke="#e4e7eb"')
        yield _line(at(low, value), at(high, value), 'stroke="#e4e7eb"')
        if math.log10(value) % 2 == 0:
            yield _text(at(value, low)[0], bottom + 16, label)
            yield _text(left - 30, at(low, value)[1] + 4, label)
    yield _line(at(low, low), at(high, high), 'stroke="#333"')
    yield _line(at(low, 2 * low), at(high / 2, high), 'stroke="#888" stroke-dasharray="4"')
    yield _line(at(2 * low, low), at(high, high / 2), 'stroke="#888" stroke-dasharray="4"')
    yield _text(*at(10_000, 0.3), "The model is too low", 'fill="#666"')
    yield _text(left + _SIDE_PX / 2, bottom + 36, "Measured (ppm)")
    yield _text(0, 0, "Modelled (ppm)", f'transform="translate({left - 58} {bottom - _SIDE_PX / 2}) rotate(-90)"')
    for group, measured, modelled in points:
        (x, y), (sign, colour) = at(measured, modelled), _SIGNS[group]
        yield _text(x, y + 4, sign, f'fill="{colour}"')


def _line(start: tuple[float, float], end: tuple[float, float], look: str) -> str:
    return f'<path d="M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}" {look}/>'


def _text(x: float, y: float, words: str, look: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="middle" {look}>{words}</text>'


if __name__ == "__main__":
    PICTURE.write_text(picture(), encoding="utf-8")
