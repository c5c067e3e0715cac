"""An exercise's script: firing, editing, exporting and importing injects."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from opsroom.dashboard.exercise import trainer
from opsroom.dashboard.exercise.script import (
    MAX_FILE_MB,
    Closure,
    Inject,
    Message,
    Outbreak,
    Reinforcement,
    WindShift,
    read_script,
)
from opsroom.dashboard.exercise.truth import Exercise
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import Form, action, form, number_as_typed, typed_number
from opsroom.dashboard.ui.tables import download
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views.incident_forms import type_and_severity
from opsroom.data.geography.far_positions import positions_of
from opsroom.data.geography.travel import road_network
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import CREW_NAMES
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Depot
from opsroom.data.records.sites import Site
from opsroom.errors import UserError

Fields = dict[str, Any]


def script(view: View, exercise: Exercise) -> None:
    coming = [] if exercise.truth.ended else trainer.to_come(exercise.script, exercise.truth.fired)
    st.subheader("Injects", anchor=False)
    for inject in coming:
        when = "On your word" if inject.at_min is None else f"Minute {inject.at_min:g}"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            action(view, "Fire now", partial(trainer.fire, view.access, inject.id), f"fire-{inject.id}", "train")
            text.item(when, inject.in_words(exercise.opening))
    fired = [f"Fired at minute {i.at_min:.0f}: {i.in_words(exercise.opening)}" for i in exercise.truth.fired[::-1]]
    text.note("\n".join(fired) or "None has fired." + " Add one under Edit the script." * (not coming))
    download(view, "Export the script", partial(_as_file, view, exercise), "script", "json", type="tertiary")


def editor(view: View, exercise: Exercise) -> None:
    opening, coming = exercise.opening, {i.id: i for i in trainer.to_come(exercise.script, exercise.truth.fired)}
    new = {f"new {kind.__name__}": kind for kind in _KINDS}
    options = {key: f"Add: {_KINDS[kind][0]}" for key, kind in new.items()}
    options |= {key: f"Change: {inject.in_words(opening)[:120]}" for key, inject in coming.items()}
    one, whole = st.columns([3, 2], gap="large")
    with one:
        chosen = text.choose("Inject", options, key=view.key("inject")) or next(iter(new))
        before = coming.get(chosen)
        _inject_form(view, opening, type(before) if before else new[chosen], before)
    with whole:
        _whole_script(view, exercise)


def _as_file(view: View, exercise: Exercise) -> bytes:
    view.access.grant.require("train")
    return exercise.script.model_dump_json(indent=1).encode()


def _inject_form(view: View, opening: Scenario, kind: type[Inject], before: Inject | None) -> None:
    with form(view, f"inject-{before.id if before else kind.__name__}", needs="train") as inputs:
        was = dict(before) if before else {}
        fields = _KINDS[kind][1](inputs, opening, was)
        at_min = st.text_input(
            "At minute", number_as_typed(was.get("at_min")), key=inputs.key("at"), placeholder="On your word"
        )

        def save() -> None:
            inject = kind(**was | fields | {"at_min": typed_number("At minute", at_min)})
            inputs.query_if_far(positions_of([inject]))
            trainer.save_inject(view.access, inject)
            view.notify("Saved the inject")

        with st.container(horizontal=True):
            inputs.submit("Save inject", save)
            if before:
                inputs.submit("Remove inject", partial(trainer.remove_inject, view.access, before.id), type="secondary")


def _whole_script(view: View, exercise: Exercise) -> None:
    with form(view, f"length-{exercise.script.length_min}", needs="train") as inputs:
        length = st.number_input(
            "Length (min)", value=float(exercise.script.length_min), step=5.0, format="%g", key=inputs.key("length")
        )
        change = partial(trainer.edit_script, view.access, lambda script: script.changed(length_min=length))
        inputs.submit("Save length", change, type="secondary")
    with form(view, "script-file", needs="train") as inputs:
        file = st.file_uploader("Replace the script", "json", key=inputs.key("file"), max_upload_size=MAX_FILE_MB)

        def replace() -> None:
            if file is None:
                raise UserError("Choose a file first.")
            trainer.edit_script(view.access, lambda _: read_script(file.getvalue()))

        inputs.submit("Import the script", replace, type="secondary")


def _places(opening: Scenario) -> dict[str, str]:
    under_way = {key: incident.name for key, incident in opening[Incident].items() if incident.is_open}
    return under_way | {key: site.name for key, site in opening[Site].items()}


def _outbreak(inputs: Form, opening: Scenario, was: Fields) -> Fields:
    where, what = st.columns([3, 4])
    with where:
        hint = "At an incident that the exercise began with, this only adds casualties."
        fields: Fields = {
            "place_id": text.choose("Place", _places(opening), was.get("place_id"), key=inputs.key("place"), help=hint)
        }
    with what:
        usual = (was.get(name, Outbreak.model_fields[name].default) for name in ("type", "severity"))
        fields |= type_and_severity(inputs, *usual)
    counts = {
        f"t{n}{suffix}": f"T{n} {said}" for n in (1, 2, 3) for suffix, said in (("", "hurt"), ("_trapped", "trapped"))
    }
    for column, (name, label) in zip(st.columns(len(counts), vertical_alignment="bottom"), counts.items(), strict=True):
        fields[name] = column.number_input(label, value=was.get(name, 0), step=1, key=inputs.key(name))
    return fields


def _wind(inputs: Form, opening: Scenario, was: Fields) -> Fields:
    asked = {"from_deg": "Blowing from (degrees)", "speed_kt": "Speed (knots)"}
    return {
        name: column.number_input(label, value=float(was.get(name, 0)), step=5.0, format="%g", key=inputs.key(name))
        for column, (name, label) in zip(st.columns(2), asked.items(), strict=True)
    }


def _closure(inputs: Form, opening: Scenario, was: Fields) -> Fields:
    network = road_network(opening)
    roads = {name: name for name in sorted(set(network.road_names if network else ())) if name}
    near = {"key": inputs.key("near"), "placeholder": "The whole road"}
    return {
        "road": text.choose("Road", roads, was.get("road"), key=inputs.key("road")) or "",
        "near_id": text.choose("Only the stretch nearest to", _places(opening), was.get("near_id"), **near),
        "reopen": st.checkbox("Reopen it", was.get("reopen", False), key=inputs.key("reopen")),
    }


def _reinforcement(inputs: Form, opening: Scenario, was: Fields) -> Fields:
    return {
        "crew": text.choose("Kind of crew", CREW_NAMES, was.get("crew", ...), key=inputs.key("crew")),
        "count": st.number_input("Crews", value=was.get("count", 1), step=1, key=inputs.key("count")),
        "depot_id": text.choose("Depot", opening[Depot], was.get("depot_id", ...), key=inputs.key("depot")) or "",
    }


def _message(inputs: Form, opening: Scenario, was: Fields) -> Fields:
    return {"text": st.text_area("Message", was.get("text", ""), height=80, key=inputs.key("text"))}


_KINDS: dict[type[Inject], tuple[str, Callable[[Form, Scenario, Fields], Fields]]] = {
    Outbreak: ("an incident, or more casualties", _outbreak),
    WindShift: ("a wind shift", _wind),
    Closure: ("a road closing or reopening", _closure),
    Reinforcement: ("more crews", _reinforcement),
    Message: ("a message to the players", _message),
}
