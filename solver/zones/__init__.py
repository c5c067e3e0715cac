"""Danger zones: guidebook distances, toxic and flammable plumes, and heat. It decides nothing, so has no baseline."""

from opsroom.solver.zones.problem import Problem, Result
from opsroom.solver.zones.solve import solve

__all__ = ["Problem", "Result", "solve"]
