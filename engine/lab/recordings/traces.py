"""One trace of a recording, from an array or from files, with a record of what was read."""

import contextlib
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.choice import choose, column_names
from engine.lab.recordings.columns import SampleColumn, deinterleaved, list_columns
from engine.lab.recordings.formats.detection import list_contents
from engine.lab.recordings.formats.raw import sample_type
from engine.lab.recordings.formats.stored import (
    MIN_SAMPLES,
    FileContents,
    check_unpacked,
    in_memory,
)
from engine.lab.recordings.names import TRACE_NAMES
from engine.lab.recordings.provenance import Reading
from engine.lab.recordings.settings import StoredSetting, column_settings, file_entries
from engine.lab.recordings.signal_units import Unit
from engine.lab.recordings.stored_scale import stored_scale
from engine.model.errors import InputError, with_field

#: An array, a file, `FILE:NAME` for part of a file, or two of those with a comma for I and Q.
Source = str | os.PathLike[str] | NDArray[Any]
#: Real or complex, in one dimension.
Trace = NDArray[Any]
#: Called now and then during a long read. It may raise to cancel.
OnProgress = Callable[[], None]

#: The limit for a trace that is held in memory.
MAX_SAMPLES = 50_000_000
#: The number of samples that are read at a time.
PIECE = 1 << 17
_INTERLEAVED = "interleaved"
_SIMULATED = re.compile(r"(?<!not )\b(simulated|synthetic)\b", re.IGNORECASE)
_SINGLE_COLUMN_MEANINGS = {"alice": "state numbers", "tests": "test flags"}


@dataclass(frozen=True)
class _Selection:
    """The columns that were chosen in one file or array."""

    path: Path | None
    contents: FileContents
    chosen: list[SampleColumn]
    #: The settings of each chosen column.
    settings: list[list[StoredSetting]]
    #: The unused columns of the same table.
    others: list[SampleColumn]

    def describe(self, column: SampleColumn) -> str:
        """The column as the user sees it, such as `“CH1” (column 2)`."""
        kind = "row" if self.contents.in_rows else "column"
        if column.place and column.label == str(column.place):
            return f"{kind} {column.place}" + (f" of {column.table}" if column.table else "")
        name = f"“{column.name}”" if column.name else "the values"
        return f"{name} ({kind} {column.place})" if column.place else name


@dataclass(frozen=True)
class OpenTrace:
    """A trace that is read piece by piece, for as long as its files are open."""

    role: str
    reading: Reading
    _selections: list[_Selection]
    #: Converts Q into the unit of I.
    _q_scale: float

    def __len__(self) -> int:
        return self.reading.samples

    def parts(self, start: int, stop: int) -> list[NDArray[Any]]:
        """I and Q in the file's own type, or the one real part. All values are finite."""
        with _errors_under_role(self.role):
            parts = [c.read(start, stop) for each in self._selections for c in each.chosen]
        if self._q_scale != 1:
            parts[1] = parts[1] * self._q_scale
        for part in parts:
            if part.dtype.kind in "fc" and not (finite := np.isfinite(part)).all():
                where = start + int(finite.argmin()) + 1
                raise InputError.of(
                    "sample-not-finite",
                    "sample {sample:,} is NaN or infinite",
                    self.role,
                    sample=where,
                )
        return [parts[0].real, parts[0].imag] if np.iscomplexobj(parts[0]) else parts

    def load(self, on_progress: OnProgress) -> Trace:
        """The whole trace."""
        if len(self) > MAX_SAMPLES:
            raise InputError.of(
                "too-many-samples",
                "has {samples:,} samples; the limit is {limit:,}",
                self.role,
                samples=len(self),
                limit=MAX_SAMPLES,
            )
        first = self.parts(0, 1)
        dtype = np.result_type(*first, np.complex64 if len(first) == 2 else np.uint8)
        with _errors_under_role(self.role):
            for selection in self._selections:
                size = selection.contents.size
                sample_bytes = max(column.sample_bytes for column in selection.chosen)
                is_compressed = size < len(self) * sample_bytes
                if selection.path and is_compressed:
                    unpacked = len(self) * max(sample_bytes, dtype.itemsize)
                    check_unpacked(selection.path, size, unpacked)
        trace = np.empty(len(self), dtype)
        for start in range(0, len(self), PIECE):
            on_progress()
            piece, parts = trace[start : start + PIECE], self.parts(start, start + PIECE)
            if len(parts) == 2:
                piece.real, piece.imag = parts
            else:
                piece[:] = parts[0]
        return trace


