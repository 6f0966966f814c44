"""A counts file that is a table, in text or in a workbook, as the keys of the JSON form."""

import itertools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from engine.lab.reading.text import SEPARATORS, Line, decode, split_lines, starts_comment
from engine.lab.reading.workbook import read_sheets
from engine.lab.recordings.names import words
from engine.model.errors import InputError
from engine.model.result import Cell
from engine.verify.document import MAX_CELLS

Rows = list[list[str]]
Fields = dict[str, Any]

_MAX_LINES, _MAX_COLUMNS = 5000, MAX_CELLS + 100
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
_COUNT_NAMES = (["count"], ["counts"], ["n"], ["n", "c"], ["number"], ["value"])
_LAYOUT = "one line `cell,count` for each cell, then the lines `discarded,N` and `kept,N`"


def _bad_layout(template: str, **values: Any) -> InputError:
    return InputError.of("counts-layout", template, "counts", **values)


def optional_key(name: str) -> str | None:
    """The optional key that a name stands for, such as `leak_bits` for "Leak (bits)"."""
    key = "_".join(words(name))
    return key if key in OPTIONAL_KEYS else _OTHER_SPELLINGS.get(key)


def _total_named(cell: str) -> str | None:
    """`discarded` or `kept`, the latter also for one ring's count."""
    label_words = {word for word in words(cell) if not word.isdigit()} - _FILLER_WORDS
    return next(
        (name for name, spellings in _TOTALS.items() if label_words and label_words <= spellings),
        None,
    )


def _names_kept(row: list[str]) -> bool:
    return "kept" in map(_total_named, filter(None, row))


def _count_column(header: list[str]) -> int | None:
    return next((k for k, cell in enumerate(header) if words(cell) in _COUNT_NAMES), None)


def _split_list(cell: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]]+", cell)


def _sorted_by_label(
    labels: Sequence[str], values: Sequence[str], what: str = "cells"
) -> list[str]:
    """The values by the numbers in their labels, which count from 0 or from 1."""
    found = [re.fullmatch(r"[^\d-]*([0-9]{1,6})(?:\.0)?\D*", label) for label in labels]
    numbers = [int(match[1]) for match in found if match]
    if not numbers:
        return list(values)
    first = min(*numbers, 1)
    if len(numbers) != len(values) or sorted(numbers) != list(range(first, first + len(values))):
        raise _bad_layout("the {what} must be numbered from 0 or 1, each once", what=what)
    return [value for _, value in sorted(zip(numbers, values, strict=True))]


def _set_once(fields: Fields, key: str, values: Iterable[str]) -> None:
    """A value may be repeated, as down a column, but may not change."""
    for value in values:
        if fields.setdefault(key, value) != value:
            raise _bad_layout("must give one value for {key}", key=key)


def _take_optional_lines(rows: Rows, fields: Fields) -> Rows:
    """Move lines such as `leak_bits,1900908` into `fields`, and give the other lines."""
    others, header = [], None
    for row in rows:
        named = [(k, key) for k, cell in enumerate(row[:3]) if (key := optional_key(cell))]
        if not named:
            others.append(row)
            header = header or (row if _count_column(row) is not None else None)
            continue
        index, key = named[0]
        # What follows the value may be its unit, unless a header makes it another column.
        value = row[index + 1 :] or row[:index]
        if header and (place := _count_column(header)) is not None and any(row[place:][:1]):
            value = [row[place], *row[len(header) :]] if place != index else value
        _set_once(fields, key, filter(None, [" ".join(filter(None, value))]))
    return others


def _read_totals_in_header(header: list[str], rows: Rows, rings: int, fields: Fields) -> None:
    """A header that names discarded and kept, above one row, or above a column of the cells."""
    columns: Rows = [[] for _ in header]
    for row in rows:
        for column, cell in zip(columns, row, strict=False):
            column += [cell] if cell else []
    kept, others = [], []
    for name, column in zip(header, columns, strict=True):
        if (total := _total_named(name)) == "kept":
            kept.append((name, column))
        elif key := total or optional_key(name):
            _set_once(fields, key, column)
        elif name and column:
            others.append((name, column))
    if len(kept) == 1 and rings > 1:
        fields["kept"] = _split_list(kept[0][1][0]) if len(kept[0][1]) == 1 else kept[0][1]
    elif all(len(set(column)) == 1 for _, column in kept):
        fields["kept"] = _sorted_by_label([n for n, _ in kept], [c[0] for _, c in kept], "rings")
    if not set(_TOTALS) <= set(fields):
        raise _bad_layout("must give one number each for discarded and kept")
    if len(rows) > 1 and 1 <= len(others) <= 2:
        values = others[-1][1]
        fields["cells"] = _sorted_by_label(others[0][1], values) if len(others) == 2 else values
    elif len(rows) == 1 and len(others) == 1:
        fields["cells"] = _split_list(others[0][1][0])
    elif len(rows) == 1:
        others = [(name, c) for name, c in others if re.search("[0-9]", name)] or others
        fields["cells"] = _sorted_by_label([n for n, _ in others], [c[0] for _, c in others])
    else:
        raise _bad_layout("must have one row of counts, or " + _LAYOUT)


