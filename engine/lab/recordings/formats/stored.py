"""The arrays in a file, listed without loading them, and the limits on their number and size."""

import functools
import math
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.signal_units import Unit
from engine.model.errors import InputError
from engine.model.notices import Notice

#: What is held in memory may take this many bytes, or this many times the file's size.
ALWAYS_ALLOWED_BYTES = 100_000_000
MAX_COMPRESSION_RATIO = 100
#: The limit on one sample's whole row or record.
MAX_RECORD_BYTES = 512
#: How deeply groups, structs and cells may be nested.
MAX_DEPTH = 16
MAX_ARRAYS = 10_000
#: Longer lists of text are neither the names of columns nor units.
MAX_LABELS = 64
#: The limit on a single text, which may hold all the settings.
MAX_TEXT_BYTES = 16_384
#: A shorter array is no trace.
MIN_SAMPLES = 32
NUMBER_KINDS = "biufcV"

Array = NDArray[Any]
#: Reads the samples from a start index up to a stop index.
Reader = Callable[[int, int], Array]


@dataclass(frozen=True)
class StoredArray:
    """An array that has not been loaded yet."""

    #: Its name, after those of the groups that contain it, as in `run/bob`.
    name: str
    #: The samples run along the first axis, and no other axis has length 1.
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Reader
    unit: Unit | None = None
    #: For a column of a table: its position, from 1.
    place: int = 0
    #: Whether `read` loads only the samples that it is asked for, and not the whole array.
    streams: bool = False
    #: What the user should know if this array is read.
    notices: tuple[Notice, ...] = ()


@dataclass
class FileContents:
    """What a format's module finds in a file."""

    arrays: list[StoredArray] = field(default_factory=list)
    #: Labels, units and settings, named as arrays are. An attribute is named as in `bob/gain`.
    texts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: What the user should know about the file.
    notices: list[Notice] = field(default_factory=list)
    #: Whether the file holds bare samples, and so cannot tell if real values are I and Q in turn.
    is_raw: bool = False
    #: Whether the table's traces ran along its rows.
    in_rows: bool = False
    #: The bytes of the file that holds the samples. A reader sets this only if it is another file.
    size: int = 0
    #: The cells of the lines around the samples, by sheet name ("" for a text file).
    header_lines: dict[str, list[list[str]]] = field(default_factory=dict)

    def join_cell_texts(self, name: str, cells: list[str]) -> None:
        """A MATLAB cell array whose `cells` all hold text is a list of texts, such as labels."""
        if all(cell in self.texts for cell in cells):
            self.texts[name] = tuple("".join(self.texts[cell]) for cell in cells)


def cut_short(path: Path, missing: int) -> InputError:
    """The error for a file that lacks `missing` of the bytes that its header announces."""
    template = "is cut short: {missing:,} bytes are missing"
    return InputError.of("cut-short", template, str(path), missing=missing)


def check_unpacked(path: Path, size: int, unpacked: int) -> None:
    """Refuse a small file that unpacks to a lot. Noise hardly compresses at all."""
    if unpacked > max(ALWAYS_ALLOWED_BYTES, MAX_COMPRESSION_RATIO * size):
        raise InputError.of(
            "unpacks-too-large",
            "unpacks to {megabytes:,.0f} MB; the limit is {limit:,.0f} MB, or {ratio} times the "
            "file's size. If these are samples, save them uncompressed",
            str(path),
            megabytes=unpacked / 1e6,
            limit=ALWAYS_ALLOWED_BYTES / 1e6,
            ratio=MAX_COMPRESSION_RATIO,
        )


def check_listing(path: Path, count: int, depth: int = 0) -> None:
    """Refuse too many arrays, and too deep a nesting."""
    if count > MAX_ARRAYS:
        raise InputError.of(
            "too-many-entries",
            "holds more than {limit:,} entries, which is the limit",
            str(path),
            limit=MAX_ARRAYS,
        )
    if depth > MAX_DEPTH:
        raise InputError.of(
            "nested-too-deep",
            "is nested more than {limit} deep, which is the limit",
            str(path),
            limit=MAX_DEPTH,
        )


def is_small(count: int, dtype: np.dtype[Any]) -> bool:
    """Whether `count` values could be labels or settings."""
    longest = MAX_TEXT_BYTES if count == 1 else MAX_RECORD_BYTES
    return count <= MAX_LABELS and dtype.itemsize <= longest


def as_texts(values: Any) -> tuple[str, ...]:
    """Each value of an array as a text. Bytes are read as UTF-8."""
    return tuple(
        item.decode("utf-8", "replace") if isinstance(item, bytes) else str(item)
        for item in np.ravel(values)
    )


def open_zipped(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, files: ExitStack, path: Path
) -> IO[bytes]:
    """Open a member. Rarer methods are refused, as Python unpacks them with unbounded memory."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        template = "is not packed with zip's usual method; unpack it first"
        raise InputError.of("unknown-compression", template, str(path))
    return files.enter_context(archive.open(member))


def samples_first(shape: tuple[int, ...]) -> tuple[tuple[int, ...], bool]:
    """The shape without axes of length 1, the long axis first, and whether it was transposed."""
    dims = tuple(int(length) for length in shape if length != 1) or (1,)
    is_transposed = len(dims) == 2 and dims[0] < dims[1]
    return (dims[::-1] if is_transposed else dims), is_transposed


def loaded_whole(
    name: str, shape: tuple[int, ...], dtype: np.dtype[Any], load: Callable[[], Array]
) -> StoredArray:
    """An array that can only be loaded in one piece, which happens at its first use."""
    dims, is_transposed = samples_first(shape)

    @functools.cache
    def whole() -> Array:
        return load().reshape(dims[::-1]).T if is_transposed else load().reshape(dims)

    return StoredArray(name, dims, dtype, lambda start, stop: whole()[start:stop])


def checked_at_first_use(stored: StoredArray, check: Callable[[], None]) -> StoredArray:
    """The same array, with a slow `check` that runs only if and when the array is read."""
    check_once = functools.cache(check)

    def read(start: int, stop: int) -> Array:
        check_once()
        return stored.read(start, stop)

    return replace(stored, read=read)


def in_memory(name: str, array: Array) -> StoredArray:
    """An array that is loaded already."""
    return loaded_whole(name, array.shape, array.dtype, lambda: array)


def in_stream(
    name: str, stream: IO[bytes], offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> StoredArray:
    """An array in C order, read piece by piece, since a memory map counts as memory in use."""
    dims, is_transposed = samples_first(shape)
    width = math.prod(dims[1:])

    def values(first: int, count: int) -> Array:
        stream.seek(offset + first * dtype.itemsize)
        return np.frombuffer(stream.read(count * dtype.itemsize), dtype, count)

    def read(start: int, stop: int) -> Array:
        count = min(stop, dims[0]) - start
        if is_transposed:
            return np.stack([values(k * dims[0] + start, count) for k in range(width)], axis=1)
        return values(start * width, count * width).reshape(count, *dims[1:])

    return StoredArray(name, dims, dtype, read, streams=True)
