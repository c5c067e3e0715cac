"""A study's map for paper, as SVG: lines, areas, dots and numbered marks, north up."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from opsroom.solver.geo import LocalProjection
from opsroom.solver.network import RoadNetwork

_SIZE = np.array([760, 520])
_MARGIN = 26
_MOST_LINKS = 20_000


class StudyMap:
    """Draw on it from the bottom up, then take its `html`. Points are [lon, lat], and `frame` holds those to fit in.

    A map that is not `to_scale` is a diagram, and gets no scale bar and no north.
    """

    def __init__(self, frame: ArrayLike, to_scale: bool = True) -> None:
        lon, lat = np.asarray(frame, float).T
        self._flat = LocalProjection.around(lat, lon)
        km = self._flat.to_km(lat, lon)
        self._centre = (km.min(axis=0) + km.max(axis=0)) / 2
        self._px_per_km = float(((_SIZE - 2 * _MARGIN) / np.maximum(np.ptp(km, axis=0), 0.5)).min())
        self._to_scale = to_scale
        self._shapes: list[Markup] = []
        self._legend: dict[str, str] = {}
        self._marked: list[str] = []

    def roads(self, network: RoadNetwork, positions: np.ndarray) -> None:
        """The roads in grey, or the fastest of them if they are too many. `positions` holds each node's point."""
        pixels = self._pixels(positions)
        ends = np.c_[pixels[network.tail], pixels[network.head]]
        links = np.flatnonzero((ends[:, :2] != ends[:, 2:]).any(axis=1))
        links = links[np.argsort(-network.speed_kmh[links], kind="stable")[:_MOST_LINKS]]
        self._path("".join("M{} {}L{} {}".format(*link) for link in ends[links].tolist()), "none", "#c3c8cf", 1)

    def lines(self, paths: Iterable[ArrayLike], colour: str, width: float, label: str) -> None:
        """Lines of one colour."""
        self._path("".join(map(self._trace, paths)), "none", colour, width, label)

    def areas(self, rings: Iterable[ArrayLike], colour: str, label: str) -> None:
        """Filled shapes. A ring inside another is a hole."""
        self._path("".join(f"{self._trace(ring)}Z" for ring in rings), colour, "none", 0, label)

    def dots(self, points: ArrayLike, radii: Sequence[float], colour: str, label: str) -> None:
        """Dots of one colour, with radii in pixels."""
        for (x, y), radius in zip(self._pixels(points).tolist(), radii, strict=True):
            self._shapes.append(Markup('<circle cx="{}" cy="{}" r="{:.1f}" fill="{}"/>').format(x, y, radius, colour))
            self._legend[label] = colour

    def mark(self, point: ArrayLike, name: str, colour: str) -> None:
        """A numbered disc, which is named under the map."""
        self._marked.append(name)
        x, y = self._pixels(point)[0].tolist()
        disc = Markup('<circle cx="{}" cy="{}" r="10" fill="{}" stroke="#fff" stroke-width="1.5"/>')
        number = Markup('<text x="{}" y="{}" text-anchor="middle" fill="#fff">{}</text>')
        self._shapes += [disc.format(x, y, colour), number.format(x, y + 4, len(self._marked))]

    def html(self) -> list[Markup]:
        """The picture, its legend and its key, as lines of a report's section."""
        picture = Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="Map">{}{}</svg>')
        swatch = Markup('<span style="color:{}">■</span>&nbsp;{}')
        apart = Markup(" &emsp;")
        return [
            picture.format(*_SIZE.tolist(), Markup().join(self._shapes), self._scale() if self._to_scale else ""),
            apart.join(swatch.format(colour, label) for label, colour in self._legend.items()),
            apart.join(Markup("<b>{}</b>&nbsp;{}").format(n, name) for n, name in enumerate(self._marked, 1)),
        ]

    def _pixels(self, points: ArrayLike) -> np.ndarray:
        lon, lat = np.asarray(points, float).reshape(-1, 2).T
        east_south = (self._flat.to_km(lat, lon) - self._centre) * [1, -1]
        return (east_south * self._px_per_km + _SIZE / 2).round().astype(int)

    def _trace(self, points: ArrayLike) -> str:
        return "M" + "L".join(f"{x} {y}" for x, y in self._pixels(points).tolist())

    def _path(self, data: str, fill: str, stroke: str, width: float, label: str = "") -> None:
        shape = Markup('<path d="{}" fill="{}" fill-rule="evenodd" stroke="{}" stroke-width="{}"/>')
        self._shapes.append(shape.format(data, fill, stroke, width))
        if data and label:
            self._legend[label] = stroke if fill == "none" else fill

    def _scale(self) -> Markup:
        km = 10 ** math.floor(math.log10(200 / self._px_per_km))
        bar = Markup(
            '<path d="M14 {y}v5h{px}v-5" fill="none" stroke="#111" stroke-width="1.5"/>'
            '<text x="18" y="{y}">{km:g} km</text><text x="14" y="20">↑ N</text>'
        )
        return bar.format(y=int(_SIZE[1]) - 17, px=round(km * self._px_per_km), km=km)
