"""The whole form: the four measured values and the block length, then sections that unfold."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from engine.lab.project import Inputs
from engine.model.parameters import PARAMETERS
from engine.model.scenario import THRESHOLDS, Scenario
from qkdgui.form.base import Field
from qkdgui.form.codes import CodeField
from qkdgui.form.fields import (
    AccountingField,
    BlockField,
    ChoiceField,
    OptionalField,
    ScenarioField,
)
from qkdgui.form.quantity import QuantityField
from qkdgui.form.receiver import ConverterField, ReceiverFields
from qkdgui.form.search import SearchFields
from qkdgui.form.section import Section
from qkdgui.state.document import FormDocument
from qkdgui.widgets.inputs import NumberEdit
from qkdgui.words.messages import sentence

_ALWAYS_SHOWN = ("eta_d", "nu_el", "xi", "length_km", "block_length")
#: By title: the tooltip, and the fields.
_SECTIONS = {
    "Receiver": (
        "Whether Bob decides on a converter's codes, and the scale and the angle of his samples.",
        ("adc_sigma", "shot_sigma", "phase_offset"),
    ),
    "Vacuum level": (
        "How the vacuum's variance is calibrated, and how far it may fall afterwards.",
        ("calibration", "vacuum_margin", "vacuum_samples"),
    ),
    "Protocol": (
        "What Alice sends, and whether Bob's detector is trusted.",
        ("states", "alpha", "pilot_fraction", "symbol_rate", "detector"),
    ),
    "Error correction": (
        "What Bob tells the decoder, how good your codes are, and how much the decoder can take.",
        (
            *("decisions", "rings", "slices", "beta", "frame_error_rate", "code_rate"),
            *("decoder_rate", "max_p_pass"),
        ),
    ),
    "Postselection": (
        "Bob discards the outcomes that tell him least. Optimise sets these thresholds; 0 discards"
        " nothing.",
        (*THRESHOLDS, "strategy", "fixed"),
    ),
    "Fibre": (
        "The loss per kilometre, and any loss that does not grow with length.",
        ("attenuation_db_km", "extra_loss_db"),
    ),
    "Finite block": (
        "The parameters of the proof for a real block. The ± of η_d, ν_el and α enter it too.",
        ("epsilon", "test_fraction", "renyi_s"),
    ),
    "Solver": (
        "Which assumptions the proof makes, and how it is computed. The defaults suit most links.",
        ("accounting", "cutoff", "fourth_moment", "method"),
    ),
}
#: Each field's convention and range involve only the fields before it.
_READING_ORDER = (
    *("attenuation_db_km", "extra_loss_db", "length_km", "eta_d", "nu_el", "xi", "adc_sigma"),
    *("states", "alpha", "pilot_fraction", "symbol_rate", "detector"),
    *("decisions", "rings", "slices", "beta", "frame_error_rate", "code_rate", *THRESHOLDS),
    *("block_length", "calibration", "vacuum_margin", "vacuum_samples"),
    *("epsilon", "test_fraction", "renyi_s", "accounting", "cutoff", "fourth_moment", "method"),
)


def _scenario_field(name: str) -> ScenarioField:
    parameter = PARAMETERS[name]
    if name == "block_length":
        return BlockField()
    if name == "accounting":
        return AccountingField()
    if parameter.optional or name == "cutoff":
        return OptionalField(name)
    return QuantityField(name) if parameter.is_number else ChoiceField(name)


class Form(QScrollArea):
    """Shows the document's inputs, and writes every edit back to it."""

    def __init__(self, document: FormDocument) -> None:
        super().__init__()
        self._document = document
        self.search, self.receiver = SearchFields(), ReceiverFields()
        self.converter, self.codes = ConverterField(self.receiver.shot_sigma), CodeField()
        special = {field.name: field for field in (self.converter, self.codes)}
        self.fields = {name: special.get(name) or _scenario_field(name) for name in _READING_ORDER}
        self._all_fields: dict[str, Field] = self.fields | self.receiver.fields | self.search.fields
        self.sections = {
            title: Section(title, tip, [self._all_fields[name] for name in names])
            for title, (tip, names) in _SECTIONS.items()
        }
        self._lay_out()
        for name, field in self._all_fields.items():
            field.edited.connect(partial(self._read, name))
            field.editing_finished.connect(document.end_gesture)
        document.replaced.connect(self._show)
        self._show()

    def reveal(self, name: str) -> None:
        """Bring a field into view, ready to be typed over. `xi_pm` is the ± of `xi`."""
        field = self._all_fields[name.removesuffix("_pm")]
        self._open_sections_of([field])
        if edits := [edit for edit in field.findChildren(NumberEdit) if edit.isEnabled()]:
            edit = edits[-1 if name.endswith("_pm") else 0]
            edit.setFocus()
            edit.selectAll()
        QTimer.singleShot(0, self, lambda: self.ensureWidgetVisible(field))

    def _lay_out(self) -> None:
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(10, 6, 6, 0)
        layout.setSpacing(0)
        for name in _ALWAYS_SHOWN:
            layout.addWidget(self.fields[name])
            layout.addSpacing(8)
        for section in self.sections.values():
            layout.addWidget(section)
        layout.addStretch()
        self.setWidget(body)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 38) + 44)

    def _show(self) -> None:
        inputs = self._document.inputs
        if self._document.is_dragging:  # A drag changes only thresholds, and must stay fast.
            for field in (self.fields[name] for name in THRESHOLDS):
                field.show_inputs(inputs)
                scenario = inputs.scenario
                field.show_state(None, field.why_unused(scenario) or field.equivalents(scenario))
            return
        for field in self.fields.values():
            field.show_inputs(inputs)
        self.search.show_inputs(inputs)
        self.receiver.show_inputs(inputs)
        self._show_states(inputs.scenario, {})

    def _read(self, edited: str) -> None:
        """Read the whole form, after the user has changed the field named `edited`."""
        numbers = [field for field in self.fields.values() if isinstance(field, QuantityField)]
        for field in numbers:
            if field.name != edited:
                field.withdraw_conversion()
        scenario, errors = self._read_scenario()
        search, calibration = self.search.read(scenario), self.receiver.read(scenario)
        self._show_states(scenario, errors)
        if wrong := {field: field.error for field in self._all_fields.values() if field.error}:
            self._open_sections_of(list(wrong))
            first, error = next(iter(wrong.items()))
            self._document.reject(f"{first.title}: {sentence(error)}")
            return
        inputs = self._with_scenario(scenario, edited).replace(
            search=search.replace(code_rates=self.codes.rates),
            calibration=calibration,
            tolerances={field.name: field.tolerance for field in numbers if field.tolerance},
            conventions={f.name: f.convention.key for f in numbers if not f.is_default_convention},
        )
        self._document.edit(inputs, edited, typed=True)

    def _with_scenario(self, scenario: Scenario, edited: str) -> Inputs:
        """The document's inputs with this scenario.

        Only the edited field stops counting as simulated or estimated. Another field may have
        changed with it, as ξ at the channel output does with the length.
        """
        before = self._document.inputs
        changed = {
            name: getattr(scenario, name)
            for name, field in self.fields.items()
            if field.is_allowed_in(scenario) and getattr(scenario, name) != field.value_in(before)
        }
        retyped = changed.keys() & {edited}
        estimated = tuple(set(before.estimated) - retyped)
        is_estimate_gone = bool(before.estimated) and not estimated
        return before.with_values(changed).replace(
            simulated=tuple(set(before.simulated) - retyped),
            estimated=estimated,
            estimate_notices=() if is_estimate_gone else before.estimate_notices,
        )

    def _read_scenario(self) -> tuple[Scenario, dict[str, ValueError]]:
        """Add one field at a time, so that every bad one is found, and not just the first."""
        scenario, errors = Scenario(length_km=0, xi=0), {}
        for name, field in self.fields.items():
            try:
                if field.is_allowed_in(scenario):
                    scenario = scenario.replace(**{name: field.read(scenario)})
            except ValueError as error:
                errors[name] = error
        return scenario, errors

    def _show_states(self, scenario: Scenario, errors: dict[str, ValueError]) -> None:
        for name, field in self.fields.items():
            unused, hint = field.why_unused(scenario), field.equivalents(scenario)
            pending = bool(errors and hint and not unused)
            warn = field.needs_attention
            field.show_state(errors.get(name), unused or hint, warn=warn, pending=pending)
            field.set_usable(not unused or name in errors)

    def _open_sections_of(self, fields: list[Field]) -> None:
        for section in self.sections.values():
            if any(section.isAncestorOf(field) for field in fields):
                section.button.setChecked(True)
