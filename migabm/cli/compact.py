"""`migabm compact`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from migabm.cli.options import AsJson, ScenarioName, Settings, WorldName, scenario_from
from migabm.errors import InputError
from migabm.progress import log


def register(app: typer.Typer) -> None:
    app.command()(compact)


def compact(
    origins: Annotated[
        list[str], typer.Option("--origins", "-o", help="A country or group. Repeat it for more.")
    ],
    destinations: Annotated[
        list[str], typer.Option("--destinations", "-d", help="A country or group. Repeat it for more.")
    ],
    scenario: ScenarioName = "ssp2",
    stand_alone: Annotated[
        bool, typer.Option("--stand-alone", help="Use the paper's forecast, not the simulation.")
    ] = False,
    world: WorldName = None,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the scenario with the rise to a .toml file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the rise in productivity that holds a migrant stock level."""
    import migabm

    if out and out.suffix.casefold() != ".toml":
        raise InputError(f"{out}: give the scenario file a name that ends in .toml.")
    config = scenario_from(scenario, world, settings)
    found = migabm.compact(config, origins=origins, destinations=destinations, stand_alone=stand_alone)
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)
    if out:
        log.info("Written to %s", found.save(out))
