"""Computing every row of a table, and putting the results beside the user's own columns."""

import contextlib
import json
import re
from collections.abc import Collection, Generator, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.lab.files import check_writable
from engine.lab.reading.workbook import WorkbookCell, as_written
from engine.lab.table_output import unwritten_format
from engine.lab.tables.batch_plan import BatchPlan, in_row
from engine.lab.tables.columns.column import by_parameter
from engine.lab.tables.names.meanings import KEEP
from engine.lab.tables.results.rows import (
    CHOICES_COLUMN,
    RowWriter,
    batch_writer,
    for_a_row,
    outcome_summary,
)
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.progress import Progress, silent
from engine.model.result import Outcome
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.sweeps import evaluate

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][+-]?[0-9]{1,2})?")
_NOT_COMPUTED = Notice.of("not-computed", "not computed")


def _failed(index: int, failure: Notice) -> Outcome:
    return Outcome(index=index, error=failure.text, failure=failure)


def run_batch(
    batch: BatchPlan,
    *,
    skip: Collection[int] = (),
    workers: int | None = None,
    progress: Progress = silent,
) -> Generator[Outcome, None, None]:
    """An outcome for each row but those to `skip`, as they finish. Equal rows are computed once."""
    rows_of: dict[tuple[Scenario, Search | None], list[int]] = {}
    for index, link in enumerate(batch.links):
        if index in skip:
            continue
        if link.failure:
            yield _failed(index, link.failure)
        elif link.scenario:
            rows_of.setdefault((link.scenario, link.search), []).append(index)
    tasks = list(rows_of)
    if not tasks:
        return
    with contextlib.closing(evaluate(tasks, workers=workers, progress=progress)) as outcomes:
        for outcome in outcomes:
            for index in rows_of[tasks[outcome.index]]:
                link = batch.links[index]
                if outcome.result:
                    yield Outcome(index=index, result=for_a_row(outcome.result, link.notices))
                else:
                    yield _failed(index, in_row(link.row, outcome.failure or _NOT_COMPUTED))


def every_row(batch: BatchPlan, outcomes: Iterable[Outcome]) -> list[Outcome]:
    """An outcome for each row, in order. A row that was not reached fails as not computed."""
    done = {outcome.index: outcome for outcome in outcomes}
    return [
        done.get(index) or _failed(index, in_row(link.row, _NOT_COMPUTED))
        for index, link in enumerate(batch.links)
    ]


def _with_repeats_numbered(names: Iterable[str]) -> list[str]:
    """The names, with a number behind each repeat."""
    seen: list[str] = []
    for name in names:
        options = (name, *(f"{name} ({count})" for count in range(2, len(seen) + 2)))
        seen.append(next(option for option in options if option not in seen))
    return seen


def summaries(batch: BatchPlan, outcomes: Iterable[Outcome]) -> list[dict[str, Any]]:
    """The list that `qkdplan batch --json` prints, in the table's order."""
    names = _with_repeats_numbered(batch.table.headers)
    return [
        {
            **outcome_summary(outcome),
            "row": link.row.number,
            "columns": {
                name: as_written(cell)
                for name, cell, column in zip(names, link.row.cells, batch.columns, strict=False)
                if column.meaning is None
            },
        }
        for link, outcome in zip(batch.links, every_row(batch, outcomes), strict=True)
    ]


def _with_workbook_types(cells: Sequence[str], is_input: bool) -> Sequence[str]:
    """A column whose numbers a workbook stores as numbers, and not as text.

    A column that is no input stays text if that keeps a cell such as 1.10 from changing.
    """
    numbers = {
        cell: int(cell) if cell.lstrip("-").isdigit() else float(cell)
        for cell in cells
        if not isinstance(cell, WorkbookCell) and _PLAIN_NUMBER.fullmatch(cell)
    }
    if not is_input and any(repr(number) != cell for cell, number in numbers.items()):
        numbers = {}
    converted = {cell: WorkbookCell(cell, number) for cell, number in numbers.items()}
    return [
        as_written(cell) if isinstance(cell, WorkbookCell) else converted.get(cell, cell)
        for cell in cells
    ]


def result_writer(batch: BatchPlan) -> RowWriter:
    """Writes the user's columns, the results, and then every input that had no column."""
    table, columns = batch.table, batch.columns[: len(batch.table.headers)]
    writer = batch_writer(by_parameter(columns), any(column.is_chosen for column in columns))
    # Where names clash, ours stay as they are, so that key_rate is always the computed one.
    names = [f"{name} (yours)" if name in writer.result_columns else name for name in table.headers]
    choices = {
        name if names.count(name) == 1 else str(number): c.meaning.key if c.meaning else KEEP
        for number, (name, c) in enumerate(zip(names, columns, strict=True), 1)
        if c.is_chosen
    }
    cells = [
        _with_workbook_types(table.cells_of(i), bool(c.meaning)) for i, c in enumerate(columns)
    ]
    texts = (*table.headers, *(cell for column in cells for cell in column))
    return replace(
        writer,
        user_columns=tuple(names),
        cells_of=lambda index: [column[index] for column in cells],
        constants={**writer.constants, CHOICES_COLUMN: json.dumps(choices)},
        for_excel=not all(text.isascii() for text in texts),
    )


def check_destination(batch: BatchPlan, path: Path) -> tuple[Notice, ...]:
    """Refuse to replace the measurements, or to compute for a file that cannot be written."""
    with contextlib.suppress(OSError):
        if "\0" not in str(path) and path.samefile(batch.table.path):
            template = "{path} is the table itself; choose another name"
            raise InputError.of("output-is-input", template, "output", path=str(path))
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise unwritten_format(path)
    return check_writable(path)


def save_results(batch: BatchPlan, outcomes: Iterable[Outcome], path: Path) -> tuple[Notice, ...]:
    """Write the result table. Unless every row was reached, an earlier one is kept as a backup."""
    notices, rows = check_destination(batch, path), every_row(batch, outcomes)
    is_finished = all(not row.failure or row.failure.code != _NOT_COMPUTED.code for row in rows)
    may_replace = None if is_finished else lambda _: False
    return (*notices, *result_writer(batch).save(path, rows, may_replace))
