"""Tells which chemical is meant by a name, a synonym, a UN number or a CAS number."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

from opsroom.data.records.sites import Chemical
from opsroom.solver.zones.substances import Substance, substances
from opsroom.solver.zones.tables import rows, rows_with

_RATINGS = ("health", "fire", "reactivity")
_THRESHOLDS = ("lower_tier_t", "upper_tier_t")
_RATINGS_SOURCE = "Ratings of 1999, from the US Coast Guard's CHRIS sheets; some have risen since."

# These words say how a substance is kept, and not what it is.
_STATE = re.compile(r"\b(anhydrous|stabili[sz]ed|inhibited|compressed|liquefied|monomer|glacial|gas|pure|n(?=-))\b")
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|(?<!\S)\(([^()]*)\)")
_CAS = re.compile(r"(?:cas\D{0,6})?0*([1-9]\d{1,6})-?(\d\d)-?(\d)")
_UN = re.compile(r"(?:un|na)?[ -]?(\d{4})")

# The table lists several substances under these numbers. Each is modelled as the one named here.
_MODELLED_AS = {"1075": "74-98-6"}
_OTHER_NAMES = {
    "hydrocyanic acid": "74-90-8", "prussic acid": "74-90-8", "hcn": "74-90-8", "hf": "7664-39-3", "so2": "7446-09-5",
    "co": "630-08-0", "co2": "124-38-9", "hcl": "7647-01-0", "no2": "10102-44-0", "ethyl alcohol": "64-17-5",
    "ipa": "67-63-0", "mek": "78-93-3", "mtbe": "1634-04-4", "methanethiol": "74-93-1", "ethanethiol": "75-08-1",
    "chloromethane": "74-87-3", "chloroethane": "75-00-3", "methanamine": "74-89-5", "ethanamine": "75-04-7",
    "ethyl ether": "60-29-7", "methyl ether": "115-10-6", "2-methylpropene": "115-11-7", "butadiene": "106-99-0",
}  # fmt: skip


@dataclass(frozen=True)
class Identity:
    """A chemical as the tables know it. It is not `exact` if part of the text had to be ignored to find it."""

    name: str
    un: str = ""
    cas: str = ""
    exact: bool = True


@dataclass(frozen=True)
class Match:
    """What a text turned out to mean.

    `chemical` is the record that was given for it, if any. Otherwise `fields` holds what is known towards a new
    `Chemical`, and the user must be asked for those that are `missing`. Show the user a match that is not `exact`.
    """

    chemical: Chemical | None
    fields: dict[str, Any]
    exact: bool

    @property
    def missing(self) -> list[str]:
        return [name for name in (*_RATINGS, *_THRESHOLDS) if name not in self.fields]


@cache
def bundled_chemicals() -> tuple[Chemical, ...]:
    """The chemicals that come with both ratings and thresholds."""
    lines = files("opsroom.data.hazards").joinpath("chemicals.csv").read_text(encoding="utf-8").splitlines()
    return tuple(Chemical.model_validate(row) for row in csv.DictReader(lines))


def match_chemical(known: Iterable[Chemical], *texts: str | None) -> Match | None:
    """The chemical that the first recognised text means, among a scenario's `known` ones or else in the tables.

    Give the surest text first: a CAS number, then a UN number, then a name.
    """
    known = list(known)
    for text in filter(None, texts):
        if own := next((chemical for chemical in known if chemical.answers_to(text)), None):
            return Match(own, dict(own), exact=True)
        if identity := identify(text):
            own = _same_chemical(identity, known)
            return Match(own, dict(own) if own else _new_fields(identity), identity.exact)
    return None


def identify(text: str) -> Identity | None:
    """Look a text up in the tables: whole, then without its brackets, then by each name in brackets."""
    text = " ".join(text[:300].casefold().split())
    if found := _by_number(text) or _by_name(text):
        return found
    outside = _BRACKETED.sub("", text)
    inside = [square or curved for square, curved in _BRACKETED.findall(text)]
    for part in (outside, *inside, *outside.split("/")):
        if found := _by_number(part.strip()) or _by_name(part):
            return replace(found, exact=False)
    return None


def modelled_substance(un: str | None, name: str | None) -> Substance | None:
    """The substance whose properties stand for a guidebook entry. Of several, it is the one that boils first."""
    named = identify(name) if name else None
    numbered = [substance for substance in substances().values() if un in substance.un]
    if named and named.exact and named.cas in substances() and (un is None or substances()[named.cas] in numbered):
        return substances()[named.cas]
    if un in _MODELLED_AS:
        return substances()[_MODELLED_AS[un]]
    return min(numbered, key=lambda substance: substance.boiling_k or 1e4, default=None)


@cache
def guidebook_entries() -> list[tuple[str, str]]:
    """Every UN number and name to choose from, shortest name first, so that a search finds the plain substance."""
    entries = [(row["un"], row["name"]) for row in rows("erg2024_index")]
    entries += [(identity.un, identity.name) for identity in map(_of_chemical, bundled_chemicals())]
    entries += [(identity.un, identity.name) for identity in map(_of_substance, substances().values())]
    distinct = {(un, name.casefold()): (un, name) for un, name in reversed(entries)}
    return sorted(distinct.values(), key=lambda entry: (len(entry[1]), entry[1]))


def _by_number(text: str) -> Identity | None:
    if match := _UN.fullmatch(text):
        return _by_un(match[1])
    if match := _CAS.fullmatch(text):
        return _by_cas("-".join(match.groups()))
    return None


def _by_un(un: str) -> Identity | None:
    found = [_of_chemical(chemical) for chemical in bundled_chemicals() if chemical.un == un]
    found = found or [_of_substance(each) for each in substances().values() if un in each.un]
    if un in _MODELLED_AS:
        found = [_of_substance(substances()[_MODELLED_AS[un]])]
    found = found or [Identity(row["name"]) for row in rows_with("erg2024_index", "un", un)]
    return replace(found[0], un=un, exact=len(found) == 1) if found else None


def _by_cas(cas: str) -> Identity | None:
    if bundled := next((chemical for chemical in bundled_chemicals() if chemical.cas == cas), None):
        return _of_chemical(bundled)
    return _of_substance(substances()[cas]) if cas in substances() else None


def _of_chemical(chemical: Chemical) -> Identity:
    return Identity(chemical.name, chemical.un, chemical.cas)


def _of_substance(substance: Substance) -> Identity:
    own_numbers = [un for un in substance.un if un not in _MODELLED_AS]
    return Identity(substance.name, own_numbers[0], substance.cas)


def _by_name(name: str) -> Identity | None:
    return _names(loosely=False).get(_key(name, loosely=False)) or _names(loosely=True).get(_key(name, loosely=True))


def _key(name: str, loosely: bool) -> str:
    """A name without its case, punctuation or British spelling; and `loosely`, without words for how it is kept."""
    name = name.casefold().replace("sulph", "sulf")
    return "".join(filter(str.isalnum, _STATE.sub("", name) if loosely else name))


@cache
def _names(loosely: bool) -> dict[str, Identity]:
    names: dict[str, Identity] = {}
    for name, identity in _named_identities():
        if identity.exact or loosely:
            names.setdefault(_key(name, loosely), identity)
    names.pop("", None)
    return names


def _named_identities() -> Iterator[tuple[str, Identity]]:
    """Every name in the tables, the most trusted first."""
    for chemical in bundled_chemicals():
        for name in (chemical.name, *chemical.synonyms.split(";")):
            yield name, _of_chemical(chemical)
    for substance in substances().values():
        yield substance.name, _of_substance(substance)
    for name, cas in _OTHER_NAMES.items():
        yield name, _of_substance(substances()[cas])
    for row in rows("erg2024_index"):
        numbered = _by_un(row["un"]) if row["un"] else None
        yield row["name"], numbered if numbered and numbered.exact else Identity(row["name"], row["un"])
    for row in rows("erg2024_index"):
        # "Ammonia solution, with more than 10%…" is a likely meaning of "ammonia solution", but not a sure one.
        yield row["name"].partition(", ")[0], Identity(row["name"], row["un"], exact=False)


def _same_chemical(identity: Identity, chemicals: Iterable[Chemical]) -> Chemical | None:
    """One with the same UN number comes first, since LNG and compressed methane share a CAS number."""
    chemicals = list(chemicals)
    for text in filter(None, (identity.un, identity.cas, identity.name)):
        for chemical in chemicals:
            other_substance = identity.cas and chemical.cas and not chemical.answers_to(identity.cas)
            if chemical.answers_to(text) and not other_substance:
                return chemical
    return None


def _new_fields(identity: Identity) -> dict[str, Any]:
    if bundled := _same_chemical(identity, bundled_chemicals()):
        return bundled.model_dump(exclude={"id"})
    fields: dict[str, Any] = {"name": identity.name[:200], "cas": identity.cas, "un": identity.un}
    if substance := substances().get(identity.cas):
        ratings = {name: rating for name, rating in zip(_RATINGS, substance.ratings, strict=True) if rating is not None}
        fields |= ratings | {"source": _RATINGS_SOURCE if ratings else ""}
    return fields
