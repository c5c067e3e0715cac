"""What the planner enters for offshore cover."""

from collections.abc import Iterable
from dataclasses import replace

import streamlit as st

from opsroom.dashboard.planners.offshore import AIMS
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.editors import Column, edit_setting, edit_table
from opsroom.dashboard.ui.forms import Unchanged, action, form
from opsroom.dashboard.ui.sections import sections
from opsroom.dashboard.ui.view import View
from opsroom.data.examples import barents
from opsroom.data.log.events import Draft
from opsroom.data.offshore.events import flight_route, read_waypoints
from opsroom.data.records.offshore import FlightRoute, OffshorePlace, OffshoreSettings, RescueUnitType, Waypoint
from opsroom.errors import UserError

_ONE_A_LINE = "72.5, 20.35\n73°06'N 24°12'E"


def presets(view: View) -> None:
    """The thesis's cases. They are offered only where one would not replace the planner's own places or units."""
    scenario = view.scenario
    ids = list(scenario[OffshorePlace])
    ids += list(scenario[RescueUnitType])
    if any(not key.startswith("barents-") for key in ids) or not view.can("command"):
        return
    current = barents.current_preset(scenario)
    with st.container():
        if not scenario[OffshorePlace]:
            text.note("Enter your own below, or start from a published example.")
    with form(view, "barents", [OffshorePlace, RescueUnitType, OffshoreSettings]) as cases:
        titles = {preset: preset.title for preset in barents.PRESETS}
        start = current or (None if scenario[OffshorePlace] else barents.PRESETS[0])
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = text.choose(
                "Barents Sea case", titles, start, key=cases.key("case"), placeholder="Changed from the thesis"
            )

            def load() -> Draft:
                if chosen is None:
                    raise UserError("Choose a case.")
                return barents.load_preset(scenario, chosen)

            cases.submit("Load case", load, type="secondary")


def aim_and_rule(view: View) -> None:
    """The form beside the map."""
    if view.can("command") and view.scenario[OffshorePlace]:
        columns = [Column("objective", choices=AIMS), "persons", "limit_min", "strict", "fixed_routes"]
        edit_setting(view, OffshoreSettings, columns)  # type: ignore[arg-type]


def settings(view: View) -> None:
    """The places, units, area and routes. They are folded away, unless there is nothing else to see yet."""
    parts = {
        "Bases and installations": _places,
        "Rescue units": _fleet,
        "Area and grid": _area,
        "Fixed routes": _routes,
        "Weights and search time": _weights,
    }
    key = view.key("offshore-setup")
    st.session_state.setdefault(key, not view.scenario[OffshorePlace] or not view.scenario[RescueUnitType])
    with st.expander("Places, units, area and routes", key=key, on_change="rerun") as folded:
        if folded.open:
            sections(view, "offshore-setup", parts)


def _places(view: View) -> None:
    def with_their_routes(draft: Draft) -> Draft:
        gone = {place.id for place in draft.delete}
        routes = [r for r in view.scenario[FlightRoute].values() if {r.base_id, r.installation_id} & gone]
        return replace(draft, delete=[*draft.delete, *routes])

    text.note(
        "Type positions as 57.2019 or 57°12'07\"N, or load a list on Import. An installation is flown to from any base "
        "unless you name one. A rescue unit may stand at a place that has no crew flights."
    )
    bases = {key: p.name for key, p in view.scenario[OffshorePlace].items() if p.role == "base"}
    columns: list[Column | str] = ["name", "role", "lat", "lon", "flown"]
    columns += [Column("base_id", choices=bases), "position_checked"]
    edit_table(view, OffshorePlace, columns, "Places", amend=with_their_routes)


