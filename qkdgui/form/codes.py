"""The rates of the user's error-correcting codes, and the one that is in use."""

import re

from PySide6.QtWidgets import QComboBox, QHBoxLayout

from engine.lab.project import Inputs
from engine.model.errors import InputError
from engine.model.quantities import read_quantity
from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.form.fields import ScenarioField
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import DIGITS, Choice, NumberEdit
from qkdgui.words.messages import LABELS
from qkdgui.words.text import marks_of, number, parse_number

_LIST_TIP = (
    "Optional: the rates of the codes that you have, such as 0.05, 0.1 or 1/20, 1/10. Optimise"
    " picks one, and fits the amplitude and the thresholds to it. Without a list, a code of"
    " exactly the rate that the link needs is assumed."
)
#: A comma between two digits is a decimal mark, unless the text has decimal points or fractions.
_SEPARATORS = re.compile(r"(?:[;\s]|,(?!\d))+(?![\s%])")


def read_code_rates(text: str) -> tuple[float, ...]:
    """The rates in `0.05, 0.1`, `0,05; 0,1` or `1/20 1/10`, in rising order."""
    text = re.sub(r"\s*/\s*", "/", text).strip(" ,;")
    if re.search("[./]", text):
        text = text.replace(",", " ")
    rates = {_rate(part) for part in _SEPARATORS.split(text) if part}
    return Search(code_rates=tuple(rates)).code_rates


def _rate(text: str) -> float:
    top, is_fraction, bottom = text.partition("/")
    if not is_fraction:
        rate = read_quantity("code_rate", text, marks=marks_of(text), check=False).value
    else:
        denominator = parse_number(bottom)
        rate = parse_number(top) / denominator if denominator else None
    if rate is None or not 0 < rate < 1:
        template = "each rate must lie between {low} and {high} (got {got})"
        raise InputError.of("out-of-range", template, "code_rate", low=0, high=1, got=text[:60])
    return float(rate)


class CodeField(ScenarioField):
    """With a list, one of its codes is always in use, so no rate assumes an ideal code."""

    def __init__(self) -> None:
        super().__init__("code_rate", stacked=True)
        self.title = LABELS["code_rates"]
        self.caption.setText(self.title)
        #: The last valid list.
        self.rates: tuple[float, ...] = ()
        self._shown_text = ""
        self.edit = self.add_edit(NumberEdit(self.title, _LIST_TIP))
        self.edit.setMaximumWidth(1000)
        self.edit.setPlaceholderText("any rate")
        self.in_use = Choice("Code rate in use", {}, self.tip)
        self.in_use.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.in_use.activated.connect(self.edited)
        self.in_use.activated.connect(self.editing_finished)
        self._in_use_caption = theme.label("Code rate in use")
        row = QHBoxLayout()
        row.addWidget(self._in_use_caption, 1)
        row.addWidget(self.in_use)
        self.column.insertLayout(2, row)

    def show_inputs(self, inputs: Inputs) -> None:
        self._set_rates(inputs.search.code_rates, inputs.scenario.code_rate)
        self._shown_text = ", ".join(number(rate, DIGITS) for rate in self.rates)
        self.edit.show_text(self._shown_text)

    def read(self, known: Scenario) -> float | None:
        if self.edit.text() != self._shown_text:  # An untouched list keeps all its digits.
            rates = read_code_rates(self.edit.text())
            self._set_rates(rates, self.in_use.value if self.rates else None)
            self._shown_text = self.edit.text()
        return self.in_use.value if self.rates else None

    def equivalents(self, scenario: Scenario) -> str:
        return "Optimise picks one." if len(self.rates) > 1 else ""

    def _set_rates(self, rates: tuple[float, ...], in_use: float | None) -> None:
        """If `in_use` is not listed, the lowest rate is used, since it is the easiest to decode."""
        self.rates = rates
        self.in_use.set_values({rate: number(rate, DIGITS) for rate in self.rates})
        self.in_use.show_value(in_use)
        for widget in (self._in_use_caption, self.in_use):
            widget.setVisible(len(rates) > 1)
