"""`migabm step`."""

import codecs
import io
import sys
from collections.abc import Iterable
from typing import Annotated

import typer

from migabm.cli.options import ScenarioName, Settings, WorldName, scenario_from


def register(app: typer.Typer) -> None:
    app.command()(step)


def step(
    scenario: ScenarioName = "ssp2",
    country: Annotated[str | None, typer.Option(help="The country to follow. [default: the largest]")] = None,
    world: WorldName = None,
    settings: Settings = None,
) -> None:
    """Step through a run at a prompt, following one country. Commands can come from a pipe."""
    from migabm.prompt.prompt import Prompt
    from migabm.simulation import Simulation

    prompt = Prompt(Simulation(scenario_from(scenario, world, settings)), country)
    if sys.stdin.isatty():
        prompt.converse()
    elif not prompt.follow(_piped_lines()):
        raise typer.Exit(2)


def _piped_lines() -> Iterable[str]:
    """Standard input as UTF-8, or as the UTF-16 that PowerShell writes, with any line ends."""
    if isinstance(sys.stdin, io.TextIOWrapper) and isinstance(sys.stdin.buffer, io.BufferedReader):
        wide = sys.stdin.buffer.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        sys.stdin.reconfigure(encoding="utf-16" if wide else "utf-8", errors="replace", newline=None)
    return sys.stdin
