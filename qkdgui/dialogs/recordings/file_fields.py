"""The rows in which a dialog takes its files."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLineEdit, QWidget

from engine.model.errors import InputError
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import (
    button,
    line_edit,
    unquoted_text,
)

RECORDING_FILTERS = (
    "Recordings (*.npy *.npz *.mat *.h5 *.hdf5 *.csv *.tsv *.txt *.dat *.lvm *.xlsx *.tdms *.wav "
    "*.sigmf *.sigmf-meta *.zip *.cf32 *.cf64 *.ci16 *.cs16 *.ci32 *.u8 *.bin);;All files (*)"
)
NAMING_TIP = (
    "Write FILE:NAME to pick an array, FILE:I,Q for two columns, I_FILE,Q_FILE for two files, and "
    "FILE:ci16 for the type of raw samples."
)
SEVERAL_TIP = "For a block in several files, choose them together, or put | between them."


class FileFields(QGridLayout):
    """A title, a line and a Browse button for each file. `rows` gives each title and hint."""

    def __init__(
        self,
        dialog: QWidget,
        rows: Mapping[str, tuple[str, str]],
        changed: Callable[[], None],
        filters: str = RECORDING_FILTERS,
        tip: str = NAMING_TIP,
        *,
        several: bool = False,
    ) -> None:
        super().__init__()
        self._dialog, self._filters, self._several = dialog, filters, several
        self.edits: dict[str, QLineEdit] = {}
        self._lines: dict[str, QHBoxLayout] = {}
        for row, (key, (title, hint)) in enumerate(rows.items()):
            edit = self.edits[key] = line_edit(title, hint, f"{hint}.\n{tip}".strip())
            edit.textChanged.connect(lambda _: changed())
            self.addWidget(theme.label(title), row, 0)
            self._lines[key] = QHBoxLayout()
            self._lines[key].addWidget(edit, 1)
            self.addLayout(self._lines[key], row, 1)
            self.addWidget(button("Browse…", "", partial(self.browse, title, [key])), row, 2)

    def add_beside(self, key: str, widget: QWidget) -> None:
        """Put a widget at the end of a line."""
        self._lines[key].addWidget(widget)

    def source(self, key: str) -> str:
        """The text of a line, without quotes."""
        return unquoted_text(self.edits[key])

    def sources(self, key: str) -> list[str]:
        """The several files in a line."""
        return [part.strip() for part in self.source(key).split("|") if part.strip()]

    def require_all(self) -> None:
        """Raise `InputError` for the first line that is empty."""
        for key in self.edits:
            if not self.source(key):
                raise InputError.of("missing-value", "choose a file", key)

    def take(self, path: Path, keys: Sequence[str]) -> None:
        """Enter one file in several lines."""
        for key in keys:
            self.edits[key].setText(str(path))

    def browse(self, title: str, keys: Sequence[str]) -> None:
        """Let the user choose a file for these lines."""

        async def choose() -> None:
            if self._several:
                if names := await prompts.choose_files(self._dialog, title, self._filters):
                    self.edits[keys[0]].setText(" | ".join(sorted(names, key=_natural_order)))
            elif path := await prompts.choose_file(self._dialog, title, self._filters):
                self.take(path, keys)

        prompts.spawn(choose())


def _natural_order(name: str) -> str:
    """A sort key that puts part2 before part10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)
