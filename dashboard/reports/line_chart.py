"""A chart of several lines, laid out in pixels. The HTML draws it as SVG, and the DOCX as a picture."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from opsroom.dashboard.exercise.debrief import SIDE_LINES
from opsroom.data.records.exercise import Series

WIDTH, HEIGHT = 380, 215
LEFT, TOP, RIGHT, BOTTOM = 42, 44, 368, 180


class Line(NamedTuple):
    """One side's line. `key_x` is where its sample stands in the key."""

    name: str
    colour: str
    dashes: tuple[int, ...]
    points: list[tuple[float, float]]
    key_x: int


@dataclass(frozen=True)
class LineChart:
    """Each tick is a position and its label. `end_x` is where the exercise ended."""

    title: str
    lines: list[Line]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    end_x: float


def line_chart(series: Series, ended_min: float) -> LineChart:
    """A debrief's figure over time. The players' line comes last, so that it lies on top."""
    last_min = max([*series.minutes, 1])
    highest = max([1, *(value for values in series.sides.values() for value in values)])
    y_step = _step(highest)
    top_value = math.ceil(highest / y_step) * y_step

    def x(minute: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * minute / last_min, 1)

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * value / top_value, 1)

    lines = []
    for number, (name, (colour, dashes)) in enumerate(SIDE_LINES.items()):
        points: list[tuple[float, float]] = []
        for minute, value in zip(series.minutes, series.sides.get(name, ()), strict=False):
            points += [(x(minute), points[-1][1] if points else y(value)), (x(minute), y(value))]
        if points:
            lines.append(Line(name, colour, dashes, points, 8 + 93 * number))
    x_ticks = [(x(minute), f"{minute:,}") for minute in range(0, int(last_min) + 1, _step(last_min))]
    y_ticks = [(y(value), f"{value:,}") for value in range(0, top_value + 1, y_step)]
    return LineChart(series.name, lines[::-1], x_ticks, y_ticks, x(ended_min))


def _step(span: float) -> int:
    """A round number that cuts the span into at most five parts."""
    power = 10 ** max(math.floor(math.log10(span / 5)), 0)
    return int(next(factor * power for factor in (1, 2, 5, 10) if span / (factor * power) <= 5))
