"""Opening an exported JSON or TOML file again."""

import json
import os
import tomllib
from pathlib import Path
from typing import Any

from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.verify.document import FORMAT, FORMAT_VERSION, Document

#: The largest export has under 1 MB.
MAX_BYTES = 8_000_000
#: Where a patched QOSST configuration keeps its record.
QOSST_TABLE = "qkdgui"


class DamagedExportError(InputError):
    """The file is an export, but one of its values is missing or impossible."""


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The inputs of an export, with the thresholds as rounded. The rate is not rechecked."""
    data = _read_export(path)
    return _scenario(path, data.get(QOSST_TABLE, data))


def read_document(path: str | os.PathLike[str]) -> Document:
    """A whole JSON or TOML export. Nothing is known to be true until `verify` has passed it."""
    data = _read_export(path)
    if QOSST_TABLE in data:
        raise InputError(str(path), "a QOSST configuration has no certificate; export JSON too")
    inputs = _scenario(path, data)
    try:
        return Document(**{**data, "inputs": inputs})
    except InputError as error:
        raise DamagedExportError(str(path), str(error)) from None


def read_text(path: str | os.PathLike[str], errors: str = "strict") -> str:
    """A small file in UTF-8, 16 or 32, with its line ends as they are."""
    file = Path(path)
    try:
        if file.exists() and not file.is_file():
            raise OSError("it is not an ordinary file")
        if file.stat().st_size > MAX_BYTES:
            raise OSError(f"it is larger than {MAX_BYTES // 10**6} MB")
        data = file.read_bytes()
        return data.decode(json.detect_encoding(data), errors)
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror or error}") from None
    except UnicodeError:
        raise InputError(str(path), "is not Unicode text; save it as UTF-8") from None


def _read_export(path: str | os.PathLike[str]) -> dict[str, Any]:
    # Only sentences go beyond ASCII, so a legacy code page cannot change a value.
    text = read_text(path, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    text = text.strip("\ufeff\x1a \t\n")
    is_json = text.startswith("{") or Path(path).suffix.lower() == ".json"
    try:
        data = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "MIN_RADIUS_SQUARED" in text:
            raise InputError(str(path), "a key map has no certificate; export JSON too") from None
        kind = "JSON" if is_json else "TOML"
        raise InputError(str(path), f"is not valid {kind}: {error}") from None
    record = data.get(QOSST_TABLE, data) if isinstance(data, dict) else None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(str(path), f'is not an export: it lacks format = "{FORMAT}"')
    version = record.get("format_version")
    if version != FORMAT_VERSION:
        newer = isinstance(version, int) and version > FORMAT_VERSION
        advice = "it needs a newer qkdgui" if newer else f"expected {FORMAT_VERSION}"
        raise InputError(str(path), f"has format_version {version!r:.20}; {advice}")
    return data


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers disagree on which of two equal keys counts, so one could hide behind the other."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r:.40} appears twice")
        table[key] = value
    return table


def _scenario(path: str | os.PathLike[str], record: dict[str, Any]) -> Scenario:
    """A missing input is an error, since its default could describe a better link."""
    inputs = record.get("inputs")
    if not isinstance(inputs, dict):
        raise DamagedExportError(str(path), "has no table of inputs")
    if missing := [name for name in Scenario.model_fields if name not in inputs]:
        raise DamagedExportError(str(path), f"inputs.{missing[0]}: a value is required")
    try:
        return Scenario(**inputs)
    except InputError as error:
        raise DamagedExportError(str(path), f"inputs.{error}") from None
