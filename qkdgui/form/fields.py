"""One field of the form for each kind of parameter."""

from typing import Any

from PySide6.QtWidgets import QListView

from engine.lab.project import Inputs
from engine.model.accountings import ACCOUNTINGS, BLOCK_ACCOUNTING, BLOCK_FIELDS
from engine.model.parameters import PARAMETERS
from engine.model.quantities import read_quantity
from engine.model.scenario import THRESHOLDS, Scenario
from qkdgui.form.base import Field
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.words.messages import CHOICE_TEXTS
from qkdgui.words.text import count, duration, marks_of, number, per_second, percent
from qkdgui.words.wording import block_seconds

_SOFT_ONLY = ("rings", "slices")
_SNU_TIP = "\nSNU: shot-noise units, in which the vacuum has variance 1."


def why_no_threshold(name: str, scenario: Scenario) -> str:
    """Why the scenario cannot have this threshold. Empty if it can."""
    if name != "delta_r" and scenario.is_soft:
        return "Soft decisions take only the radial threshold."
    if name == "delta_c" and scenario.states != 4:
        return "The cross exists only for QPSK."
    return ""


class ScenarioField(Field):
    """The editor of one of `Scenario`'s fields."""

    def __init__(self, name: str, *, stacked: bool = False) -> None:
        self.name = name
        self.parameter = parameter = PARAMETERS[name]
        self.tip = parameter.help + (_SNU_TIP if parameter.unit == "SNU" else "")
        if parameter.minimum is not None and parameter.maximum is not None:
            span = f"{number(parameter.minimum)} to {number(parameter.maximum)} {parameter.unit}"
            self.tip += f"\nAllowed: from {span.strip()}."
        super().__init__(parameter.label, parameter.symbol, self.tip, stacked=stacked)

    def show_inputs(self, inputs: Inputs) -> None:
        raise NotImplementedError

    def value_in(self, inputs: Inputs) -> Any:
        """The scenario's value, or the value that is kept until there is a block length."""
        if self.name in BLOCK_FIELDS:
            return inputs.block_value(self.name)
        return getattr(inputs.scenario, self.name)

    def read(self, known: Scenario) -> Any:
        """The value as `Scenario` takes it, given the earlier fields. May raise `ValueError`."""
        raise NotImplementedError

    def is_allowed_in(self, scenario: Scenario) -> bool:
        """Whether the scenario may be given this value. If not, the field only keeps its text."""
        if self.name in _SOFT_ONLY:
            return scenario.is_soft
        return self.name not in BLOCK_FIELDS or scenario.uses(self.name)

    def why_unused(self, scenario: Scenario) -> str:
        """Why the field can have no effect, and is greyed. Empty if it can have one."""
        if not self.is_allowed_in(scenario):
            return "Needs soft decisions." if self.name in _SOFT_ONLY else "Needs a block length."
        if self.name in THRESHOLDS:
            return why_no_threshold(self.name, scenario)
        if self.name == "block_length" or scenario.uses(self.name):
            return ""
        users = [name for name, traits in ACCOUNTINGS.items() if self.name in traits.own_fields]
        return f"Only for the {' or '.join(users)} accounting."

    def equivalents(self, scenario: Scenario) -> str:
        """The value in other terms, for the line under the field."""
        return ""

    @property
    def needs_attention(self) -> bool:
        """Whether the line under the field is a warning."""
        return False


class ChoiceField(ScenarioField):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        texts = {value: CHOICE_TEXTS.get(value, str(value)) for value in self.parameter.choices}
        self.choice = self.add_choice(Choice(self.title, texts, self.tip))

    def show_inputs(self, inputs: Inputs) -> None:
        self.choice.show_value(self.value_in(inputs))

    def read(self, known: Scenario) -> Any:
        return self.choice.value


class AccountingField(ChoiceField):
    """A block length selects its accounting, so the list is for infinite blocks only."""

    def __init__(self) -> None:
        super().__init__("accounting")
        self._choice_for_blocks = self.parameter.choices.index(BLOCK_ACCOUNTING)
        view = self.choice.view()
        assert isinstance(view, QListView)
        view.setRowHidden(self._choice_for_blocks, True)

    def read(self, known: Scenario) -> Any:
        if known.block_length is not None or self.choice.currentIndex() == self._choice_for_blocks:
            self.choice.show_value(known.accounting)
        return self.choice.value

    def why_unused(self, scenario: Scenario) -> str:
        return "" if scenario.block_length is None else "Set by the block length."


class OptionalField(ScenarioField):
    """A number, or a word such as "auto" that an empty field stands for."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._word_for_empty = "infinite" if name == "block_length" else "auto"
        self.edit = NumberEdit(self.title, self.tip)
        self.edit.setPlaceholderText(self._word_for_empty)
        self._place_edit()

    def show_inputs(self, inputs: Inputs) -> None:
        value = self.value_in(inputs)
        if isinstance(value, int):
            self.edit.show_text(count(value))
        else:
            self.edit.show_number(value if isinstance(value, float) else None)

    def read(self, known: Scenario) -> Any:
        if self.edit.shown_number is not None:
            return self.edit.shown_number
        if not (text := self.edit.text().strip()) or text == self._word_for_empty:
            return self.parameter.default
        marks = () if self.parameter.whole else marks_of(text)
        return read_quantity(self.name, text, marks=marks).value

    def equivalents(self, scenario: Scenario) -> str:
        if self.name == "rings":
            return f"= rings from |y| = {', '.join(number(r, 3) for r in scenario.ring_edges)}"
        if self.name == "slices":
            slices = scenario.slice_count
            return f"= {slices} in each key region, so {slices * len(scenario.ring_edges)} grades"
        if self.name != "vacuum_samples":
            return ""
        if (samples := scenario.calibration_samples) is None:
            return "The vacuum's variance is assumed exact."
        if not (share := scenario.vacuum_time_share):
            return ""
        return f"= {count(samples)} for each block, in {percent(share)} of the time"

    def _place_edit(self) -> None:
        self.add_edit(self.edit)
        self.add_unit("")


class BlockField(OptionalField):
    """The block length: typed, or picked from a list that starts with "infinite"."""

    def __init__(self) -> None:
        super().__init__("block_length")

    def show_inputs(self, inputs: Inputs) -> None:
        length = inputs.scenario.block_length
        self.choice.show_value(length)
        self.edit.clear()
        self.edit.show_text(self._word_for_empty if length is None else count(length))

    def equivalents(self, scenario: Scenario) -> str:
        if scenario.block_length is None:
            return "A real block gives less key."
        baud = per_second(scenario.symbol_rate, "Bd")
        return f"= {duration(block_seconds(scenario))} at {baud}"

    def _place_edit(self) -> None:
        lengths = {None: self._word_for_empty} | {10**power: f"1e{power}" for power in range(6, 13)}
        self.choice = Choice(self.title, lengths, self.tip)
        self.edit.setMaximumWidth(1000)
        self.edit.setMinimumWidth(0)
        self.choice.setLineEdit(self.edit)
        self.choice.setInsertPolicy(Choice.InsertPolicy.NoInsert)
        self.choice.setCompleter(None)  # type: ignore[arg-type]
        self.connect_edit(self.edit)
        self.add_choice(self.choice, 17)
        self.row.addWidget(theme.label("symbols", "muted"))
