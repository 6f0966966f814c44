"""The two paths that the Monitor tab needs."""

import os
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import (
    line_edit,
    unquoted_text,
)


class PathField(QWidget):
    """A label, a line and a Browse button, for a file or a folder."""

    #: The user has chosen or typed another path.
    changed = Signal()

    def __init__(self, title: str, hint: str, *, is_folder: bool) -> None:
        super().__init__()
        self._title, self._is_folder, self._shown = title, is_folder, ""
        self.edit = line_edit(title, hint, hint)
        self.edit.editingFinished.connect(self.accept_text)
        browse = QPushButton("…")
        browse.setAccessibleName(f"Browse for the {title.lower()}")
        browse.setToolTip(browse.accessibleName())
        browse.clicked.connect(lambda: prompts.spawn(self._browse()))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for widget in (theme.label(title), self.edit, browse):
            row.addWidget(widget)

    @property
    def path(self) -> Path | None:
        """The typed path, made absolute."""
        text = unquoted_text(self.edit)
        return Path(os.path.expanduser(text)).absolute() if text else None  # noqa: PTH111 (never raises)

    def show_path(self, path: Path | None) -> None:
        """Show a path, without emitting `changed`."""
        self._shown = str(path or "")
        self.edit.setText(self._shown)
        theme.set_role(self.edit, "")

    def accept_text(self) -> None:
        """Emit `changed` if the user has typed another path."""
        if self.edit.text() != self._shown:
            self.show_path(self.path)
            self.changed.emit()

    async def _browse(self) -> None:
        if self._is_folder:
            path = await prompts.choose_folder(self, "The folder of counts files")
        else:
            path = await prompts.choose_file(self, self._title, prompts.EXPORT_FILTERS)
        if path:
            self.edit.setText(str(path))
            self.accept_text()
