"""A copy of the user's QOSST configuration, with the certified settings written into it."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from engine.lab.export.data_files import dump_toml, plain
from engine.lab.export.parsing import parse, read_text
from engine.lab.export.qosst_notes import (
    SYMBOL_RATE,
    VARIANCE,
    changed,
    left_to_the_user,
    notes_to_store,
    variance_not_set,
)
from engine.lab.files import FilePath
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from engine.verify.document import Document

#: Where the copy keeps its export, and the keys that it has there beside the export's.
QOSST_TABLE = "qkdgui"
COPY_ONLY_KEYS = ("notes", "note_codes", "measured")
PSK = "qosst_core.modulation.PSKModulation"
#: A whole configuration has about 20 kB, and the parser that keeps its comments is slow.
MAX_BYTES = 1_000_000
_INPUTS = {"eta_d": "bob.eta", "symbol_rate": SYMBOL_RATE}
_DEFAULT_SYMBOL_RATE, _DEFAULT_DAC_RATE = 100e6, 500e6
_STORED_SIGNAL_KEYS = (
    "alice.signal_generation.load_symbols",
    "alice.signal_generation.load_final_sequence",
)


@dataclass(frozen=True)
class QosstConfig:
    """The user's whole file, and the ⟨n⟩ that Alice was measured to send with it."""

    path: Path
    text: str
    measured_photons: float | None = None

    @cached_property
    def data(self) -> dict[str, Any]:
        """The file's tables."""
        return parse(self.path, self.text, "TOML")

    def refuse_overwriting(self, output: Path) -> None:
        """Raises `InputError` if `output` is this file, whose variance the measured ⟨n⟩ is for."""
        with contextlib.suppress(OSError):
            if output.samefile(self.path):
                template = "is the QOSST configuration itself; choose a new name"
                raise InputError.of("output-is-input", template, "output")

    def check_symbol_rate(self, symbol_rate: float) -> None:
        """Raises `InputError` unless Alice can send at this rate, in baud."""
        if conflict := dac_conflict(self.data, symbol_rate):
            raise InputError("symbol_rate", conflict)

    def inputs(self) -> dict[str, Any]:
        """The scenario's fields that the file gives. QOSST has a symbol rate by default."""
        found = {name: look_up(self.data, key) for name, key in _INPUTS.items()}
        values: dict[str, Any] = {"symbol_rate": _DEFAULT_SYMBOL_RATE}
        values |= {name: value for name, value in found.items() if value is not None}
        try:
            checked = Scenario(length_km=0, xi=0, **values)
        except InputError as error:
            cause, key = error.notice, _INPUTS[error.field]
            raise InputError.of(
                cause.code, "{key}: {cause}", str(self.path), key=key, cause=cause
            ) from None
        return {name: getattr(checked, name) for name in values}


def read_qosst(path: FilePath, measured_photons: float | None = None) -> QosstConfig:
    """Read a QOSST configuration, for `render` to write a copy with certified settings.

    Args:
        path: The user's whole TOML file. Any other file raises `InputError`.
        measured_photons: The mean photon number per symbol that Alice sends with this file.
            Without it, the copy's variance is left for the user to set.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "config.toml")
    ...     _ = path.write_text("bob.eta = 0.72\\nframe.quantum.symbol_rate = 25e6")
    ...     read_qosst(path, measured_photons=0.8).inputs()
    {'symbol_rate': 25000000.0, 'eta_d': 0.72}
    """
    if measured_photons is not None and not 1e-6 <= measured_photons <= 1e6:
        template = "must be from 1e-6 to 1e6 (got {got})"
        raise InputError.of(
            "out-of-range", template, "measured_photons", got=measured_photons, low=1e-6, high=1e6
        )
    config = QosstConfig(Path(path), read_text(path, max_bytes=MAX_BYTES), measured_photons)
    tables = (look_up(config.data, "frame.quantum"), config.data.get("bob", {}))
    if not all(isinstance(table, dict) for table in tables):
        template = "is not a whole QOSST configuration with [frame.quantum]"
        raise InputError.of("not-qosst", template, str(path))
    return config


def look_up(data: Any, name: str) -> Any:
    """The value of a dotted key, or None."""
    for key in name.split("."):
        data = data.get(key) if isinstance(data, dict) else None
    return data


def holds(data: Any, name: str, value: object) -> bool:
    """Whether a dotted key has this value. TOML's `true` does not count as 1."""
    found = look_up(data, name)
    return found == value and not isinstance(found, bool)


def settings(document: Document, data: Mapping[str, Any]) -> dict[str, Any]:
    """The values that the copy must hold, apart from the variance. They are central values."""
    nominal = document.nominal
    return {
        "frame.quantum.modulation_type": PSK,
        "frame.quantum.modulation_size": nominal.states,
        SYMBOL_RATE: nominal.symbol_rate,
    } | ({"bob.eta": nominal.eta_d} if "bob" in data else {})


def pulse_shape(data: Mapping[str, Any]) -> dict[str, Any]:
    """Beside the variance and the symbol rate, what sets the energy of a symbol."""
    if not look_up(data, "frame.quantum.pulsed"):
        return {"pulsed": False}
    width = look_up(data, "frame.quantum.roll_off")
    return {"pulsed": True} | ({} if width is None else {"roll_off": str(width)})


