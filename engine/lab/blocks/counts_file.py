"""Reading counts files, and joining those that are parts of one block."""

import contextlib
import math
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

from engine.lab.blocks import counts_table
from engine.lab.blocks.counts import FORMAT_VERSION, Counts, RecordedBlock, VacuumVariance
from engine.lab.blocks.counts_table import Fields, bad_layout
from engine.lab.export.formats import SUFFIXES
from engine.lab.export.parsing import parse
from engine.lab.reading.sources import kind_of, read_limited
from engine.lab.reading.text import decode
from engine.model.errors import InputError, RefusedError, with_field
from engine.model.notices import Notice
from engine.model.quantities import read_number
from engine.model.scenario import MAX_BLOCK, MIN_BLOCK
from engine.verify.document import Document

#: The units in which a leak may be written.
_BIT_UNITS = {
    prefix + bit: size
    for prefix, size in (("", 1), ("k", 1e3), ("M", 1e6), ("G", 1e9))
    for bit in ("bit", "bits")
}
_MAX_BYTES = 1_000_000
#: No leak, vacuum variance or number of vacuum samples may be larger.
_LARGEST = 1e18
_GROUPED_DIGITS = re.compile(r"[1-9][0-9]{0,2}(?:[,.'’_\s][0-9]{3})+")
_LOOKS_LIKE_JSON = re.compile(r'\A\s*[{[]|"cells"\s*:')
_REQUIRED_KEYS = ("cells", "discarded", "kept")
_KNOWN_KEYS = {*_REQUIRED_KEYS, *counts_table.OPTIONAL_KEYS}


def _invalid(field: str, value: object, template: str, **limits: float) -> InputError:
    got = f"{value!r:.40}"
    return InputError.of("invalid-value", template + " (got {got})", field, got=got, **limits)


def _whole_number(value: object, field: str, low: int = 0, high: float = MAX_BLOCK) -> int:
    if type(value) is int and low <= value <= high:
        return value
    text = str(value).strip()
    if isinstance(value, str):
        is_grouped = _GROUPED_DIGITS.fullmatch(text)
        text = re.sub(r"\D", "", text) if is_grouped else text.replace(",", ".")
    try:
        number = Decimal(text[:100])
    except InvalidOperation:
        number = Decimal("nan")
    if not (number.is_finite() and low <= number <= high and number == int(number)):
        template = "must be a whole number from {low:,} to {high:g}"
        raise _invalid(field, value, template, low=low, high=high)
    return int(number)


def _number(value: object, field: str, units: Mapping[str, float] = {}) -> float:
    if isinstance(value, str):
        return read_number(field, value, units)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise _invalid(field, value, "must be a number")
    return value


def whole_leak(value: object) -> int:
    """A leak as it was typed or stored, rounded up to whole bits."""
    if not 0 <= (bits := _number(value, "leak_bits", _BIT_UNITS)) <= _LARGEST:
        raise _invalid("leak_bits", value, "must be from 0 to {high:g}", high=_LARGEST)
    return math.ceil(bits)


def vacuum_from(variance: object, samples: object) -> VacuumVariance | None:
    """A vacuum measurement as it was typed or stored. None if neither part is given."""
    if variance is None and samples is None:
        return None
    if variance is None or samples is None:
        given, missing = "vacuum_variance", "vacuum_samples"
        if variance is None:
            given, missing = missing, given
        template = "a value is required, since {given:input} is given"
        raise InputError.of("missing-value", template, missing, given=given)
    if not 0 < (level := _number(variance, "vacuum_variance")) <= _LARGEST:
        template = "must be above 0 and at most {high:g}"
        raise _invalid("vacuum_variance", variance, template, high=_LARGEST)
    count = _whole_number(samples, "vacuum_samples", MIN_BLOCK, _LARGEST)
    return VacuumVariance(float(level), count)


def _iso_time(value: object) -> str | None:
    """ISO 8601 as it is written, or from seconds since 1970. None for anything else."""
    text = str(value).strip()
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if re.fullmatch(r"[0-9]{9,10}(\.[0-9]*)?", text):
            return datetime.fromtimestamp(float(text), UTC).isoformat()
        datetime.fromisoformat(text).timestamp()
        return text
    return None


def _json_fields(record: Any) -> Fields:
    """The counts may stand under the key `counts`, as in the report of `key-length --json`."""
    items = list(record.items()) if isinstance(record, dict) else []
    if items and isinstance(inner := record.get("counts"), dict):
        items = [item for item in items if item[0].casefold() not in _REQUIRED_KEYS]
        items += inner.items()
    fields: Fields = {}
    for name, value in items:
        key = counts_table.optional_key(name) or name.casefold()
        if key in _KNOWN_KEYS and value is not None:
            counts_table.set_once(fields, key, [value])
    # A report only repeats the leak that was typed, and the user may want to correct that.
    if any(name.casefold() == "key_length" and value is not None for name, value in items):
        fields.pop("leak_bits", None)
    return fields


def _file_fields(path: Path, document: Document) -> Fields:
    assert document.block is not None
    kind, data = kind_of(path), read_limited(path, _MAX_BYTES, "a file of counts")
    if kind not in ("zip", "text"):
        template = "must be JSON or a table; give samples as {@alice}, {@bob} and {@tests}"
        raise InputError.of("samples-for-counts", template, "counts")
    if kind == "zip":
        rows = counts_table.workbook_rows(data, path)
    elif _LOOKS_LIKE_JSON.search(text := decode(data, str(path))[0]):
        return _json_fields(parse(path, text, "JSON"))
    else:
        rows = counts_table.text_rows(text, str(path))
    return counts_table.table_fields(rows, document.block.cells, len(document.inputs.ring_edges))


