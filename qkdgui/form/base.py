"""What every field of the form has: a caption, editors, and a line for hints and errors."""

import html

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from engine.model.errors import InputError
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.widgets.labels import subscripted
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip

#: In place of equivalents that may rest on a bad value.
PENDING = "= …"


class SpreadError(InputError):
    """It is the ± that cannot be used, and not the value."""


class Field(QWidget):
    """A caption and its editors, over a line for equivalents or for what is wrong."""

    edited = Signal()
    #: The user has finished typing here.
    editing_finished = Signal()

    def __init__(self, title: str, symbol: str, tip: str, *, stacked: bool = False) -> None:
        super().__init__()
        self.title = title
        self.error = ""
        self._state = "", "", False
        self.caption = QLabel(f"<span>{html.escape(title)} <b>{subscripted(symbol)}</b></span>")
        self.caption.setToolTip(tooltip(tip))
        self.hint = theme.label(role="hint", wrap=True)
        self.row = QHBoxLayout()
        self.row.setSpacing(4)
        layout = self.column = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        if stacked:
            self.caption_row = QHBoxLayout()
            self.caption_row.addWidget(self.caption, 1)
            layout.addLayout(self.caption_row)
        else:
            self.row.addWidget(self.caption, 1)
        layout.addLayout(self.row)
        layout.addWidget(self.hint)
        self.hint.hide()
        self._edits: list[NumberEdit] = []

    def add_edit(self, edit: NumberEdit) -> NumberEdit:
        self.connect_edit(edit)
        self.row.addWidget(edit)
        return edit

    def connect_edit(self, edit: NumberEdit) -> None:
        edit.textEdited.connect(self.edited)
        edit.editingFinished.connect(self.finish_typing)
        self._edits.append(edit)

    def finish_typing(self) -> None:
        self.editing_finished.emit()

    def add_choice(self, choice: Choice, characters: int = 21) -> Choice:
        choice.shrinkable()
        choice.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * characters))
        choice.activated.connect(self.edited)
        choice.activated.connect(self.editing_finished)
        self.row.addWidget(choice)
        return choice

    def add_unit(self, unit: str) -> None:
        label = theme.label(unit, "muted")
        label.setFixedWidth(self.fontMetrics().horizontalAdvance("counts") + 4)
        self.row.addWidget(label)

    def set_usable(self, usable: bool) -> None:
        """Grey the caption and the editors. The line under them says why, and stays readable."""
        for child in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            child.setEnabled(usable or child is self.hint)

    def show_state(self, error: ValueError | None, hint: str = "", *, warn: bool = False) -> None:
        """Mark the field as wrong, with the reason, or else show a hint, which may `warn`."""
        reason = sentence(error.notice if isinstance(error, InputError) else str(error or ""))
        if (reason, hint, warn) == self._state:
            return
        self._state, self.error = (reason, hint, warn), reason
        for index, edit in enumerate(self._edits):
            edit.mark(error is not None and index == isinstance(error, SpreadError))
        # Keep the height of a hint that is only away for now, so that nothing jumps while typing.
        self.hint.setMinimumHeight(
            self.hint.height() if hint == PENDING and self.isVisible() else 0
        )
        self.hint.setText(reason or hint)
        self.hint.setVisible(bool(reason or hint))
        theme.set_role(self.hint, "error" if reason else "caution" if warn else "hint")
