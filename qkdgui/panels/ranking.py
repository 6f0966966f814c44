"""A table of changes or codes, each with the key that it would give and a button to apply it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from engine.lab.project import RankedChange
from engine.model.errors import InputError
from engine.model.search import SETTINGS
from qkdgui.state.history import Entry
from qkdgui.state.session import Session
from qkdgui.studies.ranking import gain_text, key_text
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.labels import link_button
from qkdgui.words.messages import sentence
from qkdgui.words.text import at_most, number, tooltip
from qkdgui.words.wording import SYMBOLS

TITLE, KEY, GAIN, APPLY = range(4)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class RankingTable(QTableWidget):
    """Rows that are out of date are grey, and cannot be applied."""

    def __init__(self, session: Session, heading: str) -> None:
        super().__init__(0, 4)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self._session, self._heading = session, heading
        self.rows: Sequence[RankedChange] = ()
        #: The rows on show, whether they are up to date, and whether their run is in progress.
        self._shown: tuple[Sequence[RankedChange], bool, bool] = ((), False, False)
        self.setAccessibleName(heading)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setMinimumSize(300, 60)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(TITLE, QHeaderView.ResizeMode.Stretch)
        self._show_headers("Key")
        theme.current.changed.connect(self._fill)

    @property
    def selected(self) -> list[RankedChange]:
        return [
            self.rows[row] for row in sorted(i.row() for i in self.selectionModel().selectedRows())
        ]

    def show_entry(self, entry: Entry | None, is_current: bool) -> None:
        rows = entry.run.rows if entry else ()
        is_worst_case = entry is not None and bool(entry.run.inputs.tolerances)
        key_header = "Key, worst case" if is_worst_case else "Key"
        self._show_headers("Out of date" if entry and not is_current else key_header)
        shown = rows, is_current, entry is not None and entry.job is not None
        if shown != self._shown:
            chosen = [row.change for row in self.selected]
            self.clearSelection()
            self.rows, self._shown = rows, shown
            self._fill()
            flags = self.selectionModel().SelectionFlag
            for index in (i for i, row in enumerate(rows) if row.change in chosen):
                self.selectionModel().select(
                    self.model().index(index, 0), flags.Select | flags.Rows
                )

    def _show_headers(self, key: str) -> None:
        self.setHorizontalHeaderLabels([self._heading, key, "Gain", ""])

    def _fill(self) -> None:
        rows, is_current, is_running = self._shown
        self.setRowCount(len(rows))
        for index, row in enumerate(rows):
            waiting = "…" if is_running else "not computed"
            texts = row.change.title, key_text(row) or waiting, gain_text(row, rows)
            for column, text in enumerate(texts):
                self.setItem(index, column, self._item(row, text, column, is_current))
            self.removeCellWidget(index, APPLY)
            if row.values:
                button = link_button("Apply")
                button.setToolTip(
                    "Put this in the form, with its best settings. Undo takes it back."
                )
                button.setEnabled(is_current)
                button.clicked.connect(partial(self._apply, row))
                button.setStyleSheet(f"background: {theme.current.colors.surface}")
                self.setCellWidget(index, APPLY, button)

    def _item(
        self, row: RankedChange, text: str, column: int, is_current: bool
    ) -> QTableWidgetItem:
        item, font = QTableWidgetItem(text), self.font()
        font.setBold(row.role == "baseline")
        font.setItalic(row.role == "reference")
        item.setFont(font)
        item.setToolTip(tooltip(_description(row)))
        if column != TITLE:
            item.setTextAlignment(_RIGHT)
        if not is_current or row.role == "reference" or not row.bits_per_second:
            item.setForeground(QColor(theme.current.colors.muted))
        return item

    def _apply(self, row: RankedChange) -> None:
        document = self._session.document
        try:
            document.apply(
                row.values, dict.fromkeys(document.inputs.tolerances, 0.0) | row.tolerances
            )
        except InputError as error:
            prompts.tell(self, "The change was not applied", error)
        else:
            self._session.noticed.emit(f"Applied: {row.change.title}. Undo takes it back.")


def _description(row: RankedChange) -> str:
    lines = [row.change.title]
    if row.change.label and (row.change.values or row.change.tolerances):
        lines.append(row.change.replace(label="").title)
    if row.rate is not None and row.values:
        settings = ((SYMBOLS[name], row.values.get(name)) for name in SETTINGS)
        used = (
            f"{symbol} = {number(v, 3)}" for symbol, v in settings if isinstance(v, float) and v
        )
        lines.append(f"{at_most(row.rate)} bit/symbol, with {', '.join(used)}")
    return "\n".join([*lines, *map(sentence, filter(None, (row.failure, *row.notices)))])
