"""What every model shares: frozen problems, results that say how good they are, and a time budget."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Frozen(BaseModel):
    """A value that is validated when it is made, and cannot be changed."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, validate_by_name=True, serialize_by_alias=True
    )


class Problem(Frozen):
    """The base of every model's problem. `model` is the model's name."""

    model: str

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy cached properties too, which describe the problem as it was before the update."""
        copy = super().model_copy(update=update, deep=deep)
        for cached in vars(copy).keys() - type(self).model_fields.keys():
            del vars(copy)[cached]
        return copy


class Result(Frozen):
    """`objective` comes from the model's `evaluate`; `bound` is a proven limit on it."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0

    @property
    def gap(self) -> float | None:
        """How far from the best the plan can be at most, as a share of the larger of objective and bound."""
        if self.objective is None or self.bound is None:
            return None
        scale = max(abs(self.objective), abs(self.bound))
        return abs(self.objective - self.bound) / scale if scale else 0.0


class InvalidPlan(ValueError):
    """Raised by `evaluate` for a plan that breaks a rule of its model."""


@dataclass
class Watch:
    """How a caller follows a running solve: `report` is called with each better plan, and `stop` ends the search."""

    report: Callable[[Any], None] = lambda result: None
    stop: threading.Event = field(default_factory=threading.Event)


class Budget:
    """The time that a solve has left; none once its caller has stopped it."""

    def __init__(self, seconds: float, watch: Watch | None = None) -> None:
        self.watch = watch or Watch()
        self._started = time.perf_counter()
        self._seconds = seconds

    @property
    def elapsed(self) -> float:
        """The seconds since this budget began."""
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return 0.0 if self.watch.stop.is_set() else max(self._seconds - self.elapsed, 0.0)

    def part(self, share: float = 1.0, at_most: float = float("inf")) -> "Budget":
        """A budget for one stage: a share of what is left."""
        return Budget(min(self.left * share, at_most), self.watch)


def require_unique(field_name: str, ids: Iterable[str]) -> None:
    """Raise ValueError, naming the field, if an id appears twice."""
    for name, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{field_name}: {name!r} appears {count} times")


def require_known(field_name: str, ids: Iterable[str], known: Container[str]) -> None:
    """Raise ValueError, naming the field, if an id is not among the known ones."""
    for name in ids:
        if name not in known:
            raise ValueError(f"{field_name}: {name!r} is not defined")
