"""Everything that one running Opsroom shares between its pages and routes."""

import secrets
from pathlib import Path

from opsroom.dashboard.exercise.runner import Runner
from opsroom.dashboard.planning.service import Planning
from opsroom.dashboard.planning.studies.queue import Studies
from opsroom.data.log.database import Database
from opsroom.data.log.links import Links
from opsroom.data.log.store import Store


class Services:
    """When `protected`, nobody gets in without a link or the `owner_key`, which lasts until the server stops."""

    current: "Services"

    def __init__(self, path: Path, protected: bool = False, public_url: str | None = None) -> None:
        self.protected, self.public_url = protected, public_url
        self.owner_key = secrets.token_urlsafe(24)
        self.database = Database(path)
        self.store = Store(self.database)
        self.links = Links(self.database)
        self.planning = Planning(self.store)
        self.studies = Studies()
        self.exercises = Runner(self.store, self.planning.scenario_changed)

    def close(self) -> None:
        self.exercises.close()
        self.studies.close()
        self.planning.close()
        self.database.close()
