"""The formats that an export can take."""

from dataclasses import dataclass
from pathlib import Path

from engine.lab.export.data_files import json_text, toml_text
from engine.lab.export.hardware import Hardware
from engine.lab.export.qosst import QosstConfig, patched
from engine.lab.export.reader import LANGUAGES, Format
from engine.lab.export.source_files import source_text
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.verify.document import Document

SUFFIXES: dict[Format, str] = {
    "json": ".json",
    "toml": ".toml",
    "c": ".h",
    "python": ".py",
    "qosst": ".toml",
}
FORMAT_NAMES: dict[Format, str] = {
    "json": "JSON",
    "toml": "TOML",
    "c": "C header",
    "python": "Python key map",
    "qosst": "QOSST configuration",
}


@dataclass(frozen=True)
class Rendered:
    """A file's content, and what its user must be told."""

    text: str
    notices: tuple[Notice, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """The sentences of `notices`."""
        return tuple(notice.text for notice in self.notices)


def format_of(path: Path) -> Format:
    """The format that a file's suffix suggests."""
    return next((name for name, end in SUFFIXES.items() if end == path.suffix.lower()), "json")


def check_format(file_format: Format, hardware: Hardware, qosst: QosstConfig | None) -> None:
    """Raise `InputError` if the format needs more input. This is quick, and needs no solve."""
    if file_format in LANGUAGES and hardware.shot_sigma is None:
        template = (
            "is required, because a key map works in counts. Give the receiver's σ as {@shot_sigma}"
            " or, if it decides directly on a converter's codes, as {@adc_sigma}"
        )
        raise InputError.of("missing-value", template, "shot_sigma")
    if file_format == "qosst" and qosst is None:
        template = "is required; give the QOSST configuration to copy as {@qosst_config}"
        raise InputError.of("missing-value", template, "qosst_config")
    if file_format == "qosst" and hardware.phase_offset != 0:
        template = "must be 0 for QOSST, whose PSK points lie on the axes"
        raise InputError.of("conflicting-inputs", template, "phase_offset")


def render(document: Document, file_format: Format, qosst: QosstConfig | None = None) -> Rendered:
    """Write a document in one format.

    Args:
        document: From `certify` or `read_document`.
        file_format: "json", "toml", "c", "python" or "qosst". The two key maps need a σ.
        qosst: For "qosst": the configuration to copy, from `read_qosst`.

    Returns:
        The file's `text`, and the warnings for its user as `notices` and as `notes`.

    >>> from engine import Scenario
    >>> from engine.lab.export import certify
    >>> document = certify(Scenario(length_km=25, xi=0), Hardware(shot_sigma=400))
    >>> "int qkd_key_symbol(int32_t i, int32_t q)" in render(document, "c").text
    True
    """
    check_format(file_format, Hardware.of(document), qosst)
    if file_format == "qosst" and qosst is not None:
        text, notices = patched(qosst, document)
        return Rendered(text, document.notices + notices)
    if file_format in LANGUAGES:
        return Rendered(source_text(document, LANGUAGES[file_format]), document.notices)
    return Rendered((json_text if file_format == "json" else toml_text)(document), document.notices)
