"""A study's page: its controls, its plot and its findings. A cheap study computes by itself."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from engine.model.errors import InputError
from qkdgui.jobs import Lane
from qkdgui.panels.scrolling import ScrollWhenLow
from qkdgui.panels.shown import CAUTION_TIP, OTHER_INPUTS, REDRAW_MS, drawn_runs
from qkdgui.panels.study_controls import StudyControls
from qkdgui.plots.base import Plot
from qkdgui.plots.studies import show_runs, study_plot
from qkdgui.state.history import Entry
from qkdgui.state.session import Session
from qkdgui.state.up_to_date import compared_inputs, is_for_inputs, is_for_options
from qkdgui.studies.cases import is_central
from qkdgui.studies.earlier_options import options_of
from qkdgui.studies.study import Study
from qkdgui.widgets import theme
from qkdgui.widgets.labels import link_button
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip
from qkdgui.words.wording import differences_text

#: How long a page waits before it computes by itself: when it is opened, and after an edit.
OPENING_MS, EDITING_MS = 150, 700
OTHER_OPTIONS = "⚠ made with other options"
#: With less height a plot would be too flat to read, so it scrolls instead.
_LEAST_PLOT_HEIGHT = 190
_WAITING = {
    "queued": "Waiting for the job before it…",
    "running": "Computing…",
    "stopped": "Stopped. The results so far are kept.",
}


class StudyPage(QWidget):
    def __init__(self, study: Study, session: Session) -> None:
        super().__init__()
        self.study, self.session = study, session
        #: The run that is drawn, and the one that the user picked in the logbook.
        self._drawn: Entry | None = None
        self._picked: Entry | None = None
        #: Whether the next run starts by itself even if it is slow.
        self._is_requested = False
        self._control_row = StudyControls(study)
        self.controls = self._control_row.widgets
        self.run_button = QPushButton("Run")
        self.run_button.setToolTip(tooltip(f"{study.question}\nThe run goes into the logbook."))
        self.keep_button = link_button("Keep in the logbook")
        self.keep_button.setToolTip("This page computed by itself. Keep the run with the project.")
        self.keep_button.hide()
        self.findings = theme.label(wrap=True)
        self.findings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        #: The row of controls and the plot's splitter, to which a subclass may add.
        self.toolbar, self.body = QHBoxLayout(), QSplitter(childrenCollapsible=False, handleWidth=6)
        self._redraw_timer = QTimer(self, singleShot=True, interval=2 * REDRAW_MS)
        self._compute_timer = QTimer(self, singleShot=True)
        self._lay_out()
        self._connect()

    @cached_property
    def plot(self) -> Plot:
        """Built when the page is first opened, which keeps the launch quick."""
        plot = study_plot(self.study)
        plot.saved.connect(self.session.noticed)
        plot.setMinimumHeight(0)  # The view sets the minimum, which for bars grows with the rows.
        plot.view.setMinimumHeight(_LEAST_PLOT_HEIGHT)
        frame = ScrollWhenLow()
        frame.show_content(plot)
        self.place_plot(frame)
        return plot

    @property
    def entry(self) -> Entry | None:
        """The run on show."""
        return self.session.history.shown(self.study.key)

    def run(self) -> Entry | None:
        """Start the study for the logbook, unless an input or a control is wrong."""
        options, problem = self._read()
        if problem:
            self._redraw_timer.stop()
            self._say(problem, "error")
            return None
        return self.session.start(self.study, options)

    def pick(self, entry: Entry) -> None:
        """Show a run of the logbook until the next edit, even if it is for other inputs."""
        self._picked = entry
        self._control_row.show_values(options_of(entry.run))
        self.session.history.focus(entry)

    def place_plot(self, frame: QWidget) -> None:
        self.body.addWidget(frame)

    def show_entry(self, entry: Entry | None, is_current: bool) -> None:
        """A subclass shows here what it has beside the plot."""

    def answers(self, entry: Entry, options: Mapping[str, Any]) -> bool:
        """Whether a run is the one that the form and these controls ask for."""
        run, inputs = entry.run, self.session.document.inputs
        is_same_study = run.study == self.study.key and is_for_options(run, options)
        return is_same_study and is_for_inputs(self.study, run, inputs)

    def follow_edit(self) -> None:
        """An input or a control has changed: stop a draft in progress, and soon start another."""
        self._picked, self._is_requested = None, False
        for draft in self.session.history.drafts:
            if draft.job and draft is self.entry and not self.answers(draft, self._read()[0]):
                draft.job.stop()
        if self.isVisible():
            self._compute_timer.start(EDITING_MS)
            self._redraw_soon()

    def follow_request(self) -> None:
        """As `follow_edit`, but the next run starts by itself even if it is slow."""
        self.follow_edit()
        self._is_requested = True

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()
        self._compute_timer.start(OPENING_MS)

    def hideEvent(self, event: QHideEvent) -> None:
        self._picked = None

    def _lay_out(self) -> None:
        self.toolbar.addWidget(self.run_button)
        self.toolbar.addWidget(self._control_row)
        self.toolbar.addStretch(1)
        below = QHBoxLayout()
        below.setContentsMargins(4, 0, 4, 0)
        below.addWidget(self.findings, 1)
        below.addWidget(self.keep_button, 0, Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(self.toolbar)
        layout.addWidget(self.body, 1)
        layout.addLayout(below)

    def _connect(self) -> None:
        session, history = self.session, self.session.history
        self.run_button.clicked.connect(self.run)
        self.keep_button.clicked.connect(self._keep)
        self._control_row.entered.connect(self.run)
        self._redraw_timer.timeout.connect(self._redraw)
        self._compute_timer.timeout.connect(self._compute_if_cheap)
        for signal in (history.updated, history.focused, history.rearranged):
            signal.connect(self._redraw_soon)
        session.document.changed.connect(self.follow_edit)
        self._control_row.edited.connect(self.follow_edit)
        session.loaded.connect(self._show_stored_options)

    def _keep(self) -> None:
        if self.entry is not None and self.entry in self.session.history.drafts:
            self.session.history.keep(self.entry)

    def _show_stored_options(self) -> None:
        defaults = {option.name: option.default for option in self.study.options}
        self._control_row.show_values(defaults | (options_of(self.entry.run) if self.entry else {}))

    def _read(self) -> tuple[dict[str, Any], str]:
        """The options, or why the study cannot start."""
        document = self.session.document
        try:
            options = self._control_row.read()
        except InputError as error:
            return {}, sentence(error, {each.name: each.label for each in self.study.options})
        problem = document.problem or self.study.obstacle(document.scenario)
        return options, sentence(problem) if problem else ""

    def _compute_if_cheap(self) -> None:
        session, shown = self.session, self.entry
        stays_on_show = shown is not None and (shown is self._picked or shown.job is not None)
        if stays_on_show or not self.isVisible():
            return
        if session.live.is_pending or session.is_optimising or session.document.is_dragging:
            self._compute_timer.start(OPENING_MS)
            return
        options, problem = self._read()
        if problem:
            return
        for entry in filter(None, (shown, *session.history.of_study(self.study.key))):
            if entry.state != "stopped" and self.answers(entry, options):
                session.history.focus(entry)
                return
        if self._starts_by_itself(options):
            self._is_requested = False
            session.start(self.study, options, Lane.QUICK, is_draft=True)

    def _starts_by_itself(self, options: Mapping[str, Any]) -> bool:
        return self._is_requested or self.study.is_cheap(self.session.document.inputs, options)

    def _redraw_soon(self) -> None:
        if self.isVisible() and not self._redraw_timer.isActive():
            self._redraw_timer.start()

    def _redraw(self) -> None:
        history, entry, plot = self.session.history, self.entry, self.plot
        if entry is not self._drawn:
            self._drawn = entry
            plot.fit()
        show_runs(plot, self.study, drawn_runs(history, entry, self.study.key))
        options, problem = self._read()
        outdated = self._why_outdated(entry, options) if entry else ""
        self.keep_button.setVisible(entry in history.drafts)
        self.show_entry(entry, not outdated)
        plot.set_note(self._note(entry, outdated), CAUTION_TIP)
        plot.empty.setText(self._why_empty(entry, options, problem))
        if problem and entry is not self._picked:
            self._say(problem, "error")
        elif entry is None:
            self._say("", "")
        else:
            waiting = "" if plot.is_empty else _WAITING.get(entry.state, "")
            text = f"{entry.run.summary} {waiting}".strip()
            role = ""
            if outdated:
                needs_run = not (problem or self._starts_by_itself(options))
                warning = "Out of date: press Run." if needs_run else "Out of date."
                text, role = f"{warning} {text}", "muted"
            self._say(text, "error" if entry.state == "failed" else role)

    def _why_outdated(self, entry: Entry, options: Mapping[str, Any]) -> str:
        document, run = self.session.document, entry.run
        if document.problem or not is_for_inputs(self.study, run, document.inputs):
            other = differences_text(*compared_inputs(self.study, run, document.inputs))
            return f"{OTHER_INPUTS}: {other}" if other else OTHER_INPUTS
        return "" if is_for_options(run, options) else OTHER_OPTIONS

    def _note(self, entry: Entry | None, outdated: str) -> str:
        if entry is None:
            return ""
        omits_tolerances = is_central(entry.run) and bool(self.session.document.inputs.tolerances)
        notes = (
            outdated,
            "as saved" if entry.stored else "",
            "central values, without your ±" if omits_tolerances else "",
        )
        return "; ".join(filter(None, notes))

    def _why_empty(self, entry: Entry | None, options: Mapping[str, Any], problem: str) -> str:
        if entry is not None:
            if entry.state == "failed":
                return "The run failed."
            return _WAITING.get(entry.state, "There is no key to draw.")
        if problem:
            return self.study.question
        if self._starts_by_itself(options):
            return _WAITING["running"]
        return f"{self.study.question}\nThis takes a while. Press Run."

    def _say(self, text: str, role: str) -> None:
        self.findings.setText(text)
        theme.set_role(self.findings, role)
