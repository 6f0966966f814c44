"""The receiver's fields: its converter, its calibration, and where that came from."""

import math
from typing import Any

from engine.lab.project import Calibration, Inputs
from engine.model.errors import InputError
from engine.model.scenario import COUNTS_PER_STEP, DITHER_STEPS, Scenario
from qkdgui.form.base import Field
from qkdgui.form.fields import OptionalField
from qkdgui.state.provenance import typed_over
from qkdgui.widgets.controls import (
    checkbox,
)
from qkdgui.widgets.inputs import NumberEdit
from qkdgui.words.text import number
from qkdgui.words.wording import origin_text

_SIGMA_TIP = (
    "Optional: the standard deviation of the shot noise alone in one raw quadrature, which is the"
    " square root of the variance with the local oscillator on, less the dark variance. It gives"
    " the thresholds in counts."
)
_PHASE_TIP = (
    "The angle of symbol 0 in the receiver's samples, from I towards Q. Phase space and the export"
    " are rotated by it. Leave it empty for π/N."
)
_CONVERTER_TIP = (
    "Tick this if Bob applies the thresholds directly to the whole codes of a converter, such as"
    " one of 12 bits. Their steps are too coarse for the proof, so the receiver must add dither."
    " The rate, the export and its key map then include it. Leave it unticked if Bob decides on"
    " finer samples, such as the output of a filter."
)


class ConverterField(OptionalField):
    """Whether Bob decides on a converter's codes, and if so, the shot noise σ in codes."""

    def __init__(self, shot_sigma: NumberEdit) -> None:
        super().__init__("adc_sigma")
        self._shot_sigma = shot_sigma
        self.edit.setPlaceholderText("")
        self.question = checkbox("Bob decides on a converter's codes", _CONVERTER_TIP)
        self.question.clicked.connect(self._toggle_converter)
        self.column.insertWidget(0, self.question)

    def show_inputs(self, inputs: Inputs) -> None:
        super().show_inputs(inputs)
        self.question.setChecked(inputs.scenario.adc_sigma is not None)

    def read(self, known: Scenario) -> Any:
        if not self.question.isChecked():
            return None
        if (sigma := super().read(known)) is None:
            raise InputError.of("missing-value", "enter σ as you measured it, in codes", self.name)
        return sigma

    def equivalents(self, scenario: Scenario) -> str:
        if scenario.adc_sigma is None:
            return ""
        return (
            f"The receiver must add dither of {DITHER_STEPS} codes, which is "
            f"{number(scenario.dither_noise, 2)} SNU. The rate includes it."
        )

    def set_usable(self, usable: bool) -> None:
        super().set_usable(self.question.isChecked())
        self.question.setEnabled(True)

    def _place_edit(self) -> None:
        self.add_edit(self.edit)
        self.add_unit("codes")

    def _toggle_converter(self, is_ticked: bool) -> None:
        if is_ticked and self.edit.is_blank:  # σ in counts is then σ in codes.
            self.edit.show_text(self._shot_sigma.text())
        self.edited.emit()
        self.edit.setFocus()
        self.editing_finished.emit()


class ReceiverFields:
    def __init__(self) -> None:
        self.fields = {
            "shot_sigma": Field("Shot noise", "σ", _SIGMA_TIP),
            "phase_offset": Field("Phase offset", "", _PHASE_TIP),
        }
        sigma, phase = self.fields.values()
        self.shot_sigma = sigma.add_edit(NumberEdit("Shot noise", _SIGMA_TIP))
        self.shot_sigma.setPlaceholderText("unknown")
        sigma.add_unit("counts")
        self.phase_offset = phase.add_edit(NumberEdit("Phase offset", _PHASE_TIP))
        self.phase_offset.setPlaceholderText("π/N")
        phase.add_unit("rad")
        self._shown = Calibration()

    def show_inputs(self, inputs: Inputs) -> None:
        calibration = self._shown = inputs.calibration
        self.shot_sigma.show_number(calibration.shot_sigma)
        self.phase_offset.show_number(calibration.phase_offset)
        self._show_states(calibration, inputs.scenario, {})

    def read(self, scenario: Scenario) -> Calibration:
        """The calibration. A bad field is marked, and keeps the value last shown."""
        shown, values, errors = self._shown, {}, {}
        for name, edit, limits in (
            ("shot_sigma", self.shot_sigma, (1e-9, 1e12, "counts")),
            ("phase_offset", self.phase_offset, (-2 * math.pi, 2 * math.pi, "rad")),
        ):
            try:
                if edit.shown_number is None:
                    values[name] = None if edit.is_blank else edit.read(*limits)
            except ValueError as error:
                errors[name] = error
        sigma, phase = (values.get(name, getattr(shown, name)) for name in self.fields)
        calibration = typed_over(shown, sigma, phase, "the form")
        self._show_states(calibration, scenario, errors)
        return calibration

    def _show_states(
        self, calibration: Calibration, scenario: Scenario, errors: dict[str, ValueError]
    ) -> None:
        sigma, phase = self.fields.values()
        codes, hint, disagrees = scenario.adc_sigma, "", False
        if codes is not None:
            hint = f"Not used: with dither, an export has {COUNTS_PER_STEP} counts to a code."
            disagrees = calibration.shot_sigma not in (None, codes, COUNTS_PER_STEP * codes)
            if disagrees:
                hint += " This σ differs from the converter's σ above."
        sigma.show_state(errors.get("shot_sigma"), hint, warn=disagrees)
        sigma.set_usable(codes is None or disagrees or "shot_sigma" in errors)
        origin = origin_text(calibration)
        phase.show_state(errors.get("phase_offset"), f"Calibration {origin}." if origin else "")
