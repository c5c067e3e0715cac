"""A road network as arrays."""

import io
import json
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

FERRY_WAIT_MIN = 15
"""A planning assumption, which a ferry's time includes."""

_NODE_ARRAYS = ("lat", "lon")
_LINK_ARRAYS = ("tail", "head", "length_m", "speed_kmh", "oneway", "road")
_ROAD_ARRAYS = ("road_class", "road_level")


class RoadClass(IntEnum):
    """The numbers are stored, so none may change."""

    UNKNOWN = 0
    MOTORWAY = 1
    MAIN = 2
    SECONDARY = 3
    STREET = 4
    SERVICE = 5
    TRACK = 6
    FERRY = 7


class Level(IntEnum):
    """Whether a road runs under, on or over the ground."""

    TUNNEL = -1
    GROUND = 0
    BRIDGE = 1


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Straight links between nodes; a bend in a road is a node.

    A link runs from `tail` to `head`, and back too unless it is `oneway`. It belongs to a `road`: a stretch between
    junctions, which is what a user names, closes or slows. A link table without coordinates has NaN for `lat` and
    `lon`, and names its nodes in `node_names`.
    """

    lat: np.ndarray
    lon: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    length_m: np.ndarray
    speed_kmh: np.ndarray
    oneway: np.ndarray
    road: np.ndarray
    road_names: list[str]
    node_names: list[str] = field(default_factory=list)
    link_values: dict[str, np.ndarray] = field(default_factory=dict)
    """A link table's other numeric columns, by heading."""
    road_class: np.ndarray | None = None
    road_level: np.ndarray | None = None
    """Each road's `RoadClass` and `Level`, if the source gave them."""

    def signposted_name(self, road: int) -> str:
        """The name that a driver could look for. It is empty for a road listed as "Unnamed track" or the like."""
        name = self.road_names[road].strip()
        return "" if name.startswith("Unnamed ") else name

    @property
    def link_class(self) -> np.ndarray:
        """Each link's `RoadClass`."""
        return np.zeros(len(self.road), np.int8) if self.road_class is None else self.road_class[self.road]

    @property
    def link_level(self) -> np.ndarray:
        """Each link's `Level`."""
        return np.zeros(len(self.road), np.int8) if self.road_level is None else self.road_level[self.road]

    @cached_property
    def located(self) -> bool:
        """Whether every node has a position."""
        return len(self.lat) > 0 and bool(np.isfinite(self.lat).all())

    @property
    def link_min(self) -> np.ndarray:
        """The usual minutes along each link."""
        return self.length_m / self.speed_kmh * 0.06

    def to_bytes(self) -> bytes:
        """The network in the form in which it is stored."""
        texts = {"road_names": self.road_names, "node_names": self.node_names, "link_values": list(self.link_values)}
        arrays = {name: getattr(self, name) for name in _NODE_ARRAYS + _LINK_ARRAYS}
        arrays |= {f"values_{n}": values for n, values in enumerate(self.link_values.values())}
        arrays |= {name: values for name in _ROAD_ARRAYS if (values := getattr(self, name)) is not None}
        buffer = io.BytesIO()
        np.savez(buffer, texts=np.frombuffer(json.dumps(texts).encode(), np.uint8), **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "RoadNetwork":
        """Read what `to_bytes` wrote."""
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            texts = json.loads(arrays["texts"].tobytes())
            return cls(
                **{name: arrays[name] for name in _NODE_ARRAYS + _LINK_ARRAYS},
                **{name: arrays.get(name) for name in _ROAD_ARRAYS},
                road_names=texts["road_names"],
                node_names=texts["node_names"],
                link_values={name: arrays[f"values_{n}"] for n, name in enumerate(texts["link_values"])},
            )
