"""The range of values and the table of results, for the commands that compute many points."""

import contextlib
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from engine.cli.common import print_json, warn
from engine.cli.long_run import RunSpec, run_rows
from engine.lab.csv_output import csv_text
from engine.lab.files import check_writable
from engine.lab.recognisers import table_headed
from engine.lab.table_output import save_table, unwritten_format
from engine.lab.tables.results.journal import RowTask
from engine.lab.tables.results.rows import for_a_row, outcome_summary, sweep_writer, warning_kind
from engine.model.checks import check_count
from engine.model.defaults import optimistic_defaults
from engine.model.errors import InputError, RefusedError, SolverError
from engine.model.notices import Notice
from engine.model.progress import Progress
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.sweeps import MAX_POINTS, Outcomes

#: The suffixes of spreadsheet formats that we do not write.
_NOT_WRITTEN = (".xls", ".xlsm", ".xlsb", ".ods")


def _checked(output: Path | None) -> Path | None:
    if output is not None:
        if output.suffix.lower() in _NOT_WRITTEN:
            raise unwritten_format(output)
        warn(*check_writable(output))
    return output


Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", callback=_checked, help="Write the rows here, as CSV or .xlsx."),
]


def spaced(start: float, stop: float, points: int, log: bool = False) -> list[float]:
    """Evenly spaced values, ends included, rounded so that 0.30000000000000004 becomes 0.3."""
    for name, value in (("from", start), ("to", stop)):
        if not math.isfinite(value) or (log and value <= 0):
            template = f"must be {'above 0' if log else 'finite'} (got {{got:g}})"
            raise InputError.of("out-of-range", template, name, got=value)
    check_count("points", points, 1, MAX_POINTS)
    values = np.geomspace(start, stop, points) if log else np.linspace(start, stop, points)
    return [float(f"{value:.13g}") for value in values]


def _save(save: Callable[[], Sequence[Notice]], fallback: str) -> None:
    """If the file cannot be written, `fall_back` goes to standard output."""
    try:
        warn(*save())
    except RefusedError:
        print(fallback, end="")
        raise


def print_rows(rows: Sequence[Mapping[str, object]], output: Path | None, as_json: bool) -> None:
    """Print rows with the same keys as CSV or JSON. With `output`, the table goes to that file."""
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


def _defaults_at(
    scenario: Scenario, place: dict[str, float], given: Collection[str]
) -> tuple[Notice, ...]:
    """The warnings on a point's defaults. Only those of a block differ from point to point."""
    if scenario.block_length:
        with contextlib.suppress(InputError):  # Such a point fails with its own message.
            scenario = scenario.replace(**place)
    return optimistic_defaults(scenario, {*given, *place})


def _print_warnings(outcomes: list[Outcome]) -> None:
    notices = (notice for each in outcomes if each.result for notice in each.result.notices)
    warn(*{warning_kind(notice): notice for notice in notices}.values())


def report_points(
    scenario: Scenario,
    search: Search | None,
    places: Sequence[dict[str, float]],
    start: Callable[[list[int], Progress], Outcomes],
    *,
    given: Collection[str],
    warnings: Sequence[Notice],
    constants: Mapping[str, Any] = {},
    group: int = 1,
    output: Path | None,
    as_json: bool,
    resume: bool,
) -> None:
    """Print or save the points at `places`, each of which holds the swept values of one point.

    `start` computes the points whose indices it is given. `given` names the inputs that were typed,
    `warnings` hold for every point, and `constants` are further cells of every row. Each run of
    `group` points shares its warm starts, and so is computed again whole if a stop cut it short.
    """
    tasks = [
        RowTask(scenario, search, (*_defaults_at(scenario, place, given), *warnings), place)
        for place in places
    ]

    def summaries(outcomes: list[Outcome]) -> list[dict[str, Any]]:
        return [{**each.values, **outcome_summary(each), **constants} for each in outcomes]

    def rows(done: Collection[int], progress: Progress) -> Outcomes:
        open_groups = {index // group for index in range(len(places)) if index not in done}
        if remaining := [index for index in range(len(places)) if index // group in open_groups]:
            with contextlib.closing(start(remaining, progress)) as outcomes:
                for each in outcomes:
                    result = each.result and for_a_row(
                        each.result, tasks[remaining[each.index]].notices
                    )
                    yield each.replace(index=remaining[each.index], result=result)

    writer = sweep_writer(list(places[0]), constants)
    spec = RunSpec("points", tasks, rows, writer, summaries, _print_warnings)
    if not any(outcome.result for outcome in run_rows(spec, output, as_json, resume)):
        raise SolverError.of("nothing-computed", "no point could be computed")
