"""Who is asking, and what they may do."""

import secrets
from dataclasses import dataclass
from typing import Literal

from opsroom.dashboard.web.services import Services
from opsroom.data.log.events import Draft
from opsroom.data.log.links import Link
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.profile import Profile
from opsroom.errors import UserError

Right = Literal["read", "report", "command", "train", "own"]

_LADDER: tuple[Right, ...] = ("read", "report", "command", "train", "own")
_HIGHEST: dict[str, Right] = {
    "review": "read",
    "view": "read",
    "report": "report",
    "command": "command",
    "trainer": "train",
    "owner": "own",
}
_NEEDS = {
    "report": "This link is read only.",
    "command": "That needs a command link.",
    "train": "Only the trainer can do that.",
    "own": "Only the owner of this Opsroom can do that.",
}


class NotAdmitted(UserError):
    """No token, or one that is wrong, expired or revoked."""


class Forbidden(UserError):
    pass


@dataclass(frozen=True)
class Grant:
    """What a token gives. The owner has no `link`."""

    link: Link | None = None

    @property
    def kind(self) -> str:
        return self.link.kind if self.link else "owner"

    def can(self, right: Right) -> bool:
        return _LADDER.index(right) <= _LADDER.index(_HIGHEST[self.kind])

    def require(self, right: Right) -> None:
        if not self.can(right):
            raise Forbidden(_NEEDS[right])

    def permit(self, draft: Draft, scenario: Scenario) -> None:
        """Judge an event by the records that it changes, not by what it calls itself."""
        self.require("report")
        profile = next((record for record in draft.put if isinstance(record, Profile)), scenario.profile)
        unmarks_exercise = scenario.profile.purpose == "exercise" != profile.purpose
        if unmarks_exercise or any(record.trainer_only for record in (*draft.put, *draft.delete)):
            self.require("train")
        reports = all(record.is_report(scenario.find(record.table, record.id)) for record in draft.put)
        if draft.delete or draft.undoes or not reports:
            self.require("command")


def admit(services: Services, token: str | None) -> Grant:
    """The client's address plays no part: behind a proxy everyone is local."""
    if not token:
        if services.protected:
            raise NotAdmitted("This Opsroom opens only from a link. Ask whoever runs it for one.")
        return Grant()
    if secrets.compare_digest(token.encode(errors="replace"), services.owner_key.encode()):
        return Grant()
    link = services.links.find(token)
    if link is None:
        raise NotAdmitted("This link is not valid. Ask whoever runs this Opsroom for a new one.")
    if link.state != "active":
        raise NotAdmitted(f"This link has {'expired' if link.state == 'expired' else 'been revoked'}.")
    return Grant(link)
