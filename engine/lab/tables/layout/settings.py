"""Values that stand outside a table's columns, such as "Detector efficiency: 0.55" above them."""

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from engine.lab.reading.sources import over_limit
from engine.lab.reading.workbook import Number, Uncalculated
from engine.lab.tables.names.meanings import MEANINGS, Meaning
from engine.lab.tables.names.recognition import (
    clear_meaning,
    is_unit,
    recognise,
    split_unit,
    words_of,
)
from engine.lab.tables.names.vocabulary import FOREIGN_UNIT, HINTS, OTHER_PROTOCOL
from engine.lab.tables.table import Row, TableSetting
from engine.model.numerals import is_number
from engine.model.quantities import is_word_for
from engine.model.scenario import THRESHOLDS

_DIGITS = (
    r"[+\-−]?(?:\d+(?:[.,_]\d+|[ ']\d{3}\b)*|\.\d+)"
    r"(?:[eE][+\-−]?\d+|\s?[x×*·]\s?10(?:\^[+\-−]?\d+|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|\^[+\-−]?\d+|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
)
#: A number that is no part of a name, a date or a time.
_VALUE = re.compile(
    rf"(?<![\w.^/\-])(?<!\d:)(?<![(\[]){_DIGITS}(?:\(\d+\)|\s*%?\s*(?:±|\+/?-)\s*{_DIGITS})?"
    r"(?![.,:/\-]?\d|th\b)"
)
_UNIT = re.compile(r"(?P<gap>[\s,;|]*)[(\[]?(?P<unit>%|°\w?|[^\W\d_][\w/]*)[)\]]?")
_DELIMITERS = re.compile(r"[:=,;|\t{}]")
#: What programs write around a single number: an XML tag, NumPy's type, brackets.
_TAGGED = re.compile(r"<([\w.:-]+)[^<>]*>([^<>]*)</\1>")
_WRAPPED = re.compile(r"(?<![\w.])(?:[a-z][\w.]*(?:float|int|array)\d*)?[(\[](\d*\.\d+\w*)[)\]]")
_ASSIGNED = re.compile(r"([^:=,;|\t{}]+)[:=] *((?:[^:=,;|\t{}#]|(?<=\d),(?=\d))*)")
#: A sum, a product, a range or a limit.
_NO_SINGLE_VALUE = re.compile(
    rf"[<>≤≥(\[] *\.?\d|(?>{_DIGITS}) ?(%|[a-zA-Z]*) *([-–+*/x×·]|to|\.\.+) *\(?\.?\d"
)
_MARKS = " #%!/*-"
_SET_BY_WORDS = {"detector", "method", "accounting", "sdp_solver", "decisions", "calibration"}
MAX_SETTINGS = 64
_LONGEST_LINE = 2_000


@dataclass(frozen=True)
class Statement:
    """One name with its value. It holds for the rows below the line `number`."""

    name: str
    value: str
    number: int
    place: str


def _parameters(name: str) -> set[str]:
    """The parameters that the name may stand for."""
    found = recognise(name)
    keys = [found.key] if isinstance(found, Meaning) else found.candidates if found else ()
    return {MEANINGS[key].parameter for key in keys}


def _may_set_parameter(name: str, value: str, is_prose: bool) -> bool:
    """Whether the number may give a parameter. In prose, the name must be clearer."""
    found, (words, unit), parameters = recognise(name), split_unit(name), _parameters(name)
    if found is None or parameters <= _SET_BY_WORDS:
        return False
    if isinstance(found, Meaning):
        return not (is_prose and re.fullmatch(r"(19|20)\d\d", value) and not unit)
    # A filter has a cutoff too, and Delta_X is a time step. Leaving these out is safe, since a rate
    # always states the thresholds that it holds for.
    if parameters <= {"cutoff", *THRESHOLDS}:
        return False
    if FOREIGN_UNIT.fullmatch(unit):
        return found.needs_converting and parameters.isdisjoint(("alpha", "states", "length_km"))
    is_hinted = found.is_complete or found.names_parameter or not HINTS.keys().isdisjoint(words)
    if is_prose:
        return is_hinted and bool(unit or not value.isdigit())
    return is_hinted or found.may_conflict


def _name_before(text: str) -> tuple[str, bool]:
    """The name that ends `text`, and whether it is prose: no mark such as ":" follows it."""
    parts = [part.strip(_MARKS) or part.strip() for part in _DELIMITERS.split(text)]
    names = [part for part in parts if part]
    if len(names) > 1 and is_unit(names[-1]) and not clear_meaning(names[-1]):
        joined = f"{names[-2]} ({names[-1].strip('()[]')})"
        if clear_meaning(joined):
            return joined, False
    return (names[-1], bool(parts[-1])) if names else ("", False)


def _unit_after(text: str) -> tuple[str, int]:
    """The unit that starts `text`, and where it ends. A word before ":" or "=" is no unit."""
    match = _UNIT.match(text)
    if match is None or re.match(r"\s*[:=]", rest := text[match.end() :]):
        return "", 0
    is_near = not match["gap"].strip(" ")
    is_last = re.match(r"\s*$|\s*[,;|\t](?!\s*[-+.\d])", rest) is not None
    if (is_unit(match["unit"]) and (is_near or is_last)) or (is_near and is_last):
        return match["unit"], match.end()
    return "", 0


