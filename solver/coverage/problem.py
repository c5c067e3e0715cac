"""Where to base hazmat teams so that they reach the most road in time."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from opsroom.solver import base

MAX_LINKS = 300_000
MAX_TEAMS = 500

Amount = Annotated[float, Field(ge=0, le=1e18)]


class Problem(base.Problem):
    """Weighted roads, and the rules for placing `teams` on their nodes."""

    model: Literal["coverage"] = "coverage"
    links: list[tuple[str, str, Amount, Amount]] = Field(min_length=1, max_length=MAX_LINKS)
    """Roads: node, node, length, weight."""
    one_way: list[int] = Field(default_factory=list)
    """The positions in `links` of those that can be driven only from their first node to their second."""
    radius: Amount
    """How far a team reaches, in the unit of the lengths."""
    teams: int = Field(ge=0, le=MAX_TEAMS)
    fixed: list[str] = Field(default_factory=list)
    candidates: list[str] | None = None
    """Where teams may go besides `fixed`; any node if None."""
    today: list[str] = Field(default_factory=list)
    """Where teams are based now. Among equally good plans, one that keeps them is preferred."""
    max_moves: int | None = Field(default=None, ge=0)
    """The most sites that are not in `today`."""
    preferred: list[str] = Field(default_factory=list)
    """Sites, such as existing stations, that `solve` takes instead of others if that costs at most 1% of the cover."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        nodes = {node for link in self.links for node in link[:2]}
        for name in ("fixed", "candidates", "today", "preferred"):
            base.require_known(name, getattr(self, name) or [], nodes)
        if any(not 0 <= link < len(self.links) for link in self.one_way):
            raise ValueError(f"one_way: each must be a position in links, from 0 to {len(self.links) - 1}")
        if len(set(self.fixed)) > self.teams:
            raise ValueError(f"fixed: {len(set(self.fixed))} sites are fixed, but teams is {self.teams}")
        if self.max_moves is not None and self.forced_moves > self.max_moves:
            raise ValueError(f"max_moves: the fixed sites alone need {self.forced_moves}")
        return self

    @property
    def forced_moves(self) -> int:
        """How many fixed sites have no team today."""
        return len(set(self.fixed) - set(self.today))


class Result(base.Result):
    """The chosen `sites`. `objective` is the weight that they cover, out of `total_weight`."""

    objective: float
    bound: float
    sites: list[str]
    total_weight: float
    given_up: float = 0
    """The weight that was given up to use preferred sites."""

    @property
    def share(self) -> float:
        """The covered part of all the weight."""
        return self.objective / self.total_weight if self.total_weight else 0.0
