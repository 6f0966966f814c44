"""The page that says which code is needed, what each code gives, and what load that makes."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QFrame, QVBoxLayout, QWidget

from qkdgui.panels.ranking import RankingTable
from qkdgui.panels.scrolling import ScrollWhenLow
from qkdgui.panels.study_page import StudyPage
from qkdgui.state.history import Entry
from qkdgui.state.session import Session
from qkdgui.studies.catalogue import DECODER
from qkdgui.widgets import theme
from qkdgui.words.messages import LABELS

_NO_CODES = f"Enter “{LABELS['code_rates']}” in the form to see the key from each of your codes."


class DecoderPage(StudyPage):
    def __init__(self, session: Session) -> None:
        super().__init__(DECODER, session)
        #: What the card shows, by its label.
        self.facts: dict[str, str] = {}
        self._heading = theme.label(role="heading", wrap=True)
        self._card = QFrame()
        self._card.setProperty("role", "card")
        self._lines = QFormLayout(self._card)
        self._lines.setContentsMargins(10, 5, 8, 6)
        self._lines.setVerticalSpacing(2)
        self._lines.addRow(self._heading)
        self.table = RankingTable(session, "Code, at its best settings")
        self._hint = theme.label(_NO_CODES, "hint", wrap=True)
        column = QWidget()
        layout = QVBoxLayout(column)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self._card)
        layout.addWidget(self.table, 1)
        layout.addWidget(self._hint)
        scrolled = ScrollWhenLow()
        scrolled.show_content(column)
        scrolled.setMinimumWidth(320)
        self.body.addWidget(scrolled)

    def place_plot(self, frame: QWidget) -> None:
        self.body.addWidget(frame)
        self.body.setSizes([4600, 5400])

    def show_entry(self, entry: Entry | None, is_current: bool) -> None:
        self.table.show_entry(entry, is_current)
        self._hint.setVisible(all(row.role != "change" for row in self.table.rows))
        central = ", central values" if entry and entry.run.inputs.tolerances else ""
        stale = "" if is_current else ": out of date"
        self._heading.setText(f"The code that your settings need{central}{stale}")
        self._card.setEnabled(is_current)
        if (facts := entry.run.details if entry else {}) == self.facts:
            return
        self.facts = facts
        while self._lines.rowCount() > 1:
            self._lines.removeRow(1)
        for label, text in facts.items():
            value = theme.label(text, wrap=True)
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self._lines.addRow(theme.label(label, "muted"), value)