def _name_after(text: str, unit: str) -> str:
    """The name that follows a number and its unit, as in "3 dB extra loss"."""
    words = re.split(r"[^\w \-]|\d", text)[0].split()
    words = words[words[:1] == ["of"] :][:3]
    if not is_unit(unit) or _ASSIGNED.match(text):
        return ""
    names = [f"{' '.join(words[:count])} ({unit})" for count in range(len(words), 0, -1)]
    if re.fullmatch("(?i)[kmg]?b(au)?d", unit):
        return f"symbol rate ({unit})"
    is_hinted = not HINTS.keys().isdisjoint(words_of(" ".join(words)))
    return next(filter(clear_meaning, names), names[0] if is_hinted else "")


def _expressions(text: str) -> tuple[list[tuple[str, str]], str]:
    """The settings whose first number is not their value, as in 0.8*0.6, and the line's rest."""
    found = []
    for match in _ASSIGNED.finditer(text):
        name, value = match[1].strip(_MARKS), match[2].strip()
        if _NO_SINGLE_VALUE.match(value) and not is_number(value) and clear_meaning(name):
            found.append((name, value))
            text = text.replace(match[0], "")
    return found, text


def _named_numbers(text: str) -> tuple[list[tuple[str, str]], str]:
    """The named numbers in a line that may bear on the key, and the rest of the line."""
    found: list[tuple[str, str]] = []
    rest, start, was_found = [], 0, False
    while match := _VALUE.search(text, start):
        before = text[start : match.start()]
        name, is_prose = _name_before(before)
        unit, length = _unit_after(text[match.end() :])
        value, start = match[0], match.end() + length
        if not name and was_found:  # A second value of the same name.
            name = found[-1][0]
        if unit.casefold() in ("psk", "qam") or (unit and split_unit(name)[1]):
            value = f"{value} {unit}"
        elif unit:
            name = f"{name} ({unit})"
        if not _may_set_parameter(name, value, is_prose) and (
            later := _name_after(text[start:], unit)
        ):
            name, value, is_prose = later, match[0], True
        if was_found := _may_set_parameter(name, value, is_prose):
            found.append((name, value))
        else:
            rest.append(before)
    return found, " ".join([*rest, text[start:]])


def _named_words(text: str) -> Iterator[tuple[str, str]]:
    """The named values that are words, such as "Detector: untrusted"."""
    parts = [name for part in _DELIMITERS.split(text) if (name := part.strip(_MARKS))]
    for name, value in itertools.pairwise(parts):
        parameters = _parameters(name)
        is_answer = not clear_meaning(name) and value.casefold() in ("true", "false", "yes", "no")
        is_word = not is_number(value) and any(is_word_for(each, value) for each in parameters)
        if is_word or (is_answer and "detector" in parameters) or OTHER_PROTOCOL.fullmatch(value):
            yield name, value
            text = text.replace(value, "")
    for word in re.findall(r"(?i)\buntrusted\b|\b8-?psk\b", text):
        yield "remark", word


def read_line(
    text: str, cells: Sequence[str], number: int, place: str
) -> tuple[list[Statement], str]:
    """The settings on a line that is no row of the table, and the text that is left of it."""
    text = re.sub("[\"']", "", text[:_LONGEST_LINE])
    pairs, text = _expressions(_WRAPPED.sub(r" \1", _TAGGED.sub(r"\1: \2;", text)))
    numbers, rest = _named_numbers(text)
    pairs += [*numbers, *_named_words(text)]
    filled = [cell for cell in cells if cell]
    for name, cell in itertools.pairwise(filled):
        if isinstance(cell, Uncalculated) and recognise(name := name.rstrip(":= ")):
            pairs.append((name, cell))
    stored: dict[str, str] = {cell: cell for cell in filled if isinstance(cell, Number)}
    return [Statement(name, stored.get(value, value), number, place) for name, value in pairs], rest


def as_settings(
    statements: Sequence[Statement], rows: Sequence[Row], file: str
) -> tuple[TableSetting, ...]:
    """A value holds from its line until its name comes again. A footer holds for all rows.

    Two values of one name with no row between them become two settings, which then conflict.
    """
    runs: list[list[Statement]] = []
    for new in statements:
        for run in (run for run in runs if run[0].name.casefold() == new.name.casefold()):
            if run[-1].value == new.value:
                break
            if rows[0].number < new.number < rows[-1].number:
                run.append(new)
                break
        else:
            runs.append([new])
        if len(runs) > MAX_SETTINGS:
            raise over_limit(file, MAX_SETTINGS, "settings")

    def cells(run: list[Statement]) -> tuple[str, ...]:
        if len(run) == 1 and not rows[0].number < run[0].number < rows[-1].number:
            return (run[0].value,) * len(rows)
        values, starts = ["", *(each.value for each in run)], [each.number for each in run]
        return tuple(values[bisect.bisect(starts, row.number)] for row in rows)

    return tuple(TableSetting(run[0].name, run[0].place, cells(run)) for run in runs)
