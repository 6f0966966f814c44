"""What one cell of a recording's table holds."""

import re
from typing import Literal

from engine.lab.recordings.signal_units import Unit, parse_unit
from engine.model.numerals import not_a_number, parse_number

#: A timestamp is text that starts with a digit, as a date does.
CellKind = Literal["number", "empty", "timestamp", "text"]

_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PLAIN = re.compile(rf"[+-]?{_DIGITS}")
_IMAGINARY_UNIT = r"(?:im|[ijIJ])"
_COMPLEX = re.compile(
    rf"\(?(?:(?P<real>[+-]?{_DIGITS})(?=[+-]))?(?P<signs>[+-]{{0,2}})"
    rf"(?:(?P<before>{_DIGITS})\*?{_IMAGINARY_UNIT}|(?<=[+-])[ij]\*?(?P<after>{_DIGITS}))\)?"
)
#: The blanks within `1.0 + 2.0im`, `1.0 +2.0 i` and `1.0 + j2.0`.
_SPACED = re.compile(
    r"(?<=[0-9.]) *([+-]) *"
    rf"([+-]?[0-9.][0-9.,]*(?:[eE][+-]?[0-9]+)? *\*? *{_IMAGINARY_UNIT}\b|[ij] ?\*? ?(?=[0-9]))"
)
_WORDS = {"true": 1.0, "false": 0.0, "nan": float("nan"), "inf": float("inf")}
_MISSING = re.compile(r"#.*[!?]|#?n/?[abdv]|null|none|err(or)?|overflow|ovf|over|[-–?*∞]+")


def has_spaced_complex(text: str) -> bool:
    """Whether `text` holds a complex number whose blanks would split it in two."""
    return any(" " in match[0] for match in _SPACED.finditer(text))


def close_up_complex(text: str) -> str:
    """`text` without the blanks within its complex numbers."""
    return _SPACED.sub(lambda match: match[0].replace(" ", ""), text)


def read_cell(cell: str, marks: set[str]) -> tuple[complex, Unit | None]:
    """A real or complex number, and the unit behind it. Anything else raises ValueError."""
    if len(cell) > 100:
        raise not_a_number(cell)
    if "," not in marks and _PLAIN.fullmatch(cell):
        return float(cell), None
    if (word := cell.casefold().lstrip("+-")) in _WORDS:
        return _WORDS[word], None
    if match := _COMPLEX.fullmatch(cell.replace(" ", "").replace(",", ".").replace("−", "-")):
        sign = (-1) ** match["signs"].count("-")
        return complex(
            float(match["real"] or 0), sign * float(match["before"] or match["after"])
        ), None
    value, rest = parse_number(cell, marks)
    if rest and parse_unit(rest) is None:
        raise not_a_number(cell)
    return value, parse_unit(cell[-len(rest) :]) or parse_unit(rest) if rest else None


def kind_of_cell(cell: str) -> CellKind:
    """What the cell is, whichever decimal mark the file uses."""
    if not cell:
        return "empty"
    try:
        read_cell(cell, {"."})
    except ValueError:
        return "timestamp" if cell[0].isdigit() else "text"
    return "number"


def marks_missing(cell: str) -> bool:
    """Whether the cell is what a program writes in place of a value."""
    return _MISSING.fullmatch(cell[:40].casefold()) is not None
