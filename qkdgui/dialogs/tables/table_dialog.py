"""File > Import: a key rate for each row of a measurement table."""

import contextlib
from pathlib import Path
from textwrap import shorten

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QTableView, QVBoxLayout, QWidget

from engine.lab.tables.batch_plan import BatchPlan
from engine.lab.tables.layout.opening import read_table
from engine.lab.tables.table import Table
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.result import Outcome
from qkdgui.dialogs.bench_dialog import BenchDialog
from qkdgui.dialogs.host import Host
from qkdgui.dialogs.tables.chooser import ColumnChooser
from qkdgui.dialogs.tables.form_values import (
    TABLE_LABELS,
    FormValues,
    ImportPlan,
    table_sentence,
    use_row,
)
from qkdgui.dialogs.tables.rows import RowsModel
from qkdgui.jobs import Lane, Report
from qkdgui.plots.base import Plot
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.controls import (
    button,
    checkbox,
    text_panel,
)
from qkdgui.widgets.inputs import Choice
from qkdgui.words import wording

_ROW_AXIS = "Row in the file"
_AXES = {"": "Against the row"} | {
    name: f"Against {PARAMETERS[name].label.lower()}"
    for name in (*MEASURED, "frame_error_rate", "block_length")
}
_DECIMALS = {None: "Detect the decimal mark", ".": "Decimal point", ",": "Decimal comma"}
_RESULT_PIXELS = (150, 105, 170)


