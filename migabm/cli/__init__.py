"""The `migabm` command: a thin layer over the public functions.

Each module's `register(app)` adds its commands. Modules import the rest of the package inside their
commands, so that `--help` does not wait for Mesa.
"""

import atexit
import errno
import gc
import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import typer

from migabm import __version__
from migabm.errors import InputError
from migabm.progress import log

_IN_ORDER = (
    "run",
    "step",
    "explain",
    "report",
    "table",
    "app",
    "graph",
    "rules",
    "fit",
    "backtest",
    "ensemble",
    "corridors",
    "compact",
    "data",
)
_BRIEF = {"run", "compare", "explain", "report", "table"}


def build() -> typer.Typer:
    """The command with all its subcommands."""
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_options)
    for name in _IN_ORDER:
        import_module(f"{__name__}.{name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. Always ends with `SystemExit`: 2 for a user's mistake."""
    if arguments is None and _BRIEF & set(sys.argv[1:2]):
        _collect_less_garbage()
    handler = logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        try:
            build()(arguments, prog_name="migabm")
        finally:
            with suppress(BrokenPipeError):
                sys.stdout.flush()  # Output that is sent to a full disk fails only now.
    except InputError as error:
        _stop(str(error))
    except MemoryError:
        _stop("There is not enough memory. Close other programs, or use fewer countries, years or workers.")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        with suppress(OSError):
            sys.stdout.close()  # Else Python would try again, and complain again, as it ends.
        _stop(f"Cannot write {error.filename or 'the output'}: {error.strerror}. Free some space.")
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _collect_less_garbage() -> None:
    """Searching the imported libraries for garbage takes a tenth of a brief command's time, and frees nothing."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _stop(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(2) from None


def _show_version(asked: bool) -> None:
    if asked:
        print(f"migabm {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """Simulate who lives where, for every country to 2100. Start with: migabm run baseline"""
