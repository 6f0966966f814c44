"""The formats that an export can take."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from engine.lab.export.build import Hardware
from engine.lab.export.data_files import json_text, toml_text
from engine.lab.export.qosst import QosstConfig, patched
from engine.lab.export.source_files import c_header, python_module
from engine.model.errors import InputError
from engine.verify.document import Document

Format = Literal["json", "toml", "c", "python", "qosst"]
SUFFIXES: dict[Format, str] = {
    "json": ".json",
    "toml": ".toml",
    "c": ".h",
    "python": ".py",
    "qosst": ".toml",
}
#: These work in counts, so they need the shot sigma.
KEY_MAPS: tuple[Format, ...] = ("c", "python")
_WRITERS: dict[Format, Callable[[Document], str]] = {
    "json": json_text,
    "toml": toml_text,
    "c": c_header,
    "python": python_module,
}


@dataclass(frozen=True)
class Rendered:
    """A file's content, and what its user must be told."""

    text: str
    notes: tuple[str, ...]


def format_of(path: Path) -> Format:
    """The format that a file's suffix suggests."""
    return next((name for name, end in SUFFIXES.items() if end == path.suffix.lower()), "json")


def check_request(file_format: Format, hardware: Hardware, qosst: QosstConfig | None) -> None:
    """Say what a format still lacks. This is quick, so it can come before the solving."""
    if file_format in KEY_MAPS and hardware.shot_sigma is None:
        advice = ", or any large value for key_symbols_snu" if file_format == "python" else ""
        raise InputError(
            "shot_sigma", f"is required for a key map; give --shot-sigma in counts{advice}"
        )
    if file_format == "qosst" and qosst is None:
        raise InputError("qosst_config", "is required; give --qosst-config, the file to copy")
    if file_format == "qosst" and hardware.phase_offset != 0:
        raise InputError("phase_offset", "must be 0 for QOSST, whose PSK points lie on the axes")


def render(document: Document, file_format: Format, qosst: QosstConfig | None = None) -> Rendered:
    """The document in one format. `qosst` is the configuration that "qosst" patches."""
    check_request(file_format, Hardware.of(document), qosst)
    if file_format == "qosst" and qosst is not None:
        text, notes = patched(qosst, document)
        return Rendered(text, document.warnings + notes)
    return Rendered(_WRITERS[file_format](document), document.warnings)
