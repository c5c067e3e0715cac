"""What an exercise leaves in the log once it has ended. Its script and true state are never records."""

from pydantic import Field

from opsroom.data.records.base import Moment, Name, Part, Setting, Text


class Measure(Part):
    """One figure, for each way of playing. Less is better in every one."""

    name: Name
    players: float
    unaided: float
    optimiser: float


class Divergence(Part):
    """A moment from which the ways of playing went differently, and what came of it in each."""

    at: Moment
    subject: Text
    players: Text
    unaided: Text
    optimiser: Text


class ExerciseResult(Setting):
    table = "exercise_result"
    noun = "debrief"
    trainer_only = True

    headline: Text = ""
    measures: tuple[Measure, ...] = Field((), max_length=100)
    partings: tuple[Divergence, ...] = Field((), max_length=100)
    note: Text = ""
