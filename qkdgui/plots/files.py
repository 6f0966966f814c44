"""Saving a plot as a picture or a table, always with the inputs that it was made from."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path

from engine.lab.csv_output import csv_text
from engine.lab.files import write_output
from engine.lab.recognisers import marked, table_headed
from engine.model.errors import InputError
from engine.model.notices import Notice
from qkdgui.plots import export
from qkdgui.plots.printable import printable
from qkdgui.plots.series import Series
from qkdgui.words.wording import inputs_text

FORMATS = {"png": "PNG image", "svg": "SVG drawing", "csv": "CSV table"}
#: A header, a row for each point of each series in order, and then any further rows.
Table = tuple[list[str], Iterable[list[object]]]


def caption_of(series: Sequence[Series]) -> str:
    """The case and the inputs of each run that is drawn."""
    captions = (
        f"{each.run[:60] or 'Case'}: {each.case_text}. Inputs: {inputs_text(each.inputs)}"
        for each in series
        if each.inputs is not None
    )
    return printable("\n".join(dict.fromkeys(captions)))


def table_of(series: Sequence[Series], x_label: str, y_label: str) -> Table:
    """One row for each point."""
    extra = list(dict.fromkeys(name for each in series for name in each.extra))
    is_labelled = any(each.labels for each in series)

    def rows() -> Iterator[list[object]]:
        for s in series:
            for i, point in enumerate(zip(s.x, s.y, strict=True)):
                values = [*point, *(s.extra[n][i] if n in s.extra else math.nan for n in extra)]
                cells = [float(value) if math.isfinite(value) else "" for value in values]
                label = s.labels[i] if s.labels else ""
                yield [s.name, label, *cells] if is_labelled else [s.name, *cells]

    names = ["Series", "Point"] if is_labelled else ["Series"]
    return [*names, x_label, y_label, *extra], rows()


def with_inputs(table: Table, series: Sequence[Series]) -> Table:
    """The table, with each row's inputs and case in further columns.

    A row that has no inputs of its own gets those of the first series that has any.
    """
    header, rows = table
    by_series = [_input_cells(each) for each in series]
    names = list(dict.fromkeys(chain.from_iterable(by_series)))
    first = next(filter(None, by_series), {})
    by_point = (
        cells or first for each, cells in zip(series, by_series, strict=True) for _ in each.x
    )
    by_row = zip(rows, chain(by_point, repeat(first)), strict=False)
    return [*map(printable, header), *names], (
        [*map(_printable_cell, row), *map(cells.get, names)] for row, cells in by_row
    )


def _printable_cell(value: object) -> object:
    return printable(value) if isinstance(value, str) else value


def save(path: Path, sheet: export.Sheet, table: Table) -> tuple[Notice, ...]:
    """Write a PNG, SVG or CSV file, as the name's ending says. Returns any notice of a backup."""
    match path.suffix.lower():
        case ".png":
            return write_output(path, export.png_bytes(sheet), marked(b"\x89PNG", export.MARK))
        case ".svg":
            return write_output(path, export.svg_bytes(sheet), marked("<?xml", export.MARK))
        case ".csv":
            return write_output(path, csv_text(*table), table_headed(table[0]))
    raise InputError.of("unknown-ending", "the name must end in .png, .svg or .csv", path.name)


def _input_cells(series: Series) -> dict[str, object]:
    if (inputs := series.inputs) is None:
        return {}
    scenario = inputs.scenario
    values = {name: v for name, v in scenario if scenario.uses(name) and name != "sdp_solver"}
    values |= {f"{name} ±": width for name, width in inputs.tolerances.items()}
    if inputs.is_simulated:
        values["simulated"] = "yes"
    return {f"input {name}": value for name, value in values.items()} | {"case": series.case_text}
