"""Every array of a file as columns of samples, with the names and units found around them."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.lab.reading.sources import reading
from engine.lab.recordings.formats.stored import (
    MAX_RECORD_BYTES,
    Array,
    FileContents,
    Reader,
    StoredArray,
    check_unpacked,
)
from engine.lab.recordings.metadata import FACTOR_KEYS, ArrayMetadata, ScaleFactor
from engine.lab.recordings.names import is_axis_name, words
from engine.lab.recordings.signal_units import AXIS_BASES, Unit, split_unit
from engine.model.errors import InputError
from engine.model.notices import Notice

MAX_WIDTH = 32
_HEAD_SAMPLES = 4096


@dataclass(frozen=True, eq=False)
class SampleColumn:
    """One run of real or complex samples."""

    #: The array or sheet that it is part of, and its own name within that.
    table: str
    label: str
    length: int
    is_complex: bool
    read: Reader
    unit: Unit | None
    #: Its position in a table, from 1; 0 for an array on its own.
    place: int
    #: The bytes that must be unpacked for each sample.
    sample_bytes: int
    #: Why it cannot be read as a trace, if so.
    refusal: Notice | None
    factor: ScaleFactor | None
    notices: tuple[Notice, ...]

    @property
    def name(self) -> str:
        """The name by which the user selects it."""
        return f"{self.table}/{self.label}" if self.table else self.label

    @functools.cached_property
    def head(self) -> Array:
        """The first samples."""
        return self.read(0, _HEAD_SAMPLES)

    @property
    def is_monotonic(self) -> bool:
        """Whether the values run as a time or a counter does, even if they start again."""
        if self.refusal or self.head.imag.any() or len(np.unique(self.head)) <= 8:
            return False
        before, after = self.head.real[:-1], self.head.real[1:]
        rises, falls = (after > before).sum(), (after < before).sum()
        return bool(min(rises, falls) <= 0.05 * max(rises, falls))

    @property
    def is_named_as_axis(self) -> bool:
        """Whether its name or its unit is that of a time or a counter."""
        return is_axis_name(self.label) or (self.unit is not None and self.unit.base in AXIS_BASES)

    @property
    def is_constant(self) -> bool:
        """Whether its first samples are all the same."""
        return not self.refusal and bool((self.head == self.head[0]).all())


def _checked_reader(stored: StoredArray, path: Path, size: int) -> Reader:
    """Reads `stored` with checks. The last piece is cached, as each column asks for it in turn."""

    @functools.lru_cache(maxsize=1)
    def read(start: int, stop: int) -> Array:
        if not stored.streams:
            check_unpacked(path, size, math.prod(stored.shape) * stored.dtype.itemsize)
        with reading(path, "a recording"):
            part = stored.read(start, stop)
        if len(part) != min(stop, stored.shape[0]) - start:
            template = "is cut short: it holds fewer than the {samples:,} samples that it declares"
            raise InputError.of("cut-short", template, str(path), samples=stored.shape[0])
        return part

    return read


def _refusal(stored: StoredArray, sample_bytes: int, has_numbers: bool) -> Notice | None:
    """Why the array cannot be read as a trace, or None if it can."""
    if len(stored.shape) > 2 or math.prod(stored.shape[1:]) > MAX_WIDTH:
        template = "has shape ({shape}); a trace is one column, or two for I and Q"
        return Notice.of("too-many-columns", template, shape=stored.shape)
    if sample_bytes > MAX_RECORD_BYTES:
        template = "has records of {size:,} bytes; the limit is {limit} for one sample"
        return Notice.of("record-too-large", template, size=sample_bytes, limit=MAX_RECORD_BYTES)
    if not has_numbers:
        template = "holds {dtype}, not numbers or pairs of I and Q"
        return Notice.of("no-numbers", template, dtype=str(stored.dtype))
    return None


def _pick(read: Reader, index: int | None, field: str | None, start: int, stop: int) -> Array:
    part = read(start, stop) if index is None else read(start, stop)[:, index]
    return part[field] if field else part


def _split_into_columns(
    stored: StoredArray, read: Reader, metadata: ArrayMetadata
) -> Iterator[SampleColumn]:
    """A matrix gives each of its columns, and a record gives one column for each field."""
    table, _, array_name = stored.name.rpartition("/")
    width, dtype = math.prod(stored.shape[1:]), stored.dtype
    unit, sample_bytes = stored.unit or split_unit(array_name)[1], width * dtype.itemsize
    factors = metadata.factors(stored.name, min(width, MAX_WIDTH))
    fields = [name for name in dtype.names or () if dtype[name].kind in "biufc"]
    refusal = _refusal(stored, sample_bytes, bool(fields) or dtype.kind in "biufc")
    whole = SampleColumn(
        table=table,
        label=array_name,  # With its unit, if any: an array keeps the name that it was saved under.
        length=stored.shape[0],
        is_complex=dtype.kind == "c",
        read=read,
        unit=metadata.units(stored.name, [unit])[0],
        place=stored.place,
        sample_bytes=sample_bytes,
        refusal=refusal,
        factor=factors[0],
        notices=stored.notices,
    )
    if refusal or (width == 1 and not fields):
        yield whole
        return
    headers = [split_unit(header) for header in metadata.labels(stored.name, width)]
    units = metadata.units(stored.name, [found or unit for _, found in headers])
    for k, (header, _) in enumerate(headers):
        index = k if width > 1 else None
        column = dataclasses.replace(whole, table=stored.name, unit=units[k], factor=factors[k])
        if not fields:
            part = functools.partial(_pick, read, index, None)
            yield dataclasses.replace(column, label=header, read=part, place=k + 1)
        for place, field in enumerate(fields, 1):
            yield dataclasses.replace(
                column,
                table=stored.name if width == 1 else f"{stored.name}/{header}".lstrip("/"),
                label=field,
                is_complex=dtype[field].kind == "c",
                read=functools.partial(_pick, read, index, field),
                unit=split_unit(field)[1] or units[k],
                place=place,
            )


def list_columns(contents: FileContents, path: Path) -> list[SampleColumn]:
    """The columns of every array that has samples."""
    texts = dict(contents.texts)
    for stored in contents.arrays:
        is_factor = " ".join(words(stored.name)).endswith(FACTOR_KEYS)
        if is_factor and stored.shape == (1,) and stored.dtype.kind in "iuf":
            texts[stored.name] = (str(_checked_reader(stored, path, contents.size)(0, 1)[0]),)
    metadata = ArrayMetadata(texts)
    return [
        column
        for stored in contents.arrays
        if math.prod(stored.shape)
        for column in _split_into_columns(
            stored, _checked_reader(stored, path, contents.size), metadata
        )
    ]


def deinterleaved(column: SampleColumn) -> list[SampleColumn]:
    """The two quadratures of a real column that holds I and Q in turn."""

    def read(offset: int, start: int, stop: int) -> Array:
        return column.read(2 * start, 2 * stop)[offset::2]

    return [
        dataclasses.replace(
            column,
            label=f"{column.label} {which} values".strip(),
            length=(column.length + 1 - offset) // 2,
            read=functools.partial(read, offset),
            place=0,
            sample_bytes=2 * column.sample_bytes,
        )
        for offset, which in enumerate(("odd", "even"))
    ]
