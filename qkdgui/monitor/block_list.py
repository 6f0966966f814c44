"""The blocks as a table, the latest first."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QTableView

from engine.lab.monitor.history import HistoryEntry
from engine.lab.monitor.table import local_time
from qkdgui.widgets import theme
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
#: Each column's title, and a text as wide as it should be.
_COLUMNS = {"Time": "00 Mar 00:00:00", "File": "block-000000.json", "Key (bits)": "000,000,000"}
_TITLES = (*_COLUMNS, "Remarks")
_KEY, _REMARKS = 2, 3
_LABELS = {"leak_bits": "Leak", "counts": "Counts"}


def _texts(entry: HistoryEntry) -> tuple[str, ...]:
    return (
        f"{local_time(entry.row.timestamp):%d %b %H:%M:%S}",
        entry.row.name,
        entry.status if entry.key_length is None else f"{entry.key_length:,}",
        " ".join(sentence(notice, _LABELS) for notice in entry.remarks),
    )


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column == _KEY else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter


class _BlockModel(QAbstractTableModel):
    entries: Sequence[HistoryEntry] = ()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.entries)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_title = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        if role == _Role.TextAlignmentRole:
            return _alignment(section)
        return _TITLES[section] if is_title else None

    def data(self, index: _Index, role: int = 0) -> Any:
        entry, column = self.entries[index.row()], index.column()
        if role == _Role.DisplayRole:
            return _texts(entry)[column]
        if role == _Role.ToolTipRole:
            return tooltip(f"{entry.row.file}\n{_texts(entry)[_REMARKS]}".strip())
        if role == _Role.TextAlignmentRole:
            return _alignment(column)
        if role == _Role.ForegroundRole and column >= _KEY and entry.status != "ok":
            colors = theme.current.colors
            is_neutral = entry.status in ("repeat", "no leak")
            color = colors.muted if is_neutral else colors.warning
            return QColor(colors.error if entry.row.error else color)
        return None


class BlockList(QTableView):
    """A click or Enter opens a block."""

    #: The number of the row.
    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._model = _BlockModel(self)
        self.setModel(self._model)
        self.setAccessibleName("Blocks")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        for column, widest in enumerate(_COLUMNS.values()):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 16)
        self.clicked.connect(self._pick)

    def show_entries(self, entries: Sequence[HistoryEntry]) -> None:
        """Replace the rows. A user who has scrolled down keeps the same ones in view."""
        current, before = self.currentIndex(), self._model.entries
        number = before[current.row()].row.number if current.isValid() else None
        bar = self.verticalScrollBar()
        top = bar.value() + len(entries) - len(before) if bar.value() else 0
        self._model.beginResetModel()
        self._model.entries = entries[::-1]
        self._model.endResetModel()
        if number is not None:
            self.select(number)
        self.updateGeometries()
        bar.setValue(top)

    def select(self, number: int) -> None:
        """Highlight the row with this number."""
        for position, entry in enumerate(self._model.entries):
            if entry.row.number == number:
                self.selectRow(position)
                return

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self._pick(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _pick(self, index: QModelIndex) -> None:
        self.picked.emit(self._model.entries[index.row()].row.number)
