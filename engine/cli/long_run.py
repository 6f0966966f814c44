"""Runs of many rows, which show them as they come, and lose none when they are stopped."""

import contextlib
import signal
import sys
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli.common import print_json, progress_bar, warn
from engine.cli.streams import stop_if_unread, stoppable
from engine.lab.csv_output import csv_lines, csv_text
from engine.lab.locks import sole_writer
from engine.lab.tables.results.checkpoints import RunFiles
from engine.lab.tables.results.journal import RowTask
from engine.lab.tables.results.rows import RowWriter
from engine.model.errors import RefusedError
from engine.model.progress import Event, Progress
from engine.model.result import Outcome

ResumeFlag = Annotated[
    bool,
    typer.Option(
        help="Take over the rows that a stopped run with the same -o and inputs finished."
    ),
]
Outcomes = Generator[Outcome, None, None]


@dataclass(frozen=True)
class RunSpec:
    """The rows of one command."""

    #: What the rows are called: "rows" or "points".
    noun: str
    tasks: Sequence[RowTask]
    #: Computes the tasks, but for those whose indices it is given.
    start: Callable[[Collection[int], Progress], Outcomes]
    writer: RowWriter
    summaries: Callable[[list[Outcome]], list[dict[str, Any]]]
    print_warnings: Callable[[list[Outcome]], None]
    #: Adds what is to be written for the tasks that were not reached.
    completed: Callable[[list[Outcome]], list[Outcome]] = list


def run_rows(spec: RunSpec, output: Path | None, as_json: bool, resume: bool) -> list[Outcome]:
    """Compute, print and save the rows. After a stop, end with that signal's status."""
    with sole_writer(output) if output else contextlib.nullcontext():
        run = _LongRun(spec, RunFiles(output, spec.writer, resume) if output else None, as_json)
        run.compute()
        spec.print_warnings(run.outcomes)
        run.deliver()
    return run.outcomes


class _LongRun:
    """Collects the outcomes. With an output, each is in its journal at once."""

    def __init__(self, spec: RunSpec, files: RunFiles | None, as_json: bool) -> None:
        self._spec, self._files, self._as_json = spec, files, as_json
        self._signals: list[int] = []
        self._printed, self._is_saved, self._has_journal_failed = 0, True, False
        earlier = files.journal.results(spec.tasks) if files else {}
        self._done = {
            index: Outcome(index=index, values=spec.tasks[index].values, result=result)
            for index, result in earlier.items()
        }
        if files and earlier:
            count = f"{len(earlier):,} of {len(spec.tasks):,} {spec.noun}"
            print(f"resuming: {count} are taken from {files.journal.path}", file=sys.stderr)

    @property
    def outcomes(self) -> list[Outcome]:
        """Those so far, in order."""
        return [self._done[index] for index in sorted(self._done)]

    def compute(self) -> None:
        """Work until all is done, or until a signal says to stop, which is never within a row."""
        spec, files = self._spec, self._files
        with stoppable(self._signals), progress_bar(spec.noun.capitalize()) as show:

            def report(event: Event) -> None:
                if self._signals:
                    raise KeyboardInterrupt
                if files and not self._is_saved and len(self._done) < len(spec.tasks):
                    self._is_saved = files.checkpoint(lambda: spec.completed(self.outcomes))
                show(event)

            try:
                with contextlib.closing(spec.start(set(self._done), report)) as outcomes:
                    for outcome in outcomes:
                        self._add(outcome)
            except KeyboardInterrupt:
                self._signals.append(signal.SIGINT)

    def deliver(self) -> None:
        """Write and print what there is."""
        spec, files = self._spec, self._files
        # A signal to the whole process group ends the workers too, and fails their rows.
        has_failed = any(o.error and spec.tasks[o.index].scenario for o in self._done.values())
        is_stopped = bool(self._signals) and (len(self._done) < len(spec.tasks) or has_failed)
        rows = spec.completed(self.outcomes)
        has_results = any(row.result for row in rows)
        try:
            if files and (has_results or not (is_stopped or files.output.exists())):
                for notice in (files.save_unfinished if is_stopped else files.save_finished)(rows):
                    warn(notice)
            elif files and files.output.exists():
                warn(f"nothing was computed, so {files.output} is left as it was")
        except RefusedError:
            if not self._as_json:  # The work is not lost with the disk.
                print(csv_text(spec.writer.header, map(spec.writer.row, rows)), end="")
            if files and not files.is_protected and files.output.exists():
                warn(f"{files.output} does not hold all the {spec.noun}")
            raise
        finally:
            if self._as_json:
                print_json(spec.summaries(self.outcomes))
        if not (files or self._as_json):
            self._print(rows[self._printed :])
        if is_stopped:
            again = "; the same command goes on from there" if files and has_results else ""
            warn(f"interrupted; {len(self._done)} {spec.noun} were kept{again}")
            raise typer.Exit(128 + self._signals[0])

    def _add(self, outcome: Outcome) -> None:
        if outcome.result and self._files:
            self._is_saved = False
            try:
                self._files.journal.add(self._spec.tasks[outcome.index], outcome.result)
            except RefusedError as error:
                if not self._has_journal_failed:
                    warn(f"this run cannot be resumed if it is stopped: {error}")
                self._has_journal_failed = True
        elif outcome.error:
            place = ", ".join(f"{name} = {value:g}" for name, value in outcome.values.items())
            warn(f"at {place}: {outcome.error}" if place else outcome.error)
        self._done[outcome.index] = outcome
        while not (self._files or self._as_json) and self._printed in self._done:
            self._print([self._done[self._printed]])
            stop_if_unread()

    def _print(self, outcomes: Sequence[Outcome]) -> None:
        rows = [self._spec.writer.row(outcome) for outcome in outcomes]
        print(csv_lines(rows if self._printed else [self._spec.writer.header, *rows]), end="")
        self._printed += len(rows)
