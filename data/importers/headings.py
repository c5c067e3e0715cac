"""Guessing which column is which field, from its heading and then from what it holds."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import islice

from opsroom.data.importers.fields import Field, Fit, Text
from opsroom.data.importers.interview import Interview, Question, quoted, some
from opsroom.data.importers.table import Table
from opsroom.data.importers.text import Cell, folded, words
from opsroom.errors import UserError

EXACT, CLEAR, WITHIN, OTHERWISE = range(4)
"""How a heading names a field: as listed; in other words; with words that may alter the sense; at a pinch."""

_JOINING = "of the in de del la le du des da do di der van"


@cache
def _ranks(spellings: str) -> dict[str, int]:
    return {folded(word): rank for rank, word in reversed(list(enumerate(spellings.split())))}


@cache
def _long(spellings: str) -> re.Pattern[str]:
    """The spellings that are safe to look for at the edge of a word, as in FACNAME or Bettenzahl."""
    safe = "|".join(word for word in _ranks(spellings) if len(word) > 3 or word > "\u2e80") or "(?!)"
    return re.compile(f"^({safe})|({safe})$")


@cache
def _known_word(field: Field) -> re.Pattern[str]:
    """One of the field's words, or a few run together as in FACNAME."""
    return re.compile(f"(?:{'|'.join(_ranks(f'{field.within} {field.beside} {_JOINING}'))}){{1,3}}")


def mentions(heading: str, spellings: str) -> bool:
    found = (*words(heading), folded(heading))
    return any(word in _ranks(spellings) or _long(spellings).search(word) for word in found)


@lru_cache(maxsize=50_000)
def _rank(field: Field, heading: str) -> tuple[int, int] | None:
    """How surely the heading names the field; lower is surer."""
    if len(heading) > 80:
        return None
    bare = re.sub(r"^\d+\. |[(\[（].*", "", heading)
    ruled_out = mentions(heading, field.unless)
    forms = [folded(heading)] if ruled_out else [folded(heading), folded(bare)]
    for form in forms:
        if form == folded(field.name) or form in _ranks(field.headings):
            return EXACT, _ranks(field.headings).get(form, 0)
    if not ruled_out and mentions(heading, field.within):
        clear = field.beside and all(map(_known_word(field).fullmatch, words(bare) or words(heading)))
        return CLEAR if clear else WITHIN, 0 if "total" in words(heading) else 1
    return next(((OTHERWISE, _ranks(field.otherwise)[form]) for form in forms if form in _ranks(field.otherwise)), None)


def recognised(fields: Sequence[Field], headings: Sequence[str]) -> int:
    """How many fields these would-be headings name, each heading counting once."""
    named: set[Field] = set()
    for heading in headings:
        if heading and not re.match(r"-?\d+[.,]\d", heading):
            ranks = {field: rank for field in fields if field not in named and (rank := _rank(field, heading))}
            named.update(sorted(ranks, key=ranks.__getitem__)[:1])
    return len(named)


def sample(read: Text, cells: Sequence[Cell]) -> list[Cell]:
    return list(islice((cell for cell in cells if not read.is_blank(cell)), 200))


def choose_columns(fields: Sequence[Field], table: Table, interview: Interview) -> dict[str, str]:
    """The heading for each field that has one: the user's choice, or else a guess."""
    chosen = _answered(fields, table, interview)
    guesses: dict[str, str] = {}
    for (_, tier, *_), field, heading in sorted(_candidates(fields, table), key=lambda candidate: candidate[0]):
        if field.name not in guesses and field.name not in chosen and heading not in (chosen | guesses).values():
            guesses[field.name] = heading
            if tier != EXACT:
                interview.note(f"{field.label} was read from {quoted(heading)}.")
    choices = {"": "None"} | {heading: heading for heading in table.columns}
    for field in fields:
        key = f"column:{field.name}"
        interview.asked[key] = Question(key, field.label, choices, chosen.get(field.name, guesses.get(field.name, "")))
    return {name: heading for name, heading in (guesses | chosen).items() if heading}


def _candidates(fields: Sequence[Field], table: Table) -> list[tuple[tuple[float, ...], Field, str]]:
    found: list[tuple[tuple[float, ...], Field, str]] = []
    for field in fields:
        for heading, cells in table.columns.items():
            if (rank := _rank(field, heading)) is not None:
                (tier, place), known = rank, sample(field.read, cells)
                fit = field.read.fit(known, tier == EXACT or (tier == CLEAR and bool(known)))
                if fit != Fit.NONE and ((merit := field.read.merit(known)) >= 0 or tier != WITHIN):
                    found.append(((-fit, tier, not known, place, -merit, len(words(heading))), field, heading))
            elif not mentions(heading, field.unless) and field.read.is_unmistakable(
                heading, sample(field.read, cells[:50])
            ):
                found.append(((-Fit.GOOD, OTHERWISE + 1), field, heading))
    return found


def _answered(fields: Sequence[Field], table: Table, interview: Interview) -> dict[str, str]:
    names = [field.name for field in fields]
    chosen = {key[7:]: answer for key, answer in interview.answers.items() if key.startswith("column:")}
    if unknown := chosen.keys() - set(names):
        raise UserError(f"There is no field {quoted(min(unknown))}; the fields are {', '.join(names)}")
    return {name: answer and find_heading(answer, table) for name, answer in chosen.items()}


def find_heading(typed: str, table: Table) -> str:
    for heading in (typed, *(each for each in table.columns if folded(each) == folded(typed))):
        if heading in table.columns:
            return heading
    raise UserError(f"There is no column {quoted(typed)}; the columns are {some(map(quoted, table.columns), 30)}")