def dac_conflict(data: Mapping[str, Any], symbol_rate: float) -> Notice | None:
    """Why Alice would not send at this rate: QOSST rounds the DAC's samples per symbol down."""
    if "alice" not in data:
        return None
    dac_rate = look_up(data, "alice.dac.rate")
    dac_rate = _DEFAULT_DAC_RATE if dac_rate is None else dac_rate
    if type(dac_rate) not in (int, float) or not 0 < dac_rate < 1e15:
        template = "must divide alice.dac.rate, which is no rate (got {dac_rate!r:.60})"
        return Notice.of("qosst-dac-rate", template, "symbol_rate", dac_rate=dac_rate)
    samples = int(min(dac_rate / symbol_rate, 1e15))
    if samples and dac_rate / symbol_rate <= samples * (1 + 1e-6):
        return None
    return Notice.of(
        "qosst-dac-rate",
        "must divide alice.dac.rate, since Alice sends a whole number of samples for each symbol."
        " {got:,.0f} Bd does not divide {dac_rate:,.0f} samples per second. The nearest rates that"
        " do: {nearest} Bd",
        "symbol_rate",
        got=symbol_rate,
        dac_rate=dac_rate,
        nearest=[math.floor(dac_rate / count) for count in (samples + 1, samples) if count],
    )


def unknown_dac(data: Mapping[str, Any], symbol_rate: float) -> tuple[Notice, ...]:
    """A warning if the file is Bob's alone, and the rate would not suit QOSST's default DAC."""
    if "alice" in data or not dac_conflict({"alice": {}}, symbol_rate):
        return ()
    template = (
        "The file has no [alice] table. Make sure that the symbol rate, {rate:,.0f} Bd, divides"
        " alice.dac.rate in Alice's configuration, or she will send at another rate."
    )
    return (Notice.of("qosst-dac-unknown", template, "symbol_rate", rate=symbol_rate),)


def why_not_scalable(data: Mapping[str, Any], rate_changes: bool) -> Notice | None:
    """Why ⟨n⟩ would not follow the variance, or None if it does."""
    if stored := [key for key in _STORED_SIGNAL_KEYS if look_up(data, key)]:
        template = (
            "{key} makes Alice send what is stored, whatever the variance and the modulation say;"
            " switch it off, or store the symbols anew"
        )
        return Notice.of("qosst-stored-symbols", template, key=stored[0])
    if rate_changes and look_up(data, "frame.quantum.pulsed"):
        return Notice.of("qosst-pulse-energy", "the energy of a pulse changes with the symbol rate")
    return None


def patched(config: QosstConfig, document: Document) -> tuple[str, tuple[Notice, ...]]:
    """The new file, and what its user must know about it."""
    config.check_symbol_rate(rate := document.nominal.symbol_rate)
    values, measurement = settings(document, config.data), dict[str, Any]()
    if obstacle := _why_variance_is_not_set(config, document):
        caveats = [variance_not_set(document, obstacle)]
    else:
        assert config.measured_photons is not None
        caveats, old = [], float(look_up(config.data, VARIANCE))
        values[VARIANCE] = old * document.nominal.alpha**2 / config.measured_photons
        measurement["measured"] = {"variance": old, "photons": float(config.measured_photons)}
        measurement["measured"] |= pulse_shape(config.data)
    # A value that is right already keeps its spelling.
    changes = {name: new for name, new in values.items() if not holds(config.data, name, new)}
    try:
        toml: Any = tomlkit.parse(config.text)
        for name, new in changes.items():
            *parents, key = name.split(".")
            reduce(getitem, parents, toml)[key] = new
    except TOMLKitError as error:
        template = "cannot be edited: {cause}"
        raise InputError.of("file-damaged", template, str(config.path), cause=str(error)) from None
    notes = (
        *(changed(name, look_up(config.data, name), new) for name, new in changes.items()),
        *caveats,
        *unknown_dac(config.data, rate),
        *left_to_the_user(document),
    )

    toml.pop(QOSST_TABLE, None)
    table = dump_toml({QOSST_TABLE: {**notes_to_store(notes), **plain(document), **measurement}})
    text = tomlkit.dumps(toml)
    newline = "\r\n" if "\r\n" in config.text else "\n"
    separator = "" if text.endswith(newline * 2) else newline * (2 - text.endswith(newline))
    return text + separator + table.replace("\n", newline), notes


def _why_variance_is_not_set(config: QosstConfig, document: Document) -> Notice | None:
    """None if the variance can be scaled to give α.

    The variance is in DAC units, so only a measurement of the same signal ties it to α.
    """
    data, old = config.data, look_up(config.data, VARIANCE)
    old_rate = look_up(data, SYMBOL_RATE) or _DEFAULT_SYMBOL_RATE
    if reason := why_not_scalable(data, old_rate != document.inputs.symbol_rate):
        return reason
    if not str(look_up(data, "frame.quantum.modulation_type")).endswith(".PSKModulation"):
        return Notice.of("qosst-not-psk", "the configuration was not PSK")
    if config.measured_photons is None:
        return Notice.of("qosst-no-measurement", "no measured photon number was given")
    if type(old) not in (int, float) or not 0 < old < 1e100:
        return Notice.of("qosst-no-variance", "the file gives no positive variance to scale")
    return None
