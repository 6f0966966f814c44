"""A recording that was saved as text."""

import gzip
import io
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from engine.lab.reading.sources import check_bytes, read_limited, reading
from engine.lab.reading.text import SEPARATORS, Line, decode, split_lines
from engine.lab.recordings.formats.cells import close_up_complex, has_spaced_complex, kind_of_cell
from engine.lab.recordings.formats.collector import SampleCollector, in_parts
from engine.lab.recordings.formats.sample_block import (
    TOP_LINES,
    SampleLayout,
)
from engine.lab.recordings.formats.stored import Array, FileContents
from engine.model.errors import InputError

MAX_TEXT_BYTES = 100_000_000
#: Each value costs memory, and a packed file of 100 kB could hold 50 million of them.
_MAX_TEXT_COMPRESSION_RATIO = 20
_WHAT = "a recording as text; save it as .npy or HDF5"
_BLOCK_LINES = 10_000
#: The separator is judged on this many lines, and this many characters of each.
_TRIAL_LINES, _TRIAL_WIDTH = 60, 400
#: Fewer lines are too few for a trace in a column, so it must run along the long lines.
_FEW_LINES = 32
_COMMA_DECIMAL = re.compile(r"\s*([+-]?[0-9]+)(?:,([0-9]+)([eE][+-]?[0-9]+)?)?\s*")
_BRACKETED_PAIR = re.compile(r"\s*\[?[(\[{][-+0-9., eE]+[)\]}][\],]?\s*")


def _unpacked_bytes(path: Path) -> bytes:
    data = read_limited(path, MAX_TEXT_BYTES, _WHAT)
    if data.startswith(b"\x1f\x8b"):
        limit = min(MAX_TEXT_BYTES, max(_MAX_TEXT_COMPRESSION_RATIO * len(data), 5_000_000))
        with reading(path, "a packed text"), gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(limit + 1)
        check_bytes(path, len(data), limit, "a packed text of this size; unpack it first")
    return data


def _commas_are_decimal_marks(lines: list[str]) -> bool:
    """Whether the commas are decimal marks. A second column has signs, and no leading zeros."""
    matches = [_COMMA_DECIMAL.fullmatch(line) for line in lines]
    found = [match for match in matches if match]
    return len(found) >= 0.9 * len(lines) and any(
        match[1].startswith("-") or re.match("0[0-9]", match[2] or "") for match in found
    )


def _best_separator(lines: list[str]) -> str:
    """The separator under which the largest share of the cells are numbers."""
    trial = [line[:_TRIAL_WIDTH] for line in lines]

    def score(separator: str) -> tuple[float, int]:
        try:
            rows = [cells for _, cells in split_lines("\n".join(trial), separator, "")]
        except InputError:
            rows = [line.replace('"', "").split(separator) for line in trial]
        kinds = [kind_of_cell(cell.strip()) for cells in rows for cell in cells if cell]
        return round(kinds.count("number") / max(len(kinds), 1), 1), kinds.count("number")

    return "\t" if _commas_are_decimal_marks(trial) else max(SEPARATORS, key=score)


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines, without a copy of the whole text."""
    return enumerate((match[1] for match in re.finditer(r"([^\r\n]*)(?:\r\n?|\n|\Z)", text)), 1)


def _top_lines(text: str, separator: str, name: str) -> list[Line]:
    """The first lines. Each is split alone, so that a stray quote in a title affects no other."""
    top: list[Line] = []
    for number, line in _numbered_lines(text):
        try:
            top += list(split_lines(line, separator, name, number))
        except InputError:
            top += split_lines(line.replace('"', ""), separator, name, number)
        if len(top) >= TOP_LINES:
            break
    return top


def _plain_block(lines: list[str], separator: str, layout: SampleLayout) -> Array | None:
    """Read the lines quickly with NumPy. None unless all are alike and hold plain real numbers."""
    text, keys = "".join(lines), tuple(layout.heading)
    if not text.strip() or any(line.startswith(keys) for line in lines if keys):
        return None
    if layout.marks == {","}:
        if separator == "," or "." in text:
            return None
        text = text.replace(",", ".")
    is_full = len(layout.labels) == layout.width
    if not is_full and (
        separator == " " or text.count(separator) != len(lines) * (layout.width - 1)
    ):
        return None
    try:
        block = np.loadtxt(
            io.StringIO(text),
            delimiter=separator.strip(" ") or None,
            comments=None,
            ndmin=2,
            usecols=None if is_full else list(layout.labels),
        )
    except ValueError:
        return None
    return block if block.shape[1] == len(layout.labels) else None


def _trial_lines(text: str) -> list[str]:
    """Lines that probably hold samples: the long ones of a short file, or else later ones."""
    lines = (line for _, line in _numbered_lines(text) if line.strip(" \t\n,;|"))
    top = list(itertools.islice(lines, TOP_LINES))
    long = [line for line in top if len(line.rstrip(" \t,;|")) > _TRIAL_WIDTH / 4]
    return long if long and len(top) < _FEW_LINES else top[len(top) // 2 :][:_TRIAL_LINES]


def text_contents(path: Path, on_progress: Callable[[], None]) -> FileContents:
    """Each column of numbers, or each long row. `on_progress` is called as they load."""
    name = str(path)
    text, _ = decode(_unpacked_bytes(path), name)
    if text.count("\n# name: ") > 1:
        template = "holds several of Octave's variables as text; save it with -v7"
        raise InputError.of("octave-text", template, name)
    trial = _trial_lines(text)
    if has_spaced_complex("\n".join(line[:_TRIAL_WIDTH] for line in trial)):
        text = close_up_complex(text)
    elif trial and all(map(_BRACKETED_PAIR.fullmatch, trial)):  # As C++ and Fortran write I and Q.
        text = re.sub(r"(?m)^[ \[({]+(?=[-+.0-9])|(?<=[0-9.])[ \])}]+,?(?=\r?$)", "", text)
    separator = _best_separator(_trial_lines(text))
    if (collector := SampleCollector.for_lines(_top_lines(text, separator, name), name)) is None:
        template = "is neither text with numbers nor another format for recordings"
        raise InputError.of("no-samples", template, name)
    if collector.transposed_lines:
        for part in in_parts(collector.transposed_lines, _BLOCK_LINES, on_progress):
            collector.add_lines(part)
        return collector.add_to(FileContents(in_rows=True))
    first = collector.layout.first
    lines = itertools.islice(io.StringIO(text, newline=None), first - 1, None)
    for block in in_parts(lines, _BLOCK_LINES, on_progress):
        values = _plain_block(block, separator, collector.layout) if collector.is_regular else None
        if values is None:
            collector.add_lines(split_lines("".join(block), separator, name, first))
        else:
            collector.add_numbers(values)
        first += len(block)
    return collector.add_to(FileContents())
