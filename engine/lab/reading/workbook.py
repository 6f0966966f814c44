"""Reading .xlsx workbooks as plain cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

from engine.lab.reading.cell_formats import section_for
from engine.lab.reading.sources import check_bytes, over_limit, reading
from engine.lab.reading.text import Line
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.numerals import is_number
from engine.model.unit_names import KNOWN_UNITS, unit_key

_WHAT = "an .xlsx workbook"
_MAX_UNPACKED_BYTES = 100_000_000
#: openpyxl holds these parts whole, at up to a hundred times their size.
_MAX_TEXTS_BYTES, _MAX_OTHER_PART_BYTES = 20_000_000, 4_000_000
#: Real sheets compress up to about 50 times. The ratio is not limited for small ones.
_MAX_EXPANSION, _SMALL_BYTES = 200, 2_000_000
#: Empty cells before a filled one count too, since a row is a list.
_MAX_CELLS = 20_000_000
_LAST_COLUMN = 16_384
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")


class WorkbookCell(str):
    """A cell's text, which remembers what the workbook stores, so that it can be written again."""

    value: Any
    number_format: str
    #: What the format shows beside a number, if that is no unit of a link's parameters.
    other_unit = ""

    def __new__(cls, text: str, value: Any = None, number_format: str = "General") -> Self:
        cell = super().__new__(cls, text)
        cell.value, cell.number_format = text if value is None else value, number_format
        return cell


class Number(WorkbookCell):
    """A cell that is stored as a number, so its point is a decimal point."""


class Uncalculated(WorkbookCell):
    """A formula without a saved value, as pandas and openpyxl write them."""

    #: The cell's name, such as C2.
    place = ""

    @property
    def reason(self) -> Notice:
        """Why it cannot be used, and the remedy."""
        template = (
            "cell {cell} holds a formula that has never been calculated; open the workbook in a "
            "spreadsheet, recalculate it and save it"
        )
        return Notice.of("formula-not-calculated", template, cell=self.place)


def as_written(cell: str) -> str:
    """A workbook's text with the spaces around it, which reading leaves out."""
    return cell.value if isinstance(cell, WorkbookCell) and isinstance(cell.value, str) else cell


def as_shown(cell: str) -> str:
    """A cell's text with whatever unit its format shows, even one that no parameter has."""
    unit = cell.other_unit if isinstance(cell, WorkbookCell) else ""
    return f"{cell} {unit}" if unit else cell


def _cell_text(value: Any, number_format: str) -> WorkbookCell:
    if isinstance(value, datetime.datetime):
        return WorkbookCell(value.isoformat(" ").removesuffix(" 00:00:00"), value, number_format)
    is_numeric = isinstance(value, int | float) and not isinstance(value, bool)
    kind, text = Number if is_numeric else WorkbookCell, str(value).strip()
    if number_format == "General" or not (is_numeric or is_number(text)):
        return kind(text, value, number_format)
    shown = section_for(value if is_numeric else text, number_format)
    if is_numeric and shown.is_percent:  # 1% stores 0.01, which under a header in % is no 0.01 %.
        return Number(f"{Decimal(text).scaleb(2):f}%", value, number_format)
    if not is_numeric and text[-1] not in "0123456789":  # The text has a unit of its own.
        return WorkbookCell(text, value, number_format)
    if unit_key(shown.unit) in KNOWN_UNITS:
        return kind(f"{text} {shown.unit}", value, number_format)
    cell = kind(text, value, number_format)
    cell.other_unit = shown.unit
    return cell


def _parser(sheet: Any, source: Any, is_calculated: bool) -> Any:
    """openpyxl's own reader of rows. Its public ones pad each row, and hide either the formulas
    or their values."""
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
            # Programs that cannot calculate store no value, or a 0 and a request to calculate.
            is_blank = cell["value"] is None and element.get("t") != "str"
            if formula is not None and (is_blank or not (is_calculated or cell["value"])):
                cell["value"] = Uncalculated(f"={formula.text or ''}")
                cell["value"].place = f"{get_column_letter(cell['column'])}{cell['row']}"
            return cell

    book = sheet.parent
    return Parser(
        source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
    )


def _sheet_lines(sheet: Any, path: Path, is_calculated: bool) -> Iterator[Line]:
    from openpyxl.cell.read_only import ReadOnlyCell

    count = 0
    with reading(path, _WHAT), sheet._get_source() as source:
        for number, row in _parser(sheet, source, is_calculated).parse():
            filled = {}
            for cell in row:
                text = cell["value"]
                if not (text is None or isinstance(text, Uncalculated)):
                    text = _cell_text(text, ReadOnlyCell(sheet, **cell).number_format or "General")
                if text:
                    filled[cell["column"]] = text
            width = max(filled, default=0)
            if (count := count + width) > _MAX_CELLS or width > _LAST_COLUMN:
                raise over_limit(path, _MAX_CELLS, "cells")
            if filled:
                yield number, [filled.get(column, "") for column in range(1, width + 1)]


def _check_sizes(archive: zipfile.ZipFile, packed: int, path: Path) -> None:
    """Refuse a small file that would unpack to a large one, before any of it is parsed."""
    parts = [part for part in archive.infolist() if not part.filename.startswith("xl/media/")]
    unpacked = sum(part.file_size for part in parts)
    limit = min(_MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MAX_EXPANSION * packed))
    check_bytes(path, unpacked, limit, f"an unpacked workbook of {packed / 1e3:,.0f} kB")
    for part in parts:
        name = part.filename.lower()
        if "sharedstrings" in name:
            check_bytes(path, part.file_size, _MAX_TEXTS_BYTES, "a workbook's texts")
        elif re.search(r"(styles|workbook|content_types\]|docprops/.*)\.xml|\.rels", name):
            check_bytes(path, part.file_size, _MAX_OTHER_PART_BYTES, f"a workbook's {name}")
        if name.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(part).replace(
            b"\0", b""
        ):
            template = "defines XML entities, which can expand without limit"
            raise InputError.of("xml-entities", template, str(path))


def _from_strict(archive: zipfile.ZipFile) -> bytes:
    """A workbook in Strict Open XML, with the usual namespaces, which alone openpyxl knows."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as usual:
        for name in dict.fromkeys(archive.namelist()):
            if name.endswith((".xml", ".rels")) and not name.startswith("xl/media/"):
                usual.writestr(name, _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, archive.read(name)))
    return stream.getvalue()


def read_sheets(data: bytes, path: Path) -> dict[str, Iterator[Line]]:
    """The rows of each visible sheet, read on demand. A formula gives its saved value."""
    import openpyxl

    with reading(path, _WHAT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                template = "is not a table; save it as .xlsx or CSV"
                raise InputError.of("not-a-table", template, str(path))
            _check_sizes(archive, len(data), path)
            index = archive.read("xl/workbook.xml")
            is_calculated = not _ASKS_FOR_CALCULATION.search(index)
            data = _from_strict(archive) if _STRICT_NAMESPACE.search(index) else data
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if not sheets:
            template = "has no visible sheet that can be read; save it again as .xlsx or CSV"
            raise InputError.of("no-sheet", template, str(path))
        return {sheet.title: _sheet_lines(sheet, path, is_calculated) for sheet in sheets}
