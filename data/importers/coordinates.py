"""Reading one coordinate, or one whole position, from a cell."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean

from opsroom.data.importers import geojson
from opsroom.data.importers.fields import Column, Fit, Parser, Text
from opsroom.data.importers.headings import mentions
from opsroom.data.importers.interview import quoted
from opsroom.data.importers.numbers import is_ambiguous, plain, to_number
from opsroom.data.importers.text import Cell, folded, tidy, words

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEWO])? ?(-)? ?({_PART})(?:(?: ?(?:°|DEG|D|:|度) ?| |-)(?:({_PART})(?:(?: ?['′:分] ?|M ?| |-)"
    rf"(?:({_PART}) ?(?:\"|''|′′|”|秒)?)?)?)?)? ?([NSEWOL])?"
)
_SHAPE = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\b|\{|0[01][0-9A-F]{40}", re.I)
_DECIMAL = r"[-+]?\d+[.,]\d+°?"
_PAIRS = (
    re.compile(rf"(?:.*\(|\[)? ?({_DECIMAL}) ?[,;/ ] ?({_DECIMAL}) ?[)\]]?"),
    re.compile(r"[(\[]?([-+]?\d+(?:\.\d+)?) ?(?:, |;) ?([-+]?\d+(?:\.\d+)?)[)\]]?"),
    re.compile(r"(\d[^A-Z]*[NS]) ?[,;/]? ?(\d[^A-Z]*[EWOL])"),
    re.compile(r"([NS] ?\d[^A-Z]*?) ?[,;/]? ?([EWO] ?\d[^A-Z]*)"),
    re.compile(r"(-?\d+°[^A-Z]*?)(?:, |;) ?(-?\d+°[^A-Z]*)"),
)
_UNREADABLE = "is not a position"


def angle(text: str) -> tuple[float, str]:
    """Signed degrees from decimal degrees or degrees, minutes and seconds; and the compass letter, if any."""
    match = _ANGLE.fullmatch(text.upper().removeprefix("+"))
    if not match or (match[1] and match[6]):
        raise ValueError(_UNREADABLE)
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if any(part > 60 for part in parts[1:]) or any(not part.is_integer() for part in parts[:-1]) or parts[0] > 360:
        raise ValueError(_UNREADABLE)
    letter = match[1] or match[6] or ""
    if letter == "O":
        raise ValueError("has an O, which is east in some languages and west in others: write E or W")
    if match[2] and letter in ("N", "E", "L"):
        raise ValueError("has both a minus sign and a compass letter that contradicts it")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return (-degrees if match[2] or letter in ("S", "W") else degrees), letter


def _coordinate(cell: Cell, grouped: bool = False) -> tuple[float, str]:
    """`grouped` if 530,100 is metres with a thousands mark, rather than degrees."""
    if type(cell) in (int, float):
        if not abs(cell) < 1e10:
            raise ValueError(_UNREADABLE)
        return float(cell), ""
    text = plain(cell)
    if accounting := re.fullmatch(rf"\(({_PART})\)|({_PART})-", text):
        text = f"-{accounting[1] or accounting[2]}"
    try:
        if re.fullmatch(r"-?\d+ \d\d [\d.,]{1,2}([.,]\d+)?", text):
            raise ValueError("degrees, minutes and seconds")
        number = to_number(text, "," if ("," in text) != grouped else ".")
    except ValueError:
        return angle(text)
    return _coordinate(number)


class Coordinate(Text):
    def __init__(self, letters: str, negative: str, other_axis: str) -> None:
        """`letters` are the compass letters of this axis, and `negative` the words in a heading that flip its sign."""
        self.letters, self.negative, self.other_axis = letters, set(negative.split()), other_axis

    def fit(self, sample: Sequence[Cell], exact: bool) -> Fit:
        values = [value for value, _ in _readable(_coordinate, sample)]
        if sum(0 < abs(value) <= 360 for value in values) > len(sample) / 2:
            return Fit.GOOD if exact or not all(value.is_integer() for value in values) else Fit.NONE
        return Fit.POOR if exact or len(values) > len(sample) / 2 else Fit.NONE

    def parser(self, column: Column) -> Parser:
        known = _readable(_coordinate, column.cells[:200])
        grouped = sum(abs(value) > 180 for value, _ in known) > len(known) / 2
        flipped = bool(self.negative & set(words(column.heading)[1:]))
        o_means = _meaning_of_o(column.heading)

        def parse(cell: Cell) -> float:
            if o_means and isinstance(cell, str) and re.search("^O|O$", tidy(cell)):
                column.interview.note(f"In {quoted(column.heading)}, O was read as {o_means}.")
                cell = re.sub("^O|O$", o_means, tidy(cell))
            value, letter = _coordinate(cell, grouped and is_ambiguous(plain(cell)))
            if letter not in self.letters:
                raise ValueError(f"is a {self.other_axis}: the two look swapped")
            return -abs(value) if flipped and not letter else value

        return parse


def _meaning_of_o(heading: str) -> str | None:
    """Oeste, ouest and ovest are west; Ost and oost are east. The heading shows the language."""
    if mentions(heading, "länge laenge lengte"):
        return "E"
    return "W" if "longitud" in folded(heading) else None


class Place(Text):
    """A geometry, or both coordinates in one cell. Gives (x, y)."""

    def fit(self, sample: Sequence[Cell], exact: bool) -> Fit:
        sample = sample[:20]
        shapes = [cell for cell in sample if isinstance(cell, dict) or _SHAPE.match(tidy(cell))]
        readable = len(shapes) or len(_readable(_pair, sample))
        return Fit.GOOD if readable > (0 if exact else len(sample) / 2) else Fit.NONE

    def parser(self, column: Column) -> Parser:
        x_first = re.search(r"(lon|lng).*lat|xy$", folded(column.heading)) is not None

        def parse(cell: Cell) -> geojson.Point:
            if isinstance(cell, dict) and (found := _named_pair(cell)):
                return found
            if isinstance(cell, dict) or _SHAPE.match(tidy(cell)):
                return _centre(cell)
            first, second, lettered = _pair(cell)
            # Degrees are written latitude first, except in a JSON array; grid references, easting first.
            swapped = (
                x_first or abs(first) > 360 or (tidy(cell).startswith("[") and "lat" not in folded(column.heading))
            )
            return (first, second) if swapped and not lettered else (second, first)

        return parse


def _readable(read: Callable[[Cell], tuple], cells: Sequence[Cell]) -> list[tuple]:
    values = []
    for cell in cells:
        try:
            values.append(read(cell))
        except ValueError:
            continue
    return values


def _named_pair(cell: dict) -> geojson.Point | None:
    for x, y in (("lon", "lat"), ("lng", "lat"), ("longitude", "latitude")):
        if x in cell and y in cell:
            return _coordinate(cell[x])[0], _coordinate(cell[y])[0]
    return None


def _pair(cell: Cell) -> tuple[float, float, bool]:
    text = plain(tidy(cell)[-100:]).upper()
    for pattern in _PAIRS:
        if match := pattern.fullmatch(text):
            (first, letter), (second, _) = _coordinate(match[1].strip()), _coordinate(match[2].strip())
            return first, second, bool(letter)
    raise ValueError(_UNREADABLE)


def _centre(cell: Cell) -> geojson.Point:
    """A point itself, or the centre of an outline; of several parts, the largest."""
    try:
        parts = geojson.parts(cell if isinstance(cell, dict) else geojson.from_text(tidy(cell)))
        return max((_ring_centre(part) for part in parts), key=lambda centre: centre[0])[1]
    except ValueError:
        raise ValueError("is not a geometry that can be read") from None


def _ring_centre(part: geojson.Part) -> tuple[float, geojson.Point]:
    ring = part.rings[0]
    if part.shape != "Polygon":
        return 0, ring[len(ring) // 2]
    x0, y0 = ring[0]
    area = x = y = 0.0
    for (x1, y1), (x2, y2) in pairwise(ring):
        triangle = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
        area, x, y = area + triangle, x + triangle * (x1 + x2 - 2 * x0), y + triangle * (y1 + y2 - 2 * y0)
    xs, ys = zip(*ring, strict=True)
    centre = (x0 + x / (3 * area), y0 + y / (3 * area)) if area else (fmean(xs), fmean(ys))
    # An outline that crosses itself can throw its centre far outside.
    inside = min(xs) <= centre[0] <= max(xs) and min(ys) <= centre[1] <= max(ys)
    return abs(area), centre if inside else (fmean(xs), fmean(ys))
