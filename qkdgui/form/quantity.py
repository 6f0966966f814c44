"""A number in any of its conventions, with a ± if it is measured."""

from dataclasses import dataclass

from PySide6.QtWidgets import QToolButton

from engine.lab.project import Inputs
from engine.model.errors import InputError
from engine.model.numerals import NumberError
from engine.model.parameters import MEASURED
from engine.model.quantities import read_quantity, spread_to_ours
from engine.model.scenario import Scenario
from engine.model.unit_names import in_unit, units_of
from engine.model.units import Convention
from qkdgui.form import conventions
from qkdgui.form.base import SpreadError
from qkdgui.form.fields import ScenarioField
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.widgets.labels import link_button
from qkdgui.words.text import marks_of, number, number_and_unit, tooltip

_UNIT_RULE = (
    "Choosing a unit keeps the number, and changes what it means. To convert the number instead,"
    " click the link that then appears."
    " You can also type the unit: 10 mSNU, 72 %, 6 dB."
)
_SPREAD_TIP = (
    "Optional: how far the true value may lie from this one, in the same unit. The headline and"
    " the export are then for the worst case."
)


@dataclass(frozen=True)
class _Reading:
    """A value and its ± in the units of `Scenario`, and the link on which they were converted."""

    value: float
    tolerance: float
    link: Scenario


