"""`migabm corridors`."""

import json
from typing import Annotated

import typer

from migabm.cli.options import AsJson, Settings, WorldName, overrides_from

_AMONG = "Choose {} only in this country or group. Repeat it for more."


def register(app: typer.Typer) -> None:
    app.command()(corridors)


def corridors(
    run: Annotated[str, typer.Argument(help="A run folder or a scenario.")] = "ssp2",
    origins: Annotated[int | None, typer.Option("--origins", "-o", help="How many. [default: 25]")] = None,
    destinations: Annotated[
        int | None, typer.Option("--destinations", "-d", help="How many. [default: 25]")
    ] = None,
    of: Annotated[
        str,
        typer.Option(
            help="flows, emigration, transit or return; or the change in stocks, stocks_low or stocks_high."
        ),
    ] = "flows",
    from_: Annotated[int | None, typer.Option("--from", help="The first year. [default: the run's]")] = None,
    until: Annotated[int | None, typer.Option(help="The last year. [default: the run's]")] = None,
    among_origins: Annotated[list[str] | None, typer.Option(help=_AMONG.format("origins"))] = None,
    among_destinations: Annotated[list[str] | None, typer.Option(help=_AMONG.format("destinations"))] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds to search for.")] = 20,
    world: WorldName = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the origins and destinations that hold the most migration."""
    import migabm

    found = migabm.corridors(
        run,
        origins,
        destinations,
        of=of,
        from_=from_,
        until=until,
        among_origins=among_origins or None,
        among_destinations=among_destinations or None,
        time_limit=time_limit,
        **overrides_from(world, settings),
    )
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)
