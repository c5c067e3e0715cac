"""The moments at which the players, the unaided rule and the optimiser went different ways, and what came of it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from opsroom.dashboard.exercise.play import Play
from opsroom.data.records.exercise import Divergence
from opsroom.data.records.incidents import Incident
from opsroom.data.records.resources import Hospital
from opsroom.data.wording import clock_time, counted
from opsroom.solver.simulation.fireground import Fire
from opsroom.solver.simulation.person import Person

_MOST_RESCUES, _MOST_JOURNEYS, _MOST_FIRES = 8, 3, 8
_WORTH_TELLING_MIN = 10


class Plays(NamedTuple):
    players: Play
    unaided: Play
    optimiser: Play

    @property
    def end_min(self) -> float:
        return self.players.truth.now_min

    def time(self, minute: float) -> str:
        return clock_time(self.players.opening, self.players.truth.moment(minute)).split()[0]

    def divergence(self, minute: float, subject: str, tell: Callable[[Play], str]) -> Divergence:
        told = {way: tell(play) for way, play in self._asdict().items()}
        return Divergence(at=self.players.truth.moment(max(minute, 0)), subject=subject, **told)


def divergences(plays: Plays) -> list[Divergence]:
    """Casualties whom the players never found stay unnamed."""
    truth = plays.players.truth
    known = [key for key in truth.tags if all(key in play.truth.world.people for play in plays)]
    found = (*_first_orders(plays), *_rescues(plays, known), *_journeys(plays, known), *_fires(plays))
    return sorted(found, key=lambda divergence: divergence.at)


def _first_orders(plays: Plays) -> Iterator[Divergence]:
    def tell(play: Play) -> str:
        minute = play.truth.first_order_min
        return "None given" if minute is None else f"Given at {plays.time(minute)}"

    minutes = [plays.end_min if play.truth.first_order_min is None else play.truth.first_order_min for play in plays]
    if max(minutes) - min(minutes) >= 1:
        yield plays.divergence(min(minutes), "The first order", tell)


def _each(plays: Plays, key: str) -> list[Person]:
    return [play.truth.world.people[key] for play in plays]


def _named(plays: Plays, key: str) -> str:
    person = plays.players.truth.world.people[key]
    where = plays.players.ground[Incident][person.site].name
    return f"{plays.players.truth.tags[key]} ({person.first_triage} when hurt), {where}"


def _rescues(plays: Plays, known: list[str]) -> Iterator[Divergence]:
    """Those who lived one way and died another; first, those whom the optimiser saved and the players did not."""
    died = {key: [person.health(plays.end_min) == "dead" for person in _each(plays, key)] for key in known}
    parted = sorted((key for key in known if len(set(died[key])) > 1), key=lambda key: died[key][2] - died[key][0])
    for key in parted[:_MOST_RESCUES]:

        def tell(play: Play, key: str = key) -> str:
            person = play.truth.world.people[key]
            fate = "Died" if person.health(plays.end_min) == "dead" else "Lived"
            if not person.has_had("rescue", plays.end_min):
                return f"{fate}; not freed"
            rescue = person.work["rescue"]
            return f"{fate}; rescue ordered {plays.time(rescue.issued_min)}, freed {plays.time(rescue.end_min)}"

        ordered = (work.issued_min for person in _each(plays, key) for work in person.work.values())
        yield plays.divergence(min(ordered, default=plays.end_min), _named(plays, key), tell)


def _journeys(plays: Plays, known: list[str]) -> Iterator[Divergence]:
    """The T1s whose arrival at hospital differed most between the players and the optimiser."""
    gaps = {}
    for key in known:
        people = _each(plays, key)
        if all(person.health(plays.end_min) == "T1" for person in people):
            gaps[key] = abs((people[0].arrived_min or plays.end_min) - (people[2].arrived_min or plays.end_min))
    for key in sorted((k for k in gaps if gaps[k] >= _WORTH_TELLING_MIN), key=lambda k: -gaps[k])[:_MOST_JOURNEYS]:

        def tell(play: Play, key: str = key) -> str:
            person = play.truth.world.people[key]
            if person.arrived_min is None:
                return "Did not reach hospital"
            hospital = play.stage.scenario[Hospital].get(person.hospital or "")
            return f"Reached {hospital.name if hospital else 'hospital'} at {plays.time(person.arrived_min)}"

        rides = (person.work["transport"] for person in _each(plays, key) if "transport" in person.work)
        yield plays.divergence(min(ride.issued_min for ride in rides), _named(plays, key), tell)


def _fires(plays: Plays) -> Iterator[Divergence]:
    names = {
        key: play.ground[Incident][key].name
        for play in plays
        for key in play.truth.fireground.fires
        if key in play.ground[Incident]
    }
    found = []
    for key, name in names.items():
        fires = [play.truth.fireground.fires.get(key) for play in plays]
        lit = [fire for fire in fires if fire]
        outs = [plays.end_min if fire.out_min is None else fire.out_min for fire in lit]
        if len(lit) < len(fires):
            minute = min(fire.lit_min for fire in lit)
        elif max(outs) - min(outs) >= _WORTH_TELLING_MIN or len({fire.damage(plays.end_min) for fire in lit}) > 1:
            minute = _when_strengths_parted(lit, min(outs))
        else:
            continue

        def tell(play: Play, key: str = key, minute: float = minute) -> str:
            if not (fire := play.truth.fireground.fires.get(key)):
                return "Never caught fire"
            then = f"{counted(fire.units_at(minute), 'unit')} on it"
            then = then if fire.lit_min < minute else f"Broke out {plays.time(fire.lit_min)}"
            end = "still burning" if fire.out_min is None else f"out {plays.time(fire.out_min)}"
            return f"{then}; {end}, damage mode {fire.damage(plays.end_min)}"

        found.append(plays.divergence(minute, name, tell))
    yield from sorted(found, key=lambda divergence: divergence.at)[:_MOST_FIRES]


def _when_strengths_parted(fires: list[Fire], before_min: float) -> float:
    """When the numbers of crews at work first differed by half as much as they ever did."""

    def gap(minute: float) -> int:
        units = [fire.units_at(minute) for fire in fires]
        return max(units) - min(units)

    changes = sorted(minute for fire in fires for minute, _ in fire.units if minute < before_min)
    widest = max(map(gap, changes), default=0)
    return next((minute for minute in changes if 2 * gap(minute) >= widest), min(fire.lit_min for fire in fires))
