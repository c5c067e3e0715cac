"""Lets a feature add records to an event just before it is logged, without the log importing that feature."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from opsroom.data.log.events import Draft
    from opsroom.data.log.scenario import Scenario

_HOOKS: list[str] = []


def register_hook(name: str) -> None:
    """Register "module:function", which takes an event and the scenario before it, and returns the event to log.

    A hook is registered by name, beside the records that it writes. It is then in force wherever those records are.
    """
    _HOOKS.append(name)


def apply_hooks(draft: "Draft", before: "Scenario") -> "Draft":
    """The event as it will be logged."""
    for name in _HOOKS:
        draft = resolve_name(name)(draft, before)
    return draft
