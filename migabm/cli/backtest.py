"""`migabm backtest`."""

import json
from typing import Annotated

import typer

from migabm.cli.options import AsJson, Settings, WorldName, scenario_from


def register(app: typer.Typer) -> None:
    app.command()(backtest)


def backtest(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            help="Shipped scenarios or TOML files. [default: ssp2 calibrated, or baseline if aligned]"
        ),
    ] = None,
    world: WorldName = None,
    settings: Settings = None,
    start: Annotated[
        list[int] | None, typer.Option(help="A year to forecast from; repeat it for more. [default: all]")
    ] = None,
    until: Annotated[int | None, typer.Option(help="Score nothing after this year.")] = None,
    members: Annotated[int, typer.Option(help="Also score the 90% intervals of ensembles of this size.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Processes for those. [default: all cores]")] = None,
    aligned: Annotated[
        bool,
        typer.Option("--aligned", help="Give aligned scenarios the populations that were observed later."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Forecast the past from what was known then, and score it beside plain baselines."""
    from migabm.backtests import backtest as run_backtest

    usual = ["baseline"] if aligned else ["ssp2", "calibrated"]
    configs = [scenario_from(name, world, settings) for name in scenarios or usual]
    result = run_backtest(
        configs, starts=start or None, until=until, members=members, workers=workers, aligned=aligned
    )
    print(json.dumps(result.to_dict(), indent=1) if as_json else result)
