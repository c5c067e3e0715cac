"""Placing names on a map so that, as it opens, none covers another or a marker."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from opsroom.solver.geo import wrap_lon

Side = Literal["below", "above", "right", "left"]

_PX_AT_ZOOM_0 = 512
_LETTER_WIDTH, _LINE_HEIGHT, _PADDING_PX = 0.56, 1.05, 2
_SIDES: dict[Side, tuple[int, int]] = {"below": (0, 1), "above": (0, -1), "right": (1, 0), "left": (-1, 0)}


class LabelSpace:
    """What is taken on the screen at one zoom, as boxes of centre and half size."""

    def __init__(self, zoom: float, middle_lon: float, width_px: float) -> None:
        self._px_per_turn, self._middle_lon = _PX_AT_ZOOM_0 * 2**zoom, middle_lon
        self._edge_px = width_px / 2
        self._taken = np.empty((0, 4))

    def reserve(self, lon_lat: Sequence[Sequence[float]], radii_px: Sequence[float]) -> None:
        """For round markers, of which a text may touch the corners."""
        half = 0.8 * np.array(radii_px)
        self._taken = np.r_[self._taken, np.c_[self._pixels(lon_lat), half, half]]

    def place(
        self, lon_lat: Sequence[float], text: str, size: int, gap_px: int, side: Side, minor: bool
    ) -> list[int] | None:
        """The pixels from a point to the middle of its text. With no side free, a minor text gets None."""
        lines, (point,) = text.split("\n"), self._pixels([lon_lat])
        half = np.array([_LETTER_WIDTH * max(map(len, lines)), _LINE_HEIGHT * len(lines)]) * size / 2 + _PADDING_PX
        offsets = [(half + gap_px) * _SIDES[each] for each in dict.fromkeys([side, *_SIDES])]
        offsets = [offset for offset in offsets if offset[1] or abs(point[0] + offset[0]) + half[0] < self._edge_px]
        covered = [self._covered(point + offset, half) for offset in offsets]
        if minor and min(covered):
            return None
        offset = offsets[int(np.argmin(covered))]
        self._taken = np.r_[self._taken, [[*(point + offset), *half]]]
        return [round(pixels) for pixels in offset]

    def _covered(self, middle: np.ndarray, half: np.ndarray) -> float:
        """The area that a box shares with those already there."""
        middles, halves = self._taken[:, :2], self._taken[:, 2:]
        shared = np.minimum(middles + halves, middle + half) - np.maximum(middles - halves, middle - half)
        return float(shared.clip(0).prod(axis=1).sum())

    def _pixels(self, lon_lat: Sequence[Sequence[float]]) -> np.ndarray:
        lon, lat = np.array(lon_lat, float).reshape(-1, 2).T
        east = wrap_lon(lon - self._middle_lon) / 360
        return np.c_[east, -np.arcsinh(np.tan(np.radians(lat.clip(-85, 85)))) / (2 * np.pi)] * self._px_per_turn
