"""`migabm app`."""

from typing import Annotated

import typer

from migabm.cli.options import ScenarioName, Settings, WorldName, scenario_from


def register(app: typer.Typer) -> None:
    app.command("app")(explore)


def explore(
    scenario: ScenarioName = "ssp2",
    world: WorldName = None,
    settings: Settings = None,
    host: Annotated[str, typer.Option(help="The address to listen on. There is no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="0 takes any free port.")] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
) -> None:
    """Explore a scenario and its what-ifs in the browser."""
    from migabm.app import serve

    serve(scenario_from(scenario, world, settings), host=host, port=port, browser=browser)
