"""Opening a table of links: a text file, a workbook, or JSON."""

import contextlib
import itertools
import json
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from engine.lab.csv_output import unguarded
from engine.lab.reading.sources import first_bytes, kind_of, over_limit, read_limited
from engine.lab.reading.text import Line, decode, split_lines
from engine.lab.reading.workbook import read_sheets
from engine.lab.tables.layout.assembly import MAX_COLUMNS, Surroundings, TableSource, assemble
from engine.lab.tables.layout.header_search import (
    SEARCHED_LINES,
    best_separator,
    is_value,
    parameters_in,
    table_header,
    with_names_rejoined,
)
from engine.lab.tables.layout.json_table import looks_like_json, read_json
from engine.lab.tables.results.rows import CHOICES_COLUMN, is_result_table
from engine.lab.tables.table import Table
from engine.model.errors import InputError
from engine.model.notices import Notice

MAX_TABLE_BYTES = 20_000_000
#: A table of our results may be larger, since each of its rows repeats the assumptions.
MAX_RESULT_BYTES = 200_000_000
MAX_LINES, MAX_LINE_LENGTH = 2_500_000, 1_000_000


def _sheet_source(path: Path, place: str) -> TableSource:
    return TableSource(path, lambda line: "\t".join(line[1]), place=place)


def _holds_links(top: list[Line]) -> bool:
    """Whether a sheet has rows of links, rather than settings or something else."""
    (known, _, _), start = table_header(top)
    named = parameters_in(top[start][1]) if known else set()
    rows = sum(any(map(is_value, filter(None, cells))) for _, cells in top[start + 1 :])
    return bool(named & {"length_km", "xi"} and rows) or (known > 1 and rows > 1)


def _read_workbook(data: bytes, path: Path, sheet: str | None) -> Table:
    sheets = read_sheets(data, path)
    if sheet is not None and sheet not in sheets:
        template = "{file} has only these sheets: {sheets}"
        raise InputError.of("no-such-sheet", template, "sheet", file=path.name, sheets=[*sheets])
    tops = {name: list(itertools.islice(lines, SEARCHED_LINES)) for name, lines in sheets.items()}
    scores = {name: table_header(top)[0] for name, top in tops.items()}
    tables = [name for name, top in tops.items() if _holds_links(top)]
    notices: tuple[Notice, ...] = ()
    if sheet is None:
        best = max(tables or scores, key=lambda name: scores[name])
        sheet = next((name for name in tables if scores[name].known_names > 1), best)
        if others := [name for name in tables if name != sheet]:
            template = "read the sheet {sheet!r} only, not {others:quoted}"
            notices = (Notice.of("sheets-not-read", template, "sheet", sheet=sheet, others=others),)
    other_sheets_settings = []
    for name in (name for name in tops if name != sheet and name not in tables):
        surroundings = Surroundings(
            _sheet_source(path, f"row {{}} of {re.sub('[{}]', '', name)!r}")
        )
        surroundings.read_block(tops[name])
        other_sheets_settings += [
            replace(statement, number=0) for statement in surroundings.statements
        ]
    table = assemble(
        tops[sheet], sheets[sheet], _sheet_source(path, "row {}"), other_sheets_settings
    )
    return replace(table, notices=notices, sheets=tuple(sheets), sheet=sheet)


def _without_empty_ends(lines: Iterator[Line]) -> Iterator[Line]:
    """Drop the empty cells that a spreadsheet writes for every column that was ever formatted."""
    for number, cells in lines:
        while len(cells) > MAX_COLUMNS and not cells[-1]:
            cells.pop()
        yield number, cells


def _read_text(text: str, path: Path) -> Table:
    if text.count("\n") + text.count("\r") > MAX_LINES:
        raise over_limit(path, MAX_LINES, "line ends")
    ends = [0, *(match.end() for match in re.finditer(r"\r\n?|\n|\Z", text))]
    if any(end - start > MAX_LINE_LENGTH for start, end in itertools.pairwise(ends)):
        raise over_limit(path, MAX_LINE_LENGTH, "characters in a line")
    separator = best_separator(text)[1]
    lines = _without_empty_ends(split_lines(text, separator, str(path)))
    top = list(itertools.islice(lines, SEARCHED_LINES))
    source = TableSource(
        path,
        lambda line: text[ends[line[0] - 1] : ends[line[0]]].strip("\r\n"),
        separator,
        ends_in_mid_line=not text.endswith(("\n", "\r")),
    )
    return assemble(with_names_rejoined(top, text) if separator == " " else top, lines, source)


def _with_original_cells(table: Table) -> Table:
    """A result table of ours, with the user's cells and choices as they were before we wrote it."""
    rows = tuple(replace(row, cells=tuple(map(unguarded, row.cells))) for row in table.rows)
    table = replace(table, headers=tuple(map(unguarded, table.headers)), rows=rows)
    if CHOICES_COLUMN in table.headers:
        with contextlib.suppress(ValueError, AttributeError, RecursionError):
            recorded = json.loads(table.cells_of(table.headers.index(CHOICES_COLUMN))[0])
            return replace(table, choices={name: str(key) for name, key in recorded.items()})
    return table


def read_table(
    path: str | os.PathLike[str], *, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Find the table in a file, whatever its encoding, separator, title and empty rows."""
    path = Path(path)
    kind = kind_of(path)
    if kind not in ("text", "zip"):
        template = "holds arrays, not a table; recordings go to estimate"
        raise InputError.of("not-a-table", template, str(path))
    is_result_file = b"is_secure_bound" in first_bytes(path, 1 << 16)
    data = read_limited(path, MAX_RESULT_BYTES if is_result_file else MAX_TABLE_BYTES, "a table")
    if kind == "zip":
        table = _read_workbook(data, path, sheet)
    else:
        text, guessed = decode(
            data, str(path), encoding, lambda text: best_separator(text)[0].known_names
        )
        table = read_json(text, path) if looks_like_json(text) else _read_text(text, path)
        if guessed:
            template = "the encoding was guessed to be {page}; if letters look wrong, save as UTF-8"
            notice = Notice.of("encoding-guessed", template, "encoding", page=guessed)
            table = replace(table, notices=(notice,))
    return _with_original_cells(table) if is_result_table(table.headers) else table