def _counts_from(fields: Fields, document: Document) -> Counts:
    assert document.block is not None
    if not isinstance(fields.get("cells"), list) or not set(_REQUIRED_KEYS) <= set(fields):
        raise bad_layout("keys", 'must be {{"cells": [...], "discarded": N, "kept": N}}')
    cells, discarded, kept = (fields[key] for key in _REQUIRED_KEYS)
    kept, rings = kept if isinstance(kept, list) else [kept], len(document.inputs.ring_edges)
    if len(cells) != (expected := len(document.block.cells)):
        template = "has {got} cells, and the export has {expected}"
        raise InputError.of("other-cells", template, "counts", got=len(cells), expected=expected)
    if len(kept) != rings:
        template = (
            "must be a list with one count for each of the export's {expected} rings, from the "
            "inside out (got {got})"
            if document.inputs.is_soft
            else "must be one count, as the export has hard decisions (got {got})"
        )
        raise InputError.of("other-rings", template, "kept", got=len(kept), expected=rings)
    return Counts(
        tuple(_whole_number(value, f"cell {k}") for k, value in enumerate(cells)),
        _whole_number(discarded, "discarded"),
        tuple(_whole_number(value, "kept") for value in kept),
        document.inputs.is_soft,
    )


def require_same_export(fingerprint: str | None, document: Document) -> None:
    """Refuse counts that name another export. This export's scores do not hold for them."""
    if fingerprint is not None and fingerprint.casefold() != document.fingerprint.casefold():
        raise RefusedError.of(
            "other-export",
            "the receiver ran with the export {theirs!r}, and this export's fingerprint is {ours}; "
            "give the export that the receiver's key map came from",
            "counts",
            theirs=fingerprint[:60],
            ours=document.fingerprint,
        )


def _block_from(fields: Fields, document: Document) -> RecordedBlock:
    version = _whole_number(fields.get("format_version", 1), "format_version", low=1)
    if version > FORMAT_VERSION:
        template = "has format version {version}, and this release reads up to {newest}"
        raise InputError.of(
            "newer-format", template, "counts", version=version, newest=FORMAT_VERSION
        )
    export = str(fields.get("export", "")).strip() or None
    notices = []
    # Format 1 ignored this key, and a lab may have noted the export's file name there.
    if export and version == 1 and Path(export).suffix.lower() in SUFFIXES.values():
        template = (
            "the file names its export as {got!r}, which is not a fingerprint, so it was not "
            "compared with this export's fingerprint, {ours}"
        )
        got, ours = export[-60:], document.fingerprint
        notices.append(Notice.of("export-not-compared", template, "counts", got=got, ours=ours))
        export = None
    # This is checked before the counts, since another export may have other cells and rings.
    require_same_export(export, document)
    time = _iso_time(fields.get("time"))
    if "time" in fields and not time:
        template = (
            "the time {got} is left out; write it as in 2025-03-14T09:30:00Z, or in seconds "
            "since 1970"
        )
        got = f"{fields['time']!r:.40}"
        notices.append(Notice.of("unreadable-time", template, "counts", got=got))
    return RecordedBlock(
        counts=_counts_from(fields, document),
        export=export,
        time=time,
        leak_bits=whole_leak(fields["leak_bits"]) if "leak_bits" in fields else None,
        vacuum=vacuum_from(fields.get("vacuum_variance"), fields.get("vacuum_samples")),
        simulated=str(fields.get("simulated")).casefold() in ("true", "1", "yes"),
        notices=tuple(notices),
    )


def _read_file(path: Path, document: Document) -> RecordedBlock:
    """Read one file. Any error names the option, then the file, then the key."""
    try:
        return _block_from(_file_fields(path, document), document)
    except InputError as error:
        cause = error.notice if error.field in ("counts", str(path)) else with_field(error)
        values = {**cause.values, "counts_file": str(path), "cause": cause}
        raise InputError.of(cause.code, "{counts_file}: {cause}", "counts", **values) from None


def read_counts(paths: Sequence[Path], document: Document) -> RecordedBlock:
    """One block from these files. Their counts are added, and their leaks if none is missing."""
    parts = [_read_file(path, document) for path in paths]
    seen: dict[Counts, Path] = {}
    for path, part in zip(paths, parts, strict=True):
        if part.counts in seen and part.counts.total:
            template = "{file} repeats the counts of {earlier}; no symbol may count twice"
            raise InputError.of(
                "counts-twice", template, "counts", file=str(path), earlier=str(seen[part.counts])
            )
        seen[part.counts] = path
    if len(measurements := {part.vacuum for part in parts if part.vacuum}) > 1:
        template = "the files hold {count} different vacuum measurements, but a block has only one"
        raise InputError.of("conflicting-inputs", template, "counts", count=len(measurements))
    leaks = [part.leak_bits for part in parts if part.leak_bits is not None]
    lacks_a_leak = any(part.leak_bits is None and part.counts.kept for part in parts)
    return RecordedBlock(
        counts=reduce(add, (part.counts for part in parts)),
        export=next((part.export for part in parts if part.export), None),
        time=next((part.time for part in parts if part.time), None),
        leak_bits=sum(leaks) if leaks and not lacks_a_leak else None,
        vacuum=next(iter(measurements), None),
        simulated=any(part.simulated for part in parts),
        notices=tuple(notice for part in parts for notice in part.notices),
    )
