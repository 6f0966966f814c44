"""The inputs of the estimate dialog."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from engine.model.errors import InputError
from engine.model.numerals import NumberError
from engine.model.parameters import PARAMETERS
from engine.model.scenario import Scenario
from qkdgui.dialogs.recordings.file_fields import FileFields
from qkdgui.widgets import theme
from qkdgui.widgets.controls import (
    button,
    checkbox,
)
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.words.text import number

TRACES = {
    "alice": ("Alice's symbols", "State numbers, or complex values of any scale"),
    "bob": ("Bob's symbols", "After DSP, complex or I and Q, in raw units"),
    "vacuum": ("Vacuum trace", "Same receiver and DSP, local oscillator on, no signal"),
    "dark": ("Dark trace", "Same receiver and DSP, local oscillator off"),
}
_SCALES = {"vacuum": "vacuum_scale", "dark": "dark_scale"}
LABELS = {role: title for role, (title, _) in TRACES.items()} | {
    "trim": "Lengths may differ",
    "vacuum_scale": "Vacuum factor",
    "dark_scale": "Dark factor",
}
_SCALE_TIP = (
    "Leave this empty unless the trace was recorded with other settings than Bob's symbols. Then "
    "give the factor that brings its values to their scale. Enter 1 if you have checked that the "
    "scale is the same."
)
_CONFIDENCES = {level: f"{number(100 * level)} %" for level in (0.95, 0.99, 0.999, 0.9)}


class EstimateFields(QVBoxLayout):
    """The four traces, and the values that they were recorded with. Any edit calls `changed`."""

    def __init__(
        self,
        dialog: QWidget,
        scenario: Scenario,
        changed: Callable[[], None],
        load_example: Callable[[], None],
    ) -> None:
        super().__init__()
        self._changed = changed
        self.addLayout(self._build_files(dialog, load_example))
        self.addLayout(self._build_values(scenario))

    @property
    def edits(self) -> dict[str, QLineEdit]:
        """The line of each input."""
        return {**self.files, **self.values, **self.scales}

    def request(self) -> tuple[list[str], dict[str, Any]]:
        """The four sources, and the other arguments of `estimate`. Raises `InputError`."""
        self.file_rows.require_all()
        sources = [self.file_rows.source(role) for role in TRACES]
        options = {"confidence": self.confidence.value, "trim": self.trim.isChecked()}
        return sources, self._read_numbers() | options

    def _read_numbers(self) -> dict[str, Any]:
        """α, η_d and the scale factors that were entered. Raises `InputError`."""
        numbers = {}
        for name, edit in (self.values | self.scales).items():
            try:
                if name in self.values:
                    parameter = PARAMETERS[name]
                    numbers[name] = edit.read(parameter.minimum or 0, parameter.maximum or 0)
                elif not edit.is_blank:
                    numbers[name] = edit.read()
            except NumberError as error:
                raise InputError(name, error.notice) from None
        return numbers

    def _build_files(self, dialog: QWidget, load_example: Callable[[], None]) -> QGridLayout:
        grid = self.file_rows = FileFields(dialog, TRACES, self._changed)
        self.files = grid.edits
        self.scales: dict[str, NumberEdit] = {}
        for role, name in _SCALES.items():
            edit = self.scales[name] = NumberEdit(LABELS[name], _SCALE_TIP, 12)
            edit.setPlaceholderText(LABELS[name])
            edit.textChanged.connect(self._changed)
            self.files[role].textChanged.connect(edit.clear)  # The factor was for the old file.
            grid.add_beside(role, edit)
        shortcuts = QHBoxLayout()
        self.example_button = button(
            "Simulated example", "Try the estimator on simulated data.", load_example
        )
        self.together_button = button(
            "One file for all four…",
            "A file whose arrays or columns are named alice, bob, vacuum and dark.",
            partial(grid.browse, "Recording", list(TRACES)),
        )
        shortcuts.addWidget(
            theme.label("NumPy, MATLAB, HDF5, SigMF, TDMS, WAV, Excel, text or raw", "hint"), 1
        )
        shortcuts.addWidget(self.together_button)
        shortcuts.addWidget(self.example_button)
        grid.addLayout(shortcuts, len(TRACES), 1, 1, 2)
        return grid

    def _build_values(self, scenario: Scenario) -> QHBoxLayout:
        row = QHBoxLayout()
        row.addWidget(theme.label("Recorded with"))
        self.values: dict[str, NumberEdit] = {}
        for name in ("alpha", "eta_d"):
            parameter = PARAMETERS[name]
            tip = f"{parameter.help} Its value during the recording, which is assumed exact."
            edit = self.values[name] = NumberEdit(f"{parameter.label} {parameter.symbol}", tip)
            edit.show_number(getattr(scenario, name))
            edit.textChanged.connect(self._changed)
            row.addSpacing(8)
            row.addWidget(theme.label(parameter.symbol))
            row.addWidget(edit)
        self.confidence = Choice(
            "Confidence", _CONFIDENCES, "How often an interval contains the true value."
        )
        self.confidence.activated.connect(self._changed)
        self.trim = checkbox(
            LABELS["trim"], "Use the part where Alice's and Bob's symbols overlap."
        )
        self.trim.toggled.connect(self._changed)
        row.addStretch()
        for widget in (theme.label("Confidence"), self.confidence, self.trim):
            row.addWidget(widget)
        return row
