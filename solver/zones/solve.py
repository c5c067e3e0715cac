"""Answers each part of a zones problem."""

import numpy as np

from opsroom.solver.base import Budget, Watch
from opsroom.solver.zones.dispersion import disperse
from opsroom.solver.zones.guidebook import look_up
from opsroom.solver.zones.heat import Flame
from opsroom.solver.zones.problem import Plume, PlumeResult, PoolFire, PoolFireResult, Problem, Result
from opsroom.solver.zones.weather import Air

TOO_CALM = "In a wind below 1 m/s no plume can be modelled. Use the guidebook's distance, on every side."


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """Work out the distances. This is arithmetic, so the other arguments of a solve go unused."""
    budget, air = Budget(time_limit), Air(problem.weather)
    return Result(
        status="optimal",
        guidebook=look_up(problem.guidebook, air.wind_at(10), problem.weather.period) if problem.guidebook else None,
        plume=_plume(problem.plume, air) if problem.plume and not air.is_calm else None,
        pool_fire=_pool_fire(problem.pool_fire, air) if problem.pool_fire else None,
        notes=(TOO_CALM,) if problem.plume and air.is_calm else (),
        seconds=budget.elapsed,
    )


def _plume(plume: Plume, air: Air) -> PlumeResult:
    at_height = disperse(plume, air)
    on_ground = disperse(plume.model_copy(update={"at_height_m": 0}), air) if plume.at_height_m else at_height
    return PlumeResult(
        dense=on_ground.dense,
        ppm=at_height.ppm(plume.at_m).tolist(),
        outer_ppm=at_height.ppm(plume.at_m, outer=True).tolist(),
        reach_m=tuple(on_ground.reach_m(level) for level in plume.levels_ppm),
        outer_reach_m=tuple(on_ground.reach_m(level, outer=True) for level in plume.levels_ppm),
    )


def _pool_fire(fire: PoolFire, air: Air) -> PoolFireResult:
    flame = Flame(fire, air)
    heat = flame.kw_m2(np.array(fire.at_m, float).reshape(-1, 2))
    return PoolFireResult(kw_m2=heat.tolist(), reach_m=tuple(flame.reach_m(fire.levels_kw_m2)))
