"""Tidying what is in a cell, and comparing words however they were typed."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

Cell = Any
"""Text; or a number, date or time from a workbook; or a geometry from GeoJSON; or None."""

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\ufeff\ud800-\udfff]")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])")
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "ı": "i", "đ": "d", "æ": "ae", "œ": "oe", "#": " no "})
UNSAVED_FORMULA = "#FORMULA!"
"""Stands in a workbook's cell for a formula that has no saved value."""
_SPREADSHEET_ERROR = re.compile(r"#([^\W\d]+(/0)?[!?]|[¡¿]\w+(/0)?[!?]|N/[AD]|NV|#+)", re.IGNORECASE)
_UNKNOWN = re.compile(
    r"[-–—?._/*\s]*|#?n[./]? ?[ad]\.?|nan|nat|null|<null>|<na>|\\n|none|nil|unk|unknown|tb[acd]|missing|no data"
    r"|not (available|known|applicable|reported|recorded)|-9{3,}([.,]0+)?"
    r"|s/[dni]|k\. ?a\.|inconnue?|unbekannt|desconocido|desconhecido|sin datos?|onbekend"
    r"|n[aã]o informado|non renseigné",
    re.IGNORECASE,
)


def tidy(cell: Cell) -> str:
    """A cell as one line of text."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def is_unknown(cell: Cell) -> bool:
    """Whether the cell is empty, or holds one of the things people put for "don't know"."""
    if isinstance(cell, dict):
        return False
    return _UNKNOWN.fullmatch(tidy(cell)) is not None or is_spreadsheet_error(cell)


def is_spreadsheet_error(cell: Cell) -> bool:
    """Whether the cell is like #REF! or #DIV/0!, where a value has been lost."""
    return isinstance(cell, str) and cell.startswith("#") and _SPREADSHEET_ERROR.fullmatch(cell.strip()) is not None


@lru_cache(maxsize=20_000)
def words(text: str) -> tuple[str, ...]:
    """The words of a heading or keyword, without case, accents or punctuation: `LängeKM` gives (lange, km)."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200].replace("º", " ")) if c.isascii() or _shows(c))
    plain = unicodedata.normalize("NFC", plain)
    return tuple(re.findall(r"[^\W_]+", _WORD_BREAK.sub(" ", plain).casefold().translate(_PLAIN)))


def _shows(character: str) -> bool:
    return unicodedata.category(character)[0] != "M"


def folded(text: str) -> str:
    """A heading or keyword as one word, for comparing."""
    return "".join(words(text))


def vocabulary(**spellings: str) -> dict[str, str]:
    """From each folded spelling to its meaning, given each meaning's spellings with spaces between them."""
    return {folded(word): meaning for meaning, listed in spellings.items() for word in (meaning, *listed.split())}


YES_NO = vocabulary(
    yes="y true t 1 x ja j oui o vrai wahr si sí sim s tak ano evet да 是 はい 예 نعم verdadero",
    no="n false f 0 nein nee nei nej non faux falsch não nie ne hayır нет 否 いいえ 아니오 لا falso",
)