class TableDialog(BenchDialog):
    """Choose what the columns mean, compute the rows, and save them with their results."""

    labels = TABLE_LABELS

    def __init__(self, host: Host, path: Path, parent: QWidget | None = None) -> None:
        super().__init__(host, f"Import {path.name}", parent)
        self._path = path
        self._choices: dict[str | int, str] = {}
        self.plan: ImportPlan | None = None
        self.model = RowsModel()
        layout = QVBoxLayout(self)
        panes = QHBoxLayout()
        panes.setSpacing(12)
        panes.addWidget(self._build_inputs())
        panes.addLayout(self._build_results(), 1)
        layout.addLayout(panes, 1)
        self.use_button = button("&Use row", "Put the selected row into the form.", self.use_row)
        self.save_button = button(
            "&Save results…",
            "Write your columns and the results as CSV or .xlsx.",
            lambda: prompts.spawn(self._choose_destination()),
        )
        self.compute_button = button(
            "&Compute", "Compute the rows. After Stop, only the remaining ones.", self.compute
        )
        self.compute_button.setDefault(True)
        theme.set_role(self.compute_button, "primary")
        layout.addLayout(self.footer(self.use_button, self.save_button, self.compute_button))
        self.resize_within_screen(1180, 630)
        self._read(None)

    def compute(self) -> None:
        """Compute the rows that have no result yet; results show as they arrive."""
        batch, workers = self.model.batch, self.host.workers
        if batch is None:
            return
        done = {index for index, outcome in self.model.outcomes.items() if outcome.result}

        def work(report: Report) -> None:
            from engine.lab.tables.batch_results import run_batch

            running = run_batch(batch, skip=done, workers=workers, progress=report)
            with contextlib.closing(running):
                for outcome in running:
                    report(outcome)

        job = self.start(f"Computing {self._path.name}", work, lambda _: None, Lane.LONG)
        job.reported.connect(self._add_outcomes)
        job.ended.connect(self._summarise_rows)

    def save_to(self, path: Path) -> None:
        """Write the result table. Rows that were not reached are marked as such."""
        batch, outcomes = self.model.batch, list(self.model.outcomes.values())

        def work(report: Report) -> tuple[Notice, ...]:
            from engine.lab.tables.batch_results import save_results

            assert batch is not None
            return save_results(batch, outcomes, path)

        def tell(notes: tuple[Notice, ...]) -> None:
            text = " ".join([f"Saved {path.name}.", *map(table_sentence, notes)])
            self.say(text, "warning" if notes else "good")

        self.start("Saving", work, tell)

    def use_row(self) -> None:
        """Carry the selected row into the form, and close."""
        row, batch = self.view.currentIndex().row(), self.model.batch
        if batch and (result := self.model.result(row)):
            use_row(self.host, batch, batch.links[row], result.scenario)
            self.accept()

    def refresh(self) -> None:
        super().refresh()
        batch, idle = self.model.batch, not self.is_busy
        self.compute_button.setEnabled(idle and batch is not None)
        self.save_button.setEnabled(idle and bool(self.model.outcomes))
        row = self.view.currentIndex().row()
        self.use_button.setEnabled(idle and self.model.result(row) is not None)
        self.details.setPlainText(self.model.details(row) if row >= 0 else "")

    def _build_inputs(self) -> QWidget:
        self.sheet = Choice("Sheet", {}, "The workbook's sheet to read.")
        self.sheet.shrinkable()
        self.sheet.hide()
        self.sheet.activated.connect(lambda: self._read(self.sheet.value))
        self.chooser = ColumnChooser()
        self.chooser.chosen.connect(self._choose)
        self.decimal = Choice(
            "Decimal mark", _DECIMALS, "Decides how a number such as 1,250 is read."
        )
        self.decimal.activated.connect(lambda: self._make_plan(self.model.table))
        self.optimise = checkbox(
            "&Optimise α and thresholds",
            "Optimise each setting that has no column. Otherwise the rows take the form's values.",
            checked=True,
        )
        self.optimise.toggled.connect(lambda: self._make_plan(self.model.table))
        self.use_form = checkbox(
            "Take missing values from the &form",
            "The values taken are listed below. Otherwise the rows take the program's defaults.",
            checked=True,
        )
        self.use_form.toggled.connect(self.optimise.setEnabled)
        self.use_form.toggled.connect(lambda: self._make_plan(self.model.table))
        self.notes = text_panel("Notes")
        self.notes.setFixedHeight(10 * self.fontMetrics().lineSpacing())
        pane = QWidget()
        pane.setFixedWidth(62 * self.fontMetrics().horizontalAdvance("0"))
        layout = QVBoxLayout(pane)
        layout.setContentsMargins(0, 0, 0, 0)
        heading = theme.label("What each column holds", "heading")
        options = (self.decimal, self.use_form, self.optimise)
        for widget in (self.sheet, heading, self.chooser, *options, self.notes):
            layout.addWidget(widget, int(widget is self.chooser))
        return pane

    def _build_results(self) -> QVBoxLayout:
        empty = "Check the columns, then press Compute."
        self.plot = Plot("Rate over the rows", _ROW_AXIS, wording.RATE_AXIS, empty)
        self.against = Choice("Horizontal axis", _AXES)
        self.against.activated.connect(self._draw)
        self.log = QCheckBox("Log scale")
        self.log.toggled.connect(self._draw)
        self.plot.header.insertWidget(2, self.against)
        self.plot.header.insertWidget(3, self.log)
        self.view = QTableView(wordWrap=False)
        self.view.setTabKeyNavigation(False)
        self.view.setAccessibleName("Rows")
        self.view.setModel(self.model)
        self.view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.view.horizontalHeader().setResizeContentsPrecision(20)
        self.view.horizontalHeader().setMaximumSectionSize(400)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.view.selectionModel().currentRowChanged.connect(self.refresh)
        self.details = text_panel("The selected row", "Select a row to see its result in full.")
        self.details.setFixedHeight(5 * self.fontMetrics().lineSpacing() + 12)
        layout = QVBoxLayout()
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.view, 1)
        layout.addWidget(self.details)
        return layout

    def _read(self, sheet: str | None) -> None:
        self._choices = {}
        self._show_rows(None, None)
        self.chooser.show_columns(None, ())
        path = self._path
        self.start(f"Reading {path.name}", lambda _: read_table(path, sheet=sheet), self._make_plan)

    def _choose(self, position: int, key: str) -> None:
        self._choices = {**self._choices, position: key}
        if not key:
            del self._choices[position]
        self._make_plan(self.model.table)

    def _make_plan(self, table: Table | None) -> None:
        if table is None:
            return
        choices, decimal = self._choices, self.decimal.value
        form = FormValues()
        if self.use_form.isChecked():
            form = FormValues.of(self.host, self.optimise.isChecked())
        self.start(
            "Checking the rows",
            lambda _: form.plan(table, choices, decimal),
            lambda plan: self._show_plan(table, plan),
        )
        self._show_rows(table, None)

    def _show_plan(self, table: Table, plan: ImportPlan) -> None:
        self.plan = plan
        self.sheet.set_values({name: name for name in table.sheets})
        self.sheet.show_value(table.sheet)
        self.sheet.setVisible(len(table.sheets) > 1)
        self.chooser.show_columns(table, plan.columns)
        notes = (*plan.form_use.notes(), *map(table_sentence, plan.notices))
        self.notes.setPlainText("\n".join(notes))
        if not isinstance(plan.batch, InputError):
            self._show_rows(table, plan.batch)
            self._summarise_rows()
        elif ambiguous := [column.title for column in plan.columns if column.ambiguity]:
            self.say(f"Choose what these columns hold: {', '.join(ambiguous)}.", "warning")
        else:
            self.say(table_sentence(plan.batch), "warning")

    def _show_rows(self, table: Table | None, batch: BatchPlan | None) -> None:
        self.model.show_table(table, batch)
        self.view.resizeColumnsToContents()
        for column, pixels in enumerate(_RESULT_PIXELS):
            self.view.setColumnWidth(column, pixels)
        self._draw()

    def _add_outcomes(self, events: list[object]) -> None:
        self.model.add(event for event in events if isinstance(event, Outcome))
        self._draw()

    def _summarise_rows(self) -> None:
        if self.job is not None and self.job.error:
            return
        rows = range(self.model.rowCount())
        failed = [row for row in rows if self.model.failure(row)]
        computed = sum(self.model.result(row) is not None for row in rows)
        text = f"{computed:,} of {len(rows):,} rows computed."
        if not self.model.outcomes:
            text = f"{len(rows) - len(failed):,} of {len(rows):,} rows are ready."
        if failed:
            text += f" {shorten(self.model.details(failed[0]), 120, placeholder='…')}"
        if len(failed) > 1:
            text += f" Other rows with errors: {len(failed) - 1:,}."
        if insecure := sum(not r.is_secure_bound for r in map(self.model.result, rows) if r):
            verb = "is" if insecure == 1 else "are"
            text += f" {insecure:,} of the rates {verb} {wording.NO_BOUND}."
        self.say(text, "warning" if failed or insecure else "")
        if computed:
            self.view.resizeColumnToContents(0)

    def _draw(self) -> None:
        against = self.against.value
        x_label = wording.axis_label(against) if against else _ROW_AXIS
        x_label = "log₁₀ of the block length" if against == "block_length" else x_label
        self.plot.set_axes(x_label, wording.RATE_AXIS, log_y=self.log.isChecked())
        self.plot.set_series(self.model.series(against) if self.model.outcomes else [])

    async def _choose_destination(self) -> None:
        suffix = "xlsx" if self.model.table and self.model.table.sheets else "csv"
        name = self._path.with_name(f"{self._path.stem}-results.{suffix}")
        filters = "Result table (*.csv *.xlsx)"
        if path := await prompts.choose_file(self, "Save results", filters, save_as=str(name)):
            self.save_to(path)
