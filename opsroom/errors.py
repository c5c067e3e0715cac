"""Errors whose text is written for the user."""

from pydantic import ValidationError

_MOST_ERRORS_TO_READ = 20_000
_LONGEST = 500


class UserError(Exception):
    """Something the user can put right. The message is one line that names the cause."""


def explain(error: ValidationError) -> str:
    """One line that names the first wrong field and says what is wrong with it."""
    if error.error_count() > _MOST_ERRORS_TO_READ:
        return f"{error.error_count():,} fields are unknown or wrong"
    first = error.errors(include_url=False)[0]
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"]).lstrip(".")
    message = first["msg"].removeprefix("Value error, ")[:_LONGEST]
    if first["type"] == "too_long":
        message = f"there can be at most {first['ctx']['max_length']:,}"
    return " ".join((f"{field[:_LONGEST]}: {message}" if field else message).split())


class NothingToPlan(Exception):
    """Raised by a planner's `build`. The message says what to add."""
