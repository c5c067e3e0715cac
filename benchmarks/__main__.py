"""Run every benchmark, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

from benchmarks.report import options

parser = options(__doc__)
parser.add_argument("--roads", help="a road file, for the benchmarks that otherwise generate a network")
arguments = parser.parse_args()
ROAD_OPTION = {
    "bench_roads": [arguments.roads],
    "bench_coverage": ["--roads", arguments.roads],
    "bench_stations": ["--roads", arguments.roads],
    "bench_zones": ["--roads", arguments.roads],
}

failed = []
for name in sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py")):
    print(f"\n== {name}", flush=True)
    extra = [*["--quick"] * arguments.quick, *(ROAD_OPTION.get(name, []) if arguments.roads else [])]
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *extra], check=False).returncode:
        failed.append(name)
sys.exit(f"Did not finish: {', '.join(failed)}" if failed else 0)
