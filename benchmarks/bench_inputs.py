"""Costly and mangled posts, scenario files and scripts, each read under a cap on memory. It needs Linux."""

import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.report import figure, options
from opsroom.dashboard.web.services import Services
from tests import hostile_input


def main():
    cases, size_mb = (100, 9) if options(__doc__).parse_args().quick else (3000, 199)
    with tempfile.TemporaryDirectory() as folder, closing(Services(Path(folder, "fuzz.duckdb"))) as services:
        seen = hostile_input.run(services, cases, size_mb * 10**6)
    for name, (outcome, seconds) in seen["costly"].items():
        figure(f"{name}: {outcome}", seconds, "s", at_most=2)
    for outcome, number in sorted(seen["mutations"].items()):
        figure(f"Mutations: {outcome}", number)
    figure("The slowest mutation", seen["slowest_mutation_s"], "s", at_most=2)


if __name__ == "__main__":
    main()
