"""`migabm app`."""

from typing import Annotated

import typer

from migabm.cli.options import ScenarioName, Settings, WorldName, scenario_from


def register(app: typer.Typer) -> None:
    app.command("app")(explore)


def explore(
    scenario: ScenarioName = "baseline",
    world: WorldName = None,
    settings: Settings = None,
    country: Annotated[
        list[str] | None,
        typer.Option(
            help="The country or group to open on. Repeat for several. [default: what a what-if touches]"
        ),
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="The year to open on. [default: for answers, 25 years on]")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on. There is no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="0 takes any free port.")] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
) -> None:
    """Ask what-if questions of a scenario in the browser."""
    from migabm.app import serve

    config = scenario_from(scenario, world, settings)
    serve(config, country=country or None, year=year, host=host, port=port, browser=browser)
