"""What each unit should do now: life first, then attendance, then cover, then money."""

from opsroom.solver.response.baseline import baseline
from opsroom.solver.response.evaluate import evaluate
from opsroom.solver.response.problem import Problem, Result
from opsroom.solver.response.solve import solve

__all__ = ["Problem", "Result", "baseline", "evaluate", "solve"]
