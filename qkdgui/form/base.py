"""What every field of the form has: a caption, editors, and a line for hints and errors."""

import html

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from engine.model.errors import InputError, QkdError
from engine.model.notices import Notice
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice, NumberEdit
from qkdgui.widgets.labels import subscripted
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip

_PENDING_HINT = "= …"


class SpreadError(InputError):
    """An error in the ± of a field, and not in its value."""


class Field(QWidget):
    """A caption and its editors, above a line for a hint or an error."""

    edited = Signal()
    #: The user has finished typing here.
    editing_finished = Signal()

    def __init__(self, title: str, symbol: str, tip: str, *, stacked: bool = False) -> None:
        super().__init__()
        self.title = title
        #: Why the field's value cannot be used, if it cannot.
        self.error: Notice | None = None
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

    def show_state(
        self, error: ValueError | None, hint: str = "", *, warn: bool = False, pending: bool = False
    ) -> None:
        """Mark the field as wrong and give the reason, or else show the `hint`.

        `warn` shows the hint as a warning. `pending` shows a placeholder instead, because the
        hint may depend on another field's bad value.
        """
        self.error = None if error is None else _notice_of(error)
        reason = sentence(self.error) if self.error else ""
        hint = _PENDING_HINT if pending else hint
        if (reason, hint, warn) == self._state:
            return
        self._state = reason, hint, warn
        wrong_edit = 1 if isinstance(error, SpreadError) else 0
        for index, edit in enumerate(self._edits):
            edit.mark(error is not None and index == wrong_edit)
        # The placeholder keeps the hint's height, so that nothing jumps while the user types.
        self.hint.setMinimumHeight(self.hint.height() if pending and self.isVisible() else 0)
        role = "error" if reason else "caution" if warn else "hint"
        theme.set_text(self.hint, reason or hint, role)
        self.hint.setVisible(bool(reason or hint))


def _notice_of(error: ValueError) -> Notice:
    return (
        error.notice if isinstance(error, QkdError) else Notice.plain(str(error), "invalid-value")
    )
