import json
import subprocess
import sys

import pytest


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_costly_and_mangled_json_is_refused_plainly_within_a_cap_on_memory():
    command = [sys.executable, "-m", "tests.hostile_input", "60", "9"]
    child = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert child.returncode == 0, child.stderr[-2000:]
    seen = json.loads(child.stdout)
    assert {outcome for outcome, _ in seen["costly"].values()} == {"refused"}
    assert len(seen["mutations"]) == 6, "each reader must both take and refuse some"
