"""Opening an export again, in any of its formats. Nothing here rechecks what it states."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from engine.lab.export import key_maps
from engine.lab.export.data_files import DERIVED_KEYS, newer_keys, required_inputs, required_keys
from engine.lab.export.parsing import parse, read_text
from engine.lab.export.qosst import COPY_ONLY_KEYS, QOSST_TABLE
from engine.lab.export.source_files import BEGIN, PYTHON, C, Language
from engine.lab.files import FilePath
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.verify.document import FORMAT, FORMAT_VERSION, Document

Format = Literal["json", "toml", "c", "python", "qosst"]
#: The key maps. They work in counts, so they need the shot sigma.
LANGUAGES: dict[Format, Language] = {"c": C, "python": PYTHON}
_Value = TypeVar("_Value")


class DamagedExportError(InputError):
    """The file is an export, but one of its values is missing or impossible."""


@dataclass(frozen=True)
class OpenedExport:
    """A file, and the document that it states."""

    path: Path
    format: Format
    text: str
    document: Document
    #: What the file gives for the keys that follow from the document, such as its fingerprint.
    derived: dict[str, Any]

    @property
    def lacks_certificate(self) -> bool:
        """Key maps and QOSST copies of format 1 were written without theirs."""
        document = self.document
        return (
            self.format not in ("json", "toml")
            and document.format_version == 1
            and document.certificate is None
            and document.result.cutoff is not None
        )

    def missing_certificate(self) -> InputError:
        """The error for a file that `lacks_certificate`, when no other file supplies one."""
        return InputError.of(
            "needs-data-file",
            "is of format 1, and has no certificate of its own. Export it again, or verify it"
            " together with its JSON or TOML export",
            str(self.path),
        )


def read_scenario(path: FilePath) -> Scenario:
    """The inputs of an export: the thresholds as rounded and, with a ±, the worst case.

    Args:
        path: An export in any format. Nothing in it is rechecked.

    >>> import pathlib, tempfile
    >>> from engine.lab.export import certify, render
    >>> document = certify(Scenario(length_km=25, xi=0), tolerances={"length_km": 2})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "link.toml")
    ...     _ = path.write_text(render(document, "toml").text, encoding="utf-8")
    ...     read_scenario(path).length_km
    27.0
    """
    return _scenario(path, _record(path)[2])


def read_document(path: FilePath) -> Document:
    """A whole export. Nothing is known to be true until `verify` has passed it.

    Args:
        path: An export in any format. Any other file raises `InputError`.

    >>> import pathlib, tempfile
    >>> from engine.lab.export import Hardware, certify, render
    >>> document = certify(Scenario(length_km=25, xi=0), Hardware(shot_sigma=400))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "key_map.h")
    ...     _ = path.write_text(render(document, "c").text)
    ...     read_document(path).fingerprint == document.fingerprint
    True
    """
    opened = open_export(path)
    if opened.lacks_certificate:
        raise opened.missing_certificate()
    return opened.document


def open_export(path: FilePath) -> OpenedExport:
    """Raises `InputError` for what is no export, and `DamagedExportError` for a broken one."""
    file_format, text, record = _record(path)
    values: dict[str, Any] = record | {"inputs": _scenario(path, record)}
    version = record["format_version"]
    if missing := [key for key in required_keys(version) if key not in record]:
        raise _missing(path, missing[0])
    if version < 3 and (newer := sorted(newer_keys(2) & set(record))):
        template = "has the key {key}, which format {version} does not have"
        raise DamagedExportError.of(
            "unknown-name", template, str(path), key=newer[0], version=version
        )
    derived = {key: values.pop(key) for key in DERIVED_KEYS if key in values}
    document = reporting_damage(path, lambda: Document(**values))
    if file_format in LANGUAGES and version == 1 and document.receiver:
        document = reporting_damage(path, lambda: key_maps.completed_format_1(document))
    return OpenedExport(Path(path), file_format, text, document, derived)


def _record(path: FilePath) -> tuple[Format, str, dict[str, Any]]:
    """The file's format, its text, and the export's keys as plain data."""
    # Only sentences go beyond ASCII, so a legacy code page cannot change a value.
    text = read_text(path, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a \t\n")
    if "\0" in text[:100]:
        raise InputError.of("not-an-export", "is not an export: it is a binary file", str(path))
    file_format = _format(Path(path), text)
    if file_format in LANGUAGES:
        record = _key_map_record(path, text, LANGUAGES[file_format])
    elif file_format == "json":
        record = parse(path, text, "JSON")
    else:
        record = parse(path, text, "TOML")
        if isinstance(table := record.get(QOSST_TABLE), dict):
            file_format, record = (
                "qosst",
                {k: v for k, v in table.items() if k not in COPY_ONLY_KEYS},
            )
        _restore_nulls(record)
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        template = 'is not an export: it lacks format = "{expected}"'
        raise InputError.of("not-an-export", template, str(path), expected=FORMAT)
    version = record.get("format_version")
    if isinstance(version, bool) or version not in range(1, FORMAT_VERSION + 1):
        newer = isinstance(version, int) and version > FORMAT_VERSION
        advice = "it needs a newer qkdgui" if newer else "expected 1 to {newest}"
        template = "has format_version {got!r:.20}; " + advice
        raise InputError.of(
            "unknown-version", template, str(path), got=version, newest=FORMAT_VERSION
        )
    return file_format, text, record


def _format(path: Path, text: str) -> Format:
    """What a compiler would read is judged as source code, even if it is valid TOML as well."""
    suffix = path.suffix.lower()
    if suffix in (".h", ".hpp", ".c") or re.search(r"^static inline int qkd_", text, re.MULTILINE):
        return "c"
    if suffix == ".py" or re.search(r"^def key_symbols\(", text, re.MULTILINE):
        return "python"
    return "json" if text.lstrip().startswith("{") or suffix == ".json" else "toml"


def _key_map_record(path: FilePath, text: str, language: Language) -> Any:
    if (embedded := key_maps.embedded_json(text, language)) is not None:
        try:
            return parse(path, embedded, "JSON")
        except InputError as error:
            cause, template = error.notice, "the export at its end " + error.notice.template
            raise DamagedExportError.of(cause.code, template, str(path), **cause.values) from None
    record = key_maps.format_1_record(text, language)
    if record is None:
        template = "is not a key map with the opening comment that qkdgui writes"
        raise InputError.of("not-an-export", template, str(path))
    if 1 < record["format_version"] <= FORMAT_VERSION:
        template = "the export at the end of the key map is missing"
        raise DamagedExportError.of("file-damaged", template, str(path), missing=BEGIN)
    return record


def _restore_nulls(record: dict[str, Any]) -> None:
    """TOML has no null, so it holds inf for a radius, and no key for a notice's field."""
    notices = record.get("notices")
    for notice in notices if isinstance(notices, list) else ():
        if isinstance(notice, dict):
            notice.setdefault("field", None)
    block = record.get("block")
    cells = block.get("cells") if isinstance(block, dict) else None
    for cell in cells if isinstance(cells, list) else ():
        if isinstance(cell, list) and cell[1:2] == [math.inf]:
            cell[1] = None


def _scenario(path: FilePath, record: dict[str, Any]) -> Scenario:
    inputs = record.get("inputs")
    if not isinstance(inputs, dict):
        raise DamagedExportError.of(
            "file-damaged", "has no table of inputs", str(path), key="inputs"
        )
    if missing := [key for key in required_inputs(record["format_version"]) if key not in inputs]:
        raise _missing(path, f"inputs.{missing[0]}")
    return reporting_damage(path, lambda: Scenario(**inputs), "inputs.")


def _missing(path: FilePath, key: str) -> DamagedExportError:
    return DamagedExportError.of("missing-value", "{key}: a value is required", str(path), key=key)


def reporting_damage(path: FilePath, make: Callable[[], _Value], prefix: str = "") -> _Value:
    """Call `make`. If it rejects a value, report the file as damaged at `prefix` + that field."""
    try:
        return make()
    except InputError as error:
        cause, key = error.notice, prefix + error.field
        raise DamagedExportError.of(
            cause.code, "{key}: {cause}", str(path), key=key, cause=cause
        ) from None
