"""What the Fires page is told: each fire's progress and pins, the plant network, and the settings."""

import streamlit as st

from opsroom.dashboard.planning.advice import Alert
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.editors import Column, edit_setting, edit_table
from opsroom.dashboard.ui.forms import form, number_as_typed, typed_number
from opsroom.dashboard.ui.view import View
from opsroom.data.fires.problem import open_plant_fires
from opsroom.data.fires.production import complex_of, network_faults
from opsroom.data.fires.work import progress, report_work_left, set_limits
from opsroom.data.log.events import Draft
from opsroom.data.records.base import Record
from opsroom.data.records.fires import FireLimits, FirePolicy
from opsroom.data.records.incidents import Incident
from opsroom.data.records.production import Pipeline, Product, Stream
from opsroom.data.records.sites import Site
from opsroom.errors import UserError
from opsroom.solver.fires.damage import WORK_H


def progress_and_pins(view: View) -> None:
    fires = {fire.id: fire for fire in open_plant_fires(view.scenario)}
    if not fires:
        return text.note("No plant is on fire.")
    if key := text.choose("Fire", fires, key=view.key("fire-to-set"), width=480):
        reported, pinned = st.columns(2)
        with reported:
            _progress_form(view, fires[key])
        with pinned:
            _limits_form(view, fires[key])
    return None


def network(view: View) -> None:
    scenario = view.scenario
    with st.container():
        if faults := network_faults(scenario):
            text.alerts([Alert("warning", fault) for fault in faults], most=12)
        elif plants := len(complex_of(scenario).plants):
            text.alert("good", f"The network balances: all {plants} plants can run at full output.")
        text.note(
            "A plant is a site that uses or makes something. Add the products first, or bring all three lists in on "
            "Import. A product with no price cannot be sold, and one with a price of 0 can be flared or vented."
        )
    product, ends = Column("product_id", choices=Product), ("from_site_id", "to_site_id")
    grids: dict[str, tuple[type[Record], list[Column | str]]] = {
        "Products": (Product, ["name", "price_per_t", "feedstock"]),
        "Inputs and outputs": (Stream, [Column("site_id", choices=Site), "role", product, "tonnes_per_day"]),
        "Pipelines": (Pipeline, [*(Column(end, choices=Site) for end in ends), product]),
    }
    for tab, (title, (kind, columns)) in zip(st.tabs(list(grids)), grids.items(), strict=True):
        with tab:
            edit_table(view, kind, columns, title)


def settings(view: View) -> None:
    force = ["crew", "step_min", "move_cost"]
    outputs = [f"output_mode_{mode}" for mode in range(2, 6)]
    edit_setting(view, FirePolicy, [*force, *outputs, "currency"], across=4)


def _progress_form(view: View, fire: Incident) -> None:
    left = max(1 - progress(view.scenario, fire, view.now).work_done_h / WORK_H[fire.severity], 0)
    with form(view, f"progress-{fire.id}", needs="report", border=True) as inputs:
        text.words(
            f"By the orders and the clock, {left:.0%} of the work is left. Correct it if the scene says otherwise."
        )
        percent = st.number_input("Work left (%)", 0, 100, None, 5, key=inputs.key("left"))

        def make() -> Draft:
            if percent is None:
                raise UserError("Say how much of the work is left.")
            return report_work_left(fire, percent / 100, view.access.now())

        inputs.submit("Correct the work left", make)


def _limits_form(view: View, fire: Incident) -> None:
    unset = FireLimits(id=fire.id)
    with form(view, f"limits-{fire.id}", [unset], border=True) as inputs:
        limits = inputs.scenario[FireLimits].get(fire.id, unset)
        text.words("These bound the units sent to limit the loss. To change the attendance, make pumps on Dispatch.")
        fewest, most = st.columns(2)
        least = fewest.number_input("Fewest units", 0, None, limits.min_units, key=inputs.key("least"))
        limit = most.text_input(
            "Most units", number_as_typed(limits.max_units), key=inputs.key("most"), placeholder="No limit"
        )
        inputs.submit("Save the limits", lambda: set_limits(fire, least, typed_number("Most units", limit)))
