"""The band's right card: the settings for the hardware, in each unit that it may need."""

import html

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
)

from engine.model.parameters import PARAMETERS
from engine.model.scenario import THRESHOLDS
from qkdgui.state.live import Status
from qkdgui.state.notes import CODE_NEEDED, notes_of
from qkdgui.state.provenance import source_of_settings
from qkdgui.state.session import Session
from qkdgui.widgets import theme
from qkdgui.widgets.labels import ClippedLabel, link_button, subscripted
from qkdgui.words import headline
from qkdgui.words.text import number, tooltip
from qkdgui.words.wording import link_text

_ROWS, _COLUMNS = 4, 4
#: A field, its figures, and whether they are up to date.
_Row = tuple[str, list[headline.Figure], bool]
_UNITS = (
    "Natural units: the vacuum has variance ½ per quadrature.\n"
    "SNU: it has variance 1, so a threshold is √2 times as large.\n"
    "Counts: your receiver's raw scale, √2 σ times the natural value."
)


class HardwareCard(QFrame):
    #: The name of a field that the user wants to fill in.
    field_wanted = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setProperty("role", "card")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 52) + 24)
        self.state = ClippedLabel()
        self.copy_button = QPushButton("Copy")
        self.copy_button.setToolTip(
            "Copy these settings, with the link and the rate (Ctrl+Shift+C)"
        )
        self.copy_button.clicked.connect(self.copy)
        theme.set_role(self.copy_button, "small")
        self.cells = [
            [QLabel(textFormat=Qt.TextFormat.RichText) for _ in range(_COLUMNS)]
            for _ in range(_ROWS)
        ]
        self._rows: dict[int, _Row] = {}
        self.origin = ClippedLabel("hint")
        self.sigma_button = link_button("Enter your measured shot noise σ to see counts")
        self.sigma_button.clicked.connect(lambda: self.field_wanted.emit("shot_sigma"))
        self._lay_out()

    def copy(self) -> None:
        session = self._session
        if session.document.problem:
            session.noticed.emit("Nothing was copied: fix the marked input first.")
            return
        notes = [n.text for n in notes_of(session) if n.role or n.code == CODE_NEEDED]
        inputs, result = session.document.inputs, session.live.current
        sheet = headline.settings_sheet(inputs, result, notes)
        QGuiApplication.clipboard().setText(sheet)
        session.noticed.emit("Copied the settings.")

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.setSpacing(10)
        top.addWidget(theme.label("Set your hardware to", "heading"))
        top.addWidget(self.state, 1)
        top.addWidget(self.copy_button)
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(10)
        for row, cells in enumerate(self.cells):
            for column, cell in enumerate(cells):
                cell.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                cell.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                cell.setMinimumHeight(1)
                grid.addWidget(cell, row, column)
                grid.setColumnStretch(column, int(column > 0))
        grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Δrr"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 6, 8, 4)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addLayout(grid, 1)
        layout.addWidget(self.origin)
        layout.addWidget(self.sigma_button, 0, Qt.AlignmentFlag.AlignLeft)

    def _show_row(self, index: int, row: _Row) -> None:
        name, figures, is_current = self._rows[index] = row
        texts = [headline.row_title(name), *(_rich(each, name) for each in figures)] if name else []
        tip = _tip(name)
        for cell, text in zip(self.cells[index], texts + [""] * _COLUMNS, strict=False):
            cell.setText(text)
            cell.setToolTip(tip)
            cell.setVisible(bool(name))
            cell.setEnabled(is_current)

    def refresh(self) -> None:
        document, live = self._session.document, self._session.live
        inputs, result = document.inputs, live.result
        tests = result.test_fraction if result and inputs.scenario.block_length else None
        # The share of tests comes from the solve, and so is out of date whenever the headline is.
        stale = () if live.status in (Status.READY, Status.FOLLOWING) else ("test_fraction",)
        rows: list[_Row] = [
            (name, figures, not document.problem and name not in stale)
            for name, figures in headline.hardware_settings(inputs, tests).items()
        ]
        for index, row in enumerate(rows + [("", [], False)] * (_ROWS - len(rows))):
            if row != self._rows.get(index):
                self._show_row(index, row)
        calibration = headline.calibration_text(inputs)
        self.origin.show_text(calibration)
        theme.set_role(self.origin, "caution" if inputs.calibration.simulated else "hint")
        self.origin.setVisible(bool(calibration))
        self.sigma_button.setVisible(not calibration)
        text, role, tip = self._provenance()
        self.state.show_text(text, tip)
        theme.set_role(self.state, role)

    def _provenance(self) -> tuple[str, str, str]:
        """Whether these are the best settings: a few words, a theme role and a tooltip."""
        session = self._session
        if session.is_optimising:
            return "optimising…", "muted", ""
        run, is_for_this_link = source_of_settings(session.history.runs, session.document.inputs)
        if run is None:
            return "not optimised", "muted", "Press Optimise to find the best settings."
        result = session.live.current
        if is_for_this_link and not (result and result.has_secure_key):
            found = "no settings give key" if result and result.lower_bound <= 0 else "optimised"
            return found, "muted", f"The best that {run.name} found."
        if is_for_this_link:
            review = session.live.review
            is_exportable = review.obstacle is None and not review.is_checking_export
            return "best for this link", "good" if is_exportable else "muted", f"From {run.name}."
        then = link_text(run.inputs.scenario)
        tip = f"These settings were optimised for other inputs ({then}). Press Optimise."
        return "⚠ for another link", "warning", tip


def _rich(figure: headline.Figure, name: str) -> str:
    size = "x-large" if name in THRESHOLDS else "large"
    digits = f"{figure.value:.0f}" if 1e4 <= figure.value < 1e7 else number(figure.value)
    value = f"<span style='font-size: {size}'><b>{digits}</b></span>"
    return f"{subscripted(figure.before)} {value} {html.escape(figure.after)}".strip()


def _tip(name: str) -> str:
    if not name:
        return ""
    about = PARAMETERS[name]
    text = f"{about.label}. {about.help}"
    return tooltip(f"{text}\n{_UNITS}" if name in ("delta_r", "delta_c") else text)
