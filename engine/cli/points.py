"""Ranges in and rows out, for the commands that compute many points."""

import contextlib
import math
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from engine.cli.common import print_json, warn
from engine.cli.long_run import LongRun, RowTask, RunSpec
from engine.cli.report import print_warnings
from engine.lab.csv_output import csv_text
from engine.lab.files import check_writable
from engine.lab.recognisers import table_headed
from engine.lab.table_output import save_table
from engine.lab.tables.results.journal import task_key
from engine.lab.tables.results.rows import for_a_row, sweep_writer
from engine.model.errors import InputError, RefusedError, SolverError
from engine.model.notices import Notice
from engine.model.progress import Progress
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.sweeps import MAX_POINTS

Outcomes = Generator[Outcome, None, None]
#: Endings that promise a format which we do not write.
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods")


def _checked(output: Path | None) -> Path | None:
    if output is not None:
        if output.suffix.lower() in _NOT_WRITTEN:
            raise InputError("output", f"must end in .csv or .xlsx (got {output.name!r})")
        for note in check_writable(output):
            warn(note)
    return output


Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", callback=_checked, help="Write the rows here, as CSV or .xlsx."),
]


def spaced(start: float, stop: float, points: int, log: bool = False) -> list[float]:
    """Evenly spaced values, ends included, without the dust of binary fractions."""
    for name, value in (("from", start), ("to", stop)):
        if not math.isfinite(value) or (log and value <= 0):
            raise InputError(name, f"must be {'above 0' if log else 'finite'} (got {value:g})")
    if not 1 <= points <= MAX_POINTS:
        raise InputError("points", f"must be 1 to {MAX_POINTS:,} (got {points})")
    values = np.geomspace(start, stop, points) if log else np.linspace(start, stop, points)
    return [float(f"{value:.13g}") for value in values]


def _save(save: Callable[[], Sequence[str]], fall_back: str) -> None:
    """If the file cannot be written, `fall_back` goes to standard output."""
    try:
        for note in save():
            warn(note)
    except RefusedError:
        print(fall_back, end="")
        raise


def print_rows(rows: Sequence[Mapping[str, object]], output: Path | None, as_json: bool) -> None:
    """Rows with the same keys, as JSON, as CSV, or as both when there is a file."""
    header, cells = list(rows[0]), [list(row.values()) for row in rows]
    text = "" if as_json else csv_text(header, cells)
    if as_json:
        print_json(rows)
    if output:
        _save(lambda: save_table(output, header, cells, table_headed(header)), text)
    else:
        print(text, end="")


def save_curve(
    first: str, results: Sequence[KeyRate], warnings: Sequence[Notice], output: Path, as_json: bool
) -> None:
    """Write finished results as a sweep's rows, with the column `first` in front."""
    writer = sweep_writer([first])
    outcomes = [Outcome(index=i, result=for_a_row(r, warnings)) for i, r in enumerate(results)]
    text = "" if as_json else csv_text(writer.header, map(writer.row, outcomes))
    _save(lambda: writer.save(output, outcomes), text)


def run_points(
    scenario: Scenario,
    search: Search | None,
    places: Sequence[dict[str, float]],
    start: Callable[[Collection[int], Progress], Outcomes],
    *,
    warnings: Sequence[Notice],
    constants: Mapping[str, Any] = {},
    output: Path | None,
    as_json: bool,
    resume: bool,
) -> None:
    """Print or save the points at `places`, which `start` computes, but for those it is to skip.

    `warnings` hold for every point, and `constants` are further cells of every row.
    """

    def summary(outcome: Outcome) -> dict[str, Any]:
        answer = outcome.result.summary() if outcome.result else {"error": outcome.error}
        return {**outcome.values, **answer, **constants}

    def rows(skip: Collection[int], progress: Progress) -> Outcomes:
        with contextlib.closing(start(skip, progress)) as outcomes:
            for each in outcomes:
                yield each.replace(result=each.result and for_a_row(each.result, warnings))

    link = task_key(scenario, search, [str(each) for each in warnings])
    tasks = [RowTask(f"{link} {place!r}", place) for place in places]
    writer = sweep_writer(list(places[0]), constants)
    work = RunSpec("points", tasks, rows, writer, lambda outcomes: list(map(summary, outcomes)))
    run = LongRun(work, output, as_json)
    run.compute(resume)
    print_warnings(outcome.result for outcome in run.outcomes if outcome.result)
    run.deliver()
    if not run.computed:
        raise SolverError("no point could be computed")
