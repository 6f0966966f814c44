"""What the commands share: scenario options, output, progress and exit statuses."""

import contextlib
import functools
import inspect
import json
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Any

import typer
from rich import progress as bars
from rich.console import Console

from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS, Parameter
from engine.model.progress import Event, Progress, Tick

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Workers = Annotated[
    int | None, typer.Option(min=1, max=61, help="Processes to use. Default: one per core.")
]
#: The scenario options that the user typed, by field name.
Given = dict[str, Any]
Command = Callable[..., None]


def option_name(field: str) -> str:
    """`--length-km` for `length_km`."""
    return "--" + field.replace("_", "-")


def _option(parameter: Parameter) -> inspect.Parameter:
    text = parameter.help
    if parameter.default is not None:
        text += f" Default: {parameter.default}."
    choices = "|".join(map(str, parameter.choices))
    option = typer.Option(
        option_name(parameter.name),
        help=text,
        metavar=choices or parameter.unit or ("NUMBER" if parameter.is_number else "auto|N"),
        rich_help_panel="Scenario",
    )
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[str | None, option],
    )


def scenario_options(*, omit: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command an option for each scenario field; it receives those typed as `given`."""
    names = [name for name in PARAMETERS if name not in omit]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**options: Any) -> None:
            typed = {name: options.pop(name) for name in names}
            command(given={k: v for k, v in typed.items() if v is not None}, **options)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "given"]
        parameters = own + [_option(PARAMETERS[name]) for name in names]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        return run

    return decorate


def require(given: Given, *names: str) -> None:
    """Insist on options that have no safe default."""
    for name in names:
        if name not in given:
            raise InputError(name, "a value is required")


def print_json(value: Any) -> None:
    """Strict JSON in ASCII, which every console can carry."""
    print(json.dumps(value, indent=2, allow_nan=False))


def warn(message: str) -> None:
    """A warning, on standard error."""
    print(f"warning: {message}", file=sys.stderr)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A `Progress` that draws a bar on standard error, when that is a terminal."""
    console = Console(stderr=True)
    with bars.Progress(
        *bars.Progress.get_default_columns(),
        bars.MofNCompleteColumn(),
        console=console,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not console.is_terminal,
    ) as display:
        task = display.add_task(label, total=None)

        def show(event: Event) -> None:
            if isinstance(event, Tick):
                display.update(task, completed=event.done, total=event.total)

        yield show


@contextlib.contextmanager
def until_ctrl_c(label: str) -> Iterator[Progress]:
    """A progress bar, and a block that Ctrl-C ends at its next report, so never within a row."""
    pressed = threading.Event()
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, lambda *_: pressed.set())
            stack.callback(signal.signal, signal.SIGINT, before)
        show = stack.enter_context(progress_bar(label))

        def report(event: Event) -> None:
            if pressed.is_set():
                raise KeyboardInterrupt
            show(event)

        yield report
