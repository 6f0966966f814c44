"""`qkdplan batch`: a key rate for each row of a measurement table."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.common import JsonFlag, Workers, warn
from engine.cli.long_run import ResumeFlag, RunSpec, run_rows
from engine.cli.options import TypedOptions, scenario_options
from engine.lab.tables.batch_plan import BatchPlan, plan_batch
from engine.lab.tables.batch_results import (
    check_destination,
    every_row,
    result_writer,
    run_batch,
    summaries,
)
from engine.lab.tables.columns.assignment import assign_columns
from engine.lab.tables.layout.opening import read_table
from engine.lab.tables.results.journal import RowTask
from engine.lab.tables.results.rows import NO_BOUND, warning_kind
from engine.model.errors import InputError, SolverError
from engine.model.notices import Notice
from engine.model.result import Outcome
from engine.model.search import Search


def _choices(options: list[str]) -> dict[str | int, str]:
    choices: dict[str | int, str] = {}
    for option in options:
        header, equals, key = option.rpartition("=")
        if not equals:
            template = "must be HEADER=MEANING, as in eta=eta_d (got {got!r})"
            raise InputError.of("invalid-value", template, "column", got=option)
        choices[header] = key
    return choices


def _print_warnings(batch: BatchPlan, outcomes: list[Outcome]) -> None:
    """Print each distinct warning once, with the first row that has it."""
    kinds: dict[object, list[tuple[int, Notice]]] = {}
    for outcome in outcomes:
        number = batch.links[outcome.index].row.number
        for notice in outcome.result.notices if outcome.result else ():
            kinds.setdefault(warning_kind(notice), []).append((number, notice))
    for (first, notice), *others in kinds.values():
        template = "row {row} and {more} more: {cause}" if others else "row {row}: {cause}"
        warn(Notice.of(notice.code, template, row=first, more=len(others), cause=notice))


def _spec(batch: BatchPlan, workers: int | None) -> RunSpec:
    return RunSpec(
        "rows",
        [RowTask(link.scenario, link.search, link.notices) for link in batch.links],
        lambda skip, progress: run_batch(batch, skip=skip, workers=workers, progress=progress),
        result_writer(batch),
        lambda outcomes: summaries(batch, outcomes),
        lambda outcomes: _print_warnings(batch, outcomes),
        lambda outcomes: every_row(batch, outcomes),
    )


@scenario_options(takes_pm=True)
def command(
    given: TypedOptions,
    search: Search,
    file: Annotated[
        Path, typer.Argument(help="A CSV, TSV, .xlsx or JSON table, with one link in each row.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the result table here, as .csv or .xlsx."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=MEANING",
            help="Say what a column or a setting holds, as in eta=eta_d or noise=xi.msnu.",
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet to read.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text encoding, such as cp1250.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    resume: ResumeFlag = True,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute each row of a table, optimising α and the thresholds unless they are given.

    A scenario option applies to every row when the table has no column for it.
    """
    table = read_table(file, sheet=sheet, encoding=encoding)
    columns = assign_columns(table, _choices(column or []), given.texts)
    batch = plan_batch(table, columns, given.texts, search, decimal=decimal)
    notes = check_destination(batch, output) if output else ()
    if batch.reading:
        print(batch.reading, file=sys.stderr)
    warn(*batch.notices, *notes)
    outcomes = run_rows(_spec(batch, workers), output, as_json, resume)
    if not any(link.scenario for link in batch.links):
        raise InputError.of("no-row-read", "no row could be read", str(file))
    if not (results := [outcome.result for outcome in outcomes if outcome.result]):
        raise SolverError.of("nothing-computed", "no row could be computed")
    if output and not as_json:
        insecure = sum(not result.is_secure_bound for result in results)
        mark = f", {insecure} of them {NO_BOUND}" if insecure else ""
        print(f"{len(results)} of {len(batch.links)} rows computed{mark}; wrote {output}")
