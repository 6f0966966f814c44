"""The inputs of the key-length dialog."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QGridLayout, QLineEdit, QTabWidget, QVBoxLayout, QWidget

from engine.lab.blocks.request import LEAK_MEANING
from qkdgui.dialogs.recordings.file_fields import NAMING_TIP, SEVERAL_TIP, FileFields
from qkdgui.widgets import theme
from qkdgui.widgets.controls import (
    line_edit,
    mark_wrong,
)
from qkdgui.widgets.prompts import EXPORT_FILTERS
from qkdgui.words.text import tooltip

#: Each input's caption, and the hint in its empty line.
_EXPORT = {"export": ("Export", "The file that the receiver ran with; it needs a block length")}
_COUNTS = {"counts": ("Counts", "The receiver's counts, as JSON or a table")}
_TRACES = {
    "alice": ("Alice's symbols", "State numbers in the export's order, or complex values"),
    "bob": ("Bob's samples", "I and Q in the export's counts; nothing is fitted"),
    "tests": ("Test flags", "One 0 or 1 for each symbol; 1 is a test"),
}
_VACUUM = {"vacuum": ("Vacuum trace", "Processed as Bob's samples are, dither included")}
_LEAK = {"leak_bits": ("Leak", "All bits sent for error correction, if not in the counts file")}
_VARIANCE = {
    "vacuum_variance": ("Vacuum variance", "In place of a trace: per quadrature, dither included"),
    "vacuum_samples": ("Vacuum samples", "Values in that variance; I and Q each count as one"),
}
#: These lines appear once the files' settings have been found to differ.
_SCALES = {
    "bob_scale": ("Bob's factor", "Scales the later files to the first; 1 if the same"),
    "vacuum_scale": ("Vacuum factor", "Scales the trace to Bob's samples; 1 if the same"),
}
_UNITS = {"leak_bits": "bits", "vacuum_variance": "counts²", "vacuum_samples": "values"}
LABELS = {
    name: caption
    for rows in (_EXPORT, _COUNTS, _TRACES, _VACUUM, _LEAK, _VARIANCE, _SCALES)
    for name, (caption, _) in rows.items()
}


def _page(layout: QGridLayout) -> QWidget:
    page = QWidget()
    page.setLayout(layout)
    return page


class BlockFields(QWidget):
    """The export and the leak, the block as counts or as samples, and its vacuum."""

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        self._changed = changed
        self._numbers: dict[str, QLineEdit] = {}
        self._rows: dict[str, tuple[QWidget, ...]] = {}
        self._export = FileFields(self, _EXPORT, changed, EXPORT_FILTERS, "")
        self._add_numbers(self._export, _LEAK)
        self._numbers["leak_bits"].setToolTip(tooltip(f"The leak is {LEAK_MEANING}."))
        tables = "Counts (*.json *.csv *.tsv *.txt *.xlsx);;All files (*)"
        self._counts = FileFields(self, _COUNTS, changed, tables, SEVERAL_TIP, several=True)
        self._counts.addWidget(theme.label(SEVERAL_TIP, "hint", wrap=True), 1, 1, 1, 2)
        self._counts.setRowStretch(2, 1)
        tip = f"{NAMING_TIP}\n{SEVERAL_TIP}"
        self._traces = FileFields(self, _TRACES, changed, tip=tip, several=True)
        self._vacuum = FileFields(self, _VACUUM, changed, tip=tip, several=True)
        self._add_numbers(self._vacuum, _VARIANCE)

        self.kind, vacuum = QTabWidget(), QTabWidget()
        self.kind.addTab(_page(self._counts), "The receiver's counts")
        self.kind.addTab(_page(self._traces), "Samples")
        self.kind.currentChanged.connect(lambda _: changed())
        vacuum.addTab(_page(self._vacuum), "The vacuum, if it was measured with this block")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self._export)
        layout.addWidget(self.kind)
        layout.addWidget(vacuum)
        for grid, name in ((self._traces, "bob_scale"), (self._vacuum, "vacuum_scale")):
            self._add_numbers(grid, {name: _SCALES[name]})
            for widget in self._rows[name]:
                widget.hide()

    @property
    def edits(self) -> dict[str, QLineEdit]:
        """The line of each input."""
        groups = (self._export, self._counts, self._traces, self._vacuum)
        files = {name: edit for group in groups for name, edit in group.edits.items()}
        return files | self._numbers

    def request(self) -> tuple[str, dict[str, Any]]:
        """The export's path, and the other arguments of `block_key`. Raises `InputError`."""
        self._export.require_all()
        self._block.require_all()
        groups = (self._block, self._vacuum)
        files = {name: group.sources(name) for group in groups for name in group.edits}
        numbers = {name: edit.text().strip() or None for name, edit in self._numbers.items()}
        if "bob" not in files:
            del numbers["bob_scale"]
        return self._export.source("export"), files | numbers

    def named_files(self) -> dict[str, str]:
        """The files that are in use, by their captions."""
        groups = (self._export, self._block, self._vacuum)
        sources = {LABELS[name]: group.source(name) for group in groups for name in group.edits}
        return {caption: source for caption, source in sources.items() if source}

    def name_counts(self, export: str, counts: str) -> None:
        """Enter these two files, and clear every other line."""
        self.kind.setCurrentIndex(0)
        for name, edit in self.edits.items():
            edit.setText({"export": export, "counts": counts}.get(name, ""))

    def offer(self, name: str) -> None:
        """Show the line of an input that a message asks for."""
        for widget in self._rows.get(name, ()):
            widget.show()

    def mark(self, field: str | None) -> None:
        """Mark one input as wrong, or none."""
        mark_wrong(self.edits, field)
        if (edit := self.edits.get(field or "")) and edit.isVisible():
            edit.setFocus()

    @property
    def _block(self) -> FileFields:
        return self._traces if self.kind.currentIndex() else self._counts

    def _add_numbers(self, grid: QGridLayout, rows: dict[str, tuple[str, str]]) -> None:
        for row, (name, (caption, hint)) in enumerate(rows.items(), grid.rowCount()):
            edit = self._numbers[name] = line_edit(caption, hint, f"{hint}.")
            edit.textChanged.connect(lambda _: self._changed())
            self._rows[name] = (theme.label(caption), edit, theme.label(_UNITS.get(name, "")))
            for column, widget in enumerate(self._rows[name]):
                grid.addWidget(widget, row, column)
