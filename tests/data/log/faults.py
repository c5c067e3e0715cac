"""Faults that need a process of their own. Run `python -m tests.data.log.faults NAME DATABASE NUMBER`."""

import json
import os
import random
import resource
import signal
import sys
import time
from pathlib import Path

from opsroom.data.log import database as database_module
from opsroom.data.log.database import Database
from opsroom.data.log.events import Author, Draft
from opsroom.data.log.files import FileFault
from opsroom.data.log.store import Store
from opsroom.data.records.sites import Wind


def writer(path):
    store = Store(Database(path))
    (id,) = store.profiles()
    return store, id, lambda text: store.append(id, Draft("wind.set", text, [Wind(speed_kt=5)]), Author("Writer"))


def kills(path, times):
    """Forks writers that never pause, and kills each at a random moment. Returns what they acknowledged."""
    chance, acknowledged = random.Random(0), []
    store, _, write = writer(path)
    write("Whatever is loaded on first use is loaded before the forks")
    store.database.close()
    for life in range(times):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            # Every other writer checkpoints every few entries, so that kills land in checkpoints too.
            database_module._WAL_BYTES = 2000 if life % 2 else 10**9
            *_, write = writer(path)
            for n in range(10**6):
                event = write(f"life-{life} entry-{n}")
                os.write(writing, json.dumps([event.revision, event.text]).encode() + b"\n")
        os.close(writing)
        with os.fdopen(reading) as lines:
            first = lines.readline()
            time.sleep(chance.uniform(0, 0.03))
            os.kill(child, signal.SIGKILL)
            assert os.waitpid(child, 0)[1] == signal.SIGKILL, "the writer stopped by itself"
            acknowledged += map(json.loads, [first, *lines])
    return acknowledged


def full_disk(path, limit_kb):
    """Writes until no file may grow, tries a backup, then makes room and writes once more."""
    store, id, write = writer(path)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit_kb * 1000, most))
    chance, seen = random.Random(0), {"saved": []}
    try:
        for _ in range(1000):
            seen["saved"].append(write(chance.randbytes(9000).hex()).text[:20])
    except FileFault as refusal:
        seen["refusal"] = str(refusal)
    try:
        store.database.back_up(path.with_name("backup.duckdb"))
    except FileFault as refusal:
        seen["backup refusal"] = str(refusal)
    seen["readable while full"] = len(store.events(id))
    resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
    seen["saved"].append(write("Room again").text)
    store.database.close()
    return seen


if __name__ == "__main__":
    name, path, number = sys.argv[1:]
    print(json.dumps({"kills": kills, "full_disk": full_disk}[name](Path(path), int(number))))
