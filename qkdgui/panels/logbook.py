"""The history of runs, with a name, a note and an overlay tick for each."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QSizePolicy,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from qkdgui.state.history import Entry, History
from qkdgui.state.session import Session
from qkdgui.widgets import prompts, theme
from qkdgui.words.text import tooltip
from qkdgui.words.wording import link_text, settings_text

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NAME, STATE, INPUTS, RESULT, NOTE = range(5)
_HOW = "Tick a run to overlay it. Double-click a name or a note to edit it."
_HEADERS = {
    "Run": "Tick a run to overlay it on the plots. Double-click to rename it.",
    "State": "Saved runs were read from the project file, and have not been checked again.",
    "Inputs": "The values that the run started from.",
    "Result": "What the run found.",
    "Note": "Double-click to write a note.",
}


class RunsModel(QAbstractTableModel):
    def __init__(self, history: History, parent: QWidget) -> None:
        super().__init__(parent)
        self._history = history
        self.entries: list[Entry] = []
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
        return title if role == Role.DisplayRole else tip if role == Role.ToolTipRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        if index.column() == NAME:
            flags |= Qt.ItemFlag.ItemIsUserCheckable
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() in (NAME, NOTE) else flags

    def data(self, index: Index, role: int = 0) -> Any:
        entry, column = self.entries[index.row()], index.column()
        if role in (Role.DisplayRole, Role.EditRole):
            return _cell(entry, column)
        if role == Role.CheckStateRole and column == NAME:
            return Qt.CheckState.Checked if entry.overlay else Qt.CheckState.Unchecked
        if role == Role.ToolTipRole:
            scenario = entry.run.inputs.scenario
            more = {
                NAME: f"\n{entry.run.created}\n{_HEADERS['Run']}",
                INPUTS: f"\n{settings_text(scenario)}, {scenario.accounting} accounting",
            }
            return tooltip(_cell(entry, column) + more.get(column, ""))
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        entry = self.entries[index.row()]
        if role == Role.CheckStateRole:
            self._history.set_overlay(entry, Qt.CheckState(value) == Qt.CheckState.Checked)
        elif index.column() == NOTE:
            self._history.change(entry, note=value)
        elif value.strip():
            self._history.change(entry, name=value.strip())
        return True

    def _reload(self) -> None:
        self.beginResetModel()
        self.entries = list(self._history.entries)
        self.endResetModel()

    def _update(self, entry: Entry) -> None:
        if entry in self.entries:  # A range, unlike one cell, leaves an open editor's text alone.
            row = self.entries.index(entry)
            self.dataChanged.emit(self.index(row, NAME), self.index(row, NOTE))


def _cell(entry: Entry, column: int) -> str:
    run = entry.run
    if column == INPUTS:
        return link_text(run.inputs.scenario)
    state = "saved" if entry.stored and entry.state == "done" else entry.state
    return {NAME: run.name, STATE: state, RESULT: run.summary, NOTE: run.note}[column]


class RunsPanel(QWidget):
    #: The user has picked this entry, whose tab should come forward.
    picked = Signal(object)
    #: The user wants this entry's lab-book page.
    page_wanted = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.model = RunsModel(session.history, self)
        self.table = self._build_table()
        self.buttons: dict[str, QPushButton] = {}
        row = QHBoxLayout()
        for text, tip, slot in (
            (
                "Use these parameters",
                "Put the run's inputs and best settings in the form.",
                self.use,
            ),
            ("PDF…", "One page on this run, for the lab book.", self._want_page),
            ("Delete", "Remove the run from the project.", self._delete),
        ):
            button = self.buttons[text] = QPushButton(text)
            button.setToolTip(tip)
            button.clicked.connect(slot)
            row.addWidget(button)
            action = QAction(text, self.table)
            action.triggered.connect(slot)
            self.table.addAction(action)
        action.setShortcut(QKeySequence.StandardKey.Delete)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._hint = theme.label(role="hint")
        self._hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        row.addWidget(self._hint, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 4)
        layout.setSpacing(4)
        layout.addWidget(self.table)
        layout.addLayout(row)
        self._following = False
        self.table.selectionModel().selectionChanged.connect(self._pick)
        self.table.clicked.connect(self._pick)
        self.model.modelReset.connect(self._enable)
        session.history.focused.connect(self._select)
        self._enable()

    @property
    def selected(self) -> Entry | None:
        rows = self.table.selectionModel().selectedRows()
        return self.model.entries[rows[0].row()] if rows else None

    def use(self) -> None:
        """The calibration is the project's, and may be newer than the run."""
        if entry := self.selected:
            document = self._session.document
            document.edit(entry.run.recommended.replace(calibration=document.inputs.calibration))

    def _build_table(self) -> QTableView:
        table = QTableView(showGrid=False, wordWrap=False)
        table.setTabKeyNavigation(False)
        table.setModel(self.model)
        table.setAccessibleName("Runs")
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        table.setMinimumHeight(50)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        for column, characters in ((NAME, 16), (STATE, 8), (NOTE, 10)):
            header.resizeSection(column, self.fontMetrics().horizontalAdvance("0" * characters))
        header.setSectionResizeMode(INPUTS, QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(RESULT, QHeaderView.ResizeMode.Stretch)
        return table

    def _enable(self) -> None:
        self._hint.setText(
            _HOW if self.model.entries else "Optimisations and studies are kept here."
        )
        for button in self.buttons.values():
            button.setEnabled(self.selected is not None)

    def _pick(self) -> None:
        self._enable()
        if (entry := self.selected) and not self._following:
            self._session.history.focus(entry)
            self.picked.emit(entry)

    def _select(self, entry: Entry) -> None:
        if entry is not self.selected:
            self._following = True
            self.table.selectRow(self.model.entries.index(entry))
            self._following = False

    def _want_page(self) -> None:
        if entry := self.selected:
            self.page_wanted.emit(entry)

    def _delete(self) -> None:
        if entry := self.selected:
            prompts.spawn(self._delete_if_agreed(entry))

    async def _delete_if_agreed(self, entry: Entry) -> None:
        question = f"Delete {entry.run.name[:100]}? This cannot be undone."
        answer = await prompts.ask(self.window(), "Delete a run", question, ("Delete", "Cancel"))
        if answer == "Delete" and entry in self._session.history.entries:
            self._session.history.remove(entry)