@contextlib.contextmanager
def _errors_under_role(role: str) -> Iterator[None]:
    """Report input errors under the trace's role. The file's name moves into the message."""
    try:
        yield
    except InputError as error:
        raise InputError(role, error.notice if error.field == role else with_field(error)) from None


def _split_name(text: str) -> tuple[Path, str] | None:
    """Split `FILE:NAME` after the longest part that is an existing file. None if no part is."""
    # os.path, unlike Path, answers False for a name that the system cannot hold.
    for end in (len(text), *(index for index in range(len(text) - 1, 1, -1) if text[index] == ":")):
        if os.path.isfile(text[:end]):  # noqa: PTH113
            return Path(text[:end]), text[end + 1 :]
    return None


def split_source(source: str | os.PathLike[str]) -> list[tuple[Path, str]]:
    """The one or two files of a source, each with the names asked of it."""
    text = os.fspath(source)
    whole = _split_name(text)
    if whole and not whole[1]:
        return [whole]
    missing = None
    for comma in (comma for comma, character in enumerate(text) if character == ","):
        first, after_comma = _split_name(text[:comma].strip()), text[comma + 1 :].strip()
        if first and after_comma:
            beside_first = str(first[0].parent / after_comma)
            if second := _split_name(after_comma) or _split_name(beside_first):
                return [first, second]
            missing = Path(after_comma)
    return [whole or (missing or Path(text), "")]


def _choose_in_file(
    path: Path,
    wanted: str,
    role: str,
    max_columns: int,
    files: contextlib.ExitStack,
    on_progress: OnProgress,
) -> _Selection:
    """The columns for `role` in one file. `wanted` is what follows the colon in `FILE:NAME`."""
    name, _, last = wanted.rpartition(":")
    is_interleaved = last.casefold() == _INTERLEAVED
    given_type = sample_type(wanted)
    contents = list_contents(path, files, given_type, on_progress)
    contents.size = contents.size or path.stat().st_size
    columns = list_columns(contents, path)
    if not columns:
        raise InputError.of("no-numbers", "holds no array of numbers", str(path))
    if contents.is_raw and given_type is not None:
        wanted = ""
    elif is_interleaved:
        wanted = name
    chosen = choose(columns, wanted, role, str(path), 1 if is_interleaved else max_columns)
    others = [c for c in columns if c.place and c.table == chosen[0].table and c not in chosen]
    entries = file_entries(contents, columns) if role in TRACE_NAMES else []
    settings = [column_settings(entries, column, columns, role) for column in chosen]
    if contents.is_raw and len(columns) == 1 and max_columns == 2:
        # Real raw values are I and Q in turn, unless they can be Alice's state numbers.
        is_interleaved = role != "alice" or bool(chosen[0].head.min() < 0)
    if is_interleaved and not chosen[0].is_complex:
        chosen, settings = deinterleaved(chosen[0]), settings * 2
    return _Selection(path, contents, chosen, settings, others)


def _choose_in_array(array: NDArray[Any], role: str, max_columns: int) -> _Selection:
    contents = FileContents([in_memory("", array)], size=array.nbytes)
    columns = list_columns(contents, Path(role))
    if not columns:
        raise InputError.of("too-few-samples", "too few samples: there are none", role, samples=0)
    chosen = choose(columns, "", role, role, max_columns)
    return _Selection(None, contents, chosen, [[] for _ in chosen], [])


def _q_factor(i_unit: Unit | None, q_unit: Unit | None, role: str) -> float:
    """The factor that converts Q into the unit of I."""
    if i_unit is None or q_unit is None:
        return 1.0
    if i_unit.base != q_unit.base:
        template = "I is in {i_unit}, but Q is in {q_unit}"
        raise InputError.of("units-differ", template, role, i_unit=i_unit.text, q_unit=q_unit.text)
    return q_unit.size / i_unit.size


