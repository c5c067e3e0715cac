"""Everything that one running Opsroom shares between its pages and routes."""

import secrets
from pathlib import Path

from opsroom.dashboard.exercise.runner import Runner
from opsroom.dashboard.planning.service import Planning
from opsroom.dashboard.planning.standing_orders import StandingOrders
from opsroom.dashboard.planning.studies.queue import Studies
from opsroom.dashboard.web.health import Health
from opsroom.data.log.database import Database
from opsroom.data.log.links import Links
from opsroom.data.log.rolling import RollingBackups
from opsroom.data.log.store import Store


class Services:
    """When `protected`, nobody gets in without a link or the `owner_key`, which lasts until the server stops.

    `downloads` holds, for each file made for a download, the hashes of the tokens that asked for it.
    """

    current: "Services"

    def __init__(
        self, path: Path, protected: bool = False, public_url: str | None = None, backup_dir: Path | None = None
    ) -> None:
        self.protected = protected
        self.public_url = public_url
        self.owner_key = secrets.token_urlsafe(24)
        self.downloads: dict[str, set[str]] = {}
        self.database = Database(path)
        self.store = Store(self.database)
        self.links = Links(self.database)
        self.planning = Planning(self.store)
        self.standing_orders = StandingOrders(self.store, self.planning)
        self.studies = Studies()
        self.exercises = Runner(self.store, self.planning.scenario_changed)
        self.backups = RollingBackups(self.database, backup_dir)
        self.health = Health(self.database, self.backups, self.planning)

    def start(self) -> None:
        """Begin the background work that only a server does: exercises, standing orders and backups."""
        self.exercises.start()
        self.standing_orders.start()
        self.backups.start()

    def close(self) -> None:
        """Stop all that writes, back up what it wrote, and close the database."""
        self.exercises.close()
        self.standing_orders.close()
        self.studies.close()
        self.planning.close()
        self.backups.close()
        self.database.close()
