"""Reading a counts file that is a table, in text or in a workbook, into the keys of the JSON form.

The totals, `discarded` and `kept`, either head columns of their own or label lines of their own.
Such a table needs no header, so the line that names `kept` decides the separator and the sheet.
"""

import itertools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from engine.lab.reading.text import SEPARATORS, Line, split_lines, starts_comment
from engine.lab.reading.workbook import read_sheets
from engine.lab.recordings.names import words
from engine.model.errors import InputError
from engine.model.result import Cell
from engine.verify.document import MAX_CELLS

Rows = list[list[str]]
#: A counts file's values by their JSON keys, not yet checked.
Fields = dict[str, Any]

_MAX_LINES, _MAX_COLUMNS = 5000, MAX_CELLS + 100
#: The words that name each total, and those that may stand beside them.
_TOTALS = {"discarded": {"discarded", "discard", "discards"}, "kept": {"kept", "keep"}}
_FILLER_WORDS = {"n", "count", "counts", "symbols", "ring", "in"}
OPTIONAL_KEYS = {
    *("export", "time", "leak_bits", "vacuum_variance", "vacuum_samples"),
    *("simulated", "format_version"),
}
_OTHER_SPELLINGS = {
    "fingerprint": "export",
    "export_fingerprint": "export",
    "timestamp": "time",
    "leak": "leak_bits",
}
#: The headers of a column of counts, split into words.
_COUNT_NAMES = (["count"], ["counts"], ["n"], ["n", "c"], ["number"], ["value"])
_LAYOUT = "one line `cell,count` for each cell, then the lines `discarded,N` and `kept,N`"


class _Column(NamedTuple):
    """A column's header, and its entries that are not empty."""

    name: str
    values: list[str]


def bad_layout(problem: str, template: str, **values: Any) -> InputError:
    """The error for a counts file of the wrong shape. `problem` tells its causes apart."""
    return InputError.of("counts-layout", template, "counts", problem=problem, **values)


def set_once(fields: Fields, key: str, values: Iterable[object]) -> None:
    """Store a key's value. It may be repeated, as down a column, but may not change."""
    for value in values:
        if key in fields and fields[key] != value:
            raise bad_layout("two-values", "must give only one value for {key}", key=key)
        fields[key] = value


def optional_key(name: str) -> str | None:
    """The optional key that a name stands for, such as `leak_bits` for "Leak (bits)"."""
    key = "_".join(words(name))
    return key if key in OPTIONAL_KEYS else _OTHER_SPELLINGS.get(key)


def _total_named(cell: str) -> str | None:
    """The total that a label names: `discarded`, or `kept`, which includes one ring's count."""
    label = {word for word in words(cell) if not word.isdigit()} - _FILLER_WORDS
    return next((name for name, known in _TOTALS.items() if label and label <= known), None)


def _totals_named(row: list[str]) -> set[str]:
    return {name for cell in row if cell and (name := _total_named(cell))}


def _from_total_name(row: list[str]) -> list[str]:
    """The row from its first cell that names a total."""
    return list(itertools.dropwhile(lambda cell: not _total_named(cell), row))


def _count_column(header: list[str]) -> int | None:
    return next((k for k, cell in enumerate(header) if words(cell) in _COUNT_NAMES), None)


def _split_list(cell: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]]+", cell)


def _sorted_by_label(labels: Sequence[str], counts: list[str], key: str = "cells") -> list[str]:
    """The counts of `key`, sorted by the numbers in their labels if the labels have any."""
    matches = [re.fullmatch(r"[^\d-]*([0-9]{1,6})(?:\.0)?\D*", label) for label in labels]
    numbers = [int(match[1]) for match in matches if match]
    if not numbers:
        return counts
    first = min(*numbers, 1)
    if sorted(numbers) != list(range(first, first + len(counts))):
        parts = "rings" if key == "kept" else "cells"
        template = "the " + parts + " must be numbered from 0 or 1, with each number used once"
        raise bad_layout("numbering", template, key=key)
    return [count for _, count in sorted(zip(numbers, counts, strict=True))]


def _sorted_by_name(columns: list[_Column], key: str) -> list[str]:
    """The first entry of each column, sorted by the numbers in the columns' names."""
    return _sorted_by_label([c.name for c in columns], [c.values[0] for c in columns], key)


