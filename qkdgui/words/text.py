"""Numbers as the user types and reads them."""

import html
import re

from engine.model import numerals
from engine.model.figures import at_most, number, per_second, percent, to_error
from engine.model.unit_names import unit_key

__all__ = [
    "at_most",
    "count",
    "duration",
    "marks_of",
    "number",
    "number_and_unit",
    "parse_number",
    "per_second",
    "percent",
    "plus_minus",
    "rounded_to_error",
    "tooltip",
    "unbroken",
]

_BINDING = re.compile(r" (?==)|(?<==) |(?<=\d) (?=%|(?:[mµ]?s|min|h|km|m?SNU|dB|bits?)\b)")


def marks_of(text: str) -> set[str]:
    """The window shows decimal points, so one that is typed into it groups no thousands."""
    return set() if "," in text else {"."}


def number_and_unit(text: str) -> tuple[float, str]:
    """Read `0.5`, `0,5` or `5e-1`, and what follows it. Raises `ValueError` with the reason."""
    if not text.strip():
        raise ValueError("needs a value")
    try:
        return numerals.parse_number(text, marks_of(text))
    except numerals.TwoReadingsError as error:
        raise ValueError(f"is ambiguous: {error}") from None
    except ValueError:
        raise ValueError("must be a number, such as 0.5, 0,5 or 5e-1") from None


def parse_number(text: str, unit: str = "") -> float:
    """A number, which may carry `unit` and no other."""
    value, typed = number_and_unit(text)
    if typed and unit_key(typed) != unit_key(unit):
        raise ValueError(f"must be a number in {unit}" if unit else "must be a number alone")
    return value


def rounded_to_error(value: float, error: float) -> str:
    """`value` to the second digit of `error`, without zeros that the user did not type."""
    return number(float(to_error(value, error)), 15)


def plus_minus(value: float, error: float) -> str:
    """An input with its ±, both rounded to that: 0.035 ± 0.028, or 25 ± 1."""
    return f"{rounded_to_error(value, error)} ± {rounded_to_error(error, error)}"


def count(symbols: int) -> str:
    """A number of symbols in short, and exactly: 2.5e9, or 1234567."""
    short = number(symbols, 6)
    return short if float(short) == symbols else str(symbols)


def duration(seconds: float) -> str:
    """A time, in the unit that suits it."""
    units = ((86400, "days", 2), (3600, "h", 2), (60, "min", 2), (1, "s", 1), (1e-3, "ms", 1))
    size, unit = next(((s, u) for s, u, least in units if seconds >= least * s), (1e-6, "µs"))
    return f"{number(seconds / size, 3)} {unit}"


def unbroken(text: str) -> str:
    """`text` that does not wrap between a symbol, its value and its unit."""
    return _BINDING.sub("\N{NO-BREAK SPACE}", text)


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps, and is never read as markup."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""
