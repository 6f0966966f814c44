"""Writing a table of results as CSV or as a workbook, as the name's ending says."""

import io
import math
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engine.lab.csv_output import csv_text
from engine.lab.files import Recogniser, write_output
from engine.lab.reading.workbook import WorkbookCell
from engine.model.errors import InputError
from engine.model.notices import Notice

Rows = Sequence[Sequence[object]]
#: The most that Excel takes in a cell, in UTF-16 units.
MAX_CELL_LENGTH = 32_767
_CUT_MARK = " […cut]"
_CUT = Notice.of("text-cut", "cut to Excel's limit of {limit:,} characters", limit=MAX_CELL_LENGTH)
_CLEARED = Notice.of("control-characters", "cleared of control characters, which Excel refuses")


def _text_for_excel(text: str) -> tuple[str, Notice | None]:
    """The text as a workbook can hold it, and the change that this took, if any."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    units = text.encode("utf-16-le", "replace")
    if len(units) > 2 * MAX_CELL_LENGTH:
        start = units[: 2 * (MAX_CELL_LENGTH - len(_CUT_MARK))].decode("utf-16-le", "ignore")
        return _text_for_excel(start)[0] + _CUT_MARK, _CUT
    clean = ILLEGAL_CHARACTERS_RE.sub(" ", units.decode("utf-16-le"))
    clean = clean.replace("\ufffe", " ").replace("\uffff", " ")
    return clean, None if clean == text else _CLEARED


def _fill_cell(cell: Any, value: object) -> Notice | None:
    """Put `value` into the cell. Returns the change to its text, if one was needed."""
    if isinstance(value, WorkbookCell):
        cell.number_format, value = value.number_format, value.value
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    if isinstance(value, str):
        cell.value, change = _text_for_excel(value)
        cell.data_type = "s"  # Even where it looks like a formula.
        return change
    cell.value = value
    if isinstance(value, float):  # openpyxl would round it to 16 digits, upwards too.
        cell.value, cell.data_type = repr(float(value)), "n"
    return None


def _workbook_bytes(book: Any) -> bytes:
    """The .xlsx file. `book.save` uses temporary files, and prints a traceback on a full disk."""
    from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    class InMemory(ExcelWriter):
        def write_worksheet(self, sheet: Any) -> None:
            writer = WorksheetWriter(sheet, io.BytesIO())
            writer.write()
            sheet._drawing, sheet._rels = SpreadsheetDrawing(), writer._rels
            self._archive.writestr(sheet.path[1:], writer.read())
            self.manifest.append(sheet)

    stream = io.BytesIO()
    InMemory(book, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED)).save()
    return stream.getvalue()


def _workbook(rows: Rows, title: str) -> tuple[bytes, tuple[Notice, ...]]:
    """A workbook of one sheet, and a warning for the cells that it could not take as they are."""
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = title, "A2"
    changed: dict[Notice, list[str]] = {}
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value not in (None, ""):
                cell = sheet.cell(number, column)
                if change := _fill_cell(cell, value):
                    changed.setdefault(change, []).append(cell.coordinate)
    notices = []
    for change, (first, *others) in changed.items():
        template = "the workbook's cell {cell}" + (" and {others:,} more" if others else "")
        template += " had to be {change}; a .csv file keeps all text"
        values = {"cell": first, "others": len(others), "change": change}
        notices.append(Notice("cell-changed", None, values, template))
    return _workbook_bytes(book), tuple(notices)


def unwritten_format(path: Path) -> InputError:
    """The error for an output whose ending promises a format that we do not write."""
    template = "must end in .csv or .xlsx (got {got!r})"
    return InputError.of("unknown-format", template, "output", got=path.name)


def save_table(
    path: Path,
    header: Sequence[str],
    rows: Rows,
    is_earlier_output: Recogniser,
    *,
    for_excel: bool = False,
    sheet_title: str = "Key rates",
) -> tuple[Notice, ...]:
    """Write the table, and return the warnings for the user.

    `for_excel` starts a CSV file with a byte-order mark, without which Excel garbles accents.
    """
    if path.suffix.lower() != ".xlsx":
        return write_output(path, "\ufeff" * for_excel + csv_text(header, rows), is_earlier_output)
    content, notes = _workbook([header, *rows], sheet_title)
    return (*notes, *write_output(path, content, is_earlier_output))
