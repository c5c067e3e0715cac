"""An exercise's hidden state. It is kept outside the log, so that no page, export or route can reach it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import TypeAdapter

from opsroom.dashboard.exercise.script import Inject, Script
from opsroom.data.log.events import Change
from opsroom.data.log.scenario import Scenario
from opsroom.data.log.store import Store
from opsroom.data.records.casualties import CasualtySettings
from opsroom.data.records.fires import FirePolicy
from opsroom.solver.simulation.fireground import Fireground
from opsroom.solver.simulation.noise import Noise
from opsroom.solver.simulation.world import Job, World, new_world

TRUTH, SCRIPT = "exercise.truth", "exercise.script"


@dataclass
class Truth:
    """Minute 0 is `started_at`, when the scenario stood at the revision `opening`. This is a stored format.

    `ground` changes that scenario into the true one: its incidents, wind and roads, whatever the players record.
    `jobs` and `sent` are the orders already passed on, by task and by crew or vehicle. `by_hand` lists the casualties
    and fires that were typed in during play; they are simulated, but no replay has them, so they are not scored.
    """

    opening: int
    started_at: datetime
    world: World
    fireground: Fireground
    ground: list[Change] = field(default_factory=list)
    fired: list[Inject] = field(default_factory=list)
    jobs: dict[str, tuple[str, Job]] = field(default_factory=dict)
    sent: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    by_hand: list[str] = field(default_factory=list)
    first_order_min: float | None = None
    ended: bool = False

    @property
    def now_min(self) -> float:
        return self.world.now_min

    def moment(self, minute: float) -> datetime:
        return self.started_at + timedelta(minutes=minute)

    def minute(self, moment: datetime) -> float:
        return (moment - self.started_at) / timedelta(minutes=1)

    def true_scenario(self, opening: Scenario) -> Scenario:
        return opening.after([(opening.revision + 1, change) for change in self.ground], opening.revision + 1)

    def saved(self) -> dict[str, str]:
        return {TRUTH: _STORED.dump_json(self).decode()}


_STORED = TypeAdapter(Truth)


class Exercise(NamedTuple):
    truth: Truth
    script: Script
    opening: Scenario


def new_truth(opening: Scenario, started_at: datetime, noise: Noise, seed: int) -> Truth:
    world = new_world(seed, noise, opening.one(CasualtySettings).decline)
    fireground = Fireground(world.luck, noise.fire_spread_min, opening.one(FirePolicy).crew)
    return Truth(opening.revision, started_at, world, fireground)


def load(store: Store, scenario_id: str) -> Exercise | None:
    stored, script = store.private(scenario_id, TRUTH), store.private(scenario_id, SCRIPT)
    if stored is None or script is None:
        return None
    truth = _STORED.validate_json(stored)
    return Exercise(truth, Script.model_validate_json(script), store.scenario(scenario_id, truth.opening))
