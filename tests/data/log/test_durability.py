"""Real files under real faults: killed writers, a full disk, damage, a second instance."""

import json
import random
import subprocess
import sys
import threading
from contextlib import closing

import duckdb
import pytest

from opsroom import cli
from opsroom.data.log.database import Database
from opsroom.data.log.events import Draft
from opsroom.data.log.files import wal_of
from opsroom.data.log.restore import restore
from opsroom.data.log.schema import check_file
from opsroom.data.log.store import Store
from opsroom.data.records.sites import Wind
from opsroom.errors import UserError
from tests.conftest import AUTHOR

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and resource limits")


def in_child(fault, *arguments):
    command = [sys.executable, "-m", "tests.data.log.faults", fault, *map(str, arguments)]
    child = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert child.returncode == 0, child.stderr
    return json.loads(child.stdout)


def opsroom(*arguments):
    return subprocess.run([sys.executable, "-m", "opsroom", *map(str, arguments)], capture_output=True, text=True)


def run(*arguments):
    cli.opsroom.main(list(map(str, arguments)), standalone_mode=False)


def folder(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def texts(path):
    with closing(Database(path)) as database:
        return [text for (text,) in database.rows("SELECT text FROM events ORDER BY revision")]


def crash_after(path, text):
    """Leaves the files as a crash would, with the last entry only in the write-ahead log."""
    with closing(Database(path)) as database:
        database.rows("PRAGMA disable_checkpoint_on_shutdown")
        store = Store(database)
        store.append(*store.profiles(), Draft("journal.entry", text), AUTHOR)


def assert_whole(path):
    """Revisions run on without a gap or a repeat, and each entry has its own change."""
    with closing(Database(path)) as database:
        store = Store(database)
        (id,) = store.profiles()
        events, winds = store.events(id), dict(store.changes(id, table="wind"))
    assert [event.revision for event in events] == list(range(1, len(events) + 1))
    assert list(winds) == [event.revision for event in events if event.kind == "wind.set"]


@pytest.fixture
def stopped(services, empty):
    """The file of an app that has been stopped."""
    empty.commit(Draft("journal.entry", "Before the backup"))
    services.close()
    return services.database.path


@posix
@pytest.mark.slow
def test_fifty_kills_in_mid_write_lose_no_acknowledged_event(stopped):
    acknowledged = in_child("kills", stopped, 50)
    logged = dict(enumerate(texts(stopped), 1))
    assert len({text.split()[0] for _, text in acknowledged}) == 50
    assert [[revision, logged.get(revision)] for revision, _ in acknowledged] == acknowledged
    assert_whole(stopped)


@posix
@pytest.mark.parametrize("limit_kb", [100, 800], ids=["the log cannot grow", "checkpoints fail first"])
@pytest.mark.slow
def test_a_full_disk_refuses_the_write_keeps_the_rest_and_recovers(stopped, limit_kb):
    before = texts(stopped)
    seen = in_child("full_disk", stopped, limit_kb)
    assert seen["refusal"].startswith("Nothing was saved. The disk that holds") and "is full" in seen["refusal"]
    assert "is full" in seen["backup refusal"]
    assert seen["readable while full"] == len(before) + len(seen["saved"]) - 1
    assert [text[:20] for text in texts(stopped)[len(before) :]] == seen["saved"]
    assert list(folder(stopped)) == [stopped.name]
    assert_whole(stopped)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:100_000])


def scribbled_on(path):
    content = bytearray(path.read_bytes())
    content[20_000::50_000] = bytes(byte ^ 0xFF for byte in content[20_000::50_000])
    path.write_bytes(content)


def run_sql(sql):
    def spoil(path):
        with duckdb.connect(path) as connection:
            connection.execute(sql)

    return spoil


