"""Side questions, such as "what would one more crew gain?", answered in the background and kept only in memory."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic_core import to_json

from opsroom.data.log.events import blob_hash
from opsroom.errors import UserError
from opsroom.solver.base import Watch

T = TypeVar("T")
log = logging.getLogger(__name__)

_KEPT = 48
_UNWATCHED_S = 5.0


@dataclass(eq=False)
class Study(Generic[T]):
    """`value` is the answer once `done`, and before that whatever the work last reported."""

    value: T | None = None
    done: bool = False
    error: str = ""
    watch: Watch = field(default_factory=Watch)
    wanted_at: float = field(default_factory=time.monotonic)
    reports: int = 0

    def change_marker(self) -> Hashable:
        self.wanted_at = time.monotonic()
        return self.done, self.reports


class Studies:
    """One at a time, so that they never crowd out the plans. One that no page is waiting for gives way."""

    def __init__(self) -> None:
        self._known: OrderedDict[Hashable, Study[Any]] = OrderedDict()
        self._lock = threading.Lock()
        self._worker = ThreadPoolExecutor(1, "opsroom-study")

    def get(self, work: Callable[..., T], *arguments: Any) -> Study[T]:
        """The study `work(*arguments, watch=...)`. The arguments must go into JSON, as that is how it is known."""
        key = (work.__module__, work.__qualname__, blob_hash(to_json(arguments)))
        with self._lock:
            if key not in self._known:
                self._drop_unwatched()
                self._known[key] = Study()
                self._worker.submit(_run, self._known[key], work, arguments)
            self._known.move_to_end(key)
            self._known[key].change_marker()
            return self._known[key]

    def close(self) -> None:
        with self._lock:
            for study in self._known.values():
                study.watch.stop.set()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _drop_unwatched(self) -> None:
        for age, (key, study) in enumerate(reversed(list(self._known.items()))):
            if age >= _KEPT or (not study.done and time.monotonic() - study.wanted_at > _UNWATCHED_S):
                study.watch.stop.set()
                del self._known[key]


def _run(study: Study[T], work: Callable[..., T], arguments: tuple[Any, ...]) -> None:
    def report(value: T) -> None:
        study.value, study.reports = value, study.reports + 1

    study.watch.report = report
    try:
        if not study.watch.stop.is_set():
            study.value = work(*arguments, watch=study.watch)
    except UserError as error:
        study.error = str(error)
    except Exception as error:
        log.exception("A study failed")
        study.error = f"This could not be worked out ({type(error).__name__}). The details are in the server's log."
    study.done = True
