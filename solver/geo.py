"""Distances and directions on the globe. Arguments are degrees, and may be arrays that broadcast."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from opsroom.solver.longitude import wrap_lon as wrap_lon

EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = 111.195


def distance_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> np.ndarray:
    """Great-circle distance."""
    lat1, lon1, lat2, lon2 = map(np.radians, (lat1, lon1, lat2, lon2))
    h = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(h, 1)))


def bearing_deg(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> np.ndarray:
    """The direction in which the second point lies from the first, clockwise from north."""
    lat1, lon1, lat2, lon2 = map(np.radians, (lat1, lon1, lat2, lon2))
    east = np.sin(lon2 - lon1) * np.cos(lat2)
    north = np.cos(lat1) * np.sin(lat2) - np.sin(lat1) * np.cos(lat2) * np.cos(lon2 - lon1)
    return np.degrees(np.arctan2(east, north)) % 360


def moved(lat: ArrayLike, lon: ArrayLike, bearing: ArrayLike, km: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The (lat, lon) reached along a great circle. The longitude is not wrapped, so that shapes stay whole."""
    lat, bearing, arc = np.radians(lat), np.radians(bearing), np.asarray(km) / EARTH_RADIUS_KM
    end = np.arcsin(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing))
    turn = np.arctan2(np.sin(bearing) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * np.sin(end))
    return np.degrees(end), lon + np.degrees(turn)


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Points on the unit sphere, where nearest-neighbour searches need no care at the poles or the 180th meridian."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def unwrap_lon(lon: ArrayLike, near: float | None = None) -> np.ndarray:
    """Longitudes with no jump at the 180th meridian: each within 180° of `near`, or of the first."""
    lon = np.asarray(lon, float)
    return wrap_lon(lon, lon.flat[0] if near is None else near)


@dataclass(frozen=True)
class LocalProjection:
    """A flat map round one origin, with x to the east and y to the north.

    It suits a town: at 60° of latitude, east-west lengths are 1% out 37 km north or south of the origin.
    Points on it are arrays whose last axis is (x, y).
    """

    lat: float
    lon: float

    @classmethod
    def around(cls, lat: ArrayLike, lon: ArrayLike) -> "LocalProjection":
        """The projection whose origin is the median of some places."""
        return cls(float(np.median(np.asarray(lat))), wrap_lon(float(np.median(unwrap_lon(lon)))))

    def to_km(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """How many km east and north of the origin each place lies."""
        east = wrap_lon(np.asarray(lon, float) - self.lon) * self._km_per_degree_east
        north = (np.asarray(lat, float) - self.lat) * KM_PER_DEGREE
        return np.stack(np.broadcast_arrays(east, north), axis=-1)

    def from_km(self, xy: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The (lat, lon) of points given in km. The longitude is not wrapped, so that shapes stay whole."""
        xy = np.asarray(xy, float)
        return xy[..., 1] / KM_PER_DEGREE + self.lat, xy[..., 0] / self._km_per_degree_east + self.lon

    def to_metres(self, lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
        """As `to_km`, in metres."""
        return self.to_km(lat, lon) * 1000

    def from_metres(self, xy: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """As `from_km`, for points given in metres."""
        return self.from_km(np.asarray(xy, float) / 1000)

    @property
    def _km_per_degree_east(self) -> float:
        return KM_PER_DEGREE * math.cos(math.radians(self.lat))