SPOILED = {
    "cut short": (cut_short, "is damaged"),
    "scribbled on": (scribbled_on, "is damaged"),
    "emptied": (lambda path: path.write_bytes(b""), "is damaged"),
    "noise": (lambda path: path.write_bytes(random.Random(0).randbytes(50_000)), "is damaged"),
    "a table gone": (run_sql("DROP TABLE plans"), "is damaged"),
    "another program's": (run_sql("DROP TABLE opsroom"), "is not an Opsroom database"),
    "newer": (run_sql("UPDATE opsroom SET format_version = format_version + 1"), "newer Opsroom"),
}


@pytest.mark.parametrize(("spoil", "message"), SPOILED.values(), ids=SPOILED)
def test_an_unusable_file_is_neither_opened_nor_restored_nor_changed(stopped, spoil, message):
    spoil(stopped)
    before = folder(stopped)
    with pytest.raises(UserError, match=message):
        Database(stopped)
    with pytest.raises(UserError, match=message):
        restore(stopped, stopped.with_name("other.duckdb"))
    assert folder(stopped) == before


def test_a_damaged_write_ahead_log_is_not_passed_over_in_silence(stopped):
    crash_after(stopped, "Last words")
    log = bytearray(wal_of(stopped).read_bytes())
    log[log.index(b"Last words")] ^= 0xFF
    wal_of(stopped).write_bytes(log)
    before = folder(stopped)
    with pytest.raises(UserError, match="is damaged"):
        Database(stopped)
    assert folder(stopped) == before


@pytest.mark.slow
def test_a_second_instance_and_a_restore_are_refused_while_the_app_runs(services, empty, tmp_path):
    path, backup = services.database.path, tmp_path / "backup.duckdb"
    services.database.back_up(backup)
    empty.commit(Draft("journal.entry", "After the backup"))
    for arguments, message in [
        (["--no-browser"], "in use by another Opsroom"),
        (["restore", backup], "Stop it first"),
    ]:
        refused = opsroom(*arguments, "--db", path)
        assert (refused.returncode, refused.stderr.count("\n")) == (2, 1) and message in refused.stderr
    with pytest.raises(UserError, match="Give --url"):
        run("backup", tmp_path / "second.duckdb", "--db", path)
    services.close()
    assert texts(path)[-1] == "After the backup"
    assert sorted(folder(path)) == ["backup.duckdb", "test.duckdb"]


@pytest.mark.slow
def test_a_backup_made_while_writing_holds_every_entry_acknowledged_before_it(services, empty, tmp_path):
    stop, written = threading.Event(), threading.Semaphore(0)

    def write():
        while not stop.wait(0.002):
            services.store.append(empty.scenario_id, Draft("wind.set", "Wind", [Wind(speed_kt=5)]), AUTHOR)
            written.release()

    writer = threading.Thread(target=write)
    writer.start()
    try:
        for n in range(3):
            assert written.acquire(timeout=60)
            acknowledged = empty.scenario().revision
            services.database.back_up(backup := tmp_path / f"{n}.duckdb")
            assert len(texts(backup)) >= acknowledged
            assert_whole(backup)
    finally:
        stop.set()
        writer.join()
    with pytest.raises(UserError, match="already exists"):
        services.database.back_up(backup)


@pytest.mark.slow
def test_a_restore_keeps_the_replaced_file_with_its_log_and_can_itself_be_undone(stopped, tmp_path):
    backup = tmp_path / "backup.duckdb"
    run("backup", backup, "--db", stopped)
    crash_after(stopped, "Last words")
    run("restore", backup, "--db", stopped)
    assert texts(stopped)[-1] == "Before the backup"
    (kept,) = tmp_path.glob("test.replaced-*.duckdb")
    assert wal_of(kept).exists()
    restore(kept, stopped)
    assert texts(stopped)[-1] == "Last words"


def test_a_damaged_file_is_restored_over(stopped, tmp_path):
    with closing(Database(stopped)) as database:
        database.back_up(backup := tmp_path / "backup.duckdb")
    scribbled_on(stopped)
    damaged = stopped.read_bytes()
    assert restore(backup, stopped).kept.read_bytes() == damaged
    check_file(stopped)
    assert texts(stopped)[-1] == "Before the backup"
