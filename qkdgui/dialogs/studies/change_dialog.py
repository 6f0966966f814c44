"""A change for the ranking: new values, or new ±, for any of the link's inputs."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from engine.lab.project import Inputs
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.changes import Change
from engine.model.errors import InputError, QkdError
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.quantities import Typed, read_quantities, read_width
from engine.model.search import SETTINGS
from qkdgui.dialogs.base import SimpleDialog
from qkdgui.widgets import theme
from qkdgui.widgets.controls import (
    line_edit,
)
from qkdgui.widgets.inputs import Choice
from qkdgui.widgets.labels import link_button
from qkdgui.words.messages import sentence
from qkdgui.words.text import count, marks_of, number
from qkdgui.words.wording import axis_label

#: The settings are optimised for each change. The calibration errors are entered as a ±, and the
#: solver's options are not properties of the link.
_NOT_OFFERED = (*SETTINGS, *CALIBRATION_ERRORS.values(), "sdp_solver", "method", "cutoff")
#: A field, and whether its ± is meant.
_Target = tuple[str, bool]
_TARGETS: dict[_Target, str] = {
    **{(name, False): axis_label(name) for name in PARAMETERS if name not in _NOT_OFFERED},
    **{(name, True): f"± of {axis_label(name)}" for name in MEASURED},
}
_HINT = (
    "Type values as in the form, such as 80 %, 10 ± 2 mSNU, 1e10, 8PSK or soft. A line without a"
    " value is left out. The amplitude and the thresholds are optimised for each change."
)


class ChangeDialog(SimpleDialog):
    #: The user has accepted this `Change`.
    chosen = Signal(object)

    def __init__(self, inputs: Inputs, change: Change | None, parent: QWidget) -> None:
        kinds = QDialogButtonBox.StandardButton
        title = "Edit the change" if change else "Add a change"
        super().__init__(title, parent, kinds.Ok | kinds.Cancel)
        self._inputs, self._change = inputs, change or Change()
        self.name = line_edit("Name", "Name (optional; without one, the values are listed)")
        self.lines: list[tuple[Choice, QLineEdit]] = []
        self.problem = theme.label(role="error", wrap=True)
        self._grid = QGridLayout()
        more = link_button("Change another input too")
        more.clicked.connect(lambda: self.add_line(("xi", False), ""))
        layout = QVBoxLayout(self)
        layout.addWidget(self.name)
        layout.addLayout(self._grid)
        layout.addWidget(more)
        layout.addWidget(theme.label(_HINT, "hint", wrap=True))
        layout.addWidget(self.problem)
        layout.addStretch()
        layout.addWidget(self.buttons)
        self.setMinimumWidth(540)
        self._show(self._change)

    def add_line(self, target: _Target, text: str) -> None:
        choice, edit = Choice("Input", _TARGETS), QLineEdit(text)
        edit.setAccessibleName("New value")
        choice.show_value(target)
        choice.currentIndexChanged.connect(
            lambda: edit.setPlaceholderText(self._placeholder(choice.value))
        )
        edit.setPlaceholderText(self._placeholder(target))
        self._grid.addWidget(choice, len(self.lines), 0)
        self._grid.addWidget(edit, len(self.lines), 1)
        self.lines.append((choice, edit))
        edit.setFocus()

    def accept(self) -> None:
        try:
            change = self._read()
            change.applied_to(self._inputs.scenario.replace(delta_a=0, delta_c=0))
        except QkdError as error:
            self.problem.setText(sentence(error))
        else:
            self.chosen.emit(change)
            super().accept()

    def _show(self, change: Change) -> None:
        is_users_own = change.code == Change().code
        # A suggested change's name may quote its values, and would be wrong once they are edited.
        self.name.setText(change.label if is_users_own else "")
        given = {(name, False): value for name, value in change.values.items()}
        given |= {(name, True): width for name, width in change.tolerances.items()}
        for target, value in given.items():
            if target in _TARGETS:
                self.add_line(target, _value_text(target[0], value))
        if not self.lines:
            self.add_line(("eta_d", False), "")

    def _placeholder(self, target: _Target) -> str:
        name, is_width = target
        inputs = self._inputs
        value = inputs.tolerances.get(name, 0.0) if is_width else inputs.block_value(name)
        return f"now {_value_text(name, value)}"

    def _entered_texts(self) -> dict[_Target, str]:
        """The texts of the lines that are not empty. Raises for none, or for a repeated input."""
        texts: dict[_Target, str] = {}
        for choice, edit in self.lines:
            if not edit.text().strip():
                continue
            if choice.value in texts:
                raise InputError.of("given-twice", "is given twice", choice.value[0])
            texts[choice.value] = edit.text()
        if not texts:
            raise QkdError.of("missing-value", "enter at least one new value")
        return texts

    def _read(self) -> Change:
        inputs, texts = self._inputs, self._entered_texts()
        typed = {
            name: Typed(text, marks=marks_of(text))
            for (name, is_width), text in texts.items()
            if not is_width
        }
        read = read_quantities(typed, dict(inputs.scenario))
        values = {name: quantity.value for name, quantity in read.items()}
        widths = {name: quantity.pm for name, quantity in read.items() if quantity.pm is not None}
        for (name, is_width), text in texts.items():
            if is_width:
                widths[name] = read_width(name, text, inputs.scenario)
        if values.get("block_length") and inputs.scenario.block_length is None:
            values = inputs.kept_for_a_block | values
        label = self.name.text().strip()
        return Change(label=label, values=values, tolerances=widths, code=self._change.code)


def _value_text(name: str, value: Any) -> str:
    if value is None:
        return "infinite" if name == "block_length" else "auto"
    if isinstance(value, str):
        return value
    return count(value) if isinstance(value, int) else number(value, 6)
