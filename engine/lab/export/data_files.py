"""A document as JSON or TOML, and the keys that each format version has."""

import json
import math
import re
from typing import Any

import tomlkit

from engine.model.scenario import Scenario
from engine.verify.document import Document
from engine.verify.versions import ADDED_KEYS, INPUTS

#: An array of numbers that `json` has spread over many lines.
_MULTILINE_NUMBERS = re.compile(r"\[\n((?:[-+.,e\d\s]|null)+)\]")
_OPTIONAL_INPUTS = {name for name, field in Scenario.model_fields.items() if field.default is None}
#: What a file states for its readers, though it follows from the rest.
DERIVED_KEYS = ("fingerprint", "attacks")


def plain(document: Document) -> dict[str, Any]:
    """The document as dictionaries and lists. What is absent is left out, as TOML has no null."""
    version, stored = document.format_version, document.model_dump(mode="json", exclude_none=True)
    stored["inputs"] = {n: stored["inputs"][n] for n in INPUTS[version] if n in stored["inputs"]}
    data = {key: stored.pop(key) for key in ("format", "format_version")}
    data |= {key: getattr(document, key) for key in DERIVED_KEYS} | stored
    return {key: value for key, value in data.items() if key not in newer_keys(version)}


def newer_keys(version: int) -> set[str]:
    """The top-level keys that only later versions have."""
    return {key for added, keys in ADDED_KEYS.items() if added > version for key in keys}


def required_keys(version: int) -> list[str]:
    """The top-level keys that a version must have, though an earlier one does not."""
    keys = ("simulated", *DERIVED_KEYS, "requirements", "notices", "confirmed_defaults")
    return [key for key in keys if key not in newer_keys(version)]


def required_inputs(version: int) -> tuple[str, ...]:
    """The inputs that a file must state, since a default could describe a better link."""
    return tuple(name for name in INPUTS[version] if name not in _OPTIONAL_INPUTS)


def json_text(document: Document) -> str:
    """Strict JSON in ASCII, with one line for each row of numbers."""
    text = json.dumps(plain(document), indent=2, allow_nan=False)
    return _MULTILINE_NUMBERS.sub(lambda row: f"[{' '.join(row[1].split())}]", text) + "\n"


def toml_text(document: Document) -> str:
    """The same content as the JSON."""
    return dump_toml(plain(document))


def dump_toml(tables: dict[str, Any]) -> str:
    """TOML with one line for each sentence and each row of numbers."""
    return tomlkit.dumps(_as_toml(tables))


def _as_toml(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list) and value and isinstance(value[0], list | str):
        array = tomlkit.array()
        array.extend(_as_toml(item) for item in value)
        return array.multiline(True)
    if isinstance(value, list):  # A cell's infinite radius is None.
        return [math.inf if item is None else _as_toml(item) for item in value]
    return value
