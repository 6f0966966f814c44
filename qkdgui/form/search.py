"""The fields that say what Optimise may change, and the error-correction budget."""

import math

from engine.lab.project import Inputs
from engine.model.parameters import PARAMETERS
from engine.model.scenario import STRATEGY_THRESHOLDS, Scenario
from engine.model.search import MIN_SEARCH_P_PASS, SETTINGS, Search
from qkdgui.form.base import Field
from qkdgui.form.fields import why_no_threshold
from qkdgui.widgets.controls import (
    checkbox,
)
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.words.messages import LABELS
from qkdgui.words.wording import STRATEGY_NAMES

_STRATEGY_TIP = (
    "The shape of the region in which Bob discards outcomes. Radial drops those near the origin;"
    " angular and cross drop those near a boundary between symbols. Best of all compares them"
    " and prefers the simplest on a tie."
)
_HOLD_TIP = "Optimise leaves a ticked setting as it is in the form."
_PASS_RATE_TIP = "The largest share of the symbols that error correction can take."
_DECODER_TIP = "Optional: how many million kept symbols per second the decoder can take."


class SearchFields:
    def __init__(self) -> None:
        tips = {
            "strategy": _STRATEGY_TIP,
            "fixed": _HOLD_TIP,
            "max_p_pass": _PASS_RATE_TIP,
            "decoder_rate": _DECODER_TIP,
        }
        self.fields = {name: Field(LABELS[name], "", tip) for name, tip in tips.items()}
        strategy, hold, self._pass_field, self._decoder_field = self.fields.values()
        names: dict[object, str] = dict([("best", "Best of all"), *STRATEGY_NAMES.items()])
        self.strategy = strategy.add_choice(Choice("Strategy", names, _STRATEGY_TIP))
        self.held = {
            name: checkbox(PARAMETERS[name].symbol, f"{PARAMETERS[name].label}. {_HOLD_TIP}")
            for name in SETTINGS
        }
        for box in self.held.values():
            box.clicked.connect(hold.edited)
            box.clicked.connect(hold.editing_finished)
            hold.row.addWidget(box)
        self.max_p_pass = self._pass_field.add_edit(NumberEdit("Highest pass rate", _PASS_RATE_TIP))
        self._pass_field.add_unit("%")
        self.decoder_rate = self._decoder_field.add_edit(
            NumberEdit("Decoder throughput", _DECODER_TIP)
        )
        self.decoder_rate.setPlaceholderText("no limit")
        self._decoder_field.add_unit("MBd")
        self._shown = Search()

    def show_inputs(self, inputs: Inputs) -> None:
        search = self._shown = inputs.search
        self.strategy.show_value(search.strategy)
        for name, box in self.held.items():
            box.setChecked(name in search.fixed)
        self.max_p_pass.show_number(100 * search.max_p_pass)
        self.decoder_rate.show_number(search.decoder_rate and search.decoder_rate / 1e6)
        for field in self.fields.values():
            field.show_state(None)
        self._check_strategy(inputs.scenario)

    def read(self, scenario: Scenario) -> Search:
        """The search. A bad field is marked, and keeps the value last shown."""
        fixed = tuple(name for name, box in self.held.items() if box.isChecked())
        search = self._shown.replace(strategy=self.strategy.value, fixed=fixed)
        for field, name, read in (
            (self._pass_field, "max_p_pass", self._read_pass_rate),
            (self._decoder_field, "decoder_rate", self._read_decoder_rate),
        ):
            try:
                search = search.replace(**{name: read()})
                field.show_state(None)
            except ValueError as error:
                field.show_state(error)
        self._check_strategy(scenario)
        return search

    def _check_strategy(self, scenario: Scenario) -> None:
        """A strategy that does not apply stops Optimise, but not the live rate."""
        thresholds = STRATEGY_THRESHOLDS.get(self.strategy.value, ())
        reason = next(filter(None, (why_no_threshold(name, scenario) for name in thresholds)), "")
        self.fields["strategy"].show_state(None, reason, warn=True)

    def _read_pass_rate(self) -> float:
        return self.max_p_pass.read(100 * MIN_SEARCH_P_PASS, 100, "%") / 100

    def _read_decoder_rate(self) -> float | None:
        if self.decoder_rate.is_blank:
            return None
        return self.decoder_rate.read(1e-6, math.inf, "MBd") * 1e6
