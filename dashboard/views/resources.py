"""Editing depots, vehicles, sites and hospitals."""

from itertools import count, islice

import streamlit as st

from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.editors import Column, edit_setting, edit_table
from opsroom.dashboard.ui.forms import form
from opsroom.dashboard.ui.view import View
from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.profile import Profile
from opsroom.data.records.resources import Depot, Hospital, Vehicle, VehicleType
from opsroom.data.records.sites import Site
from opsroom.data.wording import LITRES, counted, listed, volume
from opsroom.errors import UserError

_MOST_ADDED = 200


def summary(view: View) -> None:
    scenario = view.scenario
    if not scenario[Depot]:
        return text.answer("Start with a depot, then give it vehicles. Whole lists go in faster through Import.")
    serving = [vehicle for vehicle in scenario[Vehicle].values() if vehicle.in_service]
    litres = sum(scenario[VehicleType][vehicle.type_id].capacity_l for vehicle in serving)
    fleet = f"{counted(len(serving), 'vehicle')} in service at {counted(len(scenario[Depot]), 'depot')}"
    places = f"{counted(len(scenario[Site]), 'site')} and {counted(len(scenario[Hospital]), 'hospital')}"
    return text.answer(f"{fleet}, carrying {volume(scenario, litres)}, for {places}.")


def depots(view: View) -> None:
    text.note("Type in the last row to add one. To remove one, tick its row and press Delete. Then save.")
    edit_table(view, Depot, ["name", "lat", "lon"], "Depots")


def vehicles(view: View) -> None:
    if not view.scenario[Depot]:
        return text.note("Add a depot first.")
    if view.can("command"):
        _add_several(view)
    columns: list[Column | str] = ["name", Column("type_id", choices=VehicleType), Column("depot_id", choices=Depot)]
    return edit_table(view, Vehicle, [*columns, "in_service"], "Vehicles")


def vehicle_types(view: View) -> None:
    unit = view.scenario.profile.volume_unit
    capacity = Column("capacity_l", f"Capacity ({unit})", unit=LITRES[unit])
    text.note("A travel time factor of 1.5 means that the type takes half as long again as the roads allow.")
    columns: list[Column | str] = ["name", capacity, "speed_factor", "setup_min", "command", "firefighting"]
    edit_table(view, VehicleType, columns, "Vehicle types")
    edit_setting(view, Profile, [Column("volume_unit", choices={name: name for name in LITRES})], across=4)


def sites(view: View) -> None:
    text.note("Headcounts and stocks are on Conditions. An assessed index, from 0 to 12, replaces the one they give.")
    edit_table(view, Site, ["name", "lat", "lon", "lhi", "priority"], "Sites")


def hospitals(view: View) -> None:
    text.note("Leave the beds empty if they are unknown. Separate specialties with commas.")
    columns = ["name", "lat", "lon", "beds", "beds_per_hour", "max_beds", "specialties", "on_divert"]
    edit_table(view, Hospital, columns, "Hospitals", needs="report")


def _add_several(view: View) -> None:
    scenario = view.scenario
    with form(view, "add-vehicles") as inputs:
        first, second, third, last = st.columns(4, vertical_alignment="bottom")
        with first:
            depot = text.choose("Depot", scenario[Depot], key=inputs.key("depot"))
        with second:
            kind = text.choose("Type", scenario[VehicleType], key=inputs.key("type"))
        number = third.number_input("How many", value=1, step=1, key=inputs.key("count"))
        with last:
            inputs.submit("Add vehicles", lambda: _added(scenario, depot, kind, number), type="secondary")


def _added(scenario: Scenario, depot_id: str | None, type_id: str | None, number: int) -> Draft:
    if depot_id is None or type_id is None or not 1 <= number <= _MOST_ADDED:
        raise UserError(f"Choose a depot, a type, and from 1 to {_MOST_ADDED} vehicles.")
    taken = {vehicle.name.casefold() for vehicle in scenario[Vehicle].values()}
    signs = (f"{scenario[VehicleType][type_id].name[:190]} {n}" for n in count(1))
    names = list(islice((sign for sign in signs if sign.casefold() not in taken), number))
    added = [Vehicle(name=name, type_id=type_id, depot_id=depot_id) for name in names]
    return Draft("vehicles.edited", f"Added {listed(names)} at {scenario[Depot][depot_id].name}", added)
