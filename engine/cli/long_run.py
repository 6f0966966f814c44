"""Runs of many rows, which show them as they come, and lose none when they are stopped."""

import contextlib
import signal
import sys
import time
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli.common import print_json, progress_bar, warn
from engine.cli.streams import stop_if_unread, stoppable
from engine.lab.csv_output import csv_lines, csv_text
from engine.lab.tables.results.journal import Journal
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
#: The output is brought up to date this often, in seconds, or less if that takes long.
_SAVE_INTERVAL, _SAVE_SHARE = 1.0, 0.05


@dataclass(frozen=True)
class RowTask:
    """What is known of a row before it is computed."""

    #: Its `task_key`; None for a row that cannot be computed.
    key: str | None
    values: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class RunSpec:
    """The rows of one command."""

    #: What the rows are called: "rows" or "points".
    noun: str
    tasks: Sequence[RowTask]
    #: Computes the tasks, but for those whose indices it is given.
    start: Callable[[Collection[int], Progress], Generator[Outcome, None, None]]
    writer: RowWriter
    summaries: Callable[[list[Outcome]], list[dict[str, Any]]]
    #: Adds what is to be written for the tasks that were not reached.
    completed: Callable[[list[Outcome]], list[Outcome]] = list


class LongRun:
    """Collects the outcomes. With a file, they are in its journal at once, and in it soon."""

    def __init__(self, work: RunSpec, output: Path | None, as_json: bool) -> None:
        self._work, self._output, self._as_json = work, output, as_json
        self._journal = Journal(output) if output else None
        self._done: dict[int, Outcome] = {}
        self._signals: list[int] = []
        self._said: set[str] = set()
        self._printed, self._is_saved = 0, True
        self._next_save = time.monotonic() + _SAVE_INTERVAL

    @property
    def outcomes(self) -> list[Outcome]:
        """Those so far, in order."""
        return [self._done[index] for index in sorted(self._done)]

    @property
    def computed(self) -> int:
        """How many have a result."""
        return sum(outcome.result is not None for outcome in self._done.values())

    def compute(self, resume: bool) -> None:
        """Work until all is done, or until a signal says to stop, which is never within a row."""
        if self._journal:
            self._resume(self._journal) if resume else self._journal.discard()
        with stoppable(self._signals), progress_bar(self._work.noun.capitalize()) as show:

            def report(event: Event) -> None:
                if self._signals:
                    raise KeyboardInterrupt
                if not self._is_saved and time.monotonic() > self._next_save:
                    self._checkpoint()
                show(event)

            try:
                with contextlib.closing(self._work.start(set(self._done), report)) as outcomes:
                    for outcome in outcomes:
                        self._add(outcome)
            except KeyboardInterrupt:
                self._signals.append(signal.SIGINT)

    def deliver(self) -> None:
        """Write and print what there is. After a stop, end with that signal's status."""
        work, output = self._work, self._output
        is_stopped = bool(self._signals) and (
            len(self._done) < len(work.tasks) or self._has_lost_worker
        )
        outcomes = work.completed(self.outcomes)
        try:
            if output and (self.computed or not (is_stopped or output.exists())):
                self._save(output)
            elif output and output.exists():
                warn(f"nothing was computed, so {output} is left as it was")
        except RefusedError:
            if not self._as_json:  # The work is not lost with the disk.
                print(csv_text(work.writer.header, map(work.writer.row, outcomes)), end="")
            raise
        finally:
            if self._as_json:
                print_json(work.summaries(self.outcomes))
        if not (output or self._as_json):
            self._print(outcomes[self._printed :])
        if is_stopped:
            again = "; the same command goes on from there" if output and self.computed else ""
            warn(f"interrupted; {len(self._done)} {work.noun} were kept{again}")
            raise typer.Exit(128 + self._signals[0])
        if self._journal and self.computed:
            self._journal.discard()

    @property
    def _has_lost_worker(self) -> bool:
        """A signal to the whole process group ends the workers too, and fails their rows."""
        tasks = self._work.tasks
        return any(outcome.error and tasks[index].key for index, outcome in self._done.items())

    def _resume(self, journal: Journal) -> None:
        earlier = journal.results()
        for index, task in enumerate(self._work.tasks if earlier else ()):
            if result := earlier.get(task.key or ""):
                self._done[index] = Outcome(index=index, values=task.values, result=result)
        if self._done:
            count = f"{len(self._done):,} of {len(self._work.tasks):,} {self._work.noun}"
            print(f"resuming: {count} are taken from {journal.path}", file=sys.stderr)

    def _add(self, outcome: Outcome) -> None:
        task = self._work.tasks[outcome.index]
        if outcome.result:
            if self._journal and task.key:
                try:
                    self._journal.add(task.key, outcome.result)
                except RefusedError as error:
                    self._say(f"a stopped run could not be resumed: {error}")
            self._is_saved = self._output is None
        elif outcome.error:
            place = ", ".join(f"{name} = {value:g}" for name, value in outcome.values.items())
            warn(f"at {place}: {outcome.error}" if place else outcome.error)
        self._done[outcome.index] = outcome
        while not (self._output or self._as_json) and self._printed in self._done:
            self._print([self._done[self._printed]])
            stop_if_unread()

    def _print(self, outcomes: Sequence[Outcome]) -> None:
        rows = [self._work.writer.row(outcome) for outcome in outcomes]
        print(csv_lines(rows if self._printed else [self._work.writer.header, *rows]), end="")
        self._printed += len(rows)

    def _say(self, note: str) -> None:
        if note not in self._said:
            self._said.add(note)
            warn(note)

    def _save(self, output: Path) -> None:
        for note in self._work.writer.save(output, self._work.completed(self.outcomes)):
            self._say(note)

    def _checkpoint(self) -> None:
        assert self._output is not None
        start = time.monotonic()
        with contextlib.suppress(RefusedError):  # The last write reports it.
            self._save(self._output)
        now, self._is_saved = time.monotonic(), True
        self._next_save = now + max(_SAVE_INTERVAL, (now - start) / _SAVE_SHARE)
