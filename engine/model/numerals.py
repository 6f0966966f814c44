"""Numbers as people type them: decimal commas, grouped digits, a unit behind."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable

from engine.model.errors import QkdError

_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9]+(?:[.,'_ ][0-9]+)*[.,]?)"
    r"(?:(?:e| ?[x×*·] ?10\^)(?P<exponent>[+-]?[0-9]{1,4}))? ?(?P<unit>(?:[^\W\d]|[%/°])*)"
)
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,30})?([eE][+-]?[0-9]{1,2})?")
_POWER = re.compile(r"\A(10|2)\^\(?([+-]?[0-9]{1,3})\)?(?![0-9.,])")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None})
_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLUS_MINUS = re.compile(r"±|\+ ?/? ?[-−]|\\pm")
_BRACKETED = re.compile(r"\(([^()]*)\)([^()]*)")
#: 0.0102(15) is 0.0102 ± 0.0015.
_CONCISE = re.compile(r"([0-9]+([.,])([0-9]+))\(([0-9]{1,3})\)([^()]*)")
_MAX_CHARACTERS = 64
#: The code of a `TwoReadingsError`.
TWO_READINGS = "decimal-mark-unclear"


class NumberError(QkdError, ValueError):
    """Text cannot be read as a number. The caller knows which input it is."""


class TwoReadingsError(NumberError):
    """A number such as 1,250, whose mark may start the decimals or group the thousands."""


def not_a_number(text: str) -> NumberError:
    """The error for text that is no number."""
    return NumberError.of("not-a-number", "{got!r:.60} is not a number", got=str(text))


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _MAX_CHARACTERS:
        return None
    text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", cell))
    text = text.translate(_TYPOGRAPHY).casefold().strip().removeprefix("'").replace("**", "^")
    if power := _POWER.match(text):
        base, exponent = power.groups()
        written = f"1e{exponent}" if base == "10" else f"{2.0 ** int(exponent):.17e}"
        text = written + text[power.end() :]
    return _NUMBER.fullmatch(text)


def split_spread(text: str) -> tuple[str, str]:
    """The text of a value, and that of its ± or "". A unit after (1 ± 2) belongs to both."""
    if _PLAIN.fullmatch(text):
        return text, ""
    text, shared = text.strip(), ""
    if concise := _CONCISE.fullmatch(text):
        value, mark, decimals, digits, shared = concise.groups()
        spread = digits.zfill(len(decimals) + 1)
        return value + shared, f"{spread[: -len(decimals)]}{mark}{spread[-len(decimals) :]}{shared}"
    if (bracketed := _BRACKETED.fullmatch(text)) and _PLUS_MINUS.search(bracketed[1]):
        text, shared = bracketed.groups()
    parts = [part.strip() for part in _PLUS_MINUS.split(text)]
    return (parts[0] + shared, parts[1] + shared) if len(parts) == 2 and all(parts) else (text, "")


def is_number(cell: str) -> bool:
    """Whether the cell looks like a number, with or without a unit and a ±."""
    if _PLAIN.fullmatch(cell):
        return True
    return 0 < len(cell) <= _MAX_CHARACTERS and _match(split_spread(cell)[0]) is not None


def _evident_mark(match: re.Match[str]) -> str | None:
    """The decimal mark, if this number alone shows it. 0,125 does, and 1,250 does not."""
    digits = match["digits"]
    marks = [character for character in digits if character in ".,"]
    if not marks or (_THOUSANDS_OR_DECIMALS.fullmatch(digits) and not match["exponent"]):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells are seen to use."""
    parts = (part for cell in cells if len(cell) <= _MAX_CHARACTERS for part in split_spread(cell))
    return {mark for part in parts if (match := _match(part)) and (mark := _evident_mark(match))}


def parse_number(cell: str, marks: Collection[str]) -> tuple[float, str]:
    """The value and the unit behind it. `marks` are the decimal marks seen around the cell."""
    if "," not in marks and _PLAIN.fullmatch(cell):
        return float(cell), ""
    match = _match(cell)
    if match is None:
        raise not_a_number(cell)
    digits = match["digits"]
    mark = _evident_mark(match)
    if mark is None:
        # Where no mark was seen around it, 1.250 is a decimal, but 1,250 may be either.
        is_mark_unclear = len(marks) > 1 or (not marks and "," in digits)
        if is_mark_unclear and _THOUSANDS_OR_DECIMALS.fullmatch(digits):
            template = "{got!r} could be {small} or {large}; write one of these"
            small, large = digits.replace(",", "."), re.sub("[.,]", "", digits)
            raise TwoReadingsError.of(
                TWO_READINGS, template, got=str(cell), small=small, large=large
            )
        mark = min(marks) if len(marks) == 1 else "."
    whole, _, fraction = digits.partition(mark)
    is_well_grouped = re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}(?:\D[0-9]{3})+", whole)
    if not is_well_grouped or (fraction and not fraction.isdigit()):
        raise not_a_number(cell)
    whole = re.sub(r"\D", "", whole)
    value = float(f"{match['sign']}{whole or 0}.{fraction}e{match['exponent'] or 0}")
    if not math.isfinite(value):
        raise NumberError.of("out-of-range", "{got!r} is too large", got=str(cell))
    return value, match["unit"]
