"""The page that says where the key goes, and ranks the changes that would give more."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from engine.model.changes import Change
from qkdgui.panels.ranking import RankingTable
from qkdgui.panels.study_page import StudyPage
from qkdgui.state.history import Entry
from qkdgui.state.session import Session
from qkdgui.studies.catalogue import IMPROVE
from qkdgui.widgets.controls import button

#: The text and the tooltip of each button.
_BUTTONS = {
    "add": ("Add a change…", "Rank a change of your own."),
    "edit": ("Edit…", "Change the values of the selected row."),
    "combine": ("Combine", "Rank the selected rows as one change. Ctrl+click selects several."),
    "remove": ("Remove", "Remove your own change, or take back your edit of a suggested one."),
    "report": (
        "Report…",
        "Write one page with the inputs, the budget, the ranking and the logbook's ticked runs.",
    ),
}


class ImprovePage(StudyPage):
    #: The user wants the one-page report of this entry.
    report_wanted = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(IMPROVE, session)
        self.table = RankingTable(session, "What would help")
        self.body.addWidget(self.table)
        self.buttons: dict[str, QPushButton] = {}
        self._add_button("add", lambda: self._edit(None))
        self._add_button("edit", self._edit_selected)
        self._add_button("combine", self._combine)
        self._add_button("remove", self._remove)
        self._add_button("report", lambda: self.report_wanted.emit(self.entry))
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.doubleClicked.connect(self._edit_selected)
        session.changes_edited.connect(self.follow_request)
        self._enable()

    def place_plot(self, frame: QWidget) -> None:
        self.body.insertWidget(0, frame)
        self.body.setSizes([4700, 5300])

    def show_entry(self, entry: Entry | None, is_current: bool) -> None:
        self.table.show_entry(entry, is_current)
        self._enable()

    def answers(self, entry: Entry, options: Mapping[str, Any]) -> bool:
        return super().answers(entry, options) and entry.run.changes == self.session.changes

    def _add_button(self, name: str, slot: Callable[[], None]) -> None:
        self.buttons[name] = button(*_BUTTONS[name], slot)
        self.toolbar.addWidget(self.buttons[name])

    def _selected(self) -> list[Change]:
        return [row.change for row in self.table.selected if row.role == "change"]

    def _enable(self) -> None:
        selected, entry = self._selected(), self.entry
        self.buttons["edit"].setEnabled(len(selected) == 1)
        self.buttons["combine"].setEnabled(len(selected) > 1)
        self.buttons["remove"].setEnabled(any(each in self.session.changes for each in selected))
        self.buttons["report"].setEnabled(entry is not None and bool(entry.run.curves))

    def _edit_selected(self) -> None:
        if len(selected := self._selected()) == 1:
            self._edit(selected[0])

    def _edit(self, change: Change | None) -> None:
        from qkdgui.dialogs.studies.change_dialog import ChangeDialog

        dialog = ChangeDialog(self.session.document.inputs, change, self.window())
        dialog.chosen.connect(lambda edited: self._replace(change, edited))
        dialog.open()

    def _combine(self) -> None:
        self._replace(None, Change.combined(*self._selected()))

    def _remove(self) -> None:
        selected = self._selected()
        self.session.set_changes([each for each in self.session.changes if each not in selected])

    def _replace(self, old: Change | None, new: Change) -> None:
        others = [each for each in self.session.changes if each not in (old, new)]
        self.session.set_changes([new, *others])
