"""A table from JSON: the results that our commands print, or any flat rows or columns."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.lab.reading.sources import over_limit
from engine.lab.reading.workbook import Number
from engine.lab.tables.layout.assembly import MAX_CELLS, MAX_ROWS, check_size
from engine.lab.tables.names.meanings import KEEP
from engine.lab.tables.names.recognition import clear_meaning
from engine.lab.tables.results.rows import word_for_none
from engine.lab.tables.table import Row, Table
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS

#: Each costs some 80 bytes once it is parsed.
_MAX_VALUES = 10_000_000
_MAX_CONTAINERS = 6 * MAX_ROWS
_NO_INPUTS = Notice.of("no-inputs", "has no inputs, since it had no result")


def looks_like_json(text: str) -> bool:
    """Whether the text opens an object, or a list of them."""
    return re.match(r'\s*(\[\s*)?\{\s*"', text) is not None


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, whose last value would silently replace the first."""
    members = dict(pairs)
    if clash := next((name for name, value in pairs if members[name] is not value), None):
        raise KeyError(clash)
    return members


def _columns_as_rows(records: list[Any]) -> list[Any]:
    """One object of columns, as MATLAB and pandas write a table, turned into its rows."""
    first = records[0] if len(records) == 1 else {}
    columns = {
        name: dict(enumerate(value)) if isinstance(value, list) else value
        for name, value in first.items()
        if isinstance(value, list) or (isinstance(value, dict) and "".join(value).isdecimal())
    }
    places = dict.fromkeys(place for column in columns.values() for place in column)
    if not any(map(clear_meaning, columns)) or len(places) * len(first) > MAX_CELLS:
        return records
    return [first | {name: cells.get(at) for name, cells in columns.items()} for at in places]


def _records(text: str, name: str) -> list[Any]:
    """The objects in a list, or on a line each."""
    if text.count("{") + text.count("[") > _MAX_CONTAINERS or text.count(",") > _MAX_VALUES:
        raise over_limit(name, MAX_ROWS, "rows")
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeated_keys)
    records, start, text = [], 0, text.strip()
    try:
        while start < len(text):
            value, start = decoder.raw_decode(text, start)
            records += value if isinstance(value, list) else [value]
            while text[start : start + 1].isspace():
                start += 1
    except KeyError as error:
        template = "gives {key!r:.60} twice in one object"
        raise InputError.of("given-twice", template, name, key=error.args[0]) from None
    except (ValueError, RecursionError) as error:
        template = "is cut short, or is not JSON ({cause:.100})"
        raise InputError.of("file-damaged", template, name, cause=str(error)) from None
    if not all(isinstance(record, dict) for record in records):
        raise InputError.of("not-a-table", "must be a list of objects, one for each link", name)
    return _columns_as_rows(records)


def _cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(repr(value), value)
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _flattened(record: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from ((f"{name} {key}", _cell(inner)) for key, inner in value.items())
        else:
            yield name, _cell(value)


def _cells_of_result(record: dict[str, Any]) -> dict[str, str]:
    """The user's own columns and the inputs. The results would only be computed again."""
    copied, inputs = (
        v if isinstance(v := record.get(key), dict) else {} for key in ("columns", "scenario")
    )
    cells = {f"{n} (yours)" if n in PARAMETERS else n: _cell(cell) for n, cell in copied.items()}
    return cells | {n: word_for_none(n) if v is None else _cell(v) for n, v in inputs.items()}


def read_json(text: str, path: Path) -> Table:
    """A row for each object, numbered from 1."""
    records = _records(text, str(path))
    is_result_file = any("is_secure_bound" in record and "scenario" in record for record in records)
    cells = [
        _cells_of_result(record) if is_result_file else dict(_flattened(record))
        for record in records
    ]
    headers = tuple(dict.fromkeys(name for row in cells for name in row))
    check_size(str(path), len(cells), len(headers))
    faults = [
        _NO_INPUTS if is_result_file and "scenario" not in record else None for record in records
    ]
    rows = tuple(
        Row(number, tuple(row.get(name, "") for name in headers), fault)
        for number, (row, fault) in enumerate(zip(cells, faults, strict=True), 1)
    )
    unused = {name: KEEP for name in headers if is_result_file and name not in PARAMETERS}
    return Table(path, headers, rows, choices=unused)
