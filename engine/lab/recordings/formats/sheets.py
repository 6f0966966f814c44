"""A recording in an .xlsx workbook."""

import itertools
from collections.abc import Callable
from pathlib import Path

from engine.lab.reading.sources import read_limited
from engine.lab.reading.workbook import as_shown, read_sheets
from engine.lab.recordings.formats.cells import kind_of_cell
from engine.lab.recordings.formats.collector import SampleCollector, in_parts
from engine.lab.recordings.formats.sample_block import TOP_LINES
from engine.lab.recordings.formats.stored import FileContents

MAX_WORKBOOK_BYTES = 50_000_000
_BLOCK_LINES = 2000
#: A sheet with fewer rows, and no long one, holds settings.
_FEW_ROWS = 32


def _with_unit(cell: str) -> str:
    """The cell with the unit that its format shows, if that is a unit of a recording."""
    shown = as_shown(cell)
    return shown if shown is not cell and kind_of_cell(shown) == "number" else cell


def workbook_contents(path: Path, on_progress: Callable[[], None]) -> FileContents:
    """The columns of numbers on each sheet, which is their table."""
    data = read_limited(path, MAX_WORKBOOK_BYTES, "a recording as a workbook; save it as .npy")
    contents = FileContents()
    for title, rows in read_sheets(data, path).items():
        rest = ((number, list(map(_with_unit, cells))) for number, cells in rows)
        top = list(itertools.islice(rest, TOP_LINES))
        collector = SampleCollector.for_lines(top, f"{path}, sheet {title}")
        if collector:
            lines = collector.transposed_lines or itertools.chain(top, rest)
            for part in in_parts(lines, _BLOCK_LINES, on_progress):
                collector.add_lines(part)
            collector.add_to(contents, title)
        if collector is None or (len(top) < _FEW_ROWS and not collector.transposed_lines):
            contents.header_lines[title] = [cells for _, cells in top]
    return contents
