import os
import subprocess
import sys

import numpy as np
import pytest

from opsroom.solver.compiled import heap_pop, heap_push

PROGRAM = """
from opsroom.solver.compiled import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_the_heap_gives_its_items_back_in_order_of_their_keys():
    given = np.random.default_rng(0).integers(0, 20, 50).astype(float)
    keys, items = np.zeros(50), np.zeros(50, np.int64)
    for size, key in enumerate(given):
        heap_push.py_func(keys, items, size, key, size)
    popped = [heap_pop.py_func(keys, items, size) for size in range(50, 0, -1)]
    assert sorted(popped) == list(range(50))
    assert given[popped].tolist() == sorted(given)


@pytest.fixture
def run_without_cache_folders(tmp_path):
    """Plain files stand where numba's folders would go, which stops even the superuser from making them."""
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    environment = os.environ | nowhere | {"TMPDIR": str(tmp_path / "tmp")}
    return lambda: subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment, text=True)


@pytest.mark.slow
def test_with_no_writable_cache_a_temporary_one_is_used(run_without_cache_folders):
    assert run_without_cache_folders() == "42 0\n"
    assert run_without_cache_folders() == "42 1\n"


@pytest.mark.slow
def test_a_temporary_folder_that_others_can_write_to_is_not_used(run_without_cache_folders, tmp_path):
    shared = tmp_path / "tmp" / f"opsroom-numba-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert run_without_cache_folders() == "42 0\n"
    assert list(shared.iterdir()) == []
