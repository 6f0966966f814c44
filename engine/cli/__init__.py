"""`qkdplan`: the engine without a screen."""

import multiprocessing
import sys
import tempfile
import traceback
from importlib import import_module

import typer

from engine.cli.streams import guarded_streams
from engine.cli.unit_options import with_unit_options
from engine.lab.files import cause_of
from engine.model import blas
from engine.model.errors import InputError, QkdError
from engine.model.notices import option_name
from engine.model.parameters import PARAMETERS
from engine.version import __version__

#: Each is a module here with a function `command`.
COMMANDS = (
    "rate",
    "optimize",
    "sweep",
    "map",
    "pass-rate",
    "decoder",
    "limit",
    "tolerance",
    "block",
    "checklist",
    "improve",
    "compare",
    "curves",
    "ber-map",
    "batch",
    "estimate",
    "export",
    "verify",
    "key-length",
    "monitor",
    "reproduce",
)


def build_app(arguments: list[str]) -> typer.Typer:
    """The application. If `arguments` name a command, no other command is imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        # Commands, options and choices may be in any letter case.
        context_settings={"token_normalize_func": str.lower},
    )

    @app.callback(invoke_without_command=True)
    def qkdplan(
        version: bool = typer.Option(False, "--version", help="Print the version."),
    ) -> None:
        """Certified key rates and postselection settings for QPSK and 8PSK CV-QKD."""
        if version:
            print(__version__)
            raise typer.Exit

    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = import_module(f"engine.cli.{name.replace('-', '_')}")
        app.command(name)(with_unit_options(module.command))
    return app


def run(arguments: list[str]) -> int:
    """Run one command line. 0 is an answer, 2 bad input, and 1 a failure or a refusal."""
    try:
        build_app(arguments)(arguments, prog_name="qkdplan")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        option = option_name(error.field)
        is_typed = any(argument.split("=")[0] == option for argument in arguments)
        is_option = is_typed or error.field in PARAMETERS
        where = f"{error.field} ({option})" if is_option else error.field
        print(f"error: {where}: {error.reason}", file=sys.stderr)
        return 2
    except QkdError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{cause_of(error)}", file=sys.stderr)
        return 1
    except MemoryError:
        print("error: this computer has too little free memory", file=sys.stderr)
        return 1
    return 0


def _log_fault() -> str:
    """Write the current exception to a file. Returns a sentence that says where it is."""
    details = f"qkdplan {__version__} {sys.argv[1:]}\n{traceback.format_exc()}"
    try:
        with tempfile.NamedTemporaryFile(prefix="qkdplan-", suffix=".log", delete=False) as log:
            log.write(details.encode("utf-8", "replace"))
    except OSError:
        return details
    return f"The details are in {log.name}"


def main() -> None:
    """The `qkdplan` program."""
    blas.start_single()
    multiprocessing.freeze_support()
    with guarded_streams() as output:
        try:
            status = run(sys.argv[1:])
        except Exception as error:
            print(f"error: {error!r}. This is a fault in qkdplan. {_log_fault()}", file=sys.stderr)
            status = 1
        output.flush()
        if output.failure and output.has_lost_text:
            cause = cause_of(output.failure)
            print(f"error: cannot write to standard output: {cause}", file=sys.stderr)
            status = 1
    sys.exit(status)
