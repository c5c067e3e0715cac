"""Roles have moved to `solver.roles`."""

from opsroom.solver.roles import Role as Role
