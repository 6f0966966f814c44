"""What the commands share: JSON output, warnings and the progress bar."""

import contextlib
import json
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import typer
from rich import progress as bars
from rich.console import Console

from engine.cli.streams import stoppable
from engine.model.notices import Notice
from engine.model.progress import Event, Progress, Tick, silent

CHECKLIST_HINT = "To see the requirements on your system, run: qkdplan checklist"
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Workers = Annotated[
    int | None, typer.Option(min=1, max=61, help="Processes to use. Default: one per core.")
]


def print_json(value: Any) -> None:
    """Strict JSON in ASCII, which every console can carry."""
    print(json.dumps(value, indent=2, allow_nan=False))


def warn(*notices: Notice) -> None:
    """Print each on a line of standard error.

    A notice may come from a file. Its control characters are blanked, as they steer the terminal.
    """
    for notice in notices:
        text = "".join(letter if letter.isprintable() else " " for letter in notice.text)
        print(f"warning: {text}", file=sys.stderr)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A `Progress` that draws a bar on standard error, when that is a terminal."""
    console = Console(stderr=True)
    if not console.is_terminal:  # Older versions of rich end even a disabled bar with a blank line.
        yield silent
        return
    with bars.Progress(
        *bars.Progress.get_default_columns(),
        bars.MofNCompleteColumn(),
        console=console,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as display:
        task = display.add_task(label, total=None)

        def show(event: Event) -> None:
            if isinstance(event, Tick):
                display.update(task, completed=event.done, total=event.total)

        yield show


@contextlib.contextmanager
def stoppable_progress(label: str, signals: list[int]) -> Iterator[Progress]:
    """A `progress_bar` that raises `KeyboardInterrupt` at its first event after a signal to stop.

    So the work never stops halfway through a row. The signals are added to `signals`.
    """
    with stoppable(signals), progress_bar(label) as show:

        def report(event: Event) -> None:
            if signals:
                raise KeyboardInterrupt
            show(event)

        yield report
