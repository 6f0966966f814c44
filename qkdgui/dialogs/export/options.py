"""The export dialog's fields: the format, the case, and what must be known about the receiver."""

import contextlib
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QWidget

from engine.lab.export import Hardware
from engine.lab.export.formats import FORMAT_NAMES
from engine.lab.export.reader import LANGUAGES, Format
from engine.lab.project import Calibration
from engine.model.errors import InputError
from engine.model.numerals import NumberError
from engine.model.scenario import Scenario
from qkdgui.state.provenance import typed_over
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import (
    button,
    line_edit,
)
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.words.messages import sentence
from qkdgui.words.text import number
from qkdgui.words.wording import origin_text

_PURPOSES: dict[Format, str] = {
    "json": "Settings with their certificate, for scripts and for the lab book.",
    "toml": "The same as JSON, for programs that read TOML.",
    "c": "C99 for firmware: the receiver's rule in integers, test vectors and the certificate.",
    "python": "The receiver's rule for NumPy arrays, with test vectors and the certificate.",
    "qosst": "A copy of your configuration with these settings. Export the Python key map too,"
    " at a phase offset of 0.",
}
LABELS = {
    "shot_sigma": "Shot noise σ",
    "phase_offset": "Phase offset",
    "qosst_config": "QOSST file",
    "measured_photons": "Measured ⟨n⟩",
}
_CALIBRATION_WORDS = {"shot_sigma": "σ", "phase_offset": "the phase offset"}
_UNITS = {"shot_sigma": "counts", "phase_offset": "rad", "measured_photons": "photons"}


