"""Link parameters from recorded symbols, carried into the form with one click."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from engine.lab.project import Calibration
from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.link_estimate import QUANTITIES, Estimate
from engine.lab.recordings.simulation import EXAMPLE, EXAMPLE_FILE
from engine.model.errors import QkdError
from engine.model.parameters import PARAMETERS
from engine.model.resources import resource_path
from qkdgui.dialogs.bench_dialog import BenchDialog, button, text_panel
from qkdgui.dialogs.host import Host
from qkdgui.dialogs.recordings.file_fields import FileFields
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.words import wording
from qkdgui.words.messages import sentence
from qkdgui.words.text import number, tooltip

_TRACES = {
    "alice": ("Alice's symbols", "State numbers, or complex values of any scale"),
    "bob": ("Bob's symbols", "After DSP, complex or I and Q, in raw units"),
    "vacuum": ("Vacuum trace", "Same receiver and DSP, local oscillator on, no signal"),
    "dark": ("Dark trace", "Same receiver and DSP, local oscillator off"),
}
_LABELS = {role: title for role, (title, _) in _TRACES.items()} | {"trim": "Lengths may differ"}
_TIPS = {
    "transmittance": "Of the channel alone, without the detector's efficiency.",
    "xi": PARAMETERS["xi"].help,
    "nu_el": PARAMETERS["nu_el"].help,
    "fourth_moment": "E|y − mean|⁴ / (E|y − mean|²)². Bursts and spikes raise it. The accounting "
    "cutoff-free takes the top of its interval.",
    "phase": "How far Bob's constellation is turned against Alice's.",
    "shot_sigma": "Standard deviation of the shot noise alone in one raw quadrature. An export "
    "needs it to give thresholds in counts.",
}
_CONFIDENCES = {level: f"{number(100 * level)} %" for level in (0.95, 0.99, 0.999, 0.9)}


def _value_text(name: str, value: float, spread: float) -> str:
    parameter = PARAMETERS[name]
    text = f"{parameter.symbol} = {number(value)}"
    if name == "xi" and not spread:
        return f"{text} {parameter.unit} (an upper limit)"
    return f"{text} ± {number(spread, 2)} {parameter.unit}"


def _calibration(result: Estimate) -> Calibration:
    kind = "simulated recording" if result.simulated else "recording"
    return Calibration(
        shot_sigma=result.sigma_in_counts,
        phase_offset=result.phase_offset,
        origin=f"the {kind} {result.read['bob'].source}",
        simulated=result.simulated,
    )


def _carried_text(result: Estimate, values: dict[str, float], tolerances: dict[str, float]) -> str:
    shown = [_value_text(name, values[name], spread) for name, spread in tolerances.items()]
    shown.append(f"κ = {number(values['fourth_moment'])} (an upper limit)")
    if "vacuum_samples" in values:
        shown.append(f"{result.vacuum_samples:,} vacuum values")
    sigma, angle = result.sigma_in_counts, f"phase offset {number(result.phase_offset)} rad"
    calibration = (
        f"shot noise σ = {number(sigma, 5)} counts and {angle}"
        if sigma
        else f"{angle}, and no σ, since Bob's samples are not in counts"
    )
    return (
        f"The form will get {', '.join(shown)}, and the α and η_d above. The project's "
        f"calibration will be {calibration}"
    )


class EstimateDialog(BenchDialog):
    """An edit withdraws the estimate, so what is carried always belongs to what is shown."""

    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(host, "Estimate from recorded symbols", parent)
        self.estimate: Estimate | None = None
        self._carry: tuple[dict[str, float], dict[str, float]] | None = None
        layout = QVBoxLayout(self)
        layout.addLayout(self._build_files())
        layout.addLayout(self._build_values())
        layout.addWidget(self._build_results())
        self.columns = text_panel("Columns that were read")
        self.columns.setPlaceholderText("The columns that were read appear here.")
        layout.insertWidget(1, self.columns, 1)
        self.remarks = text_panel("Remarks")
        self.remarks.setPlaceholderText("Warnings about the recording appear here.")
        layout.addWidget(self.remarks, 1)
        self.estimate_button = button("&Estimate", "Read the four traces.", self.run)
        self.estimate_button.setDefault(True)
        self.use_button = button(
            "&Use in the form",
            "Enter the values with their ±, draw the samples under the regions, and keep σ and "
            "the phase as the project's calibration.",
            self.use,
        )
        layout.addLayout(self.footer(self.estimate_button, self.use_button))
        self.resize(900, 630)
        self._withdraw()

    def take_file(self, path: Path, roles: Sequence[str] = tuple(_TRACES)) -> None:
        """Name one file for several traces; by default for all four."""
        self._fields.take(path, roles)

    def load_example(self) -> None:
        """Fill in the shipped recording, which is simulated, and estimate it."""
        self.take_file(resource_path(*EXAMPLE_FILE))
        for name, edit in self.values.items():
            edit.show_number(getattr(EXAMPLE, name))
        self.run()

    def run(self) -> None:
        """Estimate, once every field is filled in."""
        self._withdraw()
        sources = [self._fields.source(role) for role in _TRACES]
        for (title, _), source in zip(_TRACES.values(), sources, strict=True):
            if not source:
                return self.say(f"{title}: choose a file.", "error")
        values = {}
        for name, edit in self.values.items():
            parameter = PARAMETERS[name]
            try:
                values[name] = edit.read(parameter.minimum or 0, parameter.maximum or 0)
            except ValueError as error:
                edit.mark(True)
                return self.say(f"{parameter.label} {parameter.symbol} {error}.", "error")
        work = partial(
            estimate,
            *sources,
            alpha=values["alpha"],
            eta_d=values["eta_d"],
            confidence=self.confidence.value,
            trim=self.trim.isChecked(),
        )
        self.start("Estimating", lambda report: work(progress=report), self._show)
        return None

    def use(self) -> None:
        """Carry the values, their ±, the calibration and the samples to the window, and close."""
        if self.estimate is None or self._carry is None:
            return
        try:
            self.host.apply_inputs(
                *self._carry,
                calibration=_calibration(self.estimate),
                samples=self.estimate.samples,
                simulated=self.estimate.simulated,
            )
        except QkdError as error:
            self.say(f"The form refused the values. {sentence(error)}", "error")
        else:
            self.accept()

    def show_failure(self, error: QkdError) -> None:
        if error.notice.field in self.files:
            theme.set_role(self.files[error.notice.field], "error")
        self.remarks.setPlainText(sentence(error, _LABELS))
        self.say("No estimate; the reason is above.", "error")

    def refresh(self) -> None:
        super().refresh()
        usable = self._carry is not None
        self.estimate_button.setEnabled(not self.is_busy)
        self.use_button.setEnabled(usable)
        theme.set_role(self.estimate_button, "" if usable else "primary")
        theme.set_role(self.use_button, "primary" if usable else "")

    def _build_files(self) -> QGridLayout:
        grid = self._fields = FileFields(self, _TRACES, self._withdraw)
        self.files = grid.edits
        shortcuts = QHBoxLayout()
        self.example_button = button(
            "Simulated example", "Try the estimator on simulated data.", self.load_example
        )
        self.together_button = button(
            "One file for all four…",
            "A file whose arrays or columns are named alice, bob, vacuum and dark.",
            partial(grid.browse, "Recording", list(_TRACES)),
        )
        shortcuts.addWidget(
            theme.label("NumPy, MATLAB, HDF5, SigMF, TDMS, WAV, Excel, text or raw", "hint"), 1
        )
        shortcuts.addWidget(self.together_button)
        shortcuts.addWidget(self.example_button)
        grid.addLayout(shortcuts, len(_TRACES), 1, 1, 2)
        return grid

    def _build_values(self) -> QHBoxLayout:
        row = QHBoxLayout()
        row.addWidget(theme.label("Recorded with"))
        self.values: dict[str, NumberEdit] = {}
        for name in ("alpha", "eta_d"):
            parameter = PARAMETERS[name]
            tip = f"{parameter.help} Its value during the recording, which is taken as exact."
            edit = self.values[name] = NumberEdit(parameter.label, tip)
            edit.show_number(getattr(self.host.scenario, name))
            edit.textChanged.connect(self._withdraw)
            row.addSpacing(8)
            row.addWidget(theme.label(parameter.symbol))
            row.addWidget(edit)
        self.confidence = Choice("Confidence", _CONFIDENCES, "How often the intervals are right.")
        self.confidence.activated.connect(self._withdraw)
        self.trim = QCheckBox("Lengths may differ")
        self.trim.setToolTip(tooltip("Use the part where Alice's and Bob's symbols overlap."))
        self.trim.toggled.connect(self._withdraw)
        row.addStretch()
        for widget in (theme.label("Confidence"), self.confidence, self.trim):
            row.addWidget(widget)
        return row

    def _build_results(self) -> QFrame:
        card = QFrame()
        theme.set_role(card, "card")
        grid = QGridLayout(card)
        for column, title in enumerate(("", "Estimate", "Confidence interval")):
            grid.addWidget(theme.label(title, "heading"), 0, column)
            grid.setColumnStretch(column, 1)
        self.figures = {name: (theme.label(), theme.label()) for name in QUANTITIES}
        for row, (name, title) in enumerate(QUANTITIES.items(), 1):
            for column, label in enumerate((theme.label(title), *self.figures[name])):
                label.setToolTip(tooltip(_TIPS[name]))
                grid.addWidget(label, row, column)
        return card

    def _withdraw(self) -> None:
        self.stop()
        self.estimate = self._carry = None
        for labels in self.figures.values():
            for label in labels:
                label.setText("–")
        for edit in (*self.files.values(), *self.values.values()):
            theme.set_role(edit, "")
        self.remarks.clear()
        self.columns.clear()
        self.say("")
        self.refresh()

    def _show(self, result: Estimate) -> None:
        self.estimate = result
        for name, (value, span) in self.figures.items():
            interval = getattr(result, name)
            value.setText(f"{number(interval.value)} ± {number(interval.reach, 2)}")
            span.setText(f"{number(interval.low)} to {number(interval.high)}")
        remarks = [f"Warning: {warning}" for warning in result.warnings]
        try:
            values, tolerances = result.inputs(self.host.scenario)
        except QkdError as refusal:
            remarks.insert(0, str(refusal))
            self.say("These values cannot be used for a key rate.", "error")
        else:
            self._carry = values, tolerances
            remarks.append(_carried_text(result, values, tolerances))
            count = f"{result.symbols:,} symbols"
            if result.warnings:
                self.say(f"{count}; read the warnings first.", "warning")
            else:
                self.say(f"{count}; no warnings.", "good")
        if result.read["bob"].files == (resource_path(*EXAMPLE_FILE),):
            remarks.insert(0, f"Simulated data, made with {wording.link_text(EXAMPLE)}")
        elif result.simulated:
            remarks.insert(0, "Simulated data, as the recording itself says")
        self.remarks.setPlainText("\n\n".join(map(sentence, remarks)))
        self.columns.setPlainText(
            "\n".join(f"{_TRACES[role][0]} from {read}" for role, read in result.read.items())
        )
