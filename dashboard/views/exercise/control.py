"""Running an exercise: its clock, its players and the true state."""

import time
from functools import partial

import streamlit as st

from opsroom.dashboard.exercise import trainer, true_state
from opsroom.dashboard.exercise.truth import Exercise
from opsroom.dashboard.ui import text
from opsroom.dashboard.ui.forms import action
from opsroom.dashboard.ui.tables import table
from opsroom.dashboard.ui.view import View
from opsroom.dashboard.views import share
from opsroom.dashboard.views.exercise import injects
from opsroom.data.records.exercise import ExerciseResult
from opsroom.data.records.profile import Clock, Visibility

_SPEEDS = (1, 2, 5, 10, 30, 60)
_STEPS_MIN = (1, 5, 15)
_REDRAW_EVERY_S = 4


def standing(view: View, exercise: Exercise) -> None:
    """Where the exercise has got to, and anything that has stopped it."""
    control = view.access.exercise_control()
    speed = view.scenario.one(Clock).speed
    share_done, fault = control.debrief_share_done, control.fault
    moving = bool(speed) or share_done is not None
    view.watch("exercise", lambda: (control.fault, moving and time.monotonic() // _REDRAW_EVERY_S))
    minute = f"minute {exercise.truth.now_min:.0f} of {exercise.script.length_min:g}"
    with st.container():
        if not exercise.truth.ended:
            text.answer(f"Running at {speed:g}×: {minute}." if speed else f"Paused at {minute}.")
        elif not view.scenario[ExerciseResult]:
            text.answer(f"Ended at {minute}.")
            st.progress(share_done or 0.0, "Playing it again by the unaided rule and by the optimiser…")
        if fault:
            text.alert("danger", f"The simulation has stopped. {fault}")
            action(view, "Try again", partial(trainer.catch_up, view.access), needs="train")


def clock(view: View) -> None:
    speed, hidden = view.scenario.one(Clock).speed, view.scenario.one(Visibility).hide_advice
    with st.container(horizontal=True, vertical_alignment="center"):
        for pace in (0, *_SPEEDS):
            look = "primary" if pace == speed else "secondary"
            label = f"Run {pace}×" if pace else "Pause"
            action(view, label, partial(trainer.set_speed, view.access, pace), needs="train", type=look)
        st.space("small")
        for minutes in _STEPS_MIN:
            action(view, f"Step {minutes} min", partial(trainer.step, view.access, minutes), needs="train")
        st.space("stretch")
        label = f"{'Show' if hidden else 'Hide'} recommendations"
        action(view, label, partial(trainer.hiding_advice, not hidden), needs="train", help="For the players.")
        with st.popover("End"):
            text.words("An exercise that has ended cannot be taken up again.")
            action(view, "End and debrief", partial(trainer.end, view.access), needs="train", type="primary")


def players(view: View) -> None:
    making, made = st.columns(2, gap="large")
    with making:
        text.words("Players use the ordinary pages through a command link. They never see this page.")
        action(view, "Make a players' link", partial(share.make, view, "command", "Player"), type="primary")
        share.warn_if_unprotected(view)
    with made:
        share.new_link(view)


def overview(view: View, exercise: Exercise) -> None:
    script, truth = st.columns(2, gap="large")
    with script:
        injects.script(view, exercise)
    with truth:
        _truth(view, exercise)


def _truth(view: View, exercise: Exercise) -> None:
    st.subheader("What is really happening", anchor=False)
    text.figures(true_state.figures(exercise, view.scenario))
    tables = {
        "true casualties": true_state.casualty_table(exercise, view.scenario),
        "true fires": true_state.fire_table(exercise, view.scenario),
        "sites that may catch fire": true_state.spread_table(exercise),
    }
    for title, rows in tables.items():
        if not rows.empty:
            table(view, rows, title)
    nothing = "Nobody is hurt and nothing is burning. " * all(rows.empty for rows in tables.values())
    text.note(f"{nothing}The seed is {exercise.truth.world.luck.seed}.")