class ExportFields(QWidget):
    """σ and the phase offset start with the project's values. Every edit emits `changed`."""

    changed = Signal()

    def __init__(self, scenario: Scenario, calibration: Calibration, has_tolerances: bool) -> None:
        super().__init__()
        self._project_calibration, self._adc_sigma, states = (
            calibration,
            scenario.adc_sigma,
            scenario.states,
        )
        self.format = Choice("Format", FORMAT_NAMES)
        self.case = Choice(
            "Certify for",
            {True: "Worst case within the ±", False: "Central values only"},
            "The worst case holds for every link within the ±. The central values give a"
            " higher rate, which the real link may not have.",
        )
        self.shot_sigma = NumberEdit(
            LABELS["shot_sigma"],
            "Standard deviation of the shot noise alone in one raw quadrature: the square root of"
            " the variance with the local oscillator on, less the dark variance. The thresholds"
            " are rounded to counts on this scale, and certified again.",
            11,
        )
        self.phase_offset = NumberEdit(
            LABELS["phase_offset"],
            "Angle of symbol 0 in the receiver's samples, from I towards Q. 0 puts it on the I"
            f" axis. Leave it empty for π/{states}.",
            11,
        )
        self.qosst_config = line_edit(
            "Your QOSST configuration",
            "config.toml",
            "Your whole QOSST configuration. It is not changed.",
        )
        self.measured_photons = NumberEdit(
            LABELS["measured_photons"],
            "The mean photon number per symbol that Alice sends with this configuration, if it"
            " already uses PSK. QOSST's variance is then scaled to give the certified amplitude.",
            11,
        )
        self.measured_photons.setPlaceholderText("optional")
        self.phase_offset.setPlaceholderText(f"π/{states}")
        self.phase_offset.show_number(calibration.phase_offset)
        with contextlib.suppress(InputError):  # A σ in volts is out of range as counts.
            self.shot_sigma.show_number(Hardware(shot_sigma=calibration.shot_sigma).shot_sigma)
        self.origin = theme.label(role="hint", wrap=True)
        self._purpose = theme.label(role="hint", wrap=True)
        self.edits: dict[str, QLineEdit] = {name: getattr(self, name) for name in LABELS}
        self._lay_out(has_tolerances)

        for edit in self.edits.values():
            edit.textChanged.connect(self._update)
        for choice in (self.format, self.case):
            choice.currentIndexChanged.connect(self._update)
        self._update()

    def hardware(self) -> Hardware:
        """Raises `InputError`, with the field's name, for a value that cannot be used."""
        phase_offset = None if self.format.value == "qosst" else self._number("phase_offset")
        return Hardware(shot_sigma=self._number("shot_sigma"), phase_offset=phase_offset)

    def qosst(self) -> tuple[Path, float | None] | None:
        """For a QOSST copy: the configuration, and the photons that were measured with it."""
        path = self.qosst_config.text().strip().strip('"')
        if self.format.value != "qosst" or not path:
            return None
        return Path(path), self._number("measured_photons")

    @property
    def is_simulated(self) -> bool:
        """Whether σ or the phase offset in use came from simulated data."""
        return self._project_calibration.simulated and bool(self._from_project())

    def use_dither(self, adc_sigma: float) -> None:
        """Hide the field for σ, which with dither follows from the converter's `adc_sigma`."""
        self._adc_sigma = adc_sigma
        self._update()

    def calibration(self) -> Calibration:
        """The project's calibration with the user's edits. An empty σ keeps the project's."""
        old = self._project_calibration
        sigma = self._number("shot_sigma") or old.shot_sigma
        phase = old.phase_offset if self.format.value == "qosst" else self._number("phase_offset")
        return typed_over(old, sigma, phase, "the export dialog")

    def _lay_out(self, has_tolerances: bool) -> None:
        browse = button("Choose…", "", lambda: prompts.spawn(self._choose_config()))
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.addRow("Format", self.format)
        self._form.addRow(self._purpose)
        self._form.addRow("Certify for", self.case)
        self._form.setRowVisible(self.case, has_tolerances)
        self._rows = {name: QHBoxLayout() for name in LABELS}
        for name, edit in self.edits.items():
            self._rows[name].addWidget(edit)
            self._rows[name].addWidget(theme.label(_UNITS[name]) if name in _UNITS else browse)
            self._form.addRow(LABELS[name], self._rows[name])
            if name == "phase_offset":
                self._form.addRow(self.origin)

    def _number(self, name: str) -> float | None:
        edit: NumberEdit = getattr(self, name)
        if edit.is_blank or (name == "shot_sigma" and self._adc_sigma):
            return None
        try:
            return edit.read(unit=_UNITS[name])
        except NumberError as error:
            raise InputError(name, error.notice) from None

    def _from_project(self) -> list[str]:
        """The names of the values in use that are still the project's."""
        names = ["shot_sigma"] if self.format.value == "qosst" else list(_CALIBRATION_WORDS)
        kept = []
        for name in names:
            with contextlib.suppress(InputError):
                value = self._number(name)
                if value is not None and value == getattr(self._project_calibration, name):
                    kept.append(name)
        return kept

    def _origin_text(self) -> str:
        lines, sigma = [], self._project_calibration.shot_sigma
        if kept := " and ".join(_CALIBRATION_WORDS[name] for name in self._from_project()):
            origin = origin_text(self._project_calibration) or "from the project"
            lines.append(sentence(f"{kept}: {origin}"))
        if self._adc_sigma:
            lines.append(
                f"The converter has σ = {number(self._adc_sigma)} codes. The key map adds the"
                " dither, for which you must supply random numbers."
            )
        elif sigma is not None and self.shot_sigma.is_blank:
            lines.append(f"The project's σ of {number(sigma)} is not used.")
        return " ".join(lines)

    def _update(self) -> None:
        file_format = self.format.value
        self._purpose.setText(_PURPOSES[file_format])
        self.shot_sigma.setPlaceholderText("required" if file_format in LANGUAGES else "optional")
        self._form.setRowVisible(self._rows["shot_sigma"], not self._adc_sigma)
        self._form.setRowVisible(self._rows["phase_offset"], file_format != "qosst")
        for name in ("qosst_config", "measured_photons"):
            self._form.setRowVisible(self._rows[name], file_format == "qosst")
        theme.set_text(self.origin, self._origin_text(), "warning" if self.is_simulated else "hint")
        self._form.setRowVisible(self.origin, bool(self.origin.text()))
        self.changed.emit()

    async def _choose_config(self) -> None:
        if path := await prompts.choose_file(self, "QOSST configuration", "TOML (*.toml)"):
            self.qosst_config.setText(str(path))
