"""Reading the values of a block of numbers, from a text file or a sheet."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Self, TypeVar

import numpy as np

from engine.lab.reading.sources import over_limit
from engine.lab.reading.text import Line, starts_comment
from engine.lab.reading.workbook import Uncalculated
from engine.lab.recordings.formats.cells import kind_of_cell, marks_missing, read_cell
from engine.lab.recordings.formats.heading import ColumnLabel, is_unit_line
from engine.lab.recordings.formats.sample_block import (
    TOP_LINES,
    SampleLayout,
    bad_cell,
    find_layout,
    transposed,
)
from engine.lab.recordings.formats.stored import Array, FileContents, StoredArray
from engine.lab.recordings.signal_units import Unit
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.numerals import TWO_READINGS, not_a_number

Item = TypeVar("Item")
_MAX_OTHER_LINES = 20_000
_MISSING = Notice.of("missing-sample", "a value is missing")


def in_parts(
    items: Iterable[Item], size: int, on_progress: Callable[[], None]
) -> Iterator[list[Item]]:
    """The items, `size` at a time, with a call of `on_progress` before each part."""
    rest = iter(items)
    while part := list(itertools.islice(rest, size)):
        on_progress()
        yield part


@dataclass
class SampleCollector:
    """Gathers the block's values. A bad line is an error: to skip it would shift the rest."""

    layout: SampleLayout
    name: str
    #: The lines that were read as columns, if the traces run along the file's rows.
    transposed_lines: list[Line] | None = None
    #: The lines that are no samples, each once.
    _other_lines: dict[tuple[str, ...], None] = field(default_factory=dict)
    _parts: dict[int, list[Array]] = field(default_factory=dict)
    _units: dict[int, Unit] = field(default_factory=dict)
    #: Why a column has ended. That is an error only if a value follows.
    _column_ends: dict[int, InputError] = field(default_factory=dict)

    @classmethod
    def for_lines(cls, top: list[Line], name: str) -> Self | None:
        """For the table that begins with `top`. None if that holds no numbers."""
        transposed_lines, settings = transposed(top) or (None, None)
        name += ", with its rows read as columns" if transposed_lines else ""
        if (layout := find_layout((transposed_lines or top)[:TOP_LINES], name)) is None:
            return None
        others = layout.header_lines if settings is None else settings
        return cls(layout, name, transposed_lines, dict.fromkeys(map(tuple, others)))

    @property
    def is_regular(self) -> bool:
        """Whether `add_numbers` may be used: no column has ended, and no cell has had a unit."""
        return not self._column_ends and not self._units

    def add_numbers(self, block: Array) -> None:
        """Add rows with one value for each column."""
        for place, column in zip(self.layout.labels, block.T, strict=True):
            self._parts.setdefault(place, []).append(column)

    def add_lines(self, lines: Iterable[Line]) -> None:
        """Read cell by cell. That is slow, but an error can name the cell."""
        columns: dict[int, list[complex]] = {place: [] for place in self.layout.labels}
        for number, cells in lines:
            if number < self.layout.first:
                continue
            if not self._holds_samples(number, cells):
                self._other_lines[tuple(cells)] = None
                continue
            for place, column in columns.items():
                if place < len(cells) and cells[place]:
                    column.append(self._value(cells[place], number, place))
                elif place not in self._column_ends:
                    self._column_ends[place] = bad_cell(self.name, number, place, _MISSING)
        if len(self._other_lines) > _MAX_OTHER_LINES:
            raise over_limit(self.name, _MAX_OTHER_LINES, "different lines that are no samples")
        for place, column in columns.items():
            self._parts.setdefault(place, []).append(np.array(column))

    def _holds_samples(self, number: int, cells: list[str]) -> bool:
        layout, places = self.layout, list(self.layout.labels)
        if cells[0] in layout.heading:
            is_label = "unit" in cells[0].casefold() or any(
                line[place : place + 1] == [label.header] or is_unit_line(line, places)
                for line in layout.heading[cells[0]]
                for place, label in layout.labels.items()
            )
            if is_label and cells not in layout.heading[cells[0]]:
                template = "line {line} changes the columns' names or units"
                raise InputError.of("header-changes", template, self.name, line=number)
            return False
        if starts_comment(cells[0]) and "number" not in map(kind_of_cell, cells[1:2]):
            return False
        cell = cells[places[0]] if places[0] < len(cells) else ""
        if (
            re.match(r"[^\W\d]|[`*=]", cell)
            and kind_of_cell(cell) == "text"
            and not marks_missing(cell)
        ):
            for place in places:  # A footer, unless samples follow.
                self._column_ends.setdefault(
                    place, bad_cell(self.name, number, places[0], not_a_number(cell).notice)
                )
            return False
        if kind_of_cell("".join(cells[layout.width : layout.width + 1])) == "number":
            template = "line {line} has more cells than the other lines"
            raise InputError.of("too-many-cells", template, self.name, line=number)
        return True

    def _value(self, cell: str, number: int, place: int) -> complex:
        if place in self._column_ends:
            raise self._column_ends[place]
        try:
            value, unit = read_cell(cell, self.layout.marks)
        except ValueError:
            cause = cell.reason if isinstance(cell, Uncalculated) else not_a_number(cell).notice
            if kind_of_cell(cell) == "number":
                template = "{got!r} has a decimal mark that the other values do not settle"
                cause = Notice.of(TWO_READINGS, template, got=str(cell))
            raise bad_cell(self.name, number, place, cause) from None
        if unit is None:
            return value
        column_unit = self._units.setdefault(place, self.layout.labels[place].unit or unit)
        if unit.base != column_unit.base:
            template = "{got!r} is not in {unit}"
            cause = Notice.of("other-unit", template, got=str(cell), unit=column_unit.text)
            raise bad_cell(self.name, number, place, cause)
        return value * (unit.size / column_unit.size)

    def add_to(self, contents: FileContents, table: str = "") -> FileContents:
        """Add an array for each column, named by its header or else by its position."""
        contents.arrays += [self._column(table, *column) for column in self.layout.labels.items()]
        contents.header_lines[table] = list(map(list, self._other_lines))
        return contents

    def _column(self, table: str, place: int, label: ColumnLabel) -> StoredArray:
        values = np.concatenate(self._parts.pop(place))
        if np.iscomplexobj(values) and not values.imag.any():
            values = values.real
        name = label.name.replace("/", " ") or str(place + 1)
        return StoredArray(
            f"{table}/{name}" if table else name,
            values.shape,
            values.dtype,
            lambda start, stop: values[start:stop],
            self._units.get(place, label.unit),
            place + 1,
        )
