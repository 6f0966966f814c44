"""Ranges in and rows out, for the commands that compute many points."""

import contextlib
import math
import time
from collections.abc import Callable, Generator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from engine.cli.common import print_json, until_ctrl_c, warn
from engine.cli.report import print_warnings
from engine.lab.csv_output import csv_text
from engine.lab.files import write_atomic
from engine.model.errors import InputError, RefusedError, SolverError
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress
from engine.model.result import Outcome
from engine.planning.sweeps import MAX_POINTS

Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write the CSV to this file.")]
INTERRUPTED = 130
_RESULTS = (
    "key_rate",
    "bits_per_second",
    "lower_bound",
    "upper_bound",
    "is_secure_bound",
    "p_pass",
    "leakage",
    "strategy",
)
#: A file is brought up to date this often, in seconds, so that even a kill loses little.
_SAVE_INTERVAL = 10


def spaced(start: float, stop: float, points: int, log: bool = False) -> list[float]:
    """Evenly spaced values, ends included, without the dust of binary fractions."""
    for name, value in (("from", start), ("to", stop)):
        if not math.isfinite(value) or (log and value <= 0):
            raise InputError(name, f"must be {'above 0' if log else 'finite'} (got {value:g})")
    if not 1 <= points <= MAX_POINTS:
        raise InputError("points", f"must be 1 to {MAX_POINTS:,} (got {points})")
    values = np.geomspace(start, stop, points) if log else np.linspace(start, stop, points)
    return [float(f"{value:.13g}") for value in values]


def deliver(text: str, output: Path | None, fall_back: bool = True) -> None:
    """Write `text` to the file. With none, or if that fails, it goes to standard output."""
    if output is None:
        print(text, end="")
        return
    try:
        write_atomic(output, text)
    except RefusedError:
        if fall_back:
            print(text, end="")
        raise


def print_rows(rows: Sequence[Mapping[str, object]], output: Path | None, as_json: bool) -> None:
    """Rows with the same keys, as JSON, as CSV, or as both when there is a file."""
    if as_json:
        print_json(rows)
    if output or not as_json:
        text = csv_text(list(rows[0]), [list(row.values()) for row in rows])
        deliver(text, output, fall_back=not as_json)


def _header(swept: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*swept, *_RESULTS, "error", *PARAMETERS, "warnings", "assumptions"]))


def _row(header: Sequence[str], outcome: Outcome) -> list[object]:
    cells: dict[str, Any] = {**outcome.values, "error": outcome.error}
    if result := outcome.result:
        cells |= dict(result.scenario) | result.summary()
        cells |= {name: " ".join(getattr(result, name)) for name in ("warnings", "assumptions")}
    return [cells.get(name) for name in header]


def outcomes_csv(swept: Sequence[str], outcomes: Sequence[Outcome]) -> str:
    """One row for each point, with all its inputs and assumptions."""
    header = _header(swept)
    return csv_text(header, [_row(header, outcome) for outcome in outcomes])


def run_points(
    start: Callable[[Progress], Generator[Outcome, None, None]],
    swept: Sequence[str],
    output: Path | None,
    as_json: bool,
) -> None:
    """Print or save the points in order as they come. Ctrl-C keeps those that are done."""
    if output and not output.absolute().parent.is_dir():
        raise InputError("output", f"the folder {output.parent} does not exist")
    done: dict[int, Outcome] = {}
    printed, saved, finished = 0, time.monotonic(), False

    def in_order() -> list[Outcome]:
        return [done[index] for index in sorted(done)]

    def show(outcomes: Sequence[Outcome]) -> None:
        if not (output or as_json):
            text = outcomes_csv(swept, outcomes)
            print(text.partition("\n")[2] if printed else text, end="", flush=True)

    with until_ctrl_c("Points") as progress, contextlib.closing(start(progress)) as outcomes:
        for outcome in outcomes:
            # Certificates would outweigh all else in a long sweep.
            lean = outcome.result and outcome.result.replace(certificate=None)
            done[outcome.index] = outcome.replace(result=lean)
            if outcome.error:
                place = ", ".join(f"{name} = {value:g}" for name, value in outcome.values.items())
                warn(f"at {place}: {outcome.error}")
            while printed in done:
                show([done[printed]])
                printed += 1
            if output and time.monotonic() - saved > _SAVE_INTERVAL:
                with contextlib.suppress(RefusedError):  # The last write reports it.
                    write_atomic(output, outcomes_csv(swept, in_order()))
                saved = time.monotonic()
        finished = True
    show(in_order()[printed:])
    results = [outcome.result for outcome in in_order() if outcome.result]
    print_warnings(results)
    if as_json:
        print_json(
            [
                o.values | (o.result.summary() if o.result else {"error": o.error})
                for o in in_order()
            ]
        )
    if output and results:
        deliver(outcomes_csv(swept, in_order()), output, fall_back=not as_json)
    if not finished:
        warn(f"interrupted; {len(done)} points were kept")
        raise typer.Exit(INTERRUPTED)
    if not results:
        raise SolverError("no point could be computed")
