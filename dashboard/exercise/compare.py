"""Making the debrief: the same world is played again by the unaided rule and by the optimiser."""

from collections.abc import Callable
from functools import partial

from opsroom.dashboard.exercise.divergences import Plays, divergences
from opsroom.dashboard.exercise.play import Play
from opsroom.dashboard.exercise.script import Script
from opsroom.dashboard.exercise.stand_ins import StandIn
from opsroom.dashboard.exercise.truth import Exercise
from opsroom.dashboard.planners.fires_words import money
from opsroom.data.fires.production import complex_of
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.casualties import CasualtySettings, Responder
from opsroom.data.records.exercise import ExerciseResult, Measure
from opsroom.data.records.fires import FirePolicy
from opsroom.data.records.resources import Vehicle
from opsroom.data.wording import counted, listed
from opsroom.solver.fires.production import Production
from opsroom.solver.simulation.outcome import outcome

_DEATHS = "Modelled deaths"


def replay(exercise: Exercise, optimise: bool, progress: Callable[[float], None] = lambda share: None) -> Play:
    """The injects fire when they did for the players, and the stand-in gives orders once a minute."""
    truth, _, opening = exercise
    script, stand_in = Script.model_construct(injects=tuple(truth.fired)), StandIn(optimise)
    play = Play.begin(opening, script, truth.started_at, truth.world.noise, truth.world.luck.seed)
    while (minute := play.truth.now_min) < truth.now_min:
        progress(minute / truth.now_min)
        for decide in stand_in.decisions(play.stage.scenario, play.now):
            play.write(decide(play.stage.scenario, play.now))
        play.run_to(min(minute + 1, truth.now_min))
        play.stage.drafts.clear()
    return play


def compare(exercise: Exercise, scenario: Scenario, progress: Callable[[float], None]) -> ExerciseResult:
    players = Play(exercise, scenario)
    players.draw_map()
    unaided = replay(exercise, False, lambda share: progress(share / 3))
    plays = Plays(players, unaided, replay(exercise, True, lambda share: progress((1 + 2 * share) / 3)))
    columns = [_casualty_figures(play) for play in plays]
    if any(play.truth.fireground.fires.keys() - play.truth.by_hand for play in plays):
        works = complex_of(exercise.opening)
        production = Production(works) if works.plants else None
        columns = [figures | _fire_figures(play, production) for figures, play in zip(columns, plays, strict=True)]
    measures = [
        Measure(name=name, **{way: round(figures[name]) for way, figures in zip(Plays._fields, columns, strict=True)})
        for name in columns[0]
    ]
    headline = _headline(exercise.opening, {measure.name: measure for measure in measures})
    return ExerciseResult(headline=headline, measures=measures, partings=divergences(plays), note=_note(plays))


def _casualty_figures(play: Play) -> dict[str, float]:
    truth = play.truth
    if not (people := [person for key, person in truth.world.people.items() if key not in truth.by_hand]):
        return {}
    result = outcome(truth.world, people, truth.now_min, play.opening.one(CasualtySettings).mismatch)
    return {
        _DEATHS: result.deaths,
        "Suffering (triage-weighted minutes)": result.suffering,
        "Alive and still trapped": result.trapped,
        "Alive and not yet at hospital": result.not_at_hospital,
    }


def _fire_figures(play: Play, production: Production | None) -> dict[str, float]:
    truth = play.truth
    fires = [fire for key, fire in truth.fireground.fires.items() if key not in truth.by_hand]
    figures: dict[str, float] = {}
    if production:
        worst_last = sorted(fires, key=lambda fire: fire.damage(truth.now_min))
        plants = {plant.id for plant in production.works.plants}
        modes = {fire.site: fire.damage(truth.now_min) for fire in worst_last if fire.site and fire.site in plants}
        figures[_loss_name(play.opening)] = production.loss(modes)
    return figures | {
        "Fires in all": len(fires),
        "Fires still burning": sum(fire.out_min is None for fire in fires),
        "Firefighting still to do (person-hours)": sum(fire.work_left_h for fire in fires),
    }


def _loss_name(scenario: Scenario) -> str:
    return f"Production lost to the damage so far ({scenario.one(FirePolicy).currency})"


def _headline(scenario: Scenario, measures: dict[str, Measure]) -> str:
    def sentence(what: str, measure: Measure, shown: Callable[[float], str] = "{:,.0f}".format) -> str:
        players, unaided, optimiser = map(shown, (measure.players, measure.unaided, measure.optimiser))
        return f"{what}: {players} for the players, {unaided} by the unaided rule and {optimiser} by the optimiser."

    said = [sentence(_DEATHS, measures[_DEATHS])] if _DEATHS in measures else []
    loss = measures.get(_loss_name(scenario))
    if loss and max(loss.players, loss.unaided, loss.optimiser):
        said.append(sentence("Production lost", loss, partial(money, scenario)))
    elif work := measures.get("Firefighting still to do (person-hours)"):
        said.append(sentence("Person-hours of firefighting left", work))
    return " ".join(said) or "The exercise had no casualties and no fires, so there is nothing to compare."


def _note(plays: Plays) -> str:
    said = [
        f"All three met the same injects and the same luck, and are scored {plays.end_min:.0f} minutes in. The rule "
        "and the optimiser had only the reports that players get, and gave their orders once a minute. The optimiser "
        "sent crews ahead, and gave each task only when it could start. One run "
        "holds much chance, so a small difference proves little. Deaths rest on assumed rates, not clinical data."
    ]
    theirs, replayed = plays.players.stage.scenario, plays.optimiser.stage.scenario
    crews, vehicles = (theirs[kind].keys() - replayed[kind].keys() for kind in (Responder, Vehicle))
    if extra := [counted(len(keys), noun) for noun, keys in (("crew", crews), ("vehicle", vehicles)) if keys]:
        said.append(f"The players added {listed(extra)} that the replays did not have.")
    if by_hand := len(plays.players.truth.by_hand):
        said.append(f"Not scored: {counted(by_hand, 'casualty or fire', 'casualties or fires')} entered by hand.")
    return " ".join(said)
