"""What all numba code shares: the decorators, a cache that works anywhere, and one binary heap.

Numba compiles a cached function again only when its own file changes. After changing a function or a constant that
another file's kernel uses, delete the `.nbi` and `.nbc` files in `__pycache__`.
"""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Counting references to arrays would cost more than a search's moves do. The option that turns it off is private to
# numba, which is why pyproject.toml sets an upper limit on its version.
_NO_ALLOCATION: dict[str, Any] = _OPTIONS | {"_nrt": False}
_NOT_FROM_PYTHON: dict[str, Any] = _NO_ALLOCATION | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _cached(**options: Any) -> Any:
    """A decorator that keeps the machine code where numba would, or else in a temporary folder, or else nowhere."""

    def decorate(function: Callable[..., Any]) -> Any:
        with_cache = numba.njit(cache=True, nogil=True, **options)
        # Numba raises RuntimeError when it can write neither beside the source nor in the user's home.
        with suppress(RuntimeError):
            return with_cache(function)
        settings: Any = numba.config
        usual_folder = settings.CACHE_DIR
        try:
            settings.CACHE_DIR = str(_private_temporary_folder())
            return with_cache(function)
        except (OSError, RuntimeError):
            return numba.njit(nogil=True, **options)(function)
        finally:
            settings.CACHE_DIR = usual_folder

    return decorate


def _private_temporary_folder() -> Path:
    """Numba runs what it finds in its cache, so the folder must be one that no other user can write to."""
    if not hasattr(os, "getuid"):
        # Windows gives each account a temporary folder of its own.
        return Path(tempfile.gettempdir()) / "opsroom-numba"
    folder = Path(tempfile.gettempdir()) / f"opsroom-numba-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder


kernel: Any = _cached(**_NO_ALLOCATION)
"""For a function that Python calls. It releases the GIL, and may not allocate arrays."""
allocating_kernel: Any = _cached(**_OPTIONS)
"""For a kernel that allocates arrays."""
summing_kernel: Any = _cached(fastmath=True, **_OPTIONS)
"""For an allocating kernel whose sums may be added in any order, and hold no infinity."""
inner: Any = numba.njit(**_NOT_FROM_PYTHON)
"""For a function that only compiled code calls."""
inlined: Any = numba.njit(forceinline=True, **_NOT_FROM_PYTHON)
"""For a small inner function in a hot loop."""
pasted: Any = numba.njit(inline="always")
"""For an inner function with one caller. It compiles sooner, since each level of calls is optimised again."""


@inlined
def heap_push(keys: np.ndarray, items: np.ndarray, size: int, key: float, item: int) -> None:
    """Add an item to a heap of `size` items, whose least key is `keys[0]`. The caller then adds 1 to its size."""
    at = size
    while at > 0:
        parent = (at - 1) >> 1
        if keys[parent] <= key:
            break
        keys[at] = keys[parent]
        items[at] = items[parent]
        at = parent
    keys[at] = key
    items[at] = item


@inlined
def heap_pop(keys: np.ndarray, items: np.ndarray, size: int) -> int:
    """Remove and return the item with the least key. The caller then takes 1 from its size."""
    least = items[0]
    last = size - 1
    key = keys[last]
    at = 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        # Adding the comparison avoids a branch that the processor cannot predict.
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at] = keys[child]
        items[at] = items[child]
        at = child
    keys[at] = key
    items[at] = items[last]
    return least
