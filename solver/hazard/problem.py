"""The sites and the wind that the hazard index is asked about, and the indices that it gives."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from opsroom.solver import base
from opsroom.solver.base import Frozen, require_known, require_unique

Position = Literal["C", "N", "NE", "E", "SE", "S", "SW", "W", "NW"]
Sector = Literal["downwind", "side", "upwind"]
Tier = Literal["below", "lower", "upper"]
Rating = Annotated[int, Field(ge=0, le=4)]
Index = Annotated[float, Field(ge=0, le=12)]

MAX_SITES = 100_000


class Wind(Frozen):
    """A wind with no `from_deg` is calm or variable, and puts every side downwind."""

    beaufort: int = Field(ge=0, le=12)
    from_deg: float | None = Field(ge=0, le=360)


class Chemical(Frozen):
    """A chemical's NFPA 704 ratings, and the Seveso tier of the amount held."""

    name: str = ""
    health: Rating
    fire: Rating
    reactivity: Rating
    tier: Tier


class Cluster(Frozen):
    """The people and chemicals in one part of a site."""

    position: Position
    headcount: int = Field(0, ge=0)
    chemicals: tuple[Chemical, ...] = ()


class Site(Frozen):
    """Placed by `x_m` (east) and `y_m` (north), or by `lat` and `lon`. An assessed `lhi` overrides the clusters."""

    id: str
    x_m: float | None = Field(None, ge=-1e9, le=1e9)
    y_m: float | None = Field(None, ge=-1e9, le=1e9)
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    lhi: Index | None = None
    clusters: tuple[Cluster, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if None in (self.x_m, self.y_m) and None in (self.lat, self.lon):
            raise ValueError("needs x_m and y_m, or lat and lon")
        require_unique("clusters", (cluster.position for cluster in self.clusters))
        return self


class Problem(base.Problem):
    """Sites, the incidents among them, and the wind."""

    model: Literal["hazard"] = "hazard"
    wind: Wind
    reach_m: float = Field(750, ge=0)
    sites: tuple[Site, ...] = Field(max_length=MAX_SITES)
    incidents: tuple[str, ...] = ()
    reach_m_of: dict[str, Annotated[float, Field(ge=0)] | None] = {}
    """For some incidents, a reach in place of `reach_m`. With None, that incident threatens no other site."""

    @property
    def on_plane(self) -> bool:
        """Whether positions are given in metres rather than in degrees."""
        return all(None not in (site.x_m, site.y_m) for site in self.sites)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique("sites", (site.id for site in self.sites))
        require_known("incidents", self.incidents, {site.id for site in self.sites})
        if not self.on_plane and any(None in (site.lat, site.lon) for site in self.sites):
            raise ValueError("sites: place all of them by x_m and y_m, or all by lat and lon")
        return self


class ClusterIndex(Frozen):
    """One cluster's index, and the factors that make it."""

    position: Position
    sector: Sector | None
    headcount: int
    chemical: str | None
    chemical_score: float
    wind_factor: float
    people_factor: float
    index: float


class SiteIndex(Frozen):
    """`weight` turns `lhi` into `rlhi`. A threatened site names the incident that gives it its weight."""

    id: str
    lhi: float
    rlhi: float
    weight: float
    people: int
    threatened_by: str | None = None
    sector: Sector | None = None
    governing: ClusterIndex | None = None
    clusters: tuple[ClusterIndex, ...] = ()


class Result(base.Result):
    """Each site's index."""

    sites: tuple[SiteIndex, ...]
