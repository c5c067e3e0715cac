"""Chance that depends on what it is about, and not on the order in which it is asked for."""

import math
from dataclasses import dataclass
from hashlib import blake2b
from statistics import NormalDist

_NORMAL = NormalDist()


@dataclass(frozen=True)
class KeyedRandom:
    """The same seed and key always give the same draw, so that two ways of playing meet the same world."""

    seed: int

    def uniform(self, *key: object) -> float:
        """Strictly between 0 and 1."""
        digest = blake2b(repr((self.seed, *key)).encode(), digest_size=6).digest()
        return (int.from_bytes(digest) + 0.5) / 2**48

    def between(self, low: float, high: float, *key: object) -> float:
        """A uniform draw from `low` to `high`."""
        return low + (high - low) * self.uniform(*key)

    def normal(self, spread: float, *key: object) -> float:
        """A normal draw with a mean of 0 and this standard deviation."""
        return spread * _NORMAL.inv_cdf(self.uniform(*key)) if spread else 0.0

    def exponential(self, mean: float, *key: object) -> float:
        """An exponential draw with this mean."""
        return -mean * math.log(self.uniform(*key)) if mean else 0.0

    def trials(self, chance: float, *key: object) -> float:
        """The number of tries up to and including the first success."""
        if not 0 < chance < 1:
            return 1 if chance else math.inf
        return 1 + math.log(self.uniform(*key)) // math.log1p(-chance)

    def pick(self, weights: dict[str, float], *key: object) -> str:
        """One of the names, drawn by its weight."""
        left = self.uniform(*key) * sum(weights.values())
        for name, weight in weights.items():
            if (left := left - weight) <= 0:
                return name
        return max(weights, key=weights.__getitem__)