def _check_borders(header: list[str], rows: Rows, cells: Sequence[Cell]) -> None:
    """Where a table gives the cells' borders, they must be the export's, in its order."""
    for part, name in ((0, ["r", "from"]), (2, ["angle", "from"])):
        for column in (k for k, title in enumerate(header) if words(title) == name):
            for k, (row, cell) in enumerate(zip(rows, cells, strict=False)):
                try:
                    apart = abs(float(row[column].replace(",", ".")) - (cell[part] or 0))
                except (ValueError, IndexError):
                    apart = 1
                if not apart <= 0.01:
                    template = "its cell {cell} is not the export's: {column} differs"
                    raise InputError.of(
                        "other-cells", template, "counts", cell=k, column=header[column]
                    )


def _kept_from_lines(lines: Rows, place: int, rings: int) -> list[str]:
    """A line for each ring, or all rings in one line. `place` is the column of the counts."""
    if len(lines) == 1 and rings > 1:
        after = itertools.dropwhile(lambda cell: not _total_named(cell), lines[0])
        filled = [cell for cell in after if cell][1:]
        return _split_list(filled[0]) if len(filled) == 1 else filled
    places = [min(place, len(line) - 1) for line in lines]
    values = [line[index] for line, index in zip(lines, places, strict=True)]
    if len(lines) == 1:
        return values
    labels = [
        " ".join(itertools.dropwhile(lambda cell: not _total_named(cell), line[:index] or line[1:]))
        for line, index in zip(lines, places, strict=True)
    ]
    return _sorted_by_label(labels, values, "rings")


def _read_totals_in_lines(rows: Rows, cells: Sequence[Cell], rings: int, fields: Fields) -> None:
    """A line for each cell, or one for all, and lines for discarded and kept."""
    totals: dict[str, Rows] = {name: [] for name in _TOTALS}
    header, place = [""], -1
    lines: Rows = []
    for row in rows:
        name = next(filter(None, map(_total_named, row[:3])), None)
        has_count = any(re.match("[-+.]?[0-9]", cell) for cell in row[len(row) > 1 :])
        if not (lines or has_count or name or row[0].isdigit()):
            if (column := _count_column(row)) is not None:
                header, place = row, column
            elif place < 0:
                header = row
        elif name:
            totals[name].append(row)
        elif words(row[0]) not in (["total"], ["sum"]):
            lines.append(row)
    if len(totals["discarded"]) != 1 or len(totals["kept"]) not in (1, rings):
        per_ring = "; with these soft decisions, kept once for each of {rings} rings" * (rings > 1)
        template = "must give discarded and kept once each, as in " + _LAYOUT + per_ring
        raise _bad_layout(template, rings=rings)
    if len(lines) == 1:
        values = lines[0][not lines[0][0][:1].isdigit() :]
    else:
        if any(len(line) <= place for line in lines):
            raise _bad_layout("a cell's count is missing")
        _check_borders(header, lines, cells)
        values = [line[place] for line in lines]
        if not {"r", "angle"} & set(words(header[0])) and place != 0:
            labels = [" ".join(line[:place][:2]) for line in lines]
            is_plain = all(len(re.findall("[0-9]+", label)) <= 1 for label in labels)
            values = _sorted_by_label(labels if is_plain else [line[0] for line in lines], values)
    (discarded,) = totals["discarded"]
    fields["cells"], fields["kept"] = values, _kept_from_lines(totals["kept"], place, rings)
    fields["discarded"] = discarded[min(place, len(discarded) - 1)]


def _first_rows(lines: Iterable[Line]) -> Rows:
    """One line and one column more than a counts table may have, and no further."""
    return [row[: _MAX_COLUMNS + 1] for _, row in itertools.islice(lines, _MAX_LINES + 1)]


def _text_rows(text: str, name: str) -> Rows:
    """Split as the line that says `kept` is: the first separator that sets that word apart."""
    for separator in SEPARATORS:
        try:
            rows = _first_rows(split_lines(text, separator, name))
        except InputError:
            continue
        if any(len(row) > 1 and _names_kept(row) for row in rows):
            return rows
    return []


def table_fields(data: bytes, path: Path, cells: Sequence[Cell], rings: int) -> Fields:
    """What the table holds, for an export with these cells and this many rings of kept symbols."""
    if data.startswith(b"PK\x03\x04"):
        sheets = map(_first_rows, read_sheets(data, path).values())
        rows = next((rows for rows in sheets if any(map(_names_kept, rows))), [])
    else:
        rows = _text_rows(decode(data, str(path))[0], str(path))
    rows = [row[: max(k for k, cell in enumerate(row) if cell) + 1] for row in rows if any(row)]
    limits = {"lines": _MAX_LINES, "columns": _MAX_COLUMNS}
    if not rows:
        raise _bad_layout(
            "names no count `kept` in its first {lines:,} lines and {columns:,} columns; it must "
            "be JSON, or a table with " + _LAYOUT,
            **limits,
        )
    if len(rows) > _MAX_LINES or max(map(len, rows)) > _MAX_COLUMNS:
        template = "has more than {lines:,} lines or {columns:,} columns, which no counts need"
        raise InputError.of("counts-table-too-large", template, "counts", **limits)
    fields: Fields = {}
    for index, row in enumerate(rows):
        if set(_TOTALS) <= set(map(_total_named, filter(None, row))):
            _take_optional_lines(rows[:index], fields)
            _read_totals_in_header(row, rows[index + 1 :], rings, fields)
            return fields
    rows = _take_optional_lines([row for row in rows if not starts_comment(row[0])], fields)
    _read_totals_in_lines(rows, cells, rings, fields)
    return fields
