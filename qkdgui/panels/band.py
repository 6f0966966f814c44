"""The band above the tabs: how much key, what to set, and what else the user should know."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from qkdgui.panels.hardware import HardwareCard
from qkdgui.panels.notes import NotesPanel
from qkdgui.panels.verdict import Verdict
from qkdgui.state.notes import Action, notes_of
from qkdgui.state.session import Session

#: The cards' least height in lines of text, which holds four rows of hardware settings.
_CARD_LINES = 9.4
#: The notes' least height, and the height beyond which they scroll.
_NOTE_LINES = 3, 9


class Band(QWidget):
    """It grows to show all its text, but shrinks only when idle, so that the plots do not jump."""

    #: The name of a field that the user wants to see in the form.
    field_wanted = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.verdict, self.hardware = Verdict(session), HardwareCard(session)
        self.notes = NotesPanel()
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(6)
        layout.addWidget(self.verdict, 0, 0)
        layout.addWidget(self.hardware, 0, 1)
        layout.addWidget(self.notes, 1, 0, 1, 2)
        layout.setColumnStretch(0, 1)
        self.hardware.field_wanted.connect(self.field_wanted)
        self.notes.chosen.connect(self._act)
        for signal in (session.activity, session.history.rearranged):
            signal.connect(self._refresh)
        session.document.changed.connect(self._follow_inputs)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit(may_shrink=True)

    def _follow_inputs(self) -> None:
        """During a drag the band waits for each rate, so that it is not drawn twice."""
        if not self._session.document.is_dragging:
            self._refresh()

    def _refresh(self) -> None:
        session = self._session
        self.verdict.refresh()
        self.hardware.refresh()
        self.notes.show_notes(notes_of(session))
        if not session.document.is_dragging:
            is_idle = session.live.current is not None and not session.live.is_busy
            self._fit(may_shrink=is_idle and not session.is_optimising)

    def _fit(self, *, may_shrink: bool) -> None:
        cards = round(_CARD_LINES * self.fontMetrics().height())
        least, most = map(self.notes.height_for_lines, _NOTE_LINES)
        for widget, height in (
            (self.verdict, max(cards, self.verdict.heightForWidth(self.verdict.width()))),
            (self.notes, min(max(least, self.notes.needed_height), most)),
        ):
            if may_shrink or height > widget.minimumHeight():
                widget.setFixedHeight(height)

    def _act(self, action: Action) -> None:
        if action.values:
            self._session.document.apply(action.values)
        elif action.field_to_show:
            self.field_wanted.emit(action.field_to_show)
        else:
            self._session.optimise()
