"""MATLAB files up to v7.

SciPy allocates whatever sizes a file claims, recurses without a limit, and cannot list a file that
holds an object such as a date. So the elements of v5 and v7 are walked here, and only v4 is left
to SciPy.
"""

import dataclasses
import itertools
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from engine.lab.recordings.formats.stored import (
    MAX_ARRAYS,
    MAX_LABELS,
    Array,
    FileContents,
    check_listing,
    check_unpacked,
    cut_short,
    in_memory,
    loaded_whole,
)
from engine.model.errors import InputError

_HEADER_BYTES = 128
#: Enough for a variable's flags, dimensions and name.
_PEEK_BYTES = 4096
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _OBJECT = 1, 2, 4, 17
_COMPLEX, _LOGICAL = 0x800, 0x200
#: How an element stores its values, and what class of numbers a variable has.
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))

Element = tuple[int, memoryview]


class _MatlabLister:
    """Walks variables, structs and cells. Numbers are unpacked only when they are read."""

    def __init__(self, stream: IO[bytes], path: Path, order: str) -> None:
        self.stream, self.path, self.order = stream, path, order
        self.contents = FileContents()
        self.objects: list[str] = []
        self.count = self.unpacked = 0

    def elements(self, data: memoryview) -> Iterator[Element]:
        """The type and the bytes of each element. The last may be cut short."""
        offset = 0
        while offset + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, offset)
            if kind >> 16:  # The small format: up to four bytes of data lie within the tag.
                yield kind & 0xFFFF, data[offset + 4 : offset + 4 + (kind >> 16)]
                offset += 8
            else:
                yield kind, data[offset + 8 : offset + 8 + size]
                offset += 8 + size + -size % 8

    def numbers(self, element: Element) -> Array:
        return np.frombuffer(element[1], self.order + _TYPES[element[0]])

    def read(self, start: int, size: int) -> bytes:
        self.stream.seek(start)
        return self.stream.read(size)

    def _unpack(self, start: int, packed_size: int, size: int) -> memoryview:
        self.unpacked += size
        check_unpacked(self.path, self.path.stat().st_size, self.unpacked)
        inflater = zlib.decompressobj()
        data = inflater.decompress(self.read(start, packed_size), size + 16)
        if not inflater.eof:
            raise ValueError("a variable is not as long as it says")
        return memoryview(data)[8:]

    def visit_variable(self, kind: int, start: int, size: int) -> None:
        """List the variable in the element of `size` bytes at `start`, from its first bytes."""
        head = self.read(start, min(size, _PEEK_BYTES))
        if kind == _MATRIX:
            self._visit(memoryview(head), lambda: memoryview(self.read(start, size)))
        elif kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(head, _PEEK_BYTES)
            _, unpacked_size = struct.unpack_from(f"{self.order}II", head)
            self._visit(memoryview(head)[8:], lambda: self._unpack(start, size, unpacked_size))
        else:
            raise ValueError(f"it holds an element of the type {kind}")

    def _visit(
        self,
        head: memoryview,
        load: Callable[[], memoryview],
        name: str | None = None,
        depth: int = 0,
        place: int = 0,
    ) -> None:
        """List one variable, field or cell, of which `head` is at least the beginning."""
        self.count += 1
        check_listing(self.path, self.count, depth)
        if not head:
            return
        parts = self.elements(head)
        flags = int(self.numbers(next(parts))[0])
        array_class = flags & 0xFF
        if array_class == _OBJECT:
            self.objects.append(name or bytes(next(parts)[1]).decode("latin-1"))
            return
        dims = tuple(self.numbers(next(parts))[:MAX_LABELS].tolist())
        name = name or bytes(next(parts)[1]).decode("latin-1")
        if not name or min(dims) <= 0:  # MATLAB's own bookkeeping has no name.
            return

        def body() -> Iterator[Element]:
            return itertools.islice(self.elements(load()), 3, None)

        count = math.prod(dims)
        if array_class in _CLASSES:
            dtype = np.dtype(bool if flags & _LOGICAL else _CLASSES[array_class])
            dtype = np.result_type(dtype, np.complex64) if flags & _COMPLEX else dtype
            stored = loaded_whole(name, dims[::-1], dtype, lambda: self._values(body(), dtype))
            self.contents.arrays.append(dataclasses.replace(stored, place=place))
        elif array_class == _CHAR and count <= MAX_LABELS**2:
            self.contents.texts[name] = self._text_rows(next(body()), dims[0])
        elif array_class == _CELL and count <= MAX_LABELS:
            self._visit_cells(body(), name, depth)
        elif array_class == _STRUCT and count <= MAX_LABELS:
            self._visit_fields(body(), name, count, depth)

    def _values(self, parts: Iterator[Element], dtype: np.dtype[np.generic]) -> Array:
        """MATLAB stores whole numbers in the smallest type that holds them."""
        values = self.numbers(next(parts)).astype(dtype, copy=False)
        if dtype.kind == "c":
            values.imag = self.numbers(next(parts))
        return values

    def _text_rows(self, element: Element, rows: int) -> tuple[str, ...]:
        if element[0] == _UTF8:
            text = bytes(element[1][: 4 * MAX_LABELS**2]).decode("utf-8", "replace")
        else:
            text = "".join(map(chr, self.numbers(element)[: MAX_LABELS**2]))
        return tuple(text[row::rows].strip() for row in range(rows))

    def _visit_nested(self, data: memoryview, name: str, depth: int, place: int = 0) -> None:
        self._visit(data, lambda: data, name, depth + 1, place)

    def _visit_cells(self, parts: Iterator[Element], name: str, depth: int) -> None:
        names = []
        for place, (_, data) in enumerate(parts, 1):
            names.append(f"{name}/{place}")
            self._visit_nested(data, names[-1], depth, place)
        self.contents.join_cell_texts(name, names)

    def _visit_fields(self, parts: Iterator[Element], name: str, count: int, depth: int) -> None:
        width, table = int(self.numbers(next(parts))[0]), next(parts)[1]
        starts = range(0, len(table), max(width, 1))
        for index, start in itertools.product(range(count), starts[: MAX_ARRAYS + 1]):
            field = bytes(table[start : start + width]).partition(b"\0")[0].decode("latin-1")
            within = f"{name}/{index + 1}" if count > 1 else name
            self._visit_nested(next(parts)[1], f"{within}/{field}", depth)


