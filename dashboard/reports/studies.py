"""The reports of the planning studies. Each has the question, assumptions, map, answer and alternatives."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from opsroom.dashboard.reports.document import Section, Subject, render
from opsroom.dashboard.reports.study_colours import SITE_SIGNS, drive_bands
from opsroom.dashboard.reports.study_map import StudyMap
from opsroom.data.records.population import Population
from opsroom.data.records.roads import Roads
from opsroom.data.stations.outcome import Outcome
from opsroom.data.wording import listed


def study_report(
    subject: Subject,
    title: str,
    question: str,
    assumptions: Mapping[str, str],
    drawn: StudyMap,
    answer: Section,
    more: Sequence[Section],
) -> str:
    """The frame that all studies share. `more` holds the alternatives, and any other tables."""
    sections = [
        Section("Question", "Reported", [question]),
        answer,
        Section("Map", "Modelled", drawn.html(), note=subject.scenario.one(Roads).credit),
        *more,
        Section("Assumptions", "Modelled", facts=assumptions),
    ]
    return render(subject, title, "A planning study.", sections)


def stations_report(subject: Subject, outcome: Outcome, alternatives: pd.DataFrame) -> str:
    """A study of where stations stand."""
    area = outcome.area
    source = area.scenario.one(Population).source if area.demand.by == "population" else ""
    assumptions = {
        "Weighed": area.amount(area.demand.weight.sum()) + (f", from {source}" if source else ""),
        "Today's stations": listed([station.name for station in area.today], 60) or "None",
        "Times": (
            f"Driving only, at the roads' usual speeds with times multiplied by {area.time_factor:g} for a pump. "
            "One-way streets are kept to. Turnout, traffic and closures are left out."
        ),
        "Availability": "Every station is taken to have a crew free. A point counts as reached or not, in whole.",
        "New sites": "Any street junction. Whether land can be had there is not checked.",
    }
    lines = [outcome.headline]
    if outcome.is_change and area.today:
        lines.append(f"Newly reached in time: {area.amount(outcome.gained)}. No longer: {area.amount(outcome.lost)}.")
    lines += area.warnings()
    answer = Section("Answer", "Modelled", lines, table=outcome.station_table(), note=outcome.quality)
    more = [
        Section("Alternatives", "Modelled", table=alternatives),
        Section("Gaps that remain", "Modelled", table=outcome.gaps(10)),
    ]
    question = f"Where should stations stand to reach most of {area.demand.name} within {area.within_min:g} min?"
    return study_report(subject, "Station study", question, assumptions, _stations_map(outcome), answer, more)


def _stations_map(outcome: Outcome) -> StudyMap:
    network = outcome.area.network
    nodes = np.c_[network.lon, network.lat]
    drawn = StudyMap(nodes)
    drawn.roads(network, nodes)
    dots = outcome.dots()
    for band, (label, colour) in drive_bands(outcome.area.within_min).items():
        chosen = dots[dots["band"] == band]
        drawn.dots(chosen[["lon", "lat"]], chosen["radius"], colour, label)
    for station in (*outcome.stations, *outcome.closed):
        change = outcome.what_happens_to(station)
        drawn.mark([station.lon, station.lat], f"{station.name} ({change.lower()})", SITE_SIGNS[change][1])
    return drawn
