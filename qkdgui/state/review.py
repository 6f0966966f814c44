"""What follows a finished solve: the check whether it can be exported, and the advice."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.lab.project import Inputs
from engine.model.advice import Advice, has_advice
from engine.model.errors import QkdError, with_field
from engine.model.notices import Notice
from engine.model.result import KeyRate
from qkdgui.jobs import Job, JobPool, Lane
from qkdgui.studies.advice import find_export_obstacle, report_advice


class Review(QObject):
    """Runs the check and the advice for the current result. During a drag there is none."""

    changed = Signal()

    def __init__(self, jobs: JobPool, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.advice = Advice()
        #: Why the advice is incomplete.
        self.failure: QkdError | None = None
        #: Why an export would be refused. It is known once `is_checking_export` is false.
        self.obstacle: Notice | None = None
        self._result: KeyRate | None = None
        self._inputs: Inputs | None = None
        self._is_optimum = self._is_held = False
        self._export_check: Job | None = None
        self._advice_job: Job | None = None

    @property
    def is_checking_export(self) -> bool:
        return self._export_check is not None and self._export_check.is_active

    @property
    def is_advising(self) -> bool:
        return self._advice_job is not None and self._advice_job.is_active

    def follow(self, result: KeyRate | None, inputs: Inputs, is_optimum: bool) -> None:
        """Start again whatever depends on something that has changed."""
        before, is_new = self._inputs, result is not self._result
        self._result, self._inputs = result, inputs
        if is_new or before is None or before.calibration != inputs.calibration:
            self._check_export(result, inputs)
        if is_new or before is None or before.search != inputs.search:
            self._is_optimum = is_optimum and is_new
            self._advise()

    def hold_advice(self, is_held: bool) -> None:
        """Pause or resume the advice. It would only slow a search that replaces the headline."""
        if is_held != self._is_held:
            self._is_held = is_held
            self._advise()

    def stop(self) -> None:
        """Keep the advice so far. The check goes on, since the badge depends on it."""
        _discard(self._advice_job)

    def _check_export(self, result: KeyRate | None, inputs: Inputs) -> None:
        _discard(self._export_check)
        self.obstacle = self._export_check = None
        if result is not None and result.has_secure_key:
            work = partial(find_export_obstacle, result, inputs)
            self._export_check = self._jobs.submit(
                "Check for export", work, Lane.REVIEW, listed=False
            )
            self._export_check.progressed.connect(self._take_obstacle)

    def _take_obstacle(self) -> None:
        """Connected to `progressed`, so the answer is in place before any other signal arrives."""
        if (job := self._export_check) is not None and not job.is_active:
            self.obstacle = with_field(job.error) if job.error else job.value
            self.changed.emit()

    def _advise(self) -> None:
        result, inputs = self._result, self._inputs
        _discard(self._advice_job)
        self.advice, self.failure, self._advice_job = Advice(), None, None
        if result and inputs and not self._is_held and has_advice(result, inputs.tolerances):
            work = partial(report_advice, result, inputs, self._is_optimum)
            self._advice_job = self._jobs.submit("Advice", work, Lane.REVIEW, listed=False)
            self._advice_job.reported.connect(self._take_advice)
            self._advice_job.failed.connect(self._take_failure)
            self._advice_job.ended.connect(self.changed)

    def _take_advice(self, updates: list[Advice]) -> None:
        self.advice = updates[-1]
        self.changed.emit()

    def _take_failure(self, error: QkdError) -> None:
        self.failure = error


def _discard(job: Job | None) -> None:
    if job is not None:
        job.discard()