def _version_4_contents(stream: IO[bytes], size: int) -> FileContents:
    from scipy.io import loadmat, whosmat

    contents = FileContents()
    for name, dims, matlab_class in whosmat(stream):
        if math.prod(dims) > size:
            raise ValueError("a variable is longer than the file")
        if matlab_class == "double":
            contents.arrays.append(in_memory(name, loadmat(stream, variable_names=[name])[name]))
    return contents


def matlab_contents(path: Path, files: ExitStack) -> FileContents:
    """The numeric variables, with those in structs and cell arrays."""
    stream, size = files.enter_context(path.open("rb")), path.stat().st_size
    header = stream.read(_HEADER_BYTES)
    if 0 in header[:4]:
        return _version_4_contents(stream, size)
    if header[126:] not in (b"IM", b"MI"):
        raise ValueError("it has no MATLAB header")
    lister = _MatlabLister(stream, path, "<" if header[126:] == b"IM" else ">")
    end = _HEADER_BYTES
    while end < size:
        kind, count = struct.unpack(f"{lister.order}II", lister.read(end, 8))
        start, end = end + 8, end + 8 + count
        if end > size:
            raise cut_short(path, end - size)
        lister.visit_variable(kind, start, count)
    if lister.objects and not any(array.shape[0] > 2 for array in lister.contents.arrays):
        raise InputError.of(
            "matlab-objects",
            "holds its data as MATLAB objects ({objects}), such as tables, which only MATLAB "
            "reads; save the samples as plain arrays, as table2array gives them",
            str(path),
            objects=lister.objects[:5],
        )
    return lister.contents
