"""Opening an export again, in any of its formats. Nothing here rechecks what it states."""

import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from engine.lab.export import key_maps
from engine.lab.export.build import Hardware
from engine.lab.export.data_files import required_inputs
from engine.lab.export.parsing import parse, read_text
from engine.lab.export.qosst import OWN_KEYS, QOSST_TABLE
from engine.lab.export.source_files import PYTHON, C, Language
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.defaults import optimistic_defaults
from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS
from engine.model.scenario import Scenario
from engine.verify import wording
from engine.verify.document import FORMAT, FORMAT_VERSION, Document

Format = Literal["json", "toml", "c", "python", "qosst"]
#: The key maps. They work in counts, so they need the shot sigma.
LANGUAGES: dict[Format, Language] = {"c": C, "python": PYTHON}
Place = str | os.PathLike[str]
_Value = TypeVar("_Value")


class DamagedExportError(InputError):
    """The file is an export, but one of its values is missing or impossible."""


@dataclass(frozen=True)
class Opened:
    """A file, and the document that it states."""

    path: Path
    format: Format
    text: str
    document: Document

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
        """What to tell the user about such a file."""
        return InputError(
            str(self.path),
            "is of format 1, and has no certificate of its own. Verify it together with its JSON"
            " or TOML export, or export it again with --from",
        )


@dataclass(frozen=True)
class Start:
    """What an export was made from."""

    #: With the central values, and the thresholds as rounded.
    scenario: Scenario
    #: The ± of each measured value. For a block, they stand in for the scenario's `_pm` fields.
    tolerances: dict[str, float]
    hardware: Hardware
    simulated: bool
    #: The export itself.
    document: Document

    @property
    def known(self) -> dict[str, Any]:
        """The scenario's values, without those that nobody gave. Format 1 does not say which."""
        scenario, document = self.scenario, self.document

        def is_assumed(name: str) -> bool:
            warnings = optimistic_defaults(scenario, set(PARAMETERS) - {name})
            if document.format_version == 1:
                return bool(warnings) and getattr(scenario, name) == PARAMETERS[name].default
            return any(warning.text in document.warnings for warning in warnings)

        return {n: value for n, value in scenario if scenario.uses(n) and not is_assumed(n)}


def read_scenario(path: Place) -> Scenario:
    """The inputs of an export: the thresholds as rounded and, with a ±, the worst case."""
    return _scenario(path, _record(path)[2])


def read_start(path: Place) -> Start:
    """An export as the start of another: its central values, with their ±."""
    document = open_export(path).document
    scenario = _undamaged(path, lambda: document.nominal, "worst_case.central.")
    errors = {name: getattr(scenario, field) for name, field in CALIBRATION_ERRORS.items()}
    errors |= document.worst_case.plus_minus if document.worst_case else {}
    return Start(
        scenario.replace(**dict.fromkeys(CALIBRATION_ERRORS.values(), 0)),
        {name: width for name, width in errors.items() if width},
        Hardware.of(document),
        document.simulated or wording.SIMULATED in document.warnings,
        document,
    )


def read_document(path: Place) -> Document:
    """A whole export. Nothing is known to be true until `verify` has passed it."""
    opened = open_export(path)
    if opened.lacks_certificate:
        raise opened.missing_certificate()
    return opened.document


def open_export(path: Place) -> Opened:
    """Raises `InputError` for what is no export, and `DamagedExportError` for a broken one."""
    file_format, text, record = _record(path)
    values: dict[str, Any] = record | {"inputs": _scenario(path, record)}
    if record["format_version"] > 1 and "simulated" not in record:
        raise DamagedExportError(str(path), "simulated: a value is required")
    document = _undamaged(path, lambda: Document(**values))
    if file_format in LANGUAGES and document.format_version == 1 and document.receiver:
        document = _undamaged(path, lambda: key_maps.completed(document))
    return Opened(Path(path), file_format, text, document)


def _record(path: Place) -> tuple[Format, str, dict[str, Any]]:
    # Only sentences go beyond ASCII, so a legacy code page cannot change a value.
    text = read_text(path, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a \t\n")
    file_format = _format(Path(path), text)
    if file_format in LANGUAGES:
        record = _key_map_record(path, text, LANGUAGES[file_format])
    elif file_format == "json":
        record = parse(path, text, "JSON")
    else:
        record = parse(path, text, "TOML")
        if isinstance(table := record.get(QOSST_TABLE), dict):
            file_format, record = "qosst", {k: v for k, v in table.items() if k not in OWN_KEYS}
        _read_infinite_radius(record)
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(str(path), f'is not an export: it lacks format = "{FORMAT}"')
    version = record.get("format_version")
    if isinstance(version, bool) or version not in range(1, FORMAT_VERSION + 1):
        newer = isinstance(version, int) and version > FORMAT_VERSION
        advice = "it needs a newer qkdgui" if newer else f"expected 1 to {FORMAT_VERSION}"
        raise InputError(str(path), f"has format_version {version!r:.20}; {advice}")
    return file_format, text, record


def _format(path: Path, text: str) -> Format:
    """What a compiler would read is judged as source code, even if it is valid TOML as well."""
    suffix = path.suffix.lower()
    if suffix in (".h", ".hpp", ".c") or re.search(r"^static inline int qkd_", text, re.MULTILINE):
        return "c"
    if suffix == ".py" or re.search(r"^def key_symbols\(", text, re.MULTILINE):
        return "python"
    return "json" if text.lstrip().startswith("{") or suffix == ".json" else "toml"


def _key_map_record(path: Place, text: str, language: Language) -> Any:
    if (embedded := key_maps.embedded_json(text, language)) is not None:
        return _undamaged(path, lambda: parse("the export at its end", embedded, "JSON"))
    record = key_maps.opening_record(text, language)
    if record is None:
        raise InputError(str(path), "is not a key map with the opening comment that qkdgui writes")
    if 1 < record["format_version"] <= FORMAT_VERSION:
        raise DamagedExportError(str(path), "the export at the end of the key map is missing")
    return record


def _read_infinite_radius(record: dict[str, Any]) -> None:
    """TOML has no null, so it holds inf."""
    block = record.get("block")
    cells = block.get("cells") if isinstance(block, dict) else None
    for cell in cells if isinstance(cells, list) else ():
        if isinstance(cell, list) and cell[1:2] == [math.inf]:
            cell[1] = None


def _scenario(path: Place, record: dict[str, Any]) -> Scenario:
    inputs = record.get("inputs")
    if not isinstance(inputs, dict):
        raise DamagedExportError(str(path), "has no table of inputs")
    if missing := [key for key in required_inputs(record["format_version"]) if key not in inputs]:
        raise DamagedExportError(str(path), f"inputs.{missing[0]}: a value is required")
    return _undamaged(path, lambda: Scenario(**inputs), "inputs.")


def _undamaged(path: Place, make: Callable[[], _Value], prefix: str = "") -> _Value:
    try:
        return make()
    except InputError as error:
        raise DamagedExportError(str(path), f"{prefix}{error}") from None
