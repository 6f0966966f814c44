"""The first tab: phase space, Frank-Wolfe's convergence, and the rate against the threshold."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter

from engine.lab.project import Inputs
from engine.model.scenario import Scenario
from qkdgui.jobs import Job, Lane
from qkdgui.panels.shown import (
    CAUTION_TIP,
    OTHER_INPUTS,
    REDRAW_MS,
    caution,
    drawn_runs,
    has_other_inputs,
)
from qkdgui.plots.convergence import WATCH, ConvergencePlot
from qkdgui.plots.phase_space import PhaseSpace, phase_offset, picture_of
from qkdgui.plots.rates import Drawn, drawn
from qkdgui.plots.settings import OPTIMISE_FIRST, SettingsPlot
from qkdgui.state.document import DRAG
from qkdgui.state.history import Entry
from qkdgui.state.live import Status
from qkdgui.state.provenance import differs
from qkdgui.state.session import Session
from qkdgui.studies.catalogue import OPTIMISE

#: During a drag, the time for drawing the rate plot is taken from the solver.
_DRAG_REDRAW_MS = 250
#: In a tab of less height, as with the logbook open, all three plots stand side by side.
_HEIGHT_FOR_STACKING = 330


class Overview(QSplitter):
    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=6)
        self._session = session
        #: The run whose convergence is drawn; None for the live solve's.
        self._convergence_entry: Entry | None = None
        self._pictured: tuple[Scenario, float] | None = None
        self._picture_job: Job | None = None
        self.phase_space = PhaseSpace(session.document.inputs)
        self.convergence, self.rates = ConvergencePlot(), SettingsPlot()
        self.plots = (self.phase_space, self.convergence, self.rates)
        self._right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=6)
        self._right.addWidget(self.convergence)
        self._right.addWidget(self.rates)
        self.addWidget(self.phase_space)
        self.addWidget(self._right)
        self.reset_sizes()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._redraw)
        self._connect(session)

    def reset_sizes(self) -> None:
        is_stacked = self._right.orientation() == Qt.Orientation.Vertical
        self.setSizes([4500, 5500] if is_stacked else [3000, 7000])
        self._right.setSizes([4800, 5200])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        is_low = self.height() < _HEIGHT_FOR_STACKING
        orientation = Qt.Orientation.Horizontal if is_low else Qt.Orientation.Vertical
        if orientation != self._right.orientation():
            self._right.setOrientation(orientation)
            self.reset_sizes()

    def _connect(self, session: Session) -> None:
        for plot in self.plots:
            plot.saved.connect(session.noticed)
        self.rates.switch.clicked.connect(self._redraw)
        self.phase_space.dragged.connect(self._drag)
        self.phase_space.released.connect(self._release)
        session.document.changed.connect(self._follow_inputs)
        session.live.changed.connect(self._pace)
        session.live.traced.connect(self._follow_trace)
        session.history.focused.connect(self._follow_run)
        for signal in (session.live.changed, session.history.updated, session.history.rearranged):
            signal.connect(self._redraw_soon)

    def _drag(self, scenario: Scenario) -> None:
        document = self._session.document
        if document.problem:  # The drag would wipe out what the user is typing.
            return
        if not document.is_dragging:
            self._keep_pixels(True)
        self._session.change_scenario(scenario, DRAG)
        self._pace()  # A move that changes nothing has no rate to wait for.

    def _pace(self) -> None:
        """Let the next mouse move through once the last one has its rate."""
        live = self._session.live
        if live.status == Status.FOLLOWING and not live.is_busy:
            self.phase_space.pacer.end_frame()

    def _release(self) -> None:
        self._keep_pixels(False)
        self._session.document.end_gesture()

    def _keep_pixels(self, kept: bool) -> None:
        for plot in self.plots:
            plot.keep_pixels(kept)

    def _follow_inputs(self) -> None:
        document = self._session.document
        self.phase_space.show_inputs(document.inputs, document.samples)
        if not document.is_dragging:
            self._mark_other_inputs()
        self._redraw_soon()

    def _follow_trace(self) -> None:
        if self._session.live.trace and not self._session.is_optimising:
            self._convergence_entry = None
        self._redraw_soon()

    def _follow_run(self, entry: Entry) -> None:
        if entry.run.study == OPTIMISE.key or any(c.plot == "gap" for c in entry.run.curves):
            if entry is not self._convergence_entry:
                self.convergence.fit()
                self.rates.fit()
            self._convergence_entry = entry
            self._redraw_soon()

    def _redraw_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_DRAG_REDRAW_MS if self._session.document.is_dragging else REDRAW_MS)

    def _redraw(self) -> None:
        session = self._session
        if not session.document.is_dragging:
            self._draw_convergence()
            if session.live.status != Status.SOLVING:
                self._draw_states(session.document.inputs)
        self._draw_rates()
        self._mark_other_inputs()

    def _draw_states(self, inputs: Inputs) -> None:
        """Draw the states once for each solve, and after it, so that the solve is not delayed."""
        if (inputs.scenario, phase_offset(inputs)) != self._pictured:
            self._pictured = inputs.scenario, phase_offset(inputs)
            if self._picture_job is not None:
                self._picture_job.stop()
            self._picture_job = self._session.jobs.submit(
                "Phase space", lambda report: picture_of(inputs), Lane.LIVE, listed=False
            )
            self._picture_job.succeeded.connect(self.phase_space.show_picture)

    def _draw_convergence(self) -> None:
        history, live, entry = self._session.history, self._session.live, self._convergence_entry
        if entry not in history.entries:
            entry = self._convergence_entry = None if live.trace else history.shown(OPTIMISE.key)
        central = live.traced_inputs.replace(tolerances={})  # The live trace is for these.
        run = drawn(entry.run) if entry else Drawn("", live.trace, central)
        result = entry.run.result if entry else live.result
        secure = result.is_secure_bound if result else run.inputs.scenario.traits.is_secure
        self.convergence.show_iterations(run, secure)
        self.convergence.empty.setText(_why_no_iterations(self._if_current(entry)))

    def _draw_rates(self) -> None:
        history, live = self._session.history, self._session.live
        now = self._session.document.inputs
        shown, current = history.shown(OPTIMISE.key), None
        result = live.result if live.status == Status.FOLLOWING else live.current
        if result is not None and not has_other_inputs(shown, now, self.rates.varied):
            # A worst case has its own α, which is not the one that is set.
            current = result.scenario.replace(alpha=now.scenario.alpha), result.lower_bound
        self.rates.show_runs(drawn_runs(history, shown, OPTIMISE.key), current)
        self.rates.empty.setText(_why_no_curves(self._if_current(shown)))

    def _if_current(self, entry: Entry | None) -> Entry | None:
        """None for a finished run of other inputs, which cannot explain an empty plot."""
        now = self._session.document.inputs
        return None if entry and not entry.job and has_other_inputs(entry, now) else entry

    def _mark_other_inputs(self) -> None:
        """Say which plots are not those of the form."""
        session, now = self._session, self._session.document.inputs
        note = caution(self._convergence_entry, now)
        if self._convergence_entry is None and differs(session.live.traced_inputs, now):
            note = OTHER_INPUTS
        rates_note = caution(session.history.shown(OPTIMISE.key), now, self.rates.varied)
        for plot, text in ((self.convergence, note), (self.rates, rates_note)):
            plot.set_note(text if plot.series else "", CAUTION_TIP)


def _why_no_curves(entry: Entry | None) -> str:
    if entry is not None and entry.job is not None:
        return "The rate around the best settings follows the search and its check."
    if entry is not None and entry.run.result is not None and entry.run.result.lower_bound <= 0:
        return entry.run.summary
    return OPTIMISE_FIRST


def _why_no_iterations(entry: Entry | None) -> str:
    if entry is not None and entry.job is not None and entry.run.result is None:
        return "After the search, Frank-Wolfe checks the best point here."
    result = None if entry is None else entry.run.result
    if result is None:
        return WATCH
    if result.cutoff is None:
        return "Without excess noise the rate is exact, and needs no iterations."
    return "There is no key for Frank-Wolfe to check."
