"""Finding a table in a file's lines: the header, the rows, and what each other line says."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.lab.reading.header import unmarked
from engine.lab.reading.sources import over_limit
from engine.lab.reading.text import Line, starts_comment
from engine.lab.reading.workbook import Uncalculated
from engine.lab.tables.layout.header_search import (
    SEARCHED_LINES,
    is_value,
    parameters_in,
    table_header,
)
from engine.lab.tables.layout.settings import Statement, as_settings, read_line
from engine.lab.tables.layout.stated_units import with_remark, with_unit_columns, with_units
from engine.lab.tables.names.recognition import clear_meaning, recognise, split_unit
from engine.lab.tables.table import Row, Table
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS

MAX_ROWS = 100_000
MAX_COLUMNS = 256
#: Short rows are padded, and a workbook's cells share texts, so a small file can fill memory.
MAX_CELLS, MAX_CHARACTERS = 5_000_000, 200_000_000
MAX_REMARKS = 2_000
_MISSING = re.compile(r"(?i)|n/?a|nan|none|null|error|fail\w*|[-–?]+|#.*")
_SIDE_HEADERS = ("", "parameter", "parameters", "setting", "settings", "value", "values")
_LEADING_NAME = re.compile(r"[^\d:=]*")


def check_size(file: str, rows: int, columns: int, characters: int = 0) -> None:
    """Refuse a table that is beyond a limit."""
    for count, limit, what in (
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (rows * columns, MAX_CELLS, "cells"),
        (characters, MAX_CHARACTERS, "characters"),
    ):
        if count > limit:
            raise over_limit(file, limit, what)


@dataclass(frozen=True)
class TableSource:
    """Where a table's lines come from: a text file, or a sheet of a workbook."""

    path: Path
    #: A line as it stands in the file.
    text_of: Callable[[Line], str]
    #: None in a workbook, where a stray separator cannot shift the cells.
    separator: str | None = None
    ends_in_mid_line: bool = False
    #: What to call a line, with {} for its number.
    place: str = "line {}"


@dataclass
class Surroundings:
    """Collects the settings and remarks on the lines that are not rows."""

    source: TableSource
    statements: list[Statement] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)

    def read(self, line: Line, text: str | None = None, number: int | None = None) -> bool:
        """Keep a line's settings and its remark, and say whether it holds a setting."""
        place = self.source.place.format(line[0])
        text = self.source.text_of(line) if text is None else text
        found, rest = read_line(text, line[1], line[0] if number is None else number, place)
        self.statements += found
        self.remarks.setdefault(rest, place)
        if len(self.statements) + len(self.remarks) > MAX_REMARKS:
            raise over_limit(self.source.path, MAX_REMARKS, "comments and settings")
        return bool(found)

    def read_block(self, lines: Sequence[Line]) -> None:
        """Read the lines above a table. There, names may also stand above their values."""
        names: list[str] = []
        for number, cells in lines:
            if names and is_value(unmarked(next(filter(None, cells)))):
                for name, cell in zip(names, [unmarked(cells[0]), *cells[1:]], strict=False):
                    if cell and recognise(name):
                        place = self.source.place.format(number)
                        self.statements.append(Statement(name, cell, number, place))
            elif names and (joined := with_units(names, cells)):
                names = joined
            else:
                self.read((number, cells))
                is_names = not any(map(is_value, cells)) and parameters_in(cells)
                names = [unmarked(cells[0]), *cells[1:]] if is_names else []

    def read_group_titles(self, line: Line, headers: Sequence[str]) -> None:
        """Keep a short title above a header as a remark on it: "At Bob" above "Excess noise"."""
        number, titles = line
        for title, header in zip(titles, headers, strict=False):
            if len(titles) > 1 and title and not recognise(title) and len(title.split()) < 4:
                remark = " ".join([*split_unit(header)[0], "at", title])
                self.remarks.setdefault(remark, self.source.place.format(number))


def _is_comment(cells: list[str]) -> bool:
    is_marked = starts_comment(cells[0]) or cells[0].startswith(("%", "//"))
    return is_marked and not any(map(is_value, cells))


def _number_columns(headers: Sequence[str]) -> list[int]:
    meanings = enumerate(map(clear_meaning, headers))
    return [i for i, meaning in meanings if meaning and PARAMETERS[meaning.parameter].is_number]


def _headers_with_units(
    top: list[Line], start: int, surroundings: Surroundings
) -> tuple[list[str], int]:
    """The headers, with the units from the lines around them, and where the rows begin."""
    first, *others = top[start][1]
    headers = [first if first.startswith("#") else unmarked(first), *others]
    below = list(
        itertools.takewhile(lambda line: _has_no_values(line[1]), top[start + 1 : start + 6])
    )
    widths = {len(cells) for _, cells in top[start + 1 + len(below) :][:3]}
    if not unmarked(first) and first and widths == {len(others)} and clear_meaning(headers[-1]):
        headers = others  # The comment mark has a cell to itself.
    unit_lines = []
    # Units that stand above a line of values belong to those values, and not to the table.
    above = [a for a, (_, b) in itertools.pairwise(top[: start + 1]) if not is_value(b[0])]
    for line in (*above, *below):
        if joined := with_units(headers, line[1]):
            headers = joined
            unit_lines.append(line)
    surroundings.read_block([line for line in top[:start] if line not in unit_lines])
    if start and top[start - 1] not in unit_lines:
        surroundings.read_group_titles(top[start - 1], headers)
    if not any(line in unit_lines for line in below):
        cells = below[0][1] if below and not _is_comment(below[0][1]) else []
        units = [cells[i] for i in _number_columns(headers) if i < len(cells)]
        if all(map(_MISSING.fullmatch, units)) or any(len(unit) > 12 for unit in units):
            return headers, start + 1
        # A line of unknown units must stop the table, and not be skipped as one bad row.
        return with_units(headers, cells, is_unit_line=True) or headers, start + 2
    for line in below:
        if line not in unit_lines:
            surroundings.read(line)
    return headers, start + 1 + len(below)