def _take_optional_lines(rows: Rows, fields: Fields) -> Rows:
    """Move lines such as `leak_bits,1900908` into `fields`, and return the other lines."""
    others: Rows = []
    count_column, header_width = None, 0
    for row in rows:
        named = [(k, key) for k, cell in enumerate(row[:3]) if (key := optional_key(cell))]
        if not named:
            others.append(row)
            if count_column is None:
                count_column, header_width = _count_column(row), len(row)
            continue
        name_column, key = named[0]
        # The cells after the value may be its unit, unless a header makes them other columns.
        parts = row[name_column + 1 :] or row[:name_column]
        if count_column not in (None, name_column) and any(cell := row[count_column:][:1]):
            parts = cell + row[header_width:]
        if value := " ".join(filter(None, parts)):
            set_once(fields, key, [value])
    return others


def _cells_from_columns(columns: list[_Column], height: int) -> list[str]:
    """The cells' counts, from the columns that hold neither a total nor an optional key."""
    if height == 1 and len(columns) == 1:  # One entry lists them all.
        return _split_list(columns[0].values[0])
    if height == 1:  # Each cell has a column.
        numbered = [column for column in columns if re.search("[0-9]", column.name)] or columns
        return _sorted_by_name(numbered, "cells")
    if len(columns) == 1:
        return columns[0].values
    if len(columns) == 2:
        return _sorted_by_label(columns[0].values, columns[1].values)
    raise bad_layout("cell-columns", "must have one row of counts, or " + _LAYOUT)


def _read_totals_in_header(header: list[str], rows: Rows, rings: int, fields: Fields) -> None:
    """Read a table whose header names both totals, above one row or a column of the cells."""
    columns = [_Column(name, []) for name in header]
    for row in rows:
        for column, cell in zip(columns, row, strict=False):
            if cell:
                column.values.append(cell)
    kept, others = [], []
    for column in columns:
        if (total := _total_named(column.name)) == "kept":
            kept.append(column)
        elif key := total or optional_key(column.name):
            set_once(fields, key, column.values)
        elif column.name and column.values:
            others.append(column)
    if len(kept) == 1 and rings > 1:  # One column holds all the rings.
        by_ring = kept[0].values
        fields["kept"] = _split_list(by_ring[0]) if len(by_ring) == 1 else by_ring
    elif all(len(set(column.values)) == 1 for column in kept):
        fields["kept"] = _sorted_by_name(kept, "kept")
    if not set(_TOTALS) <= set(fields):
        raise bad_layout("totals", "must give one number each for discarded and kept", rings=rings)
    fields["cells"] = _cells_from_columns(others, len(rows))


def _check_borders(header: list[str], rows: Rows, cells: Sequence[Cell]) -> None:
    """Where a table gives the cells' borders, they must be the export's, in its order."""
    for border, name in ((0, ["r", "from"]), (2, ["angle", "from"])):
        for column in (k for k, title in enumerate(header) if words(title) == name):
            for k, (row, cell) in enumerate(zip(rows, cells, strict=False)):
                try:
                    difference = abs(float(row[column].replace(",", ".")) - (cell[border] or 0))
                except (ValueError, IndexError):
                    difference = 1
                if not difference <= 0.01:
                    template = "its cell {cell} differs from the export's in {column}"
                    raise InputError.of(
                        "other-cells", template, "counts", cell=k, column=header[column]
                    )


def _cells_from_lines(
    header: list[str], lines: Rows, count_column: int, cells: Sequence[Cell]
) -> list[str]:
    """The cells' counts, from a line for each cell or from one line for all."""
    if len(lines) == 1:
        (line,) = lines
        return line if line[0][:1].isdigit() else line[1:]
    if any(len(line) <= count_column for line in lines):
        raise bad_layout("missing-count", "a cell's count is missing")
    _check_borders(header, lines, cells)
    counts = [line[count_column] for line in lines]
    begins_with_border = {"r", "angle"} & set(words(header[0]))
    if begins_with_border or count_column == 0:  # No label stands before the count.
        return counts
    labels = [" ".join(line[:count_column][:2]) for line in lines]
    if any(len(re.findall("[0-9]+", label)) > 1 for label in labels):
        labels = [line[0] for line in lines]
    return _sorted_by_label(labels, counts)


