"""Numbers as the user types and reads them."""

import html
import re
from dataclasses import replace

from engine.model import numerals
from engine.model.figures import at_most, number, per_second, percent, to_error
from engine.model.numerals import NumberError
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

#: A space beside "=", or between a number and its unit.
_SPACE_TO_KEEP = re.compile(r" (?==)|(?<==) |(?<=\d) (?=%|(?:[mµ]?s|min|h|km|m?SNU|dB|bits?)\b)")
#: Each unit of time: its name, its length in seconds, and the least value that is shown in it.
_TIME_UNITS = (("days", 86400, 2), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1), ("ms", 1e-3, 1))


def marks_of(text: str) -> set[str]:
    """The decimal marks to assume for typed `text`.

    The window shows decimal points, so a point that is typed into it never groups thousands.

    >>> marks_of("1.250"), marks_of("1,250")
    ({'.'}, set())
    """
    return set() if "," in text else {"."}


def number_and_unit(text: str) -> tuple[float, str]:
    """Read `0.5`, `0,5` or `5e-1`, and the unit that follows it.

    Raises `NumberError`, with a reason in words that follow the input's name.

    >>> number_and_unit("2,5 km")
    (2.5, 'km')
    """
    if not text.strip():
        raise NumberError.of("missing-value", "needs a value")
    try:
        return numerals.parse_number(text, marks_of(text))
    except numerals.TwoReadingsError as error:
        notice = error.notice
        raise NumberError(replace(notice, template=f"is ambiguous: {notice.template}")) from None
    except NumberError as error:
        template = "must be a number, such as 0.5, 0,5 or 5e-1"
        raise NumberError(replace(error.notice, template=template)) from None


def parse_number(text: str, unit: str = "") -> float:
    """Read a number, which may be followed by `unit` and by no other. Raises `NumberError`.

    >>> parse_number("25 km", "km")
    25.0
    """
    value, typed = number_and_unit(text)
    if typed and unit_key(typed) != unit_key(unit):
        template = "must be a number in {unit}" if unit else "must be a number without a unit"
        raise NumberError.of("wrong-unit", template, unit=unit, got=typed)
    return value


def rounded_to_error(value: float, error: float) -> str:
    """`value` to the second digit of `error`, without trailing zeros.

    >>> rounded_to_error(0.03512, 0.028), rounded_to_error(25, 1)
    ('0.035', '25')
    """
    return number(float(to_error(value, error)), 15)


def plus_minus(value: float, error: float) -> str:
    """A value with its ±, both rounded to the second digit of the ±.

    >>> plus_minus(0.03512, 0.02849)
    '0.035 ± 0.028'
    """
    return f"{rounded_to_error(value, error)} ± {rounded_to_error(error, error)}"


def count(symbols: int) -> str:
    """A whole number, with an exponent where that loses no digit.

    >>> count(2_500_000_000), count(1_234_567)
    ('2.5e9', '1234567')
    """
    short = number(symbols, 6)
    return short if float(short) == symbols else str(symbols)


def duration(seconds: float) -> str:
    """A time, in the unit that suits it.

    >>> duration(90), duration(150), duration(2e-5)
    ('90 s', '2.5 min', '20 µs')
    """
    for unit, length, least in _TIME_UNITS:
        if seconds >= least * length:
            return f"{number(seconds / length, 3)} {unit}"
    return f"{number(seconds / 1e-6, 3)} µs"


def unbroken(text: str) -> str:
    r"""`text` with no-break spaces between a symbol, its value and its unit.

    >>> unbroken("at L = 25 km")
    'at L\xa0=\xa025\xa0km'
    """
    return _SPACE_TO_KEEP.sub("\N{NO-BREAK SPACE}", text)


def tooltip(text: str) -> str:
    """Plain text as a tooltip that wraps, and is never read as markup.

    >>> tooltip("a < b")
    '<p>a &lt; b</p>'
    """
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""
