"""Layers in the Mapbox Vector Tile format, version 2.1.

A whole layer is encoded at once with NumPy. The mapbox-vector-tile package goes point by point, which is several
times slower, and it would hold Streamlit's protobuf back a major version.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from opsroom.dashboard.basemap.protobuf import bytes_field, number_field, varint, varints, zigzag

EXTENT = 4096
POINTS, LINES, AREAS = 1, 2, 3

Label = tuple[str, str]
"""A feature's kind and name."""

_MOVE_TO, _LINE_TO, _CLOSE_PATH = 1, 2, 7


def encode_layer(name: str, shape: int, geometries: np.ndarray, feature: np.ndarray, labels: Sequence[Label]) -> bytes:
    """One layer of `POINTS`, `LINES` or `AREAS`, in tile units.

    `feature` numbers each geometry's label, in rising order. Geometries that share a label become one feature.
    """
    parts, owner = shapely.get_parts(geometries, return_index=True)
    wanted = (shapely.get_dimensions(parts) == shape - 1) & ~shapely.is_empty(parts)
    parts, feature = parts[wanted], feature[owner[wanted]]
    if shape == AREAS:
        parts, feature = _rings(parts, feature)
    if not len(parts):
        return b""
    points, part = shapely.get_coordinates(parts, return_index=True)
    points = points.round().astype(np.int64)
    if shape == POINTS:
        feature, part = np.unique(feature, return_inverse=True)
    else:
        points, part, feature = _without_repeats(points, part, feature, shape)
    if not len(points):
        return b""
    commands, part_starts = _commands(points, part, feature, shape)
    content, offsets = varints(commands)
    numbers, first_part = np.unique(feature, return_index=True)
    cuts = offsets[np.r_[part_starts[first_part], len(commands)]].tolist()

    texts: dict[str, int] = {}
    fields = [number_field(15, 2), bytes_field(1, name.encode())]
    for number, start, end in zip(numbers.tolist(), cuts, cuts[1:], strict=False):
        values = [texts.setdefault(text, len(texts)) for text in labels[number]]
        tags = b"".join(varint(key) + varint(value) for key, value in enumerate(values))
        fields.append(
            bytes_field(2, bytes_field(2, tags) + number_field(3, shape) + bytes_field(4, content[start:end]))
        )
    fields += [bytes_field(3, b"kind"), bytes_field(3, b"name")]
    fields += [bytes_field(4, bytes_field(1, text.encode(errors="replace"))) for text in texts]
    return bytes_field(3, b"".join([*fields, number_field(5, EXTENT)]))


def _rings(polygons: np.ndarray, feature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A reader tells outlines from holes by their winding, so a ring that rounding turns over is left out."""
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    x, y = points.round().T
    cross = np.where(ring[1:] == ring[:-1], x[:-1] * y[1:] - x[1:] * y[:-1], 0)
    area = np.bincount(ring[:-1], cross, len(rings))
    is_outline = np.diff(polygon, prepend=-1) != 0
    sound = np.where(is_outline, area > 0, area < 0) & (area[is_outline] > 0)[polygon]
    return rings[sound], feature[polygon[sound]]


def _without_repeats(
    points: np.ndarray, part: np.ndarray, feature: np.ndarray, shape: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Drop points that repeat the one before, each ring's closing point, and lines that are left with one point."""
    keep = np.r_[True, (points[1:] != points[:-1]).any(axis=1) | (part[1:] != part[:-1])]
    points, part = points[keep], part[keep]
    keep = np.r_[part[1:] == part[:-1], False] if shape == AREAS else np.bincount(part)[part] > 1
    kept_parts, part = np.unique(part[keep], return_inverse=True)
    return points[keep], part, feature[kept_parts]


def _commands(points: np.ndarray, part: np.ndarray, feature: np.ndarray, shape: int) -> tuple[np.ndarray, np.ndarray]:
    """The numbers that draw every part, and where each part's begin. The pen starts at 0, 0 for each feature."""
    sizes = np.bincount(part)
    first_point = np.cumsum(sizes) - sizes
    steps = np.diff(points, axis=0, prepend=0)
    restarts = first_point[np.diff(feature, prepend=-1) != 0]
    steps[restarts] = points[restarts]

    # A part takes two numbers a point, and one for each of its commands: points have one, lines two, areas three.
    lengths = 2 * sizes + shape
    starts = np.cumsum(lengths) - lengths
    position = np.arange(len(points)) - first_point[part]
    slot = starts[part] + 1 + 2 * position
    commands = np.zeros(lengths.sum(), np.int64)
    if shape == POINTS:
        commands[starts] = _MOVE_TO | sizes << 3
    else:
        slot += position > 0
        commands[starts] = _MOVE_TO | 1 << 3
        commands[starts + 3] = _LINE_TO | (sizes - 1) << 3
    if shape == AREAS:
        commands[starts + lengths - 1] = _CLOSE_PATH | 1 << 3
    commands[slot], commands[slot + 1] = zigzag(steps).T
    return commands, starts
