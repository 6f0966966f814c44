"""All that one entry of the logbook records, or what differs between several."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from engine.lab.project import RunRecord
from qkdgui.dialogs.base import SimpleDialog
from qkdgui.studies.facts import side_by_side

_TOP_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop


class EntriesDialog(SimpleDialog):
    def __init__(self, runs: Sequence[RunRecord], parent: QWidget) -> None:
        is_comparison = len(runs) > 1
        super().__init__("What differs" if is_comparison else "Logbook entry", parent)
        self._facts = side_by_side(runs)
        #: The rows that are shown, by their label.
        self.shown: dict[str, list[str]] = {}
        self.table = QTableWidget(0, 1 + len(runs))
        self.table.setShowGrid(False)
        self.table.setAlternatingRowColors(True)
        self.table.setAccessibleName(self.windowTitle())
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.table.setHorizontalHeaderLabels(["", *(run.name[:60] for run in runs)])
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header = self.table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        header.resizeSection(0, self.fontMetrics().horizontalAdvance("0" * 34))
        self.show_all = QCheckBox("Also show the rows that are equal")
        self.show_all.setChecked(not is_comparison)
        self.show_all.toggled.connect(self._fill)
        row = QHBoxLayout()
        row.addWidget(self.show_all)
        row.addWidget(self.buttons, 1)
        layout = QVBoxLayout(self)
        layout.addWidget(self.table)
        layout.addLayout(row)
        self.show_all.setVisible(is_comparison)
        self.resize(960 if is_comparison else 760, 560)
        self._fill()

    def _fill(self) -> None:
        everything = self.show_all.isChecked()
        self.shown = {
            name: row for name, row in self._facts.items() if everything or len(set(row)) > 1
        }
        self.table.setRowCount(len(self.shown))
        for index, (label, texts) in enumerate(self.shown.items()):
            for column, text in enumerate((label, *texts)):
                item = QTableWidgetItem(text)
                item.setTextAlignment(_TOP_LEFT)
                self.table.setItem(index, column, item)
