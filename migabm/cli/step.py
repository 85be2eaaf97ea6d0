"""`migabm step`."""

import sys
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
    from migabm.analysis.stepping.prompt import Prompt
    from migabm.simulation import Simulation

    prompt = Prompt(Simulation(scenario_from(scenario, world, settings)), country)
    if sys.stdin.isatty():
        prompt.converse()
    elif not prompt.follow(sys.stdin):
        raise typer.Exit(2)
