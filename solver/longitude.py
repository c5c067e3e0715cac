"""Longitude wrapping. It stands apart from `geo` so that code which must start quickly can use it without NumPy."""

from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np

Degrees = TypeVar("Degrees", float, "np.ndarray")


def wrap_lon(lon: Degrees, near: float = 0.0) -> Degrees:
    """The same longitude, written within 180° of `near`.

    By default the result lies from -180 up to 180. Given the difference of two longitudes, it is the short way round.
    """
    return near + ((lon - near + 180) % 360 - 180)
