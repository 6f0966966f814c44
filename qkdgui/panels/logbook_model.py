"""The logbook's entries as a table, with a name, a note and a tick for each."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QWidget

from qkdgui.state.history import Entry, History
from qkdgui.studies.cases import CENTRAL, case_of
from qkdgui.studies.facts import date_text, distinguishing_inputs
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip

Index = QModelIndex | QPersistentModelIndex
ItemRole = Qt.ItemDataRole
NAME, DATE, STATE, INPUTS, RESULT, NOTE = range(6)
_HEADERS = {
    "Entry": "Tick a run to overlay it, and to put it in a report. Double-click to rename it.",
    "Date": "When it was started, in the local time of that day.",
    "State": "Saved entries were read from the project file, and have not been checked again."
    " ⚠ counts the warnings.",
    "Inputs": "The inputs that are not the same in all entries.",
    "Result": "What it found.",
    "Note": "Double-click to write a note.",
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
        title, tip = list(_HEADERS.items())[section]
        return (
            title if role == ItemRole.DisplayRole else tip if role == ItemRole.ToolTipRole else None
        )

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
            more = {NAME: [_HEADERS["Entry"]], STATE: _warnings(entry)}.get(column, [])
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
            return f"{state} ⚠ {len(warnings)}" if (warnings := _warnings(entry)) else state
        if column == RESULT:
            return "Without the ±: " * bool(run.summary and case_of(run) == CENTRAL) + run.summary
        return {NAME: run.name, DATE: date_text(run), INPUTS: self._inputs[row], NOTE: run.note}[
            column
        ]

    def _reload(self) -> None:
        self.beginResetModel()
        self.entries = list(self._history.entries)
        self._inputs = distinguishing_inputs([entry.run for entry in self.entries])
        self.endResetModel()

    def _update(self, entry: Entry) -> None:
        if entry in self.entries:  # A range, unlike one cell, leaves an open editor's text alone.
            row = self.entries.index(entry)
            self.dataChanged.emit(self.index(row, NAME), self.index(row, NOTE))


def _warnings(entry: Entry) -> list[str]:
    return list(dict.fromkeys(map(sentence, entry.run.all_notices)))
