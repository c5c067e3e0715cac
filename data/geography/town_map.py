"""The roads and the rest of a town as one set of shapes, to draw and to look things up in."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from opsroom.data.geography.town import Shapes, Town
from opsroom.solver import geo
from opsroom.solver.network import Level, RoadClass, RoadNetwork

STREET_KINDS = (*(road_class.name.lower() for road_class in RoadClass), "tunnel", "path")
"""The kinds of shape whose names are street names."""

# A road with no class is drawn by its speed.
_CLASS_FROM_KMH = {0: RoadClass.SERVICE, 26: RoadClass.STREET, 51: RoadClass.SECONDARY, 60: RoadClass.MAIN}


class Nearby(NamedTuple):
    """A shape's number, and how far away it is."""

    shape: int
    metres: float


class TownMap:
    """The first shapes are the runs of road, and `roads` gives the number of each in the network."""

    def __init__(self, network: RoadNetwork | None, town: Town) -> None:
        self.town = town
        runs, self.roads = _road_shapes(network) if network and network.located else (Shapes(), np.array([], int))
        geometries = np.concatenate([runs.geometries, town.shapes.geometries])
        self.shapes = Shapes(runs.kinds + town.shapes.kinds, runs.names + town.shapes.names, geometries)
        self.bounds = shapely.bounds(geometries).reshape(-1, 4)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes.geometries)

    @cached_property
    def extent(self) -> tuple[float, float, float, float] | None:
        """(west, south, east, north) round everything, if there is anything."""
        if not len(self.bounds):
            return None
        return (*np.nanmin(self.bounds[:, :2], axis=0).tolist(), *np.nanmax(self.bounds[:, 2:], axis=0).tolist())

    def nearby(self, lat: float, lon: float, within_m: float, *kinds: str) -> list[Nearby]:
        """The shapes of some kinds near a position, the nearest first."""
        plane = geo.LocalProjection(lat, lon)
        lats, lons = plane.from_metres(np.array([[-1, -1], [1, 1]]) * within_m)
        in_box = self.tree.query(shapely.box(lons[0], lats[0], lons[1], lats[1]))
        numbers = np.array([number for number in in_box.tolist() if self.shapes.kinds[number] in kinds], int)
        flat = shapely.transform(self.shapes.geometries[numbers], lambda xy: plane.to_metres(xy[:, 1], xy[:, 0]))
        metres = shapely.distance(flat, shapely.Point(0, 0))
        return [Nearby(int(numbers[n]), float(metres[n])) for n in np.argsort(metres) if metres[n] <= within_m]

    def road_at(self, lat: float, lon: float, within_m: float) -> int | None:
        """The number in the network of the nearest road."""
        runs = [near.shape for near in self.nearby(lat, lon, within_m, *STREET_KINDS) if near.shape < len(self.roads)]
        return int(self.roads[runs[0]]) if runs else None


def run_starts(network: RoadNetwork, links: np.ndarray) -> np.ndarray:
    """Where, among some links, each unbroken run of one road begins."""
    road = network.road[links]
    breaks = (road[1:] != road[:-1]) | (network.tail[links[1:]] != network.head[links[:-1]])
    return np.flatnonzero(np.r_[True, breaks])


def _road_shapes(network: RoadNetwork) -> tuple[Shapes, np.ndarray]:
    if not len(network.tail):
        return Shapes(), np.array([], int)
    starts = run_starts(network, np.arange(len(network.tail)))
    nodes = np.insert(network.head, starts, network.tail[starts])
    run = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(network.tail)) + 1)
    first_lon = network.lon[network.tail[starts]][run]
    lon = first_lon + geo.unwrap_lon(network.lon[nodes] - first_lon, 0)
    lines = np.asarray(shapely.linestrings(lon, network.lat[nodes], indices=run))

    by_speed = np.array(list(_CLASS_FROM_KMH.values()))[
        np.digitize(network.speed_kmh[starts], list(_CLASS_FROM_KMH)) - 1
    ]
    stated = network.link_class[starts]
    kinds = np.array(STREET_KINDS, object)[np.where(stated == RoadClass.UNKNOWN, by_speed, stated)]
    kinds[network.link_level[starts] == Level.TUNNEL] = "tunnel"
    roads = network.road[starts]
    names = [network.signposted_name(road) for road in range(len(network.road_names))]
    return Shapes(kinds.tolist(), [names[road] for road in roads.tolist()], lines), roads
