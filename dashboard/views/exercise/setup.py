"""Starting an exercise."""

import streamlit as st

from opsroom.dashboard.exercise import trainer
from opsroom.dashboard.exercise.bundled import BUNDLED
from opsroom.dashboard.exercise.script import MAX_FILE_MB, read_script
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import form
from opsroom.dashboard.ui.view import View
from opsroom.errors import UserError
from opsroom.solver.simulation.noise import Difficulty, Routing

_DIFFICULTY_NAMES: dict[Difficulty, str] = {
    "gentle": "Gentle: prompt and true reports",
    "standard": "Standard: some delay and error",
    "hard": "Hard: late, often wrong reports, and slow roads",
}
_ROUTING_NAMES: dict[Routing, str] = {
    "static": "By the map, whatever happens",
    "central": "By control, which learns from each trip",
    "individual": "By each crew, from its own trips",
    "collective": "By the crews, who share what they learn",
}
_FORK = "fork"


def start_one(view: View) -> None:
    """The form that sets up a bundled exercise, or a fork of this scenario."""
    if not view.can("own"):
        text.alert("info", "Exercises are started by the owner of this Opsroom.")
        return
    titles = {key: bundled.title for key, bundled in BUNDLED.items()} | {_FORK: "This scenario, as it stands now"}
    about = [*(bundled.about for bundled in BUNDLED.values()), "A fork, with your own injects or an imported list."]
    with form(view, "exercise", needs="own") as inputs:
        what, how = st.columns(2, gap="large")
        with what:
            plot = st.radio("Exercise", list(titles), 0, titles.__getitem__, inputs.key("plot"), captions=about)
            file = st.file_uploader(
                "A script for the fork, if you have one", "json", key=inputs.key("script"), max_upload_size=MAX_FILE_MB
            )
        with how:
            difficulty = text.choose("Difficulty", _DIFFICULTY_NAMES, "standard", key=inputs.key("difficulty"))
            routing = text.choose("Routes are chosen", _ROUTING_NAMES, key=inputs.key("routing"))
            hint = "Give two teams the same seed, and they meet the same luck."
            seed = st.number_input(
                "Seed", value=None, step=1, placeholder="At random", help=hint, key=inputs.key("seed")
            )
            hide = st.checkbox("Hide the recommendations from the players", key=inputs.key("hide"))

        def start() -> None:
            if view.tab.scenario_id != view.scenario.id:
                raise UserError("The exercise has already been set up.")
            if file and plot != _FORK:
                raise UserError(f"A bundled exercise has its own script. Choose “{titles[_FORK]}”, or remove the file.")
            script = read_script(file.getvalue()) if file else None
            bundled = None if plot == _FORK else plot
            setup = trainer.Setup(bundled, script, difficulty or "standard", routing or "static", seed, hide)
            view.open_scenario(trainer.start(view.access, setup).id)

        inputs.submit("Set up the exercise", start)
