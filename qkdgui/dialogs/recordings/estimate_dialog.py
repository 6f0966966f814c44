"""Link parameters from recorded symbols, carried into the form with one click."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from engine.lab.project import Calibration
from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.hand_over import HandOver, hand_over
from engine.lab.recordings.link_estimate import Estimate
from engine.lab.recordings.simulation import EXAMPLE, EXAMPLE_FILE
from engine.model.errors import InputError, QkdError
from engine.model.parameters import PARAMETERS
from engine.model.resources import resource_path
from qkdgui.dialogs.bench_dialog import BenchDialog
from qkdgui.dialogs.host import Host
from qkdgui.dialogs.recordings.estimate_fields import LABELS, TRACES, EstimateFields
from qkdgui.dialogs.recordings.estimate_results import (
    EstimateView,
    hand_over_text,
    larger_text,
    values_text,
)
from qkdgui.widgets import theme
from qkdgui.widgets.controls import (
    button,
    checkbox,
    mark_wrong,
)
from qkdgui.words import wording
from qkdgui.words.messages import Message, sentence


def _calibration(result: Estimate, handed: HandOver) -> Calibration:
    kind = "simulated recording" if result.simulated else "recording"
    return Calibration(
        shot_sigma=handed.shot_sigma,
        phase_offset=result.phase_offset,
        origin=f"the {kind} {result.read['bob'].source}",
        simulated=result.simulated,
    )


class EstimateDialog(BenchDialog):
    """Any edit clears the estimate, so the form only gets one that matches the fields."""

    labels = LABELS

    def __init__(self, host: Host, parent: QWidget | None = None) -> None:
        super().__init__(host, "Estimate from recorded symbols", parent)
        self.estimate: Estimate | None = None
        self._handed: HandOver | None = None
        layout = QVBoxLayout(self)
        self.fields = EstimateFields(self, host.scenario, self._clear_estimate, self.load_example)
        layout.addLayout(self.fields)
        self.view = EstimateView(host.notice)
        self.remarks = self.view.remarks
        layout.addLayout(self.view, 1)
        layout.addLayout(self._build_choices())
        self.estimate_button = button(
            "&Estimate", "Estimate the link from the four traces.", self.run
        )
        self.estimate_button.setDefault(True)
        self.use_button = button(
            "&Use in the form",
            "Enter the values with their ±, draw the samples under the regions, and keep σ and "
            "the phase as the project's calibration.",
            self.use,
        )
        layout.addLayout(self.footer(self.estimate_button, self.use_button))
        self.resize_within_screen(1080, 640)
        self._clear_estimate()

    def take_file(self, path: Path, roles: Sequence[str] = tuple(TRACES)) -> None:
        """Name one file for several traces; by default for all four."""
        self.fields.file_rows.take(path, roles)

    def load_example(self) -> None:
        """Fill in the shipped recording, which is simulated, and estimate it."""
        self.take_file(resource_path(*EXAMPLE_FILE))
        for name, edit in self.fields.values.items():
            edit.show_number(getattr(EXAMPLE, name))
        self.run()

    def run(self) -> None:
        """Estimate, once every field is filled in."""
        self._clear_estimate()
        try:
            sources, options = self.fields.request()
        except InputError as error:
            mark_wrong(self.fields.edits, error.field)
            self.say_error(error)
            return
        work = partial(estimate, *sources, **options)
        self.start("Estimating", lambda report: work(progress=report), self._show_estimate)

    def use(self) -> None:
        """Carry the estimate and its warnings into the project and its logbook, and close."""
        self._prepare_hand_over()  # The form may have changed while the dialog was open.
        result, handed = self.estimate, self._handed
        if result is None or handed is None:
            return
        try:
            self.host.apply_inputs(
                handed.values,
                handed.tolerances,
                calibration=_calibration(result, handed),
                samples=result.samples,
                simulated=result.simulated,
                notices=result.notices,
            )
        except QkdError as error:
            self.say_error(error, f"The form refused the values. {sentence(error)}")
            return
        details = {TRACES[role][0]: str(reading) for role, reading in result.read.items()}
        details |= result.level_texts()
        summary = f"{values_text(result, handed)}, from {result.symbols:,} symbols."
        self.host.log(
            "estimate", summary, notices=result.notices, details=details, simulated=result.simulated
        )
        self.accept()

    def show_failure(self, error: QkdError) -> None:
        mark_wrong(self.fields.edits, error.notice.field, error.notice.values.get("option"))
        self.remarks.setPlainText(sentence(error, LABELS))
        self.say_error(error, "No estimate; the reason is above.")

    def refresh(self) -> None:
        super().refresh()
        usable = self._handed is not None
        self.estimate_button.setEnabled(not self.is_busy)
        self.use_button.setEnabled(usable)
        theme.set_role(self.estimate_button, "" if usable else "primary")
        theme.set_role(self.use_button, "primary" if usable else "")

    def _build_choices(self) -> QHBoxLayout:
        self.decides_on_codes = checkbox(
            "The receiver decides on these codes directly",
            PARAMETERS["adc_sigma"].help,
            checked=self.host.scenario.adc_sigma is not None,
        )
        self.replace_larger = checkbox(
            "Replace my larger ± and margin too",
            "The estimated ± and margin are purely statistical. Yours may also cover systematic"
            " errors, so the larger ones are kept unless you tick this.",
        )
        row = QHBoxLayout()
        row.addStretch()
        for box in (self.decides_on_codes, self.replace_larger):
            box.toggled.connect(self._prepare_hand_over)
            row.addWidget(box)
        return row

    def _clear_estimate(self) -> None:
        self.stop()
        mark_wrong(self.fields.edits)
        self._show_estimate(None)

    def _show_estimate(self, result: Estimate | None) -> None:
        self.estimate = result
        self.view.show_estimate(result, LABELS)
        self._prepare_hand_over()

    def _prepare_hand_over(self) -> None:
        """Work out what "Use in the form" would do, and show that in the status and the remarks."""
        self._handed, result = None, self.estimate
        self.say("")
        if result is not None:
            self._try_hand_over(result)
        remarks = self._remarks(result) if result else []
        self.remarks.setPlainText("\n\n".join(sentence(remark, LABELS) for remark in remarks))
        self.decides_on_codes.setVisible(bool(result and self._handed and result.adc_sigma))
        self.replace_larger.setVisible(bool(self._handed and self._handed.larger))
        self.refresh()

    def _try_hand_over(self, result: Estimate) -> None:
        try:
            self._handed = hand_over(
                result,
                self.host.scenario,
                {**self.host.tolerances, "vacuum_margin": self.host.block_value("vacuum_margin")},
                calibration=self.host.block_value("calibration"),
                decides_on_codes=self.decides_on_codes.isChecked(),
                replace_larger=self.replace_larger.isChecked(),
            )
        except QkdError as refusal:
            self.say_error(refusal, "These values cannot be used for a key rate.")
            return
        if result.notices:
            self.say(f"{result.symbols:,} symbols; read the warnings first.", "warning")
        else:
            self.say(f"{result.symbols:,} symbols; no warnings.", "good")

    def _remarks(self, result: Estimate) -> list[Message]:
        remarks: list[Message] = []
        if result.read["bob"].files == (resource_path(*EXAMPLE_FILE),):
            remarks.append(f"Simulated data, made with {wording.link_text(EXAMPLE)}")
        elif result.simulated:
            remarks.append("Simulated data, as the recording itself says")
        if self.error:
            remarks.append(self.error)
        remarks += [f"Warning: {sentence(notice, LABELS)}" for notice in result.notices]
        if handed := self._handed:
            remarks.append(hand_over_text(result, handed))
            if handed.larger:
                fate = "replaced" if self.replace_larger.isChecked() else "kept"
                remarks.append(f"Your larger values will be {fate}: {larger_text(handed)}")
            levels = result.level_texts().items()
            remarks.append(". ".join(f"{title}: {text}" for title, text in levels))
        return remarks
