"""A copy of the user's QOSST configuration, with the certified settings written into it."""

import contextlib
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from engine.lab.export.data_files import dump_toml, plain
from engine.lab.export.reader import QOSST_TABLE, read_text
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.verify.document import Document

PSK = "qosst_core.modulation.PSKModulation"
NO_POSTSELECTION = (
    f"QOSST has no postselection and ignores the [{QOSST_TABLE}] table. The rate holds only once"
    " Bob's symbols pass through the exported Python key map, made with a phase offset of 0."
)


@dataclass(frozen=True)
class QosstConfig:
    """The user's whole file, and the ⟨n⟩ that Alice was measured to send with it."""

    path: Path
    text: str
    measured_photons: float | None = None

    def refuse_overwriting(self, output: Path) -> None:
        """The export is a copy: a measured ⟨n⟩ belongs to the original's variance."""
        with contextlib.suppress(OSError):
            if output.samefile(self.path):
                raise InputError("output", "is the QOSST configuration itself; choose a new name")

    def inputs(self) -> dict[str, Any]:
        """The scenario's fields that the file gives."""
        data = tomlkit.parse(self.text).unwrap()
        found = {
            "eta_d": data.get("bob", {}).get("eta"),
            "symbol_rate": data["frame"]["quantum"].get("symbol_rate"),
        }
        values = {name: value for name, value in found.items() if value is not None}
        try:
            Scenario(length_km=0, xi=0, **values)
        except InputError as error:
            key = "bob.eta" if error.field == "eta_d" else "frame.quantum.symbol_rate"
            raise InputError(str(self.path), f"{key}: {error.reason}") from None
        return values


def read_qosst(path: str | os.PathLike[str], measured_photons: float | None = None) -> QosstConfig:
    """Raises `InputError` unless the file is a QOSST configuration."""
    if measured_photons is not None and not 1e-6 <= measured_photons <= 1e6:
        raise InputError("measured_photons", f"must be from 1e-6 to 1e6 (got {measured_photons})")
    text = read_text(path)
    try:
        data = tomlkit.parse(text).unwrap()
    except (TOMLKitError, ValueError, RecursionError) as error:
        raise InputError(str(path), f"is not valid TOML: {error}") from None
    frame = data.get("frame")
    tables = (frame.get("quantum") if isinstance(frame, dict) else None, data.get("bob", {}))
    if not all(isinstance(table, dict) for table in tables):
        raise InputError(str(path), "is not a whole QOSST configuration with [frame.quantum]")
    return QosstConfig(Path(path), text, measured_photons)


def patched(config: QosstConfig, document: Document) -> tuple[str, tuple[str, ...]]:
    """The new file, and what its user must know about it."""
    inputs = document.inputs
    toml: Any = tomlkit.parse(config.text)
    variance, caveat = _variance(toml["frame"]["quantum"], inputs.alpha, config.measured_photons)
    settings = {
        "frame.quantum.modulation_type": PSK,
        "frame.quantum.modulation_size": inputs.states,
        "frame.quantum.symbol_rate": inputs.symbol_rate,
        "frame.quantum.variance": variance,
        "bob.eta": inputs.eta_d if "bob" in toml else None,
    }
    changes = [_assign(toml, name, value) for name, value in settings.items() if value is not None]
    notes = tuple(note for note in (*changes, caveat, NO_POSTSELECTION) if note)

    toml.pop(QOSST_TABLE, None)
    record = plain(document.replace(certificate=None))
    table = dump_toml({QOSST_TABLE: {"notes": list(notes), **record}})
    text = tomlkit.dumps(toml)
    newline = "\r\n" if "\r\n" in config.text else "\n"
    separator = "" if text.endswith(newline * 2) else newline * (2 - text.endswith(newline))
    return text + separator + table.replace("\n", newline), notes


def _assign(toml: Any, name: str, value: object) -> str:
    """Say what changed. A value that is right already keeps its spelling."""
    *parents, key = name.split(".")
    for parent in parents:
        toml = toml[parent]
    old = toml.get(key, "QOSST's default")
    if old == value:
        return ""
    toml[key] = value
    return f"Changed {name} from {old} to {value}."


def _variance(quantum: Any, alpha: float, photons: float | None) -> tuple[float | None, str]:
    """It is in DAC units, so only a measurement made with PSK ties it to α."""
    old = quantum.get("variance")
    if not str(quantum.get("modulation_type")).endswith(".PSKModulation"):
        reason = "the configuration was not PSK"
    elif photons is None:
        reason = "no measured photon number was given"
    elif not isinstance(old, int | float) or not 0 < old < math.inf:
        reason = "the configuration gives no positive variance to scale"
    else:
        return float(old) * alpha**2 / photons, ""
    return None, (
        f"frame.quantum.variance is unchanged, because {reason}. Set it so that Alice sends"
        f" {alpha**2:.6g} photons per symbol; the rate holds only then."
    )
