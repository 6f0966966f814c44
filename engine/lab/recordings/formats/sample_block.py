"""Where the block of numbers lies in a table of cells."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from engine.lab.reading.sources import over_limit
from engine.lab.reading.text import Line, starts_comment
from engine.lab.recordings.formats.cells import CellKind, kind_of_cell, marks_missing
from engine.lab.recordings.formats.heading import ColumnLabel, is_unit_line, label_columns
from engine.lab.recordings.names import is_axis_name
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.numerals import decimal_marks, not_a_number

#: The block must begin within half of this many lines.
TOP_LINES = 1000
MAX_COLUMNS = 64
#: This many consecutive lines of the same form are samples, not settings.
_MIN_RUN = 8
_DATE = re.compile(r"\d+([-/.:])\d\d?\1\d\d")


@dataclass(frozen=True)
class SampleLayout:
    """The block of numbers, with what stands above it."""

    #: The line number of the first sample.
    first: int
    #: The number of cells on a line, and the columns that hold numbers, by position from 0.
    width: int
    labels: dict[int, ColumnLabel]
    marks: set[str]
    #: The lines above the block, by their first cell. They may come again before a later part.
    heading: dict[str, list[list[str]]]
    #: The cells of the lines above the block, and of the settings beside its first samples.
    header_lines: list[list[str]]


def bad_cell(file: str, line: int, place: int, cause: Notice) -> InputError:
    """The error for the cell at `place`, which counts from 0."""
    template = "line {line}, column {column}: {cause}"
    return InputError.of(cause.code, template, file, line=line, column=place + 1, cause=cause)


def _number_places(kinds: tuple[CellKind, ...]) -> list[int]:
    return [place for place, kind in enumerate(kinds) if kind == "number"]


def _holds_channel_numbers(top: list[Line], at: int, places: list[int]) -> bool:
    """Whether a line of small whole numbers names the columns, as `x-axis,1,2` or `0,1` does."""
    cells = top[at][1]
    named = [cells[place] for place in places if place < len(cells)]
    digits = [int(cell) for cell in named if re.fullmatch("[0-9]{1,2}", cell)]
    if len(named) < len(places) or not digits or len(set(digits)) < len(digits):
        return False
    if (
        len(digits) >= len(places) - 1
        and at + 1 < len(top)
        and is_unit_line(top[at + 1][1], places)
    ):
        return True
    if len(digits) == len(places) - 1 and not named[0].isdigit():
        return is_axis_name(named[0]) or (at, named[0], digits[0]) in ((0, "", 0), (0, "", 1))
    counts_up = digits in (list(range(len(places))), list(range(1, len(places) + 1)))
    rest = [line[places[-1]] for _, line in top[at + 1 : at + 20] if len(line) > places[-1]]
    is_whole = [re.fullmatch("[+-]?[0-9]+", cell) is not None for cell in rest]
    return at == 0 and counts_up and digits != [1] and sum(is_whole) < len(rest) / 4


def _is_name_line(cells: list[str], kinds: tuple[CellKind, ...], places: list[int]) -> bool:
    named = [cells[p] for p in places if p < len(kinds) and kinds[p] == "text"]
    return len(set(named)) == len(places) and not any(map(marks_missing, named))


def _is_garbled(cells: list[str], kinds: tuple[CellKind, ...], places: list[int]) -> bool:
    """Whether a line is a sample with stray characters, such as `1.2#34,5.6`, and so no title."""
    if len(cells) <= places[-1]:
        return False
    bad = [cells[place] for place in places if kinds[place] != "number"]
    sign = r"^\W?\d|\d[.,]\d" if len(bad) < len(places) else r"\d[.,]\d"
    return all(
        re.search(sign, cell) and sum(map(str.isdigit, cell)) >= max(3, len(cell) * 0.6)
        for cell in bad
    ) and not any(map(_DATE.search, bad))


def _belongs_to_block(
    top: list[Line], kinds: list[tuple[CellKind, ...]], usual: tuple[CellKind, ...], at: int
) -> bool:
    """Whether the line `at`, just above the regular samples, is a sample too, good or damaged."""
    cells, places = top[at][1], _number_places(usual)
    if starts_comment(cells[0]) or _holds_channel_numbers(top, at, places):
        return False
    values = set(places).intersection(_number_places(kinds[at]))
    if places[0] >= 2:  # Some oscilloscopes write their settings beside the first samples.
        is_sample = len(values) == len(places)
    else:
        is_sample = places[0] in values and (places[0] == 0 or kinds[at][0] == usual[0])
    # "Rate,1e9" in a title looks like a damaged sample too, but has no header above it.
    has_header = at > 0 and _is_name_line(top[at - 1][1], kinds[at - 1], places)
    is_partial = bool(values) and (has_header or (places[0] == 0 and not cells[0]))
    # Dashes below the names are the units of columns that have none.
    is_missing = marks_missing(cells[0]) and len(cells) > places[-1] and cells[0] not in "-–"
    is_garbled = at == 0 and _is_garbled(cells, kinds[at], places)
    return is_sample or is_partial or is_missing or is_garbled


def _first_sample(
    top: list[Line], kinds: list[tuple[CellKind, ...]], usual: tuple[CellKind, ...]
) -> int:
    """The first line of the block. A bad line stays within it, so that it is reported."""
    places = _number_places(usual)
    clean = [line[: len(usual)] == usual for line in kinds]
    start = next((k for k in range(len(top)) if clean[k : k + _MIN_RUN] == [True] * _MIN_RUN), None)
    start = clean.index(True) if start is None else start
    earlier = [k for k in range(start) if clean[k] and not _holds_channel_numbers(top, k, places)]
    is_headed = bool(earlier) and any(
        _is_name_line(top[k][1], kinds[k], places) and not starts_comment(top[k][1][0])
        for k in range(earlier[-1], start)
    )
    are_settings = len(earlier) <= 2 and is_headed
    if earlier and not are_settings:
        start = earlier[0]
    if _holds_channel_numbers(top, start, places):
        return start + 1
    while start and _belongs_to_block(top, kinds, usual, start - 1):
        start -= 1
    return start


def _refuse_partly_readable_column(
    lines: list[Line], kinds: list[tuple[CellKind, ...]], usual: tuple[CellKind, ...], name: str
) -> None:
    """A column of which only some values can be read must not be left out as if it were text."""
    for place, column in enumerate(itertools.zip_longest(*kinds, fillvalue="empty")):
        bad = [k for k, kind in enumerate(column) if kind in ("text", "timestamp")]
        is_left_out = usual[place : place + 1] != ("number",)
        if is_left_out and min(len(bad), column.count("number")) > max(len(lines) / 5, _MIN_RUN):
            number, cells = lines[bad[0]]
            raise bad_cell(name, number, place, not_a_number(cells[place]).notice)


def _beside_samples(lines: list[Line], places: list[int]) -> list[list[str]]:
    """What stands left or right of the samples, in columns that most lines leave empty."""
    filled = Counter(place for _, cells in lines for place, cell in enumerate(cells) if cell)
    regular = {*places, *(place for place, count in filled.items() if count > len(lines) / 2)}
    sides = ([c for k, c in enumerate(cells) if c and k not in regular] for _, cells in lines)
    return [side for side in sides if side]


def find_layout(top: list[Line], name: str) -> SampleLayout | None:
    """Find the block among a table's first lines. None if they hold no numbers."""
    kinds = [tuple(map(kind_of_cell, cells[: MAX_COLUMNS + 1])) for _, cells in top]
    shapes = Counter(
        line[: len(line) - line[::-1].index("number")]
        for line in kinds[len(top) // 2 :]
        if "number" in line
    )
    if not shapes:
        return None
    usual = shapes.most_common(1)[0][0]
    if len(usual) > MAX_COLUMNS:
        raise over_limit(name, MAX_COLUMNS, "columns")
    _refuse_partly_readable_column(top[len(top) // 2 :], kinds[len(top) // 2 :], usual, name)
    places = _number_places(usual)
    start = min(_first_sample(top, kinds, usual), len(top) - 1)
    above = [cells for _, cells in top[:start]]
    beside = [cells[: places[0]] for _, cells in top[start:] if any(cells[1 : places[0]])]
    heading: dict[str, list[list[str]]] = {}
    for cells in above:
        if kind_of_cell(cells[0]) == "text":
            heading.setdefault(cells[0], []).append(cells)
    width = Counter(len(cells) for _, cells in top[start:]).most_common(1)[0][0]
    marks = decimal_marks(c[p] for _, c in top[start:] for p in places if p < len(c))
    labels = label_columns(above, beside[:50], places, name)
    header_lines = above + _beside_samples(top[start:], places)
    return SampleLayout(top[start][0], width, labels, marks, heading, header_lines)


def transposed(lines: list[Line]) -> tuple[list[Line], list[list[str]]] | None:
    """A table whose traces run along its few long lines: as columns, and its other lines."""
    sizes = [sum(map(bool, cells)) for _, cells in lines]
    longest = max(sizes, default=0)
    rows = [cells for (_, cells), size in zip(lines, sizes, strict=True) if size > longest / 2]
    if (
        len(lines) >= TOP_LINES
        or longest < _MIN_RUN * 4
        or len(rows) > min(MAX_COLUMNS, longest // 2)
    ):
        return None
    above = [cells for (_, cells), size in zip(lines, sizes, strict=True) if size <= longest / 2]
    columns = [list(cells) for cells in itertools.zip_longest(*rows, fillvalue="")]
    settings = [["# " + " ".join(cells)] for cells in above]
    return [(k + 1, cells) for k, cells in enumerate(settings + columns) if any(cells)], above
