"""Everything that the Import page offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from opsroom.data.geography.travel import travel
from opsroom.data.importers import kinds, limits
from opsroom.data.importers.fields import Kind, Row
from opsroom.data.importers.interview import Interview, some
from opsroom.data.importers.lists import read_list
from opsroom.data.importers.positions import middle_of
from opsroom.data.importers.updates import production
from opsroom.data.importers.updates.casualties import update_casualties
from opsroom.data.importers.updates.hazmat import POPULATION, SHIPMENTS, update_population, update_shipments
from opsroom.data.importers.updates.incidents import update_incidents
from opsroom.data.importers.updates.resources import update_hospitals, update_stations
from opsroom.data.importers.updates.sites import update_sites
from opsroom.data.importers.updates.travel import routed_places, update_layer, update_roads, update_travel_times
from opsroom.data.importers.updates.update import Update, Upload
from opsroom.data.log.events import Draft
from opsroom.data.log.integrity import check_draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.base import Place
from opsroom.data.records.resources import Depot
from opsroom.data.wording import counted
from opsroom.errors import UserError, explain
from opsroom.solver.casualties.problem import MAX_CASUALTIES

Template = Sequence[Sequence[Any]]
Merge = Callable[[Sequence[Row], Scenario, Interview], Update]


@dataclass(frozen=True)
class Importer:
    title: str
    hint: str
    update: Callable[[Upload, Scenario, Interview], Update]
    template: Callable[[Scenario], Template] | None = None
    """Headings, then rows. Whatever has a template can also be pasted."""
    limit_mb: int = limits.LIST_MB


def _of_list(kind: Kind, hint: str, merge: Merge, title: str = "", most_rows: int = limits.RECORDS) -> Importer:
    def update(upload: Upload, scenario: Scenario, interview: Interview) -> Update:
        places = routed_places(scenario)
        near = middle_of([(place.lat, place.lon) for place in places]) if places else None
        return merge(read_list(kind, upload.source, interview, near, most_rows), scenario, interview)

    return Importer(title or kind.name.capitalize(), hint, update, lambda scenario: kind.example)


def _empty_matrix(scenario: Scenario) -> Template:
    others = dict.fromkeys(place.name for place in routed_places(scenario) if not isinstance(place, Depot))
    depots = [depot.name for depot in scenario[Depot].values()] or ["Example North"]
    names = list(others)[:1000] or ["Example Tank Farm"]
    return [["Minutes from", *names], *([depot, *[None] * len(names)] for depot in depots)]


IMPORTERS = {
    "stations": _of_list(
        kinds.STATIONS,
        "Your stations and other depots: a name, a position and vehicle counts.",
        update_stations,
        "Depots",
    ),
    "sites": _of_list(kinds.SITES, "A name and a position, with a row for each chemical or cluster.", update_sites),
    "hospitals": _of_list(kinds.HOSPITALS, "A name, a position, and beds if you know them.", update_hospitals),
    "incidents": _of_list(kinds.INCIDENTS, "A site or a position; type, severity, time and demand.", update_incidents),
    "casualties": _of_list(
        kinds.CASUALTIES,
        "A tag or a count, triage, incident, and if trapped.",
        update_casualties,
        most_rows=MAX_CASUALTIES,
    ),
    "shipments": _of_list(SHIPMENTS, "From, to, trucks a year and the material, for Hazmat teams.", update_shipments),
    "settlements": _of_list(POPULATION, "The people at each position or node, for Hazmat teams.", update_population),
    "products": _of_list(
        production.PRODUCTS, "A name, a price a tonne, and if it is bought in.", production.update_products
    ),
    "streams": _of_list(
        production.STREAMS, "The tonnes a day that each plant uses and makes.", production.update_streams
    ),
    "pipelines": _of_list(
        production.PIPELINES, "From which plant, to which, and the product.", production.update_pipelines
    ),
    "roads": Importer(
        "Roads",
        "OpenStreetMap XML or PBF, GraphML, GeoJSON lines, or a table of links.",
        update_roads,
        limit_mb=limits.ROADS_MB,
    ),
    "travel_times": Importer(
        "Travel times",
        "Your own times between the scenario's places, by name. They override the roads.",
        update_travel_times,
        _empty_matrix,
    ),
    "layer": Importer(
        "Map layer",
        "Any GeoJSON, to draw under the roads: a coast, districts, hydrants.",
        update_layer,
        limit_mb=limits.LAYER_MB,
    ),
}


@dataclass
class Preview:
    """An import as far as it can be worked out with the answers so far."""

    interview: Interview
    update: Update = field(default_factory=Update)
    draft: Draft | None = None
    """None if there is an `error`, or nothing would change."""
    error: str = ""


def preview(kind: str, upload: Upload, scenario: Scenario, answers: dict[str, str]) -> Preview:
    result = Preview(interview := Interview(answers))
    try:
        result.update = IMPORTERS[kind].update(upload, scenario, interview)
        if draft := result.update.draft(scenario, kind, upload.name):
            revision = scenario.revision + 1
            check_draft(draft, scenario.after(((revision, change) for change in draft.changes()), revision))
            result.draft = draft
    except (UserError, ValidationError) as error:
        result.error = explain(error) if isinstance(error, ValidationError) else str(error)
    places = [record for record in result.update.put if isinstance(record, Place)]
    if far := [f"{place.name} ({metres / 1000:,.1f} km)" for place, metres in travel(scenario).far_from_roads(places)]:
        interview.warn(
            f"Far from any road, so with partly estimated times: {counted(len(far), 'place')}, {some(far, 3)}."
        )
    interview.skipped.sort(key=lambda skipped: skipped.row)
    return result
