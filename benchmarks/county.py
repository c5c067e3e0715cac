"""An invented county as an OpenStreetMap file: a city amid villages, with houses, woods, lakes and stations."""

from itertools import product
from pathlib import Path

import numpy as np
import osmium

from opsroom.solver.geo import LocalProjection

PLANE = LocalProjection(52.0, -20.0)
"""In the open Atlantic, so that nobody takes the county for a real one."""

_VILLAGES_APART_M = 3_000
_BLOCK_M = 100
_VILLAGE_BLOCKS = 9
_LINKS_A_BLOCK = 10
_LINKS_BETWEEN_VILLAGES = 260
_STEMS = (
    "Oak Elm Ash Mill Church Station Bridge Hill Park Green Well Kings Queens Castle Manor Brook Farm Market Hay Fox"
)
_ENDINGS = "ley ton ham by ford wick stead field worth bury den holt mere combe thorpe wold gate low marsh cote stoke"
_HOUSE_M = np.array([[-5, -4], [5, -4], [5, 4], [-5, 4]])


class _Writer:
    """Collects lines of OPL, a text form that osmium converts far faster than it takes Python's objects."""

    def __init__(self) -> None:
        self.nodes: list[str] = []
        self.ways: list[str] = []
        self._junctions: dict[tuple[int, int], int] = {}
        self.random = np.random.default_rng(0)

    def points(self, xy: np.ndarray, **tags: str) -> list[int]:
        first, text = len(self.nodes) + 1, _opl(tags)
        lats, lons = PLANE.from_metres(xy)
        positions = enumerate(zip(lats.tolist(), lons.tolist(), strict=True), first)
        self.nodes += [f"n{id} T{text} x{lon:.7f} y{lat:.7f}\n" for id, (lat, lon) in positions]
        return list(range(first, len(self.nodes) + 1))

    def way(self, ids: list[int], **tags: str) -> None:
        self.ways.append(f"w{len(self.ways) + 1} T{_opl(tags)} N{','.join(f'n{id}' for id in ids)}\n")

    def road(self, start: np.ndarray, end: np.ndarray, links: int, **tags: str) -> None:
        along = np.linspace(0, 1, links + 1)[1:-1, None]
        bow = np.sin(along * np.pi * 2) * (end - start)[::-1] * self.random.normal(0, 0.03)
        bends = self.points(start + along * (end - start) + bow)
        self.way([self._junction(start), *bends, self._junction(end)], **tags)

    def patch(self, middle: np.ndarray, radius_m: float, **tags: str) -> None:
        turn = np.linspace(0, 2 * np.pi, 80, endpoint=False)
        radii = radius_m * self.random.uniform(0.85, 1, (80, 1))
        ids = self.points(middle + radii * np.column_stack([np.cos(turn), np.sin(turn)]))
        self.way([*ids, ids[0]], **tags)

    def _junction(self, xy: np.ndarray) -> int:
        key = (round(xy[0]), round(xy[1]))
        if key not in self._junctions:
            self._junctions[key] = self.points(xy[None])[0]
        return self._junctions[key]


def write_county(path: Path, side: int) -> list[str]:
    """Write `side` by `side` villages, and return their names. A side of 20 gives a million road nodes."""
    writer = _Writer()
    names = [stem + ending for stem in _STEMS.split() for ending in _ENDINGS.split()]
    for number, cell in enumerate(product(range(side), repeat=2)):
        corner = np.array(cell, float) * _VILLAGES_APART_M
        streets = ["High Street", *(f"{name} Road" for name in writer.random.choice(names, 19, replace=False))]
        _settlement(writer, corner, _VILLAGE_BLOCKS, streets, names[number], "village", houses_a_block=3)
        _countryside(writer, corner, cell, side, number)
    blocks = 4 * side
    corner = np.array([-(blocks + 10.0) * _BLOCK_M, 0])
    _settlement(writer, corner, blocks, [f"{name} Avenue" for name in names], "Middlecaster", "city", houses_a_block=7)
    writer.road(np.array([-10.0 * _BLOCK_M, 0]), np.zeros(2), 50, highway="primary", ref="A 1")
    text = "".join([*writer.nodes, *writer.ways]).encode()
    with osmium.SimpleWriter(path) as file, osmium.io.Reader(osmium.io.FileBuffer(text, "opl")) as reader:
        osmium.apply(reader, file)
    return names[: side * side]


def _settlement(
    writer: _Writer, corner: np.ndarray, blocks: int, streets: list[str], name: str, size: str, houses_a_block: int
) -> None:
    writer.points(corner[None] + blocks * _BLOCK_M / 2, place=size, name=name)
    writer.points(corner[None] + 250, amenity="school", name=f"{name} School")
    for turned, line, block in product(range(2), range(blocks + 1), range(blocks)):
        forward, aside = np.eye(2)[::-1] if turned else np.eye(2)
        start = corner + (block * forward + line * aside) * _BLOCK_M
        street = streets[turned * (blocks + 1) + line]
        highway = "residential" if line % 10 else "tertiary"
        writer.road(start, start + forward * _BLOCK_M, _LINKS_A_BLOCK, highway=highway, name=street)
        for house in range(houses_a_block):
            middle = start + forward * (22 + 9 * house) + aside * (14 if house % 2 else -14)
            ids = writer.points(middle + _HOUSE_M)
            address = {"addr:street": street, "addr:housenumber": str(block * houses_a_block + house + 1)}
            writer.way([*ids, ids[0]], building="house", **address, **{"addr:city": name})


def _countryside(writer: _Writer, corner: np.ndarray, cell: tuple[int, ...], side: int, number: int) -> None:
    for axis, step in enumerate(np.eye(2)):
        if cell[axis] + 1 < side:
            highway = "secondary" if cell[1 - axis] % 4 else "primary"
            start, end = corner + step * _VILLAGE_BLOCKS * _BLOCK_M, corner + step * _VILLAGES_APART_M
            writer.road(start, end, _LINKS_BETWEEN_VILLAGES, highway=highway, ref=f"B {axis}{cell[1 - axis]}")
    writer.patch(corner + 2000, 600, landuse="forest")
    writer.patch(corner + np.array([1900, 700]), 250, natural="water")
    writer.points(corner[None] + 105, emergency="fire_hydrant")
    if cell[0] % 3 == 1 and cell[1] % 4 == 1:
        writer.points(corner[None] + 420, amenity="fire_station")
    if number % 70 == 0:
        writer.points(corner[None] + 620, amenity="hospital")


def _opl(tags: dict[str, str]) -> str:
    return ",".join(f"{key}={value.replace(' ', '%20%')}" for key, value in tags.items())