def _kept_from_lines(lines: Rows, count_column: int, rings: int) -> list[str]:
    """The kept symbols by ring, from a line for each ring or from one line for all."""
    if len(lines) == 1 and rings > 1:
        counts = [cell for cell in _from_total_name(lines[0])[1:] if cell]
        return _split_list(counts[0]) if len(counts) == 1 else counts
    labels, counts = [], []
    for line in lines:
        column = min(count_column, len(line) - 1)
        labels.append(" ".join(_from_total_name(line[:column] or line[1:])))
        counts.append(line[column])
    return counts if len(lines) == 1 else _sorted_by_label(labels, counts, "kept")


def _read_totals_in_lines(rows: Rows, cells: Sequence[Cell], rings: int, fields: Fields) -> None:
    """Read a table that has lines for the totals, and a line for each cell or one for all."""
    totals: dict[str, Rows] = {name: [] for name in _TOTALS}
    header, count_column = [""], -1  # Unless a header says otherwise, the count stands last.
    cell_lines: Rows = []
    for row in rows:
        total = next(filter(None, map(_total_named, row[:3])), None)
        has_count = any(re.match("[-+.]?[0-9]", cell) for cell in row[1:] or row)
        if total:
            totals[total].append(row)
        elif cell_lines or has_count or row[0].isdigit():
            if words(row[0]) not in (["total"], ["sum"]):
                cell_lines.append(row)
        elif (column := _count_column(row)) is not None:
            header, count_column = row, column
        elif count_column < 0:
            header = row
    if len(totals["discarded"]) != 1 or len(totals["kept"]) not in (1, rings):
        template = "must give discarded and kept once each, as in " + _LAYOUT
        if rings > 1:
            template += "; with these soft decisions, give kept once for each of the {rings} rings"
        raise bad_layout("totals", template, rings=rings)
    (discarded,) = totals["discarded"]
    fields["cells"] = _cells_from_lines(header, cell_lines, count_column, cells)
    fields["kept"] = _kept_from_lines(totals["kept"], count_column, rings)
    fields["discarded"] = discarded[min(count_column, len(discarded) - 1)]


def _first_rows(lines: Iterable[Line]) -> Rows:
    """At most one line and one column more than a counts table may have."""
    return [row[: _MAX_COLUMNS + 1] for _, row in itertools.islice(lines, _MAX_LINES + 1)]


def text_rows(text: str, name: str) -> Rows:
    """The rows, split at the first separator that makes `kept` a cell of its own; else none."""
    for separator in SEPARATORS:
        try:
            rows = _first_rows(split_lines(text, separator, name))
        except InputError:
            continue
        if any(len(row) > 1 and "kept" in _totals_named(row) for row in rows):
            return rows
    return []


def workbook_rows(data: bytes, path: Path) -> Rows:
    """The rows of the first sheet that names `kept`; else none."""
    sheets = map(_first_rows, read_sheets(data, path).values())
    return next((rows for rows in sheets if any("kept" in _totals_named(r) for r in rows)), [])


def table_fields(rows: Rows, cells: Sequence[Cell], rings: int) -> Fields:
    """What the table holds, for an export with these cells and this many rings of kept symbols."""
    rows = [row[: max(k for k, cell in enumerate(row) if cell) + 1] for row in rows if any(row)]
    limits = {"lines": _MAX_LINES, "columns": _MAX_COLUMNS}
    if not rows:
        template = (
            "names no count `kept` in its first {lines:,} lines and {columns:,} columns; it must "
            "be JSON, or a table with " + _LAYOUT
        )
        raise bad_layout("no-table", template, **limits)
    if len(rows) > _MAX_LINES or max(map(len, rows)) > _MAX_COLUMNS:
        template = "is too large for a table of counts: over {lines:,} lines or {columns:,} columns"
        raise InputError.of("counts-table-too-large", template, "counts", **limits)
    fields: Fields = {}
    for index, row in enumerate(rows):
        if _totals_named(row) == set(_TOTALS):
            _take_optional_lines(rows[:index], fields)
            _read_totals_in_header(row, rows[index + 1 :], rings, fields)
            return fields
    rows = _take_optional_lines([row for row in rows if not starts_comment(row[0])], fields)
    _read_totals_in_lines(rows, cells, rings, fields)
    return fields