def _has_no_values(cells: list[str]) -> bool:
    """Whether a line holds no value. A 1 among units is the unit of a plain number."""
    values = [cell for cell in cells if is_value(cell)]
    return not values or (
        set(values) == {"1"} and any(cell in ("km", "SNU", "mSNU") for cell in cells)
    )


def _row_lines(
    lines: Iterator[Line], above: list[Line], headers: list[str], surroundings: Surroundings
) -> list[Line]:
    """The lines that are meant as rows. Joined logs repeat their heading, which is left out."""
    body: list[Line] = []
    name, characters = str(surroundings.source.path), 0
    repeats, numbers = (
        {surroundings.source.text_of(line) for line in above},
        _number_columns(headers),
    )
    stated = parameters_in(headers)
    for line in lines:
        number, cells = line
        characters += sum(map(len, cells))
        check_size(name, len(body) + 1, max(len(headers), len(cells)), characters)
        is_whole = bool(numbers) and all(i < len(cells) and is_value(cells[i]) for i in numbers)
        if is_whole and not starts_comment(cells[0]):
            body.append(line)
            continue
        lead = _LEADING_NAME.match(unmarked(next(filter(None, cells))))
        is_named = lead is not None and len(lead[0]) > 1 and recognise(lead[0].strip())
        is_repeat = surroundings.source.text_of(line) in repeats
        if (is_named or is_repeat or _is_comment(cells)) and surroundings.read(line):
            continue
        if (
            _has_no_values(cells)
            and (with_units(headers, cells) or headers) != headers
            and not is_repeat
        ):
            template = "row {row} changes the units; keep one table to a file"
            raise InputError.of("header-changes", template, name, row=number)
        if is_repeat or _is_comment(cells):
            continue
        named = parameters_in(cells) if _has_no_values(cells) else set()
        if len(named) > 1 or any(PARAMETERS[each].is_number for each in named - stated):
            template = "row {row} starts another table; keep one table to a file"
            raise InputError.of("second-table", template, name, row=number)
        body.append(line)
    return body


def _row(line: Line, width: int, source: TableSource, is_last: bool) -> Row:
    number, cells = line
    fault = None
    if any(cells[width:]) or (source.separator == " " and len(cells) != width):
        template = "has {cells} cells under {headers} headers"
        template += "; a decimal comma needs quotes or semicolons" * (source.separator == ",")
        fault = Notice.of("cells-unmatched", template, cells=len(cells), headers=width)
    elif source.ends_in_mid_line and is_last and len(cells) < width:
        fault = Notice.of("row-cut-short", "is cut short by the end of the file")
    return Row(number, tuple((cells + [""] * width)[:width]), fault)


def _without_side_settings(
    body: list[Line], headers: list[str], surroundings: Surroundings
) -> list[Line]:
    """Read the settings that stand beside the table, and drop the lines that hold nothing else."""
    table_columns = {
        i for i, header in enumerate(headers) if header.casefold() not in _SIDE_HEADERS
    }
    rows = []
    for number, cells in body[:SEARCHED_LINES]:
        side = [cell for i, cell in enumerate(cells) if cell and i not in table_columns]
        is_named = any(len(cell) > 1 and not is_value(cell) for cell in side)
        has_setting = is_named and surroundings.read((number, side), "\t".join(side), 0)
        if not has_setting or len(side) < sum(map(bool, cells)):
            rows.append((number, cells))
    return rows + body[SEARCHED_LINES:]


def assemble(
    top: list[Line],
    rest: Iterator[Line],
    source: TableSource,
    other_settings: Sequence[Statement] = (),
) -> Table:
    """The table whose header is among the lines `top`. `other_settings` are from other sheets."""
    name = str(source.path)
    if not top:
        raise InputError.of("file-empty", "is empty", name)
    start, surroundings = table_header(top)[1], Surroundings(source, list(other_settings))
    check_size(name, 0, len(top[start][1]))
    if formula := next((c for c in top[start][1] if isinstance(c, Uncalculated)), None):
        raise InputError(name, formula.reason)
    headers, begin = _headers_with_units(top, start, surroundings)
    body = _row_lines(itertools.chain(top[begin:], rest), top[:begin], headers, surroundings)
    if not (body := _without_side_settings(body, headers, surroundings)):
        template = "needs a header and at least one row below it, one for each link"
        raise InputError.of("no-rows", template, name)
    if source.separator is None:  # Here a column needs no header.
        headers += [""] * (max(len(cells) for _, cells in body) - len(headers))
    while not headers[-1] and source.separator and len(headers) > 1:
        headers.pop()
    rows = tuple(_row(line, len(headers), source, line is body[-1]) for line in body)
    headers = with_unit_columns(headers, rows)
    qualifiers: dict[int, str] = {}
    for remark, place in surroundings.remarks.items():
        headers, qualified = with_remark(headers, remark)
        qualifiers |= dict.fromkeys(qualified, f"{place} ({' '.join(remark.split())!r:.70})")
    settings = as_settings(surroundings.statements, rows, name)
    return Table(
        source.path, tuple(headers), rows, settings, qualifiers, remarks=tuple(surroundings.remarks)
    )
