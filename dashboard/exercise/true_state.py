"""What is really going on in an exercise, beside what the players know of it. For the trainer alone."""

import math
from collections import Counter, defaultdict

import pandas as pd

from opsroom.dashboard.exercise.incidents import damage_in_words
from opsroom.dashboard.exercise.truth import Exercise, Truth
from opsroom.dashboard.planning.advice import Figure
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import Casualty
from opsroom.data.records.incidents import Incident
from opsroom.data.records.sites import Site
from opsroom.data.wording import capitalised
from opsroom.solver.simulation.person import Person

_COUNTS = ("Hurt", "Not yet reported", "Triaged wrongly", "Trapped", "At hospital", "Dead")


def figures(exercise: Exercise, scenario: Scenario) -> list[Figure]:
    """The true numbers of the hurt, the fires and the people exposed."""
    truth = exercise.truth
    total = Counter(count for person in truth.world.people.values() for count in _counted_in(person, truth, scenario))
    people = [
        Figure("Hurt", f"{total['Hurt']:,}", f"{total['Not yet reported']:,} not yet reported"),
        Figure("Still trapped", f"{total['Trapped']:,}", "and alive"),
        Figure("At hospital", f"{total['At hospital']:,}", "and alive"),
        Figure("Dead", f"{total['Dead']:,}", "simulated"),
    ]
    fires = Figure("Fires burning", str(len(truth.fireground.burning)), f"of {len(truth.fireground.fires)} so far")
    shown = [*(people if total else ()), *([fires] if truth.fireground.fires else ())]
    if exposed := sum(truth.readings[-1].exposed.values()) if truth.readings else 0:
        shown.append(Figure("Exposed", f"{exposed:,}", "unprotected in a zone"))
    return shown


def casualty_table(exercise: Exercise, scenario: Scenario) -> pd.DataFrame:
    """The casualties at each incident, and what the players have wrong about them."""
    truth, names = exercise.truth, _incident_names(exercise, scenario)
    by_site: dict[str, Counter[str]] = defaultdict(Counter)
    for person in truth.world.people.values():
        by_site[person.site].update(_counted_in(person, truth, scenario))
    rows = [(names[site], *(counts[name] for name in _COUNTS)) for site, counts in by_site.items()]
    return pd.DataFrame(rows, columns=["Incident", *_COUNTS])


def incident_table(exercise: Exercise, scenario: Scenario) -> pd.DataFrame:
    """The incidents that still have work to be done."""
    truth, names = exercise.truth, _incident_names(exercise, scenario)
    units, rows = truth.fireground.at_work(), []
    for key, work in truth.fireground.unfinished.items():
        remark = capitalised(f"so far, {damage_in_words(work.damage(truth.now_min))}") if work.at_a_plant else ""
        if key in truth.fireground.held_back:
            remark = "Crews are not committed"
        rows.append((names[key], units[key], f"{work.share_done:.0%}", remark))
    return pd.DataFrame(rows, columns=["Incident", "Crews there", "Done", "Remark"])


def spread_table(exercise: Exercise) -> pd.DataFrame:
    """The sites that could catch fire, the soonest first."""
    fireground = exercise.truth.fireground
    units, sites = fireground.at_work(), sorted(fireground.threatened, key=fireground.lasts_min)
    rows = [
        (exercise.opening[Site][site].name, units[site], math.ceil(fireground.lasts_min(site)))
        for site in sites
        if fireground.spread_min
    ]
    return pd.DataFrame(rows, columns=["Threatened site", "Units protecting it", "Catches fire if left for (min)"])


def _counted_in(person: Person, truth: Truth, scenario: Scenario) -> list[str]:
    health, recorded = person.health(truth.now_min), scenario[Casualty].get(person.id)
    alive = health != "dead"
    holds = (
        True,
        recorded is None,
        recorded is not None and person.at_scene and recorded.triage != health,
        alive and person.is_trapped(truth.now_min),
        alive and person.arrived_min is not None,
        not alive,
    )
    return [name for name, true in zip(_COUNTS, holds, strict=True) if true]


def _incident_names(exercise: Exercise, scenario: Scenario) -> dict[str, str]:
    incidents = {**exercise.truth.true_scenario(exercise.opening)[Incident], **scenario[Incident]}
    return defaultdict(lambda: "A deleted incident", {key: incident.name for key, incident in incidents.items()})
