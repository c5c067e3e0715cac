"""The players' messages, and their replies."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from opsroom.data.log.events import Draft
from opsroom.data.log.scenario import Scenario
from opsroom.data.records.exercise import InboxMessage, Reply
from opsroom.errors import UserError

MAX_REPLY = 2000


@dataclass(frozen=True)
class Thread:
    """A message with its replies, the earliest first."""

    message: InboxMessage
    replies: list[Reply]

    @property
    def answered_in_min(self) -> float | None:
        """How long the first reply took; None if there has been none."""
        return (self.replies[0].replied_at - self.message.sent_at) / timedelta(minutes=1) if self.replies else None

    @property
    def heading(self) -> str:
        """Who it is from and for, and how it came."""
        message = self.message
        parts = [f"From {message.sender or 'exercise control'}", f"to {message.to}" if message.to else ""]
        return " ".join(filter(None, parts)) + (f" ({message.method})" if message.method else "")


def threads(scenario: Scenario) -> list[Thread]:
    """Every message so far, in the order sent."""
    found = {key: Thread(message, []) for key, message in scenario[InboxMessage].items()}
    for answer in sorted(scenario[Reply].values(), key=lambda answer: answer.replied_at):
        found[answer.message_id].replies.append(answer)
    return list(found.values())


def reply(message: InboxMessage, text: str, by: str, now: datetime) -> Draft:
    """The event that answers a message."""
    if not text.strip():
        raise UserError("Write the reply first.")
    if len(text) > MAX_REPLY:
        raise UserError(f"A reply can have at most {MAX_REPLY:,} characters.")
    answer = Reply(message_id=message.id, text=text.strip(), by=by, replied_at=max(now, message.sent_at))
    minutes = (answer.replied_at - message.sent_at) / timedelta(minutes=1)
    said = f"Replied to {message.sender or 'exercise control'} after {minutes:.0f} min: {answer.text}"
    return Draft("message.replied", said, [answer])
