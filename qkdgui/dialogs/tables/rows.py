"""A table's rows with their results, as a Qt model and as curves."""

import math
from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from engine.lab.tables.batch_plan import BatchPlan
from engine.lab.tables.table import Table
from engine.model.notices import Notice
from engine.model.result import KeyRate, Outcome
from qkdgui.dialogs.tables.form_values import table_sentence
from qkdgui.plots.series import Series, Style
from qkdgui.widgets import theme
from qkdgui.words import wording
from qkdgui.words.text import per_second, tooltip

Index = QModelIndex | QPersistentModelIndex
RESULT_HEADERS = ("Key rate", "Throughput", "Settings")
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole


def _axis_position(result: KeyRate | None, name: str) -> float:
    """Where a row lies on the axis of a parameter. For block lengths the axis is logarithmic."""
    if result is None or (value := getattr(result.scenario, name)) is None:
        return math.nan
    return math.log10(value) if name == "block_length" else float(value)


class RowsModel(QAbstractTableModel):
    """The results first, so that they stay in view, and then the user's columns and settings."""

    def __init__(self) -> None:
        super().__init__()
        self.table: Table | None = None
        self.batch: BatchPlan | None = None
        self.outcomes: dict[int, Outcome] = {}

    def show_table(self, table: Table | None, batch: BatchPlan | None) -> None:
        """Start again, with no results."""
        self.beginResetModel()
        self.table, self.batch, self.outcomes = table, batch, {}
        self.endResetModel()

    def add(self, outcomes: Iterable[Outcome]) -> None:
        """Fill in results as they arrive."""
        self.outcomes |= {outcome.index: outcome for outcome in outcomes}
        last = self.index(self.rowCount() - 1, len(RESULT_HEADERS) - 1)
        self.dataChanged.emit(self.index(0, 0), last)

    def result(self, row: int) -> KeyRate | None:
        """The row's result, once there is one."""
        return self.outcomes[row].result if row in self.outcomes else None

    def failure(self, row: int) -> Notice | None:
        """Why the row cannot be read or computed, if so."""
        if row in self.outcomes:
            return self.outcomes[row].failure
        return self.batch.links[row].failure if self.batch else None

    def details(self, row: int) -> str:
        """What was certified for the row, or what is wrong with it."""
        if result := self.result(row):
            verdict = f"{wording.link_text(result.scenario)}. {wording.verdict(result)}"
            if result.key_length:
                verdict += f" A block gives {result.key_length:,} bits."
            return " ".join([verdict, *map(table_sentence, result.notices)])
        if failure := self.failure(row):
            return f"Row {failure.values['row']}: {table_sentence(failure.values['cause'])}"
        return ""

    def series(self, against: str) -> list[Series]:
        """The rates over the row numbers, or over the parameter `against`."""
        if self.table is None:
            return []
        rows = [(row.number, self.result(index)) for index, row in enumerate(self.table.rows)]
        x = [_axis_position(result, against) if against else number for number, result in rows]
        labels = [f"row {number}" for number, _ in rows]
        notices = (notice for _, result in rows if result for notice in result.notices)
        is_central = any(notice.code == "uncertainty-left-out" for notice in notices)
        series = []
        for secure in (True, False):
            y = [r.key_rate if r and r.is_secure_bound == secure else math.nan for _, r in rows]
            if not all(map(math.isnan, y)):
                name = "Secure key rate" if secure else f"Rate, {wording.NO_BOUND}"
                name += " at the central values, without the ±" if is_central else ""
                line: Style = "line" if secure else "dashed"
                series.append(
                    Series(name, x, y, int(not secure), "points" if against else line, labels)
                )
        return series

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.table.rows) if self.table and not parent.isValid() else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(RESULT_HEADERS) + len(self.table.names) if self.table else 0

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != _Role.DisplayRole or self.table is None:
            return None
        if orientation == Qt.Orientation.Vertical:
            return self.table.rows[section].number
        return (*RESULT_HEADERS, *self.table.names)[section]

    def data(self, index: Index, role: int = 0) -> Any:
        row, table_column = index.row(), index.column() - len(RESULT_HEADERS)
        if role == _Role.ForegroundRole:
            return self._color(row)
        if role == _Role.ToolTipRole:
            return tooltip(self.details(row) if table_column < 0 else index.data())
        if role != _Role.DisplayRole or self.table is None:
            return None
        if table_column >= 0:
            return str(self.table.row_cells(row)[table_column])
        if result := self.result(row):
            throughput = per_second(result.bits_per_second) if result.has_secure_key else ""
            settings = wording.settings_text(result.scenario)
            return (wording.rate_text(result), throughput, settings)[index.column()]
        if failure := self.failure(row):
            return ("not computed", "", table_sentence(failure.values["cause"]))[index.column()]
        return ""

    def _color(self, row: int) -> QColor | None:
        if self.failure(row):
            return QColor(theme.current.colors.error)
        if (result := self.result(row)) and not result.is_secure_bound:
            return QColor(theme.current.colors.warning)
        return None
