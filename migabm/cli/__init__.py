"""The `migabm` command: a thin layer over the public functions.

Each module's `register(app)` adds its commands. Modules import the rest of the package inside their
commands, so that `--help` does not wait for Mesa.
"""

import logging
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from migabm import __version__
from migabm.errors import InputError
from migabm.progress import log

_IN_ORDER = (
    "run",
    "step",
    "explain",
    "report",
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
    handler = logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        build()(arguments, prog_name="migabm")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"migabm {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """Simulate who lives where, for every country to 2100. Start with: migabm run"""