def _fleet(view: View) -> None:
    columns = ["name", "craft", "count", "mobilise_min", "speed_kt", "max_persons", "pickup_min"]
    edit_table(view, RescueUnitType, columns, "Unit types")
    if view.scenario[RescueUnitType]:
        _stands(view)
    else:
        usual = [barents.HELICOPTER.changed(id="helicopter"), barents.VESSEL.changed(id="vessel")]
        draft = Draft("rescue_unit_types.edited", "Added a rescue helicopter and a rescue vessel", usual)
        action(view, "Start with a typical helicopter and vessel", lambda: draft)


def _stands(view: View) -> None:
    with form(view, "stands", [RescueUnitType, OffshorePlace]) as stands:
        places = stands.scenario[OffshorePlace]
        chosen = {}
        for kind in stands.scenario[RescueUnitType].values():
            afloat = {key for key, place in places.items() if place.role == "installation"} | set(kind.place_ids)
            chosen[kind] = text.choose_many(
                text.md(f"{kind.name} may stand at"),
                {key: place for key, place in places.items() if kind.craft == "helicopter" or key in afloat},
                default=list(kind.place_ids),
                key=stands.key(kind.id),
                placeholder="Any base" if kind.craft == "helicopter" else "Anywhere at sea",
            )

        def save() -> Draft:
            changed = [kind.changed(place_ids=ids) for kind, ids in chosen.items() if tuple(ids) != kind.place_ids]
            if not changed:
                raise Unchanged
            names = ", ".join(kind.name for kind in changed)
            return Draft("rescue_unit_types.edited", f"Changed where these may stand: {names}", changed)

        stands.submit("Save where units may stand", save)


def _lines(waypoints: Iterable[Waypoint]) -> str:
    return "\n".join(f"{point.lat}, {point.lon}" for point in waypoints)


def _area(view: View) -> None:
    text.note(
        "Routes and vessels use the nodes of a square grid, which fills the outline of the places unless you give "
        "corners. A finer grid checks more places, and takes longer."
    )
    edit_setting(view, OffshoreSettings, ["grid_km", "margin_km"], across=2)
    with form(view, "area", [view.scenario.one(OffshoreSettings)]) as area:
        label = "Corners of the area, in order: a position on each line"
        typed = st.text_area(
            label, _lines(area.scenario.one(OffshoreSettings).area), key=area.key("corners"), placeholder=_ONE_A_LINE
        )

        def save() -> Draft:
            after = view.scenario.one(OffshoreSettings).changed(area=read_waypoints(typed))
            what = f"{len(after.area)} corners" if after.area else "the outline of the places"
            return Draft("offshore_settings.set", f"Set the offshore area to {what}", [after])

        area.submit("Save area", save)


def _routes(view: View) -> None:
    places = view.scenario[OffshorePlace]
    bases, goals = (
        {k: p for k, p in places.items() if p.flown and p.role == role} for role in ("base", "installation")
    )
    text.note("Flown while Fixed routes is ticked. Without one, a flight goes directly from the nearest base.")
    if not bases or not (goal := text.choose("Route to", goals, key=view.key("route-to"))):
        return
    with form(view, f"route-{goal}", [FlightRoute]) as route:
        before = next((r for r in route.scenario[FlightRoute].values() if r.installation_id == goal), None)
        base = text.choose("From", bases, before.base_id if before else ..., key=route.key("base"))
        label = "Waypoints: a position on each line"
        typed = st.text_area(
            label, _lines(before.waypoints if before else ()), key=route.key("waypoints"), placeholder=_ONE_A_LINE
        )

        def save() -> Draft:
            if base is None:
                raise UserError("Choose a base.")
            said = f"Set the fixed route from {places[base].name} to {places[goal].name}"
            return Draft("flight_routes.edited", said, [flight_route(base, goal, read_waypoints(typed))])

        route.submit("Save route", save)


def _weights(view: View) -> None:
    text.note("A compromise weighs how far each goal falls short of its own best value, as a share of that value.")
    weights = ["distance_weight", "capacity_weight", "total_response_weight", "worst_response_weight"]
    edit_setting(view, OffshoreSettings, [*weights, "search_s"], across=5)