def _says_simulated(contents: FileContents) -> bool:
    texts = [text for values in contents.texts.values() for text in values]
    texts += [" ".join(cells) for lines in contents.header_lines.values() for cells in lines]
    return any(map(_SIMULATED.search, texts))


def _check_quadratures(columns: list[SampleColumn], is_one_file: bool, role: str) -> None:
    """Refuse several columns unless they can be I and Q."""
    if len(columns) > 2:
        template = "an interleaved file holds both I and Q, so it cannot be joined with another"
        raise InputError.of("too-many-columns", template, role, count=len(columns))
    first, last = columns
    if is_one_file and (first.name, first.place) == (last.name, last.place):
        template = "the same column ({column}) cannot be both I and Q"
        raise InputError.of("same-column-twice", template, role, column=column_names(columns)[0])
    if first.is_complex or last.is_complex or first.length != last.length:
        raise InputError.of(
            "quadratures-do-not-match",
            "I and Q must be real, and equally long; {columns} have {i:,} and {q:,} values",
            role,
            columns=column_names(columns),
            i=first.length,
            q=last.length,
        )


def _assemble(selections: list[_Selection], role: str) -> OpenTrace:
    """Join the chosen columns into one trace, and record what was read."""
    columns = [column for each in selections for column in each.chosen]
    paths = [each.path for each in selections if each.path]
    if len(columns) > 1:
        _check_quadratures(columns, len(set(paths)) <= 1, role)
    names = [each.describe(column) for each in selections for column in each.chosen]
    if len(paths) > 1:
        names = [f"{name} of {path.name}" for name, path in zip(names, paths, strict=True)]
    first, stated = columns[0], [found for each in selections for found in each.settings]
    units, settings = stored_scale(columns, stated)
    factor = _q_factor(units[0], units[-1], role)
    sources: list[FileContents | SampleColumn] = [*(each.contents for each in selections), *columns]
    alone = "I + iQ" if first.is_complex else _SINGLE_COLUMN_MEANINGS.get(role, "one quadrature")
    reading = Reading(
        files=tuple(dict.fromkeys(paths)),
        columns=dict(zip(("I", "Q") if len(columns) == 2 else (alone,), names, strict=True)),
        has_both_quadratures=len(columns) == 2 or first.is_complex,
        samples=first.length,
        unit=units[0] or units[-1],
        unused=tuple(each.describe(column) for each in selections for column in each.others),
        notices=tuple(dict.fromkeys(notice for each in sources for notice in each.notices)),
        is_simulated=any(_says_simulated(each.contents) for each in selections),
        settings=tuple(settings),
    )
    return OpenTrace(role, reading, selections, factor)


def open_trace(
    source: Source, role: str, files: contextlib.ExitStack, on_progress: OnProgress
) -> OpenTrace:
    """Find the trace for one of `names.ROLES`. Its files stay open until `files` closes."""
    with _errors_under_role(role):
        max_columns = 1 if role == "tests" else 2
        if isinstance(source, np.ndarray):
            return _assemble([_choose_in_array(source, role, max_columns)], role)
        places = split_source(source)
        if len(places) > max_columns:
            raise InputError.of(
                "too-many-files",
                "a comma joins I and Q; for several files, repeat the option",
                role,
            )
        limit = max_columns // len(places)
        selections = [_choose_in_file(*place, role, limit, files, on_progress) for place in places]
        return _assemble(selections, role)


def read_trace(
    source: Source, role: str, on_progress: OnProgress = lambda: None
) -> tuple[Trace, Reading]:
    """All of a trace's samples. `on_progress` is called during a long read."""
    with contextlib.ExitStack() as files:
        trace = open_trace(source, role, files, on_progress)
        if len(trace) < MIN_SAMPLES:
            raise InputError.of(
                "too-few-samples",
                "too few samples: {samples}, where at least {least} are needed",
                role,
                samples=len(trace),
                least=MIN_SAMPLES,
            )
        return trace.load(on_progress), trace.reading
