"""The logbook's entries as a table, with a name, a note and a tick for each."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QWidget

from qkdgui.state.history import Entry, History
from qkdgui.studies.cases import omits_tolerances
from qkdgui.studies.facts import date_text, distinguishing_inputs, warnings_of
from qkdgui.words.text import tooltip

Index = QModelIndex | QPersistentModelIndex
ItemRole = Qt.ItemDataRole
NAME, DATE, STATE, INPUTS, RESULT, NOTE = range(6)
_NAME_TIP = "Tick a run to overlay it, and to put it in a report. Double-click to rename it."
#: Each column's title and tooltip.
_HEADERS = {
    NAME: ("Entry", _NAME_TIP),
    DATE: ("Date", "When the entry was made, in the local time of that day."),
    STATE: (
        "State",
        "Saved entries were read from the project file, and have not been checked again."
        " ⚠ counts the warnings.",
    ),
    INPUTS: ("Inputs", "The inputs that are not the same in all entries."),
    RESULT: ("Result", "What the run found."),
    NOTE: ("Note", "Double-click to write a note."),
}


class LogbookModel(QAbstractTableModel):
    def __init__(self, history: History, parent: QWidget) -> None:
        super().__init__(parent)
        self._history = history
        self.entries: list[Entry] = []
        self._inputs: list[str] = []
        history.rearranged.connect(self._reload)
        history.updated.connect(self._update)

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.entries)

    def columnCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(_HEADERS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        title, tip = _HEADERS[section]
        if role == ItemRole.ToolTipRole:
            return tip
        return title if role == ItemRole.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        if index.column() == NAME:
            flags |= Qt.ItemFlag.ItemIsUserCheckable
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() in (NAME, NOTE) else flags

    def data(self, index: Index, role: int = 0) -> Any:
        entry, column = self.entries[index.row()], index.column()
        if role in (ItemRole.DisplayRole, ItemRole.EditRole):
            return self._cell(index.row(), column)
        if role == ItemRole.CheckStateRole and column == NAME:
            return Qt.CheckState.Checked if entry.overlay else Qt.CheckState.Unchecked
        if role == ItemRole.ToolTipRole:
            more = {NAME: [_NAME_TIP], STATE: warnings_of(entry.run)}.get(column, [])
            return tooltip("\n".join([self._cell(index.row(), column), *more]))
        return None

    def setData(self, index: Index, value: Any, role: int = ItemRole.EditRole) -> bool:
        entry = self.entries[index.row()]
        if role == ItemRole.CheckStateRole:
            self._history.set_overlay(entry, Qt.CheckState(value) == Qt.CheckState.Checked)
        elif index.column() == NOTE:
            self._history.change(entry, note=value)
        elif value.strip():
            self._history.change(entry, name=value.strip())
        return True

    def _cell(self, row: int, column: int) -> str:
        entry, run = self.entries[row], self.entries[row].run
        if column == STATE:
            state = "saved" if entry.stored and entry.state == "done" else entry.state
            return f"{state} ⚠ {len(warnings)}" if (warnings := warnings_of(run)) else state
        if column == RESULT:
            needs_caveat = run.summary and omits_tolerances(run)
            return f"Without the ±: {run.summary}" if needs_caveat else run.summary
        texts = {NAME: run.name, DATE: date_text(run), INPUTS: self._inputs[row], NOTE: run.note}
        return texts[column]

    def _reload(self) -> None:
        self.beginResetModel()
        self.entries = list(self._history.entries)
        self._inputs = distinguishing_inputs([entry.run for entry in self.entries])
        self.endResetModel()

    def _update(self, entry: Entry) -> None:
        if entry in self.entries:  # A range, unlike one cell, leaves an open editor's text alone.
            row = self.entries.index(entry)
            self.dataChanged.emit(self.index(row, NAME), self.index(row, NOTE))
