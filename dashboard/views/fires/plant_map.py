"""The complex on the map: pipelines, damage modes, and the plants that are starved or throttled."""

import textwrap
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import streamlit as st

from opsroom.dashboard import colours
from opsroom.dashboard.colours import rgba
from opsroom.dashboard.planners import fires_words as words
from opsroom.dashboard.ui import maps, text
from opsroom.dashboard.ui.maps import Row, position
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.fires.answer import plant_advice
from opsroom.dashboard.views.fires.timeline import MODE_COLOURS
from opsroom.data.fires.production import complex_of
from opsroom.data.fires.work import open_fires
from opsroom.data.hazards.problem import located
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.sites import Site
from opsroom.solver import geo
from opsroom.solver.fires.damage import PERIODS
from opsroom.solver.fires.problem import Pipeline, PlantOutcome

PERIOD_NAMES = ["Month 1", *(f"Months {start + 1}–{end}" for start, end in PERIODS[1:])]

_PLANTS_IN_VIEW = 15
_KNOCK_ON = {"starved": ("S", "#8e24aa"), "throttled": ("T", "#6d4c41")}
_RUNNING, _PIPE, _PIPE_SLOWED = "#90a4ae", "#607d8b", "#ba68c8"
_LEGEND = {
    "Fire": ("◎", colours.INCIDENT),
    **{words.mode_name(mode).capitalize(): (str(mode), colour) for mode, colour in MODE_COLOURS.items()},
    "Starved of an input": _KNOCK_ON["starved"],
    "Throttled: no outlet": _KNOCK_ON["throttled"],
    "Running": ("●", _RUNNING),
    "Pipeline": ("─", _PIPE),
    "Pipeline to a slowed plant": ("━", _PIPE_SLOWED),
}
_MOST_TAGS = 60


def damage_map(view: View) -> None:
    advice = plant_advice(view)
    scenario = advice.scenario if advice.plan else view.scenario
    works, sites = complex_of(scenario), scenario[Site]
    if not works.plants:
        return text.note("Add plants under Plants and pipelines, and they appear here.")
    outcomes = {plant.id: plant for plant in advice.plan.result.plants} if advice.plan else {}
    drawn, listing = st.columns([3, 2])
    with listing:
        period = 0
        if outcomes:
            when = st.radio("After the fires", PERIOD_NAMES, horizontal=True, key=view.key("damage-period"))
            period = PERIOD_NAMES.index(when)
            height = "content" if len(outcomes) <= _PLANTS_IN_VIEW else 528
            table(view, _plant_table(scenario, outcomes, period), "Plants after the fires", height=height)
    plants = [_plant_row(scenario, sites[plant.id], outcomes.get(plant.id), period) for plant in works.plants]
    tags = [{"position": row["position"], "text": row["tag"]} for row in plants] if len(plants) <= _MOST_TAGS else []
    fires = [
        {
            "position": position(located(scenario, fire)),
            "colour": rgba(colours.INCIDENT),
            "radius": 19,
            "tip": fire.name,
        }
        for fire in open_fires(scenario)
    ]
    layers = [
        *maps.base_layers(view, scenario),
        maps.paths("pipelines", [row for pipe in works.pipelines for row in _pipe_rows(sites, pipe, outcomes, period)]),
        maps.points("fires", fires, get_fill_color=[0, 0, 0, 0], get_line_color="colour", get_line_width=4),
        maps.points("plants", plants),
        maps.signs("plant-signs", plants, 14),
        maps.Tags("plant-tags", tags, 11, 16),
    ]
    with drawn:
        bounds = maps.Bounds.around([row["position"] for row in plants], margin=0.12)
        maps.show_map(view, "fires", layers, bounds=bounds, height=600, legend=_LEGEND)
    return None


def _state(scenario: Scenario, outcome: PlantOutcome, period: int) -> str:
    then = outcome.periods[period]
    cause = f" by {scenario[Site][then.cause].name}" if then.cause else ""
    return "Running" if then.state == "normal" else f"{then.state.title()}{cause}"


def _plant_table(scenario: Scenario, outcomes: Mapping[str, PlantOutcome], period: int) -> pd.DataFrame:
    ranked = sorted(outcomes.values(), key=lambda plant: (plant.mode is None, plant.periods[period].level))
    rows = [
        (scenario[Site][p.id].name, p.mode, round(100 * p.periods[period].level), _state(scenario, p, period))
        for p in ranked
    ]
    return pd.DataFrame(rows, columns=["Plant", "Mode", "Output (%)", "State"]).astype({"Mode": "Int64"})


def _plant_row(scenario: Scenario, site: Site, outcome: PlantOutcome | None, period: int) -> Row:
    sign, colour, tag, tip = "", _RUNNING, textwrap.fill(site.name[:60], 20), site.name
    if outcome:
        then = outcome.periods[period]
        sign, colour = _KNOCK_ON.get(then.state, (sign, colour))
        tip += f"\n{_state(scenario, outcome, period)}, at {then.level:.0%}"
        tag += "" if then.state == "normal" else f" {then.level:.0%}"
        if outcome.mode:
            sign, colour = str(outcome.mode), MODE_COLOURS[outcome.mode]
            tip += f"\nDamage {words.mode_name(outcome.mode)}"
    look = {"colour": rgba(colour), "radius": 13 if sign else 8}
    return {"position": position(site), "text": sign, "tag": tag, "tip": tip, **look}


def _pipe_rows(
    sites: Mapping[str, Site], pipe: Pipeline, outcomes: Mapping[str, PlantOutcome], period: int
) -> Iterator[Row]:
    """A straight line, with an arrowhead part of the way along."""
    source, target = sites[pipe.source], sites[pipe.target]
    slowed = pipe.target in outcomes and outcomes[pipe.target].periods[period].state != "normal"
    look: Row = {"colour": rgba(_PIPE_SLOWED if slowed else _PIPE), "width": 4 if slowed else 2}
    look["tip"] = f"{pipe.product}: {source.name} to {target.name}"
    ends = (source.lat, source.lon, target.lat, target.lon)
    bearing, km = geo.bearing_deg(*ends), float(geo.distance_km(*ends))
    lat, lon = map(float, geo.moved(source.lat, source.lon, bearing, km * 0.6))
    left, right = np.c_[geo.moved(lat, lon, bearing + np.array([155, -155]), min(km / 8, 0.08))[::-1]].tolist()
    yield {"path": [position(source), position(target)], **look}
    yield {"path": [left, [lon, lat], right], **look}
