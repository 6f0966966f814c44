"""The result that belongs to the inputs now in the form."""

import enum
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.lab.project import Inputs, PlotCurve
from engine.model.errors import QkdError, with_field
from engine.model.notices import Notice
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import THRESHOLDS, Scenario
from qkdgui.jobs import Job, JobPool, Lane, Report
from qkdgui.jobs.job import Work
from qkdgui.state.document import FormDocument
from qkdgui.state.history import with_points
from qkdgui.state.review import Review
from qkdgui.studies.events import step_points
from qkdgui.studies.optimum import OptimumFound

#: The code of `Live.error` while the form holds a value that cannot be used.
INVALID_INPUT = "invalid-input"


class Status(enum.Enum):
    READY = enum.auto()
    SOLVING = enum.auto()
    #: During a drag: `result` is checked, but is for a slightly earlier position of the handle.
    FOLLOWING = enum.auto()
    INVALID = enum.auto()
    STOPPED = enum.auto()
    FAILED = enum.auto()


_UNFINISHED = (Status.SOLVING, Status.FOLLOWING)


class Live(QObject):
    """Re-solves after each edit. `result` is the last one known, and stale unless READY.

    An edit stops the job before it, and a stopped job delivers nothing, so a late result cannot
    replace a newer one. During a drag no solve would ever finish that way, so a drag lets each
    solve finish, and then takes the newest position.
    """

    changed = Signal()
    #: `trace` has changed.
    traced = Signal()

    def __init__(
        self, document: FormDocument, jobs: JobPool, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._document, self._jobs = document, jobs
        self.status = Status.SOLVING
        #: The rate that an export would state: the worst case, if there is any ±.
        self.result: KeyRate | None = None
        self.is_worst_case = False
        #: For comparison: the rate of the central values.
        self.central: KeyRate | None = None
        #: Why there is no current result, if the status is INVALID or FAILED.
        self.error: Notice | None = None
        self.review = Review(jobs, self)
        self.review.changed.connect(self.changed)
        #: The search that gave `result`, if one did.
        self.optimum: Optimum | None = None
        #: Frank-Wolfe's iterations, when it is the method. Newton has no bounds until its last.
        self.trace: tuple[PlotCurve, ...] = ()
        self.traced_inputs = document.inputs
        self._requested: tuple[Scenario, dict[str, float]] | None = None
        self._job: Job | None = None
        #: The solver's warm start. A job takes it along, so that no two threads share one.
        self._warm_start: Any = None
        #: The scenario whose thresholds a drag moves: the central values, or the last worst case.
        self._drag_scenario: Scenario | None = None
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._start)
        document.changed.connect(self._follow)
        document.released.connect(self._release)

    @property
    def current(self) -> KeyRate | None:
        """The result, if it is that of the inputs in the form."""
        return self.result if self.status == Status.READY else None

    @property
    def is_pending(self) -> bool:
        """Whether a result for the inputs is on its way."""
        return self.status in _UNFINISHED

    @property
    def is_busy(self) -> bool:
        """Whether the result or its review is being computed."""
        return self._is_solving or self.review.is_checking_export or self.review.is_advising

    @property
    def _is_solving(self) -> bool:
        return self._timer.isActive() or (self._job is not None and self._job.is_active)

    def solve(self) -> None:
        """Solve the inputs afresh, even if they have not changed."""
        self._requested = self._warm_start = self.central = None
        self._follow()

    def adopt(self, found: OptimumFound) -> None:
        """Take an optimum whose settings have just been put into the form."""
        self._cancel()
        self._requested, self.central = self._rate_inputs(), found.central
        self._show(found.optimum.result, found.optimum)

    def withdraw_optimum(self, found: OptimumFound, error: QkdError) -> None:
        """Withdraw an optimum whose cross-check has failed, if it is still the headline."""
        if self.current is found.optimum.result:
            self.fail(error)

    def fail(self, error: QkdError) -> None:
        """Withdraw the result."""
        self._cancel()
        self.error, self.result, self.central = with_field(error), None, None
        self._set_status(Status.FAILED)

    def stop(self) -> None:
        self._cancel()
        self.review.stop()
        self._set_status(Status.STOPPED if self.status in _UNFINISHED else self.status)

    def _rate_inputs(self) -> tuple[Scenario, dict[str, float]]:
        """The inputs that the rate depends on."""
        return self._document.scenario, self._document.inputs.tolerances

    def _follow(self) -> None:
        document = self._document
        if document.problem:
            self._cancel()
            self._requested, self.error = None, Notice.plain(document.problem, INVALID_INPUT)
            self._set_status(Status.INVALID)
        elif self._rate_inputs() == self._requested:
            if self.status == Status.READY:  # The review also depends on the other inputs.
                self._set_status(Status.READY)
        elif document.is_dragging:
            self._follow_drag()
        else:
            self._cancel()
            self._requested = self._rate_inputs()
            if self.central is not None and self.central.scenario != document.scenario:
                self.central = None
            self._timer.start()
            self._set_status(Status.SOLVING)

    def _follow_drag(self) -> None:
        scenario = self._document.scenario
        if self._drag_scenario is None:
            worst = self.current if self.is_worst_case else None
            self._cancel()
            self._warm_start = None
            self._drag_scenario = (worst.scenario if worst else scenario).replace(method="newton")
            self.is_worst_case, self.central, self.optimum = worst is not None, None, None
            self._set_status(Status.SOLVING)
        if not self._is_solving and self._rate_inputs() != self._requested:
            self._requested = self._rate_inputs()
            moved = self._drag_scenario.replace(
                **{name: getattr(scenario, name) for name in THRESHOLDS}
            )
            job = self._submit_solve(moved)
            job.succeeded.connect(self._show_during_drag)
            job.failed.connect(self._fail_during_drag)

    def _show_during_drag(self, solved: tuple[KeyRate, Any]) -> None:
        self.result, self._warm_start = solved
        self._follow_drag()
        self._set_status(Status.FOLLOWING)

    def _fail_during_drag(self, error: QkdError) -> None:
        self.error, self.result = with_field(error), None
        self._follow_drag()
        self._set_status(Status.FAILED)

    def _release(self) -> None:
        if self._drag_scenario is not None:
            self._requested = None
            self._follow()

    def _start(self) -> None:
        if self.central is not None:  # Only a ± has changed.
            self._take_central(self.central)
            return
        if self.trace:
            self.trace = ()
            self.traced.emit()
        self.traced_inputs = self._document.inputs
        job = self._submit_solve(self._document.scenario)
        job.reported.connect(self._take_steps)
        job.succeeded.connect(self._solved)
        job.failed.connect(self.fail)

    def _submit(self, title: str, work: Work) -> Job:
        self._job = self._jobs.submit(title, work, Lane.LIVE, listed=False)
        return self._job

    def _submit_solve(self, scenario: Scenario) -> Job:
        path, self._warm_start = self._warm_start, None
        is_drag = self._drag_scenario is not None
        return self._submit("Solve", partial(_solve, scenario, path, is_drag))

    def _take_steps(self, events: list[object]) -> None:
        if points := [point for event in events for point in step_points(event)]:
            self.trace = with_points(self.trace, points)
            self.traced.emit()

    def _solved(self, solved: tuple[KeyRate, Any]) -> None:
        self._warm_start = solved[1]
        self._take_central(solved[0])

    def _take_central(self, central: KeyRate) -> None:
        self.central, inputs = central, self._document.inputs
        if not inputs.tolerances:
            self._show(central)
            return
        job = self._submit("Worst case", partial(_solve_worst_case, inputs))
        job.succeeded.connect(self._show)
        job.failed.connect(self.fail)
        self.changed.emit()

    def _show(self, result: KeyRate, optimum: Optimum | None = None) -> None:
        self.result, self.optimum = result, optimum
        self.is_worst_case = bool(self._document.inputs.tolerances)
        self._set_status(Status.READY)

    def _cancel(self) -> None:
        self._timer.stop()
        if self._drag_scenario is not None:  # A drag's warm start gives up a little key for speed.
            self._warm_start = None
        job, self._job, self._drag_scenario = self._job, None, None
        if job is not None:
            job.discard()

    def _set_status(self, status: Status) -> None:
        self.status = status
        self.review.follow(self.current, self._document.inputs, self.optimum is not None)
        self.changed.emit()


def _solve(scenario: Scenario, path: Any, is_drag: bool, report: Report) -> tuple[KeyRate, Any]:
    from engine.proofs.rate import Path, key_rate_along

    path = path or Path(is_drag=is_drag)
    return key_rate_along(scenario, path, report), path


def _solve_worst_case(inputs: Inputs, report: Report) -> KeyRate:
    from engine.planning.tolerance import worst_case

    return worst_case(inputs.scenario, inputs.tolerances, progress=report)
