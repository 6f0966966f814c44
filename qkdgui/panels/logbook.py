"""The logbook: every optimisation, study, export, estimate and key length, with its date."""

from collections.abc import Callable

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QPushButton, QTableView, QWidget

from qkdgui.panels.logbook_model import DATE, INPUTS, NAME, NOTE, RESULT, STATE, LogbookModel
from qkdgui.state.history import BENCH_TITLES, Entry
from qkdgui.state.session import Session
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.labels import ClippedLabel

_USAGE_HINT = "Tick a run to overlay it. Ctrl+click two to compare them."
_EMPTY_HINT = "Runs, exports, estimates and key lengths are kept here."
#: The text and the tooltip of each button.
_BUTTONS = {
    "use": ("Use these parameters", "Put the entry's inputs and best settings in the form."),
    "details": ("Details…", "Show all that the entry records, with its warnings."),
    "compare": ("Compare…", "Show what differs between the selected entries."),
    "pdf": ("PDF…", "Write one page about the entry, for the lab book."),
    "delete": ("Delete", "Remove the selected entries from the project."),
}
#: How many rows are in view when the logbook is opened.
_ROWS_SHOWN = 6


class LogbookPanel(QTableView):
    """The table of entries. Its buttons are in `title_bar`, to leave the height to the rows."""

    #: The user has picked this entry, whose page should come forward.
    picked = Signal(object)
    #: The user wants this entry's lab-book page.
    page_wanted = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self._session, self._is_following = session, False
        self.entries_model = LogbookModel(session.history, self)
        self.setModel(self.entries_model)
        self._style_table()
        self.title_bar, self.buttons = QWidget(), dict[str, QPushButton]()
        self._row = QHBoxLayout(self.title_bar)
        self._row.setContentsMargins(4, 0, 0, 3)
        self._row.addWidget(theme.label("Logbook", "heading"))
        self._actions: dict[str, QAction] = {}
        self._add_action("use", self.use)
        self._add_action("details", self._show_facts)
        self._add_action("compare", self._show_facts)
        self._add_action("pdf", self._want_page)
        delete = self._add_action("delete", self._delete)
        delete.setShortcut(QKeySequence.StandardKey.Delete)
        delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._hint = ClippedLabel("hint")
        self._row.addWidget(self._hint, 1)
        self.selectionModel().selectionChanged.connect(self._pick)
        self.clicked.connect(self._pick)
        self.doubleClicked.connect(self._open)
        self.entries_model.modelReset.connect(self._enable)
        session.history.focused.connect(self._select)
        self._enable()

    @property
    def selection(self) -> list[Entry]:
        """The selected entries, the earliest first."""
        rows = sorted((index.row() for index in self.selectionModel().selectedRows()), reverse=True)
        return [self.entries_model.entries[row] for row in rows]

    @property
    def selected(self) -> Entry | None:
        """The selected entry, if there is exactly one."""
        return self.selection[0] if len(self.selection) == 1 else None

    @property
    def wanted_height(self) -> int:
        """The height that its dock needs for `_ROWS_SHOWN` rows, in pixels."""
        rows = _ROWS_SHOWN * self.verticalHeader().defaultSectionSize() + 2 * self.frameWidth()
        return (
            rows + self.horizontalHeader().sizeHint().height() + self.title_bar.sizeHint().height()
        )

    def use(self) -> None:
        """Put the selected entry's inputs and best settings in the form.

        The project's calibration stays, since it may be newer. After a bench event the search and
        the conventions stay too, since such an entry does not record them.
        """
        if entry := self.selected:
            document, now = self._session.document, self._session.document.inputs
            inputs = entry.run.recommended.replace(calibration=now.calibration)
            if entry.run.study in BENCH_TITLES:
                inputs = inputs.replace(search=now.search, conventions=now.conventions)
            document.edit(inputs)

    def _style_table(self) -> None:
        self.setTabKeyNavigation(False)
        self.setAccessibleName("Logbook")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setMinimumHeight(50)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        for column, characters in ((NAME, 19), (DATE, 15), (STATE, 10), (INPUTS, 28), (NOTE, 10)):
            header.resizeSection(column, self.fontMetrics().horizontalAdvance("0" * characters))
        header.setSectionResizeMode(RESULT, QHeaderView.ResizeMode.Stretch)

    def _add_action(self, name: str, slot: Callable[[], None]) -> QAction:
        text, tip = _BUTTONS[name]
        action, button = QAction(text, self), QPushButton(text)
        action.triggered.connect(slot)
        action.enabledChanged.connect(button.setEnabled)
        button.setToolTip(tip)
        button.setProperty("role", "small")
        button.clicked.connect(action.trigger)
        self.addAction(action)
        self._row.addWidget(button)
        self._actions[name], self.buttons[name] = action, button
        return action

    def _enable(self) -> None:
        self._hint.show_text(_USAGE_HINT if self.entries_model.entries else _EMPTY_HINT)
        count = len(self.selection)
        for name, action in self._actions.items():
            action.setEnabled({"compare": count > 1, "delete": count > 0}.get(name, count == 1))

    def _pick(self) -> None:
        self._enable()
        if (entry := self.selected) and not self._is_following:
            self.picked.emit(entry)

    def _select(self, entry: Entry) -> None:
        entries = self.entries_model.entries
        if entry in entries and entry not in self.selection:
            self._is_following = True
            self.setCurrentIndex(self.entries_model.index(entries.index(entry), NAME))
            flags = self.selectionModel().SelectionFlag
            self.selectionModel().select(self.currentIndex(), flags.ClearAndSelect | flags.Rows)
            self._is_following = False

    def _open(self, index: QModelIndex) -> None:
        if index.column() not in (NAME, NOTE):
            self._show_facts()

    def _show_facts(self) -> None:
        from qkdgui.dialogs.studies.entries_dialog import EntriesDialog

        if self.selection:
            EntriesDialog([entry.run for entry in self.selection], self.window()).open()

    def _want_page(self) -> None:
        if entry := self.selected:
            self.page_wanted.emit(entry)

    def _delete(self) -> None:
        if self.selection:
            prompts.spawn(self._delete_if_agreed(self.selection))

    async def _delete_if_agreed(self, entries: list[Entry]) -> None:
        what = entries[0].run.name[:100] if len(entries) == 1 else f"{len(entries)} entries"
        question = f"Delete {what}? This cannot be undone."
        delete, _ = answers = "Delete", "Cancel"
        if await prompts.ask(self.window(), "Delete", question, answers) == delete:
            for entry in entries:
                if entry in self._session.history.entries:
                    self._session.history.remove(entry)
