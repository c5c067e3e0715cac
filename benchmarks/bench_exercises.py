"""Every bundled exercise over several seeds: with no orders, by the unaided rule and by the optimiser."""

from benchmarks.exercises import played, quiet_city
from benchmarks.report import options
from opsroom.dashboard.exercise.bundled import BUNDLED, STEPS
from opsroom.dashboard.exercise.score import deciding_goal, mean_score
from opsroom.dashboard.exercise.stand_ins import StandIn


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("names", nargs="*", help="the exercises; by default all")
    arguments = parser.parse_args()
    names = ["first_shift"] if arguments.quick else arguments.names or list(BUNDLED)
    seeds = range(1, 2 if arguments.quick else arguments.seeds + 1)
    stand_ins = {"no orders": lambda: None, "rule": lambda: StandIn(False), "optimiser": lambda: StandIn(True)}
    with quiet_city(STEPS) as city:
        for name in names:
            means = {}
            for side, stand_in in stand_ins.items():
                mean = mean_score([played(city, BUNDLED[name].script, stand_in(), seed) for seed in seeds])
                means[side] = mean
                print(
                    f"{name:<12} {side:<10} deaths {mean.deaths:5.1f}  exposed {mean.exposure_person_min:8,.0f}  "
                    f"first engine {mean.first_attendance_min:5.1f} min  cover {mean.cover:4.0%}  "
                    f"loss ${mean.loss / 1e6:,.0f}M"
                )
            for one, other in (("rule", "no orders"), ("optimiser", "rule")):
                decided = deciding_goal(means[one], means[other])
                verdict = f"{'better' if decided[1] else 'WORSE'} on {decided[0]}" if decided else "a tie"
                print(f"{name:<12} {one} against {other}: {verdict}", flush=True)


if __name__ == "__main__":
    main()
