import sys

from tests.browser.harness import Server, go_to, visit

WATCHED_START = """
import sys
from opsroom.cli import main

class Watched(list):
    def remove(self, folder):
        print("Taken off the import path:", folder, file=sys.stderr, flush=True)
        super().remove(folder)

sys.path = Watched(sys.path)
main()
"""


def test_page_runs_leave_the_import_path_alone_while_solves_import(tab, tmp_path):
    """A thread that is searching the path when an entry goes skips a folder, and misses an installed library."""
    launcher = tmp_path / "start.py"
    launcher.write_text(WATCHED_START)
    server, page = Server(tmp_path / "new.duckdb", command=(sys.executable, launcher)), tab()
    try:
        visit(page, server.url("share"))
        go_to(page, "Import")
    finally:
        server.stop()
    assert server.log.read_text() == ""
