"""Units that a file states outside its header: on a line, in a column, or in a remark."""

import itertools
import re
from collections.abc import Sequence

from engine.lab.tables.names.recognition import (
    clear_meaning,
    is_unit,
    recognise,
    split_unit,
    words_of,
)
from engine.lab.tables.names.vocabulary import HINTS, NOISE
from engine.lab.tables.table import Row
from engine.model.errors import InputError
from engine.model.numerals import is_number
from engine.model.unit_names import unit_key

_UNIT_LABEL = re.compile(
    r"[^:=]*(?:units?|einheit\w*|unités?)(?![a-z])[^:=]*[:=]?\s*", re.IGNORECASE
)
_FILLERS = {"unit", "units", "in", "is", "are", "given", "all", "values", "of", "the", "column"}
#: Words by which a remark may put a column into another convention.
_QUALIFIERS = {
    "xi": re.compile(" (%|percent|output|(at|to) bob|bobs|bob s|detected|quadrature|receiver) "),
    "nu_el": re.compile(" (%|percent|db) "),
    "length_km": re.compile(" (miles|in db|in m|meters|metres) "),
}
_OTHER_NOISE = {"xi": {"el", "electronic"}, "nu_el": {"xi", "excess"}}


def _header_with_unit(header: str, unit: str) -> str:
    own = split_unit(header)[1]
    if not unit.strip("-–1") or (own and unit_key(own) == unit_key("".join(words_of(unit)))):
        return header
    return f"{header} ({unit})"


def with_units(
    headers: Sequence[str], cells: Sequence[str], *, is_unit_line: bool = False
) -> list[str] | None:
    """The headers joined to the units on this line, or None if it holds none.

    With `is_unit_line`, or if the line is labelled as one of units, unknown units count too.
    """
    cells = list(cells)
    label = _UNIT_LABEL.match(cells[0]) if not is_unit(cells[0]) else None
    cells[0] = cells[0][label.end() :] if label else re.sub(r"^(#+|//|%(?=\s*\S))\s*", "", cells[0])
    units = [re.sub(r"^[(\[]|[)\]]$", "", cell) for cell in cells]
    if any((is_number(unit) and unit != "1") or "=" in unit for unit in units):
        return None
    # A label or a comment mark may have a cell to itself, which shifts the units by one column.
    may_be_shifted = not units[0] and (label or len(units) > len(headers))
    best, most = None, -1
    for aligned in (units, units[1:]) if may_be_shifted else (units,):
        pairs = list(itertools.zip_longest(headers, aligned[: len(headers)], fillvalue=""))
        known = [(h, u) for h, u in pairs if u.strip("-–1") and recognise(h)]
        valid = sum(clear_meaning(_header_with_unit(h, u)) is not None for h, u in known)
        fits = all(is_unit(u) for _, u in known) or (label and len(known) > 1)
        is_remark = label and sum(map(bool, aligned)) == 1 and not valid
        if known and (fits or is_unit_line) and not is_remark and valid > most:
            best, most = [_header_with_unit(h, u) for h, u in pairs], valid
    return best


def _may_change_convention(words: list[str], header: str, name: str) -> bool:
    """Whether a remark of these words may put the column into another convention."""
    if _OTHER_NOISE.get(name, set()).intersection(words):
        return False
    if "msnu" in words and name in NOISE and not split_unit(header)[1]:
        return True
    is_named = any(name in HINTS.get(word, ()) for word in words)
    return (
        is_named and name in _QUALIFIERS and bool(_QUALIFIERS[name].search(f" {' '.join(words)} "))
    )


def with_remark(headers: Sequence[str], remark: str) -> tuple[list[str], list[int]]:
    """The headers with the units that a remark gives, and the columns that it may qualify."""
    headers, qualified = list(headers), []
    for clause in re.split(r"[,;]|\band\b", remark.lstrip("%")):
        words = words_of(clause.replace("=", " "))
        plain = " ".join(word for word in words if word not in _FILLERS)
        stated, unit = clear_meaning(plain), split_unit(plain)[1]
        for index, header in enumerate(headers):
            meaning = clear_meaning(header)
            if meaning is None or meaning == stated or not meaning.is_ours:
                continue
            if stated and unit and not split_unit(header)[1] and meaning.in_unit(unit) == stated:
                headers[index] = f"{header} ({stated.convention.unit})"
            elif _may_change_convention(words, header, meaning.parameter):
                qualified.append(index)
    return headers, qualified


def with_unit_columns(headers: Sequence[str], rows: Sequence[Row]) -> list[str]:
    """The headers with the units that a column such as "xi unit", or an unnamed one, holds."""
    headers = list(headers)
    for index, header in enumerate(headers):
        words = words_of(header)
        rest = [word for word in words if word not in ("unit", "units", "einheit")]
        lacks_unit_word, is_first_and_bare = 0 < len(rest) == len(words), index == 0 and not rest
        if lacks_unit_word or is_first_and_bare or split_unit(header)[1]:
            continue
        named = [i for i, other in enumerate(headers) if rest and split_unit(other)[0] == rest]
        target = named[0] if named else index - 1
        units = {row.cells[index] for row in rows if not row.fault} - {""}
        has_units = any(map(is_unit, units)) and (words or all(map(is_unit, units)))
        if target < 0 or not recognise(headers[target]) or not has_units:
            continue
        if len(units) > 1:
            template = "gives several units; write each behind its number, as in 10 mSNU"
            raise InputError.of("unit-unclear", template, f"column {header!r}")
        headers[target] = _header_with_unit(headers[target], units.pop())
    return headers
