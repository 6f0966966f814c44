"""The list in which the user says what each column of a table holds."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFormLayout, QFrame, QLabel, QScrollArea, QVBoxLayout, QWidget

from engine.lab.tables.columns.column import TableColumn
from engine.lab.tables.names.meanings import KEEP, MEANINGS
from engine.lab.tables.table import Table
from engine.model.notices import Notice
from qkdgui.dialogs.tables.form_values import table_sentence
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice
from qkdgui.words.text import tooltip

_UNDECIDED = ""
_HEADER_PIXELS = 150


def _remark(column: TableColumn, cells: Sequence[str]) -> str:
    """For a setting outside the columns, its place and value; and why a column is ambiguous."""
    parts = []
    if column.place:
        value = f"{cells[0]:.40}" if len(set(cells)) == 1 else "several values"
        parts.append(f"Set in {column.place}: {value}.")
    if column.ambiguity:
        reason = column.ambiguity.reason
        parts.append(table_sentence(Notice.of(reason.code, "It {reason}", reason=reason)))
    return " ".join(parts)


class ColumnChooser(QScrollArea):
    """One drop-down list for each column and setting, with the reason under the ambiguous ones."""

    #: The column's position from 1, and the key of the meaning chosen.
    chosen = Signal(int, str)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.boxes: list[Choice] = []
        self._reasons: list[QLabel] = []
        self._headers: list[str] = []

    def show_columns(self, table: Table | None, columns: Sequence[TableColumn]) -> None:
        """Show each column's meaning or ambiguity, and scroll to the first undecided column."""
        if self._headers != [column.header for column in columns]:
            self._build(columns)
        for index, (column, box) in enumerate(zip(columns, self.boxes, strict=True)):
            meaning = column.meaning.key if column.meaning else KEEP
            box.show_value(_UNDECIDED if column.ambiguity else meaning)
            box.setToolTip(tooltip(box.currentText()))
            remark = self._reasons[index]
            remark.setText(_remark(column, table.cells_of(index) if table and column.place else ()))
            remark.setVisible(bool(remark.text()))
            theme.set_role(remark, "warning" if column.ambiguity else "hint")
        if undecided := [box for box in self.boxes if box.value == _UNDECIDED]:
            QTimer.singleShot(
                0, undecided[0], lambda: self.ensureWidgetVisible(undecided[0], 0, 90)
            )

    def _build(self, columns: Sequence[TableColumn]) -> None:
        body = QWidget()
        form = QFormLayout(body)
        form.setContentsMargins(0, 0, 4, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._headers = [column.header for column in columns]
        self.boxes, self._reasons = [], []
        for position, column in enumerate(columns, 1):
            name = column.header or f"Column {position}"
            likely = column.ambiguity.candidates if column.ambiguity else ()
            texts = {
                _UNDECIDED: "Choose…",
                KEEP: "Not used" if column.place else "Only copied to the results",
            }
            box = Choice(name, texts | {key: MEANINGS[key].label for key in (*likely, *MEANINGS)})
            box.shrinkable()
            box.activated.connect(lambda _, position=position: self._emit_choice(position))
            short = self.fontMetrics().elidedText(
                " ".join(name.split()), Qt.TextElideMode.ElideRight, _HEADER_PIXELS
            )
            header, reason = theme.label(short), theme.label(role="warning", wrap=True)
            header.setToolTip(tooltip(name))
            field = QVBoxLayout()
            field.setSpacing(2)
            field.addWidget(box)
            field.addWidget(reason)
            form.addRow(header, field)
            self.boxes.append(box)
            self._reasons.append(reason)
        self.setWidget(body)

    def _emit_choice(self, position: int) -> None:
        self.chosen.emit(position, self.boxes[position - 1].value)
