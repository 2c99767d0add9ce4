"""The `tracer` command: choose the subcommand, and turn errors into sentences and exit statuses."""

import gc
import importlib
import os
import sys
from pathlib import Path

import typer

from drivers.errors import InstrumentError
from tracer.errors import InputError
from tracer.system.console import complain, prepare_streams
from tracer.system.process_settings import ONE_THREAD, collect_garbage_seldom
from tracer.version import __version__

# Each is the function `command` in the module of that name, imported only when it is needed.
COMMANDS = (
    "gui",
    "sweep",
    "fit",
    "extract",
    "series-resistance",
    "coefficients",
    "modules",
    "list",
    "reanalyze",
    "export",
    "report",
    "run",
    "trends",
    "init",
    "doctor",
    "calibrate",
)


def overview() -> None:
    """Trace photovoltaic I-V curves. With no command, the window opens.

    --version prints the version. --debug, with any command, shows an error's traceback.
    """


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(overview)
    for name in names:
        app.command(name)(importlib.import_module(f"tracer.cli.{name.replace('-', '_')}").command)
    return app


def start() -> int:
    """The program's entry point: `main`, in a process tuned for it."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    if sys.argv[1:2] == ["fit"]:
        collect_garbage_seldom()
    status = main()
    gc.freeze()  # spares the interpreter a last search through everything it is about to drop
    return status


def main(arguments: list[str] | None = None) -> int:
    """Returns 0 when all went well, 1 when a curve or instrument failed, 2 for a wrong call."""
    prepare_streams()
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return _run([argument for argument in arguments if argument != "--debug"])
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if "--debug" in arguments:
            raise
        if isinstance(error, InstrumentError | OSError | ValueError):
            complain(str(error))
        else:
            complain(f"This is a fault in the program: {error!r}. Run with --debug and report it.")
        return 2 if isinstance(error, InputError) else 1


def _run(arguments: list[str]) -> int:
    first = arguments[0] if arguments else None
    if first == "--version":
        print(f"tracer {__version__}")
        return 0
    if first not in (*COMMANDS, "-h", "--help") and (
        first is None or first.startswith("-") or Path(first).exists()
    ):
        arguments = ["gui", *arguments]
    app = build_app((arguments[0],) if arguments[0] in COMMANDS else COMMANDS)
    try:
        app(arguments, prog_name="tracer")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
