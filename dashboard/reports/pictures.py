"""The map sketch and the charts as PNG pictures, for documents that cannot hold SVG."""

import io
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import shapely
from PIL import Image, ImageDraw
from shapely.ops import substring

from opsroom.dashboard.basemap.glyphs import FONTS, font_at
from opsroom.dashboard.reports import line_chart
from opsroom.dashboard.reports.line_chart import LineChart
from opsroom.dashboard.reports.sketch import Sketch

Point = tuple[float, float]

_SCALE = 3
_MARK_COLOURS = {"depot": "#1565c0", "hospital": "#00796b", "drawing": "#455a64"}
_CORDON_COLOURS = {"open": "#455a64", "unsafe": "#f57c00", "closed": "#d81b60"}


class _Canvas:
    """Takes the SVG's coordinates, and draws several times as fine."""

    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (width * _SCALE, height * _SCALE), "white")
        self._draw = ImageDraw.Draw(self._image, "RGBA")
        self._font = font_at(FONTS["regular"], 11 * _SCALE)

    def line(self, points: Sequence[Point], colour: str, width: float = 1, dashes: Sequence[int] = ()) -> None:
        for piece in _dashed(points, dashes) if dashes and len(points) > 1 else [points]:
            self._draw.line(_scaled(piece), colour, round(width * _SCALE), joint="curve")

    def area(self, points: Sequence[Point], colour: str) -> None:
        if len(points) > 2:
            self._draw.polygon(_scaled(points), colour)

    def text(self, x: float, y: float, words: str, anchor: str = "mm", colour: str = "#111111") -> None:
        self._draw.text((x * _SCALE, y * _SCALE), " ".join(words.split()), colour, self._font, anchor)

    def png(self) -> bytes:
        content = io.BytesIO()
        self._image.save(content, "PNG")
        return content.getvalue()


def chart_picture(chart: LineChart) -> bytes:
    """A chart as the HTML report draws it."""
    canvas = _Canvas(line_chart.WIDTH, line_chart.HEIGHT)
    canvas.text(8, 10, chart.title, "lm")
    for y, label in chart.y_ticks:
        canvas.line([(line_chart.LEFT, y), (line_chart.RIGHT, y)], "#dddddd")
        canvas.text(line_chart.LEFT - 4, y, label, "rm")
    for x, label in chart.x_ticks:
        canvas.text(x, line_chart.BOTTOM + 10, label)
    canvas.text(line_chart.WIDTH / 2, line_chart.HEIGHT - 9, "Minutes from the start")
    canvas.line([(chart.end_x, line_chart.TOP), (chart.end_x, line_chart.BOTTOM)], "#111111", 0.7)
    for line in chart.lines:
        canvas.line(line.points, line.colour, 2, line.dashes)
        canvas.line([(line.key_x, 28), (line.key_x + 20, 28)], line.colour, 2, line.dashes)
        canvas.text(line.key_x + 24, 28, line.name, "lm")
    return canvas.png()


def sketch_picture(sketch: Sketch) -> bytes:
    """A sketch with its roads, zones, numbered marks and scale. North is up."""
    canvas, ground = _Canvas(sketch.width, sketch.height), sketch.ground
    water = [shapely.make_valid(shapely.Polygon(ring)) for ring in _lines(ground.water) if len(ring) > 3]
    for shape in sorted(water, key=lambda shape: -shape.area):
        is_island = sum(other.covers(shape) for other in water) % 2 == 0
        for part in shapely.get_parts(shape):
            canvas.area(shapely.get_coordinates(part).tolist(), "#ffffff" if is_island else "#d6e7f3")
    for road in _lines(ground.roads):
        canvas.line(road, "#b4bac2", 1.2)
    for cordon in ground.cordons:
        for ring in _lines(cordon.path):
            canvas.area(ring, f"{_CORDON_COLOURS[cordon.status]}26")
            canvas.line(ring, _CORDON_COLOURS[cordon.status], 2)
    for road in _lines(ground.closed_roads):
        canvas.line(road, "#d81b60", 4, (6, 3))
    for shape, sign, _, x, y in sketch.marks:
        if shape == "incident":
            canvas.area([(x, y - 18), (x + 16, y + 10), (x - 16, y + 10)], "#c62828")
        elif shape in _MARK_COLOURS and sign:
            canvas.area([(x - 12, y - 8), (x + 12, y - 8), (x + 12, y + 8), (x - 12, y + 8)], _MARK_COLOURS[shape])
        else:
            radius = 8.5 if sign else 2
            ring = [
                (x + radius * math.cos(n * math.pi / 12), y + radius * math.sin(n * math.pi / 12)) for n in range(25)
            ]
            canvas.area(ring, "#ffffff")
            canvas.line(ring, "#333333")
        canvas.text(x, y, sign, colour="#111111" if shape == "site" else "#ffffff")
    canvas.line([(14, sketch.height - 12), (14 + sketch.scale_px, sketch.height - 12)], "#111111", 1.5)
    canvas.text(14, sketch.height - 22, f"{sketch.scale}. North is up.", "lm")
    return canvas.png()


def _scaled(points: Sequence[Point]) -> list[Point]:
    return [(x * _SCALE, y * _SCALE) for x, y in points]


def _lines(path: str) -> Iterator[list[Point]]:
    """The lines of SVG path data that has only moves and straight lines."""
    for line in filter(None, path.split("M")):
        yield [(float(x), float(y)) for x, y in (point.split() for point in line.split("L"))]


def _dashed(points: Sequence[Point], dashes: Sequence[int]) -> Iterator[list[Point]]:
    line, edges = shapely.LineString(points), [0.0]
    while edges[-1] < line.length:
        edges.append(edges[-1] + dashes[(len(edges) - 1) % len(dashes)])
    for start, end in list(pairwise(edges))[::2]:
        yield shapely.get_coordinates(substring(line, start, end)).tolist()
