"""Recognises our earlier outputs, which `write_output` replaces without a backup."""

import codecs
import csv
import zipfile
from collections.abc import Sequence
from pathlib import Path

from engine.lab.files import Recogniser

_HEAD_BYTES = 2**16
#: openpyxl reads every part but the sheets whole, so a workbook with more is not opened.
_MAX_WORKBOOK_BYTES = 2**24


def table_headed(header: Sequence[str]) -> Recogniser:
    """A CSV file, or a workbook of one sheet, with exactly this first row."""
    return lambda path: first_row(path) == list(header)


def marked(start: str | bytes, *marks: str | bytes) -> Recogniser:
    """A file that opens with `start`, and has each of `marks` within its first 64 kB."""
    first, *others = (text.encode() if isinstance(text, str) else text for text in (start, *marks))

    def recognise(path: Path) -> bool:
        head = _head(path)
        return head.startswith(first) and all(mark in head for mark in others)

    return recognise


def first_row(path: Path) -> list[str]:
    """The header of a table as we write them. A workbook of several sheets has none."""
    head = _head(path)
    if head.startswith(b"PK\x03\x04"):
        return _first_row_of_workbook(path)
    return next(csv.reader(head.decode("utf-8", "replace").splitlines(keepends=True)), [])


def _first_row_of_workbook(path: Path) -> list[str]:
    import openpyxl

    with path.open("rb") as stream:
        parts = zipfile.ZipFile(stream).infolist()
        sheets = [part for part in parts if part.filename.startswith("xl/worksheets/sheet")]
        others = sum(part.file_size for part in parts) - sum(part.file_size for part in sheets)
        if len(sheets) != 1 or others > _MAX_WORKBOOK_BYTES:
            return []
        rows = openpyxl.load_workbook(stream, read_only=True).active.iter_rows(values_only=True)
        return ["" if cell is None else str(cell) for cell in next(rows, ())]


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES).removeprefix(codecs.BOM_UTF8)
