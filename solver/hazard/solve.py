"""Works out each site's index, and how exposed it is to the incidents."""

from typing import NamedTuple

import numpy as np

from opsroom.solver import geo
from opsroom.solver.base import Budget, Watch
from opsroom.solver.hazard import factors
from opsroom.solver.hazard.problem import Cluster, ClusterIndex, Problem, Result, Sector, Site, SiteIndex, Wind


class _Exposure(NamedTuple):
    weight: float = 0.0
    source: str | None = None
    sector: Sector | None = None


def solve(
    problem: Problem, time_limit: float = 10.0, seed: int = 0, start: Result | None = None, watch: Watch | None = None
) -> Result:
    """Score every site.

    This is arithmetic, so only `problem` is used. The other arguments are those that every model's `solve` takes.
    """
    budget = Budget(time_limit)
    exposures = _exposures(problem)
    sites = [_site_index(site, problem.wind, exposures.get(site.id, _Exposure())) for site in problem.sites]
    return Result(status="optimal", sites=tuple(sites), seconds=budget.elapsed)


def _site_index(site: Site, wind: Wind, exposure: _Exposure) -> SiteIndex:
    clusters = tuple(_cluster_index(cluster, wind) for cluster in site.clusters)
    governing = max(clusters, key=lambda cluster: cluster.index, default=None) if site.lhi is None else None
    lhi = governing.index if governing else site.lhi or 0.0
    return SiteIndex(
        id=site.id,
        lhi=lhi,
        rlhi=round(lhi * exposure.weight, 9),
        weight=exposure.weight,
        people=sum(cluster.headcount for cluster in clusters),
        threatened_by=exposure.source,
        sector=exposure.sector,
        governing=governing,
        clusters=clusters,
    )


def _cluster_index(cluster: Cluster, wind: Wind) -> ClusterIndex:
    worst = max(cluster.chemicals, key=factors.chemical_score, default=None)
    score = factors.chemical_score(worst) if worst else 0.0
    sector = None if cluster.position == "C" else factors.sector(factors.BEARINGS[cluster.position], wind.from_deg)
    wind_factor = factors.wind_factor(sector, wind.beaufort) if sector else 1.0
    people_factor = factors.people_factor(sector, cluster.headcount) if sector else 1.0
    return ClusterIndex(
        position=cluster.position,
        sector=sector,
        headcount=cluster.headcount,
        chemical=worst.name if worst else None,
        chemical_score=score,
        wind_factor=wind_factor,
        people_factor=people_factor,
        index=round(score * wind_factor * people_factor, 9),
    )


def _exposures(problem: Problem) -> dict[str, _Exposure]:
    """The heaviest exposure of each site that has, or is within reach of, an incident."""
    on_plane, wind = problem.on_plane, problem.wind
    points = np.array([(s.x_m, s.y_m) if on_plane else (s.lat, s.lon) for s in problem.sites], float)
    row = {site.id: n for n, site in enumerate(problem.sites)}
    exposures = {name: _Exposure(1.0) for name in problem.incidents}
    for source in problem.incidents:
        reach_m = problem.reach_m_of.get(source, problem.reach_m)
        if reach_m is None:
            continue
        distance_m, bearing = _seen_from(points[row[source]], points, on_plane)
        for n in np.flatnonzero(distance_m <= reach_m + 1e-6):
            # A site on the very spot has no bearing, so it is taken to be as badly placed as it can be.
            sector = factors.sector(float(bearing[n]), wind.from_deg) if distance_m[n] else "downwind"
            weight, name = factors.wind_factor(sector, wind.beaufort), problem.sites[n].id
            if weight > exposures.get(name, _Exposure()).weight:
                exposures[name] = _Exposure(weight, source, sector)
    return exposures


def _seen_from(origin: np.ndarray, points: np.ndarray, on_plane: bool) -> tuple[np.ndarray, np.ndarray]:
    if on_plane:
        east, north = (points - origin).T
        return np.hypot(east, north), np.degrees(np.arctan2(east, north))
    return 1000 * geo.distance_km(*origin, *points.T), geo.bearing_deg(*origin, *points.T)
