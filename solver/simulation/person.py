"""The truth about one casualty: health, the real lengths of the tasks, and what has been done."""

from dataclasses import dataclass, field

from opsroom.solver.casualties.problem import TRIAGES, Casualty, Decline, TaskKind, Triage
from opsroom.solver.simulation.keyed_random import KeyedRandom
from opsroom.solver.simulation.noise import Noise

_SHORTEST_MIN = 0.5
_NEVER_MIN = 1e9


@dataclass
class Work:
    """A task that has started. `end_min` may lie ahead."""

    crew: str
    issued_min: float
    start_min: float
    end_min: float


@dataclass
class Person:
    """`steps_min` are the minutes of being trapped after which health falls by one category, two, and so on."""

    id: str
    site: str
    first_triage: Triage
    needs: str | None
    hurt_min: float
    found_min: float
    steps_min: list[float]
    lengths: dict[TaskKind, float]
    estimates: dict[TaskKind, float]
    work: dict[TaskKind, Work] = field(default_factory=dict)
    left_min: float | None = None
    hospital: str | None = None
    arrived_min: float | None = None
    heard_min: float = 0.0
    """When the latest report about this person reaches control. Later ones cannot overtake it."""

    def health(self, minute: float) -> Triage:
        """The trapped decline until their rescue ends, except while they are being stabilised."""
        if not self.steps_min:
            return self.first_triage
        until = min(minute, self.work["rescue"].end_min) if "rescue" in self.work else minute
        trapped_min = until - self.hurt_min
        if stabilised := self.work.get("pre_rescue"):
            trapped_min -= max(min(stabilised.end_min, until) - stabilised.start_min, 0)
        steps = sum(step <= trapped_min for step in self.steps_min)
        return "dead" if steps == len(self.steps_min) else TRIAGES[TRIAGES.index(self.first_triage) - steps]

    def has_had(self, kind: TaskKind, minute: float) -> bool:
        """Whether this task had ended by that minute."""
        return kind in self.work and self.work[kind].end_min <= minute

    def is_trapped(self, minute: float) -> bool:
        """Whether the person was still trapped at that minute."""
        return "rescue" in self.lengths and not self.has_had("rescue", minute)

    @property
    def at_scene(self) -> bool:
        """Whether the person has neither walked off nor been picked up."""
        return self.left_min is None and "transport" not in self.work


def draw_person(
    casualty: Casualty, hurt_min: float, found_min: float, rates: Decline, noise: Noise, luck: KeyedRandom
) -> Person:
    """Draw a casualty's true task lengths, the estimates of them, and the times of decline."""
    lengths = {kind: _length(casualty, kind, usual, noise, luck) for kind, usual in casualty.lengths.items()}
    estimates = {
        kind: max(true + luck.normal(noise.estimate_error_min, "estimate", casualty.id, kind), min(true, _SHORTEST_MIN))
        for kind, true in lengths.items()
    }
    steps = _steps_min(casualty, rates, luck) if casualty.rescue_min and casualty.triage != "dead" else []
    who = (casualty.id, casualty.site, casualty.triage, casualty.needs)
    return Person(*who, hurt_min, found_min, steps, lengths, estimates)


def assess(health: Triage, error: float, draw: float) -> Triage:
    """The category that triage gives, from a uniform draw. Death is never mistaken."""
    if health == "T2":
        return "T1" if draw < error / 3 else "T3" if draw < 2 * error / 3 else "T2"
    return "T2" if health != "dead" and draw < error / 2 else health


def _length(casualty: Casualty, kind: TaskKind, usual: float, noise: Noise, luck: KeyedRandom) -> float:
    shift = luck.normal(noise.spread_min / 2, "site mean", casualty.site, kind)
    spread = noise.spread_min * luck.between(0.5, 1, "site spread", casualty.site, kind)
    return max(usual + shift + luck.normal(spread, "length", casualty.id, kind), min(usual, _SHORTEST_MIN))


def _steps_min(casualty: Casualty, rates: Decline, luck: KeyedRandom) -> list[float]:
    # Stepping at a random point of the minute gives exactly the evaluator's interpolation between whole minutes.
    minute = -luck.uniform("phase", casualty.id)
    steps = []
    for triage in TRIAGES[TRIAGES.index(casualty.triage) :: -1]:
        minute += luck.trials(getattr(rates, triage), "decline", casualty.id, triage)
        steps.append(min(minute, _NEVER_MIN))
    return steps
