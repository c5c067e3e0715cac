"""The hazard index of a scenario, and the places that need vehicles because of it."""

from collections import Counter
from dataclasses import dataclass

from opsroom.data.hazards.incidents import located as located
from opsroom.data.hazards.incidents import open_incidents
from opsroom.data.hazards.wind import steady_from_deg
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.incidents import Incident
from opsroom.data.records.sites import Chemical, Cluster, HazardSettings, Site, Wind
from opsroom.solver import hazard
from opsroom.solver.hazard import problem as model
from opsroom.solver.hazard.factors import beaufort

# An incident where nothing is known of the stocks has no index, and would otherwise come last however bad it is.
_PRIORITY_BY_SEVERITY = {"negligible": 1.0, "marginal": 3.0, "critical": 6.0, "catastrophic": 9.0}
# Nor does a small stock of chemicals make one of these any less urgent.
_NOT_CHEMICAL = ("collapse", "collision", "other")


@dataclass(frozen=True)
class Target:
    """An open incident or a threatened site. `basis` says where its priority comes from."""

    place: Incident | Site
    priority: float
    basis: str
    demand_l: float
    people: int

    @property
    def id(self) -> str:
        return self.place.id

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def threatened(self) -> bool:
        return isinstance(self.place, Site)


def site_indices(scenario: Scenario) -> dict[str, model.SiteIndex]:
    return scenario.derived(_site_indices)


def targets(scenario: Scenario) -> dict[str, Target]:
    """Open incidents in the order reported, then the sites that they threaten."""
    return scenario.derived(_targets)


def people_exposed(scenario: Scenario) -> int:
    return sum(index.people for index in site_indices(scenario).values() if index.weight)


def hazard_problem(scenario: Scenario) -> hazard.Problem:
    """An incident away from any site stands in as a site with nothing on it, so that it still threatens others."""
    wind, incidents = scenario.one(Wind), open_incidents(scenario)
    sites = [
        model.Site(id=s.id, lat=s.lat, lon=s.lon, lhi=s.lhi, clusters=tuple(_cluster(scenario, c) for c in s.clusters))
        for s in scenario[Site].values()
    ]
    sites += [model.Site(id=i.id, lat=i.lat, lon=i.lon) for i in incidents if i.site_id is None]
    return hazard.Problem(
        wind=model.Wind(beaufort=beaufort(wind.speed_kt), from_deg=steady_from_deg(wind)),
        reach_m=scenario.one(HazardSettings).reach_m,
        sites=tuple(sites),
        incidents=tuple(dict.fromkeys(incident.site_id or incident.id for incident in incidents)),
    )


def _cluster(scenario: Scenario, cluster: Cluster) -> model.Cluster:
    tonnes: Counter[str] = Counter()
    for stock in cluster.stocks:
        tonnes[stock.chemical_id] += stock.tonnes  # type: ignore[assignment]
    chemicals = [
        model.Chemical(name=c.name, health=c.health, fire=c.fire, reactivity=c.reactivity, tier=c.tier(tonnes[c.id]))
        for c in map(scenario[Chemical].__getitem__, tonnes)
    ]
    return model.Cluster(position=cluster.position, headcount=cluster.headcount, chemicals=tuple(chemicals))


def _site_indices(scenario: Scenario) -> dict[str, model.SiteIndex]:
    return {index.id: index for index in hazard.solve(hazard_problem(scenario)).sites if index.id in scenario[Site]}


def _targets(scenario: Scenario) -> dict[str, Target]:
    indices, per_point = site_indices(scenario), scenario.one(HazardSettings).demand_l_per_point
    found = [_incident_target(scenario, incident) for incident in open_incidents(scenario)]
    for index in sorted((index for index in indices.values() if index.threatened_by), key=lambda index: -index.rlhi):
        site = scenario[Site][index.id]
        priority, basis = (index.rlhi, "hazard index") if site.priority is None else (site.priority, "override")
        found.append(Target(site, priority, basis, round(priority * per_point), index.people))
    return {target.id: target for target in found}


def _incident_target(scenario: Scenario, incident: Incident) -> Target:
    site = scenario[Site].get(incident.site_id or "")
    if incident.priority is not None:
        priority, basis = incident.priority, "override"
    elif site and site.priority is not None:
        priority, basis = site.priority, "override"
    else:
        priority, basis = _PRIORITY_BY_SEVERITY[incident.severity], "severity"
        if site and (site.stocks or site.lhi is not None):
            index = site_indices(scenario)[site.id].rlhi
            if incident.type not in _NOT_CHEMICAL or index >= priority:
                priority, basis = index, "hazard index"
    return Target(incident, priority, basis, incident.needs_l, site.people if site else 0)
