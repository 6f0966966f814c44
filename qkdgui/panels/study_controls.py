"""The row of a study's own controls."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from engine.model.errors import InputError
from engine.model.numerals import NumberError
from qkdgui.studies.study import Study, StudyOption
from qkdgui.widgets import theme
from qkdgui.widgets.controls import checkbox
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.words.text import tooltip


class StudyControls(QWidget):
    #: The user has changed a control.
    edited = Signal()
    #: The user has pressed Enter in one.
    entered = Signal()

    def __init__(self, study: Study) -> None:
        super().__init__()
        self._options = study.options
        self.widgets: dict[str, Any] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        for option in study.options:
            self._row.addSpacing(6)
            self.widgets[option.name] = self._control(option)
            self._row.addWidget(self.widgets[option.name])
        self.show_values({option.name: option.default for option in study.options})

    def read(self) -> dict[str, Any]:
        """The options by name. A bad one is marked, and raises `InputError` with its name."""
        values, errors = {}, []
        for option in self._options:
            control, is_bad = self.widgets[option.name], False
            try:
                values[option.name] = _read(control, option)
            except NumberError as error:
                is_bad = True
                errors.append(InputError(option.name, error.notice))
            if isinstance(control, NumberEdit):
                control.mark(is_bad)
        if errors:
            raise errors[0]
        return {name: value for name, value in values.items() if value is not None}

    def show_values(self, values: Mapping[str, Any]) -> None:
        """Show a run's options. They may come from a file, so one of the wrong kind is skipped."""
        for option in self._options:
            control, value = self.widgets[option.name], values.get(option.name)
            if isinstance(control, QCheckBox) and isinstance(value, bool):
                control.setChecked(value)
            elif isinstance(control, Choice) and value in option.choices:
                control.show_value(value)
            elif isinstance(control, NumberEdit):
                if isinstance(value, int | float) and abs(value) < 1e300:
                    control.show_number(value)
                elif option.default is None:
                    control.show_number(None)

    def _control(self, option: StudyOption) -> QWidget:
        if isinstance(option.default, bool):
            box = checkbox(option.label, option.tip)
            box.clicked.connect(self.edited)
            return box
        label = theme.label(option.label, "muted")
        label.setToolTip(tooltip(option.tip))
        self._row.addWidget(label)
        if option.choices:
            choice = Choice(option.label, option.choices, option.tip)
            choice.setMinimumWidth(90)
            choice.activated.connect(lambda: self._choose(option, choice.value))
            return choice
        edit = NumberEdit(option.label, option.tip, 3 if option.name == "points" else 5)
        edit.setPlaceholderText("auto" if option.default is None else "")
        edit.textEdited.connect(self.edited)
        edit.returnPressed.connect(self.entered)
        return edit

    def _choose(self, option: StudyOption, chosen: str) -> None:
        for name, value in option.presets.get(chosen, {}).items():
            self.widgets[name].show_number(value)
        self.edited.emit()


def _read(control: Any, option: StudyOption) -> Any:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    if isinstance(control, Choice):
        return control.value
    if option.default is None and control.is_blank:
        return None
    value = control.read(option.low, option.high)
    if not isinstance(option.default, int):
        return value
    if value != int(value):
        raise NumberError.of("not-a-whole-number", "must be a whole number", got=value)
    return int(value)