class QuantityField(ScenarioField):
    """The field keeps the number in the convention in which the user typed it.

    So noise that was entered at the channel output is converted again when the length changes.
    """

    def __init__(self, name: str) -> None:
        self._conventions = conventions.conventions_of(name)
        super().__init__(name, stacked=name in MEASURED or len(self._conventions) > 1)
        self.convention: Convention = next(iter(self._conventions.values()))
        #: The last valid reading.
        self._reading: _Reading | None = None
        #: What the number meant before another unit was chosen.
        self._before_unit_change: _Reading | None = None
        self._typed_convention: Convention | None = None
        self.edit = self.add_edit(NumberEdit(self.title, self.tip, 9 if name in MEASURED else 8))
        self.spread: NumberEdit | None = None
        if name in MEASURED:
            self.row.addWidget(theme.label("±", "muted"))
            self.spread = self.add_edit(NumberEdit(f"{self.title} tolerance", _SPREAD_TIP, 6))
        self.units: Choice | None = None
        self.convert_button: QToolButton | None = None
        if len(self._conventions) > 1:
            self._add_units()
        else:
            self.add_unit(self.convention.unit)
            self.row.addStretch(int(name in MEASURED))

    @property
    def tolerance(self) -> float:
        """The ± in the units of `Scenario`, as last read or shown."""
        return self._reading.tolerance if self._reading else 0.0

    @property
    def is_default_convention(self) -> bool:
        return self.convention.key == next(iter(self._conventions))

    def show_inputs(self, inputs: Inputs) -> None:
        self.withdraw_conversion()
        self._use_convention(inputs.conventions.get(self.name, next(iter(self._conventions))))
        value = self.value_in(inputs)
        reading = _Reading(value, inputs.tolerances.get(self.name, 0.0), inputs.scenario)
        self._show(reading, is_estimate=self.name in inputs.estimated)

    def read(self, known: Scenario) -> float:
        last, shown, convention = self._reading, self.edit.shown_number, self.convention
        # Converting there and back would change the last digits of an untouched value.
        if last and shown == convention.from_ours(last.value, known):
            value, tolerance, self._typed_convention = last.value, None, None
        else:
            text = self.edit.text() if shown is None else repr(shown)
            marks = marks_of(text)
            typed = read_quantity(self.name, text, known, convention=convention, marks=marks)
            value, tolerance, self._typed_convention = typed.value, typed.pm, typed.convention
        if tolerance is None:
            tolerance = self._read_tolerance(value, known)
        self._reading = _Reading(value, tolerance, known)
        return value

    def equivalents(self, scenario: Scenario) -> str:
        text = conventions.equivalents(self.convention, getattr(scenario, self.name), scenario)
        return f"The number is kept. {text}" if self.needs_attention else text

    @property
    def needs_attention(self) -> bool:
        return self._before_unit_change is not None

    def withdraw_conversion(self) -> None:
        """Stop offering to convert the number to a newly chosen unit. Any edit does this."""
        self._before_unit_change = None
        if self.convert_button is not None:
            self.convert_button.hide()

    def finish_typing(self) -> None:
        """Move a unit or a ± that was typed behind the number to its own place."""
        has_unit_or_spread = not all(edit.is_plain for edit in self._edits)
        if self._reading and not self.error and has_unit_or_spread:
            if self._typed_convention is not None:
                self._use_convention(self._typed_convention.key)
            self._show(self._reading)
            self.edited.emit()
        super().finish_typing()

    def add_edit(self, edit: NumberEdit) -> NumberEdit:
        edit.textEdited.connect(self.withdraw_conversion)
        return super().add_edit(edit)

    def _read_tolerance(self, value: float, known: Scenario) -> float:
        if self.spread is None or self.spread.is_blank:
            return 0.0
        last, width, unit = self._reading, self.spread.shown_number, ""
        if last and width == self._spread_of(_Reading(value, last.tolerance, known)):
            return last.tolerance
        try:
            if width is None:
                width, unit = number_and_unit(self.spread.text().lstrip("± "))
            if (convention := in_unit(self.convention, unit)) is None:
                template = "has an unknown unit; use one of these: {units}"
                units = units_of(self.convention)
                raise NumberError.of("unknown-unit", template, got=unit, units=units)
            if width < 0:
                raise NumberError.of("out-of-range", "must be at least {low}", low=0, got=width)
        except NumberError as error:
            raise SpreadError.of("bad-spread", "the ± {why}", self.name, why=error.notice) from None
        try:
            return spread_to_ours(convention, convention.from_ours(value, known), width, known)
        except InputError as error:
            raise SpreadError(self.name, error.notice) from None

    def _spread_of(self, reading: _Reading) -> float:
        return conventions.spread_from_ours(
            self.convention, reading.value, reading.tolerance, reading.link
        )

    def _show(self, reading: _Reading, *, is_estimate: bool = False) -> None:
        """An estimate is shown rounded to its error. What the user typed keeps its digits."""
        self._reading = reading
        spread = self._spread_of(reading) if reading.tolerance else None
        error = spread if spread and is_estimate else 0
        self.edit.show_number(self.convention.from_ours(reading.value, reading.link), error)
        if self.spread is not None:
            self.spread.show_number(spread, error)

    def _use_convention(self, key: str) -> None:
        if self.units is not None and key in self._conventions:
            self.units.show_value(key)
            self.convention = self._conventions[key]

    def _add_units(self) -> None:
        names = {key: conventions.short_name(each) for key, each in self._conventions.items()}
        lines = [f"{names[key]}: {each.label}" for key, each in self._conventions.items()]
        self.units = Choice(f"{self.title} unit", names, "\n".join([*lines, "", _UNIT_RULE]))
        self.units.activated.connect(self._choose_unit)
        self.units.shrinkable()
        self.row.addWidget(self.units, 1)
        self.convert_button = link_button("")
        self.convert_button.setFixedHeight(self.caption.sizeHint().height())
        self.convert_button.setToolTip(tooltip("Keep the quantity, and restate it in this unit."))
        self.convert_button.clicked.connect(self._convert)
        self.caption_row.addWidget(self.convert_button)
        self.convert_button.hide()

    def _choose_unit(self) -> None:
        assert self.units is not None and self.convert_button is not None
        if self.units.value == self.convention.key:
            return
        self._before_unit_change = self._before_unit_change or (
            None if self.error else self._reading
        )
        self.convention = self._conventions[self.units.value]
        if earlier := self._before_unit_change:
            converted = self.convention.from_ours(earlier.value, earlier.link)
            self.convert_button.setText(f"Convert to {number(converted, 3)}")
            self.convert_button.show()
        self.edited.emit()
        self.editing_finished.emit()

    def _convert(self) -> None:
        if earlier := self._before_unit_change:
            self.edit.setFocus()
            self.withdraw_conversion()
            self._show(earlier)
            self.edited.emit()
            self.editing_finished.emit()
