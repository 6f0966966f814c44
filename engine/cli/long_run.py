"""Runs of many rows. Each row is shown or saved as it finishes, so that a stop loses none."""

import contextlib
import signal
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli.common import print_json, stoppable_progress, warn
from engine.cli.streams import stop_if_output_failed
from engine.lab.csv_output import csv_lines, csv_text
from engine.lab.locks import sole_writer
from engine.lab.tables.results.checkpoints import RunFiles
from engine.lab.tables.results.journal import RowTask
from engine.lab.tables.results.rows import RowWriter
from engine.model.errors import RefusedError
from engine.model.notices import Notice
from engine.model.progress import Event, Progress
from engine.model.result import Outcome
from engine.planning.sweeps import Outcomes

ResumeFlag = Annotated[
    bool,
    typer.Option(
        help="Take over the rows that a stopped run with the same -o and inputs finished."
    ),
]


@dataclass(frozen=True)
class RunSpec:
    """The rows of one command."""

    #: What the rows are called: "rows" or "points".
    noun: str
    tasks: Sequence[RowTask]
    #: Computes the tasks, and skips those whose indices it is given.
    start: Callable[[Collection[int], Progress], Outcomes]
    writer: RowWriter
    summaries: Callable[[list[Outcome]], list[dict[str, Any]]]
    print_warnings: Callable[[list[Outcome]], None]
    #: Adds what is to be written for the tasks that were not reached.
    completed: Callable[[list[Outcome]], list[Outcome]] = list


def run_rows(spec: RunSpec, output: Path | None, as_json: bool, resume: bool) -> list[Outcome]:
    """Compute, print and save the rows. If a signal stops the run, exit with its status."""
    with sole_writer(output) if output else contextlib.nullcontext():
        run = _LongRun(spec, RunFiles(output, spec.writer, resume) if output else None, as_json)
        run.compute()
        spec.print_warnings(run.outcomes)
        run.deliver()
    return run.outcomes


class _LongRun:
    """Collects the outcomes. With an output file, each is written to its journal at once."""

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
        """The outcomes so far, in order."""
        return [self._done[index] for index in sorted(self._done)]

    def compute(self) -> None:
        """Work until all rows are done, or until a signal says to stop."""
        spec, files = self._spec, self._files
        with stoppable_progress(spec.noun.capitalize(), self._signals) as show:

            def report(event: Event) -> None:
                show(event)
                if files and not self._is_saved and len(self._done) < len(spec.tasks):
                    self._is_saved = files.checkpoint(lambda: spec.completed(self.outcomes))

            try:
                with contextlib.closing(spec.start(set(self._done), report)) as outcomes:
                    for outcome in outcomes:
                        self._add(outcome)
            except KeyboardInterrupt:
                self._signals.append(signal.SIGINT)

    def deliver(self) -> None:
        """Write and print the rows that were computed."""
        spec, files = self._spec, self._files
        # A signal to the whole process group ends the workers too, and fails their rows.
        has_failed = any(o.failure and spec.tasks[o.index].scenario for o in self._done.values())
        is_stopped = bool(self._signals) and (len(self._done) < len(spec.tasks) or has_failed)
        rows = spec.completed(self.outcomes)
        has_results = any(row.result for row in rows)
        try:
            # A table of nothing but errors never replaces an earlier file.
            if files and (has_results or not (is_stopped or files.output.exists())):
                save = files.save_unfinished if is_stopped else files.save_finished
                warn(*save(rows))
            elif files and files.output.exists():
                template = "nothing was computed, so {path} is left as it was"
                warn(Notice.of("output-unchanged", template, "output", path=str(files.output)))
        except RefusedError:
            if not self._as_json:  # The file cannot be written, so the rows are printed.
                print(csv_text(spec.writer.header, map(spec.writer.row, rows)), end="")
            if files and not files.is_protected and files.output.exists():
                template = "{path} does not hold all the " + spec.noun
                warn(Notice.of("output-incomplete", template, "output", path=str(files.output)))
            raise
        finally:
            if self._as_json:
                print_json(spec.summaries(self.outcomes))
        if not (files or self._as_json):
            self._print(rows[self._printed :])
        if is_stopped:
            again = "; the same command goes on from there" if files and has_results else ""
            template = f"interrupted; {{kept}} {spec.noun} were kept{again}"
            warn(Notice.of("interrupted", template, kept=len(self._done)))
            raise typer.Exit(128 + self._signals[0])

    def _add(self, outcome: Outcome) -> None:
        if outcome.result and self._files:
            self._is_saved = False
            try:
                self._files.journal.add(self._spec.tasks[outcome.index], outcome.result)
            except RefusedError as error:
                if not self._has_journal_failed:
                    template = "this run cannot be resumed if it is stopped: {cause}"
                    warn(Notice.of("not-resumable", template, cause=error.notice))
                self._has_journal_failed = True
        elif cause := outcome.failure:
            place = ", ".join(f"{name} = {{point[{name}]:g}}" for name in outcome.values)
            template = f"at {place}: {{cause}}" if place else "{cause}"
            warn(Notice.of(cause.code, template, point=outcome.values, cause=cause))
        self._done[outcome.index] = outcome
        while not (self._files or self._as_json) and self._printed in self._done:
            self._print([self._done[self._printed]])
            stop_if_output_failed()

    def _print(self, outcomes: Sequence[Outcome]) -> None:
        rows = [self._spec.writer.row(outcome) for outcome in outcomes]
        print(csv_lines(rows if self._printed else [self._spec.writer.header, *rows]), end="")
        self._printed += len(rows)
