"""Dispatch on generated regions, beside first come, first served."""

import numpy as np

from benchmarks.report import figure, options
from opsroom.solver import dispatch

TIME_LIMIT_S = 5
VEHICLE_TYPES = [
    {"id": "command", "capacity": 400, "speed_factor": 1, "setup_min": 5, "command": True},
    {"id": "pump", "capacity": 1000, "speed_factor": 1.05, "setup_min": 10, "command": False},
    {"id": "foam", "capacity": 4000, "speed_factor": 1.2, "setup_min": 15, "command": False},
    {"id": "tanker", "capacity": 6000, "speed_factor": 1.5, "setup_min": 20, "command": False},
]


def region(incidents: int, depots: int, seed: int, most_demand_l: int = 7000, **policy: object) -> dispatch.Problem:
    """Invented: places spread evenly over a square that takes 30 minutes to cross."""
    random = np.random.default_rng(seed)
    minutes = np.linalg.norm(random.uniform(0, 30, (depots, 1, 2)) - random.uniform(0, 30, (incidents, 2)), axis=2) + 1
    fleets = random.integers([2, 0, 0, 0], [5, 4, 3, 3], (depots, 4)).tolist()
    return dispatch.Problem(
        vehicle_types=VEHICLE_TYPES,
        depots=[
            {"id": f"D{n}", "vehicles": {kind["id"]: count for kind, count in zip(VEHICLE_TYPES, fleet, strict=True)}}
            for n, fleet in enumerate(fleets)
        ],
        incidents=[
            {
                "id": f"I{n}",
                "hazard": round(random.uniform(0, 12), 1),
                "demand": round(random.uniform(200, most_demand_l), -2),
            }
            for n in range(incidents)
        ],
        travel_min={
            f"D{d}": {f"I{i}": t for i, t in enumerate(row)} for d, row in enumerate(minutes.round(1).tolist())
        },
        policy=policy,
    )


def main() -> None:
    quick = options(__doc__).parse_args().quick
    kinds = {"enough vehicles": {}, "a shortage": {"most_demand_l": 16_000}, "least capacity": {"objective": "surplus"}}
    for name, settings in list(kinds.items())[: 1 if quick else None]:
        for seed in range(1 if quick else 2):
            problem = region(100, 50, seed, **settings)
            ours, rule = dispatch.solve(problem, TIME_LIMIT_S), dispatch.baseline(problem)
            label = f"100 incidents x 50 depots, {name}, seed {seed}"
            figure(f"{label}: time", ours.seconds, f"s, {ours.status}")
            goal = "unmet" if ours.score.unmet else "objective"
            figure(f"  {goal}, against the rule's", 100 * getattr(ours.score, goal) / getattr(rule.score, goal), "%")
            if ours.gap is not None:
                figure("  proven gap", 100 * ours.gap, "%")


if __name__ == "__main__":
    main()
