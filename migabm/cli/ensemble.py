"""`migabm ensemble`."""

import os
import re
import zlib
from pathlib import Path
from typing import Annotated, Any

import typer

from migabm.cli.options import ScenarioName, Settings, WorldName, scenario_from
from migabm.cli.run import default_folder
from migabm.errors import InputError

_LONGEST_ENDING = 60


def register(app: typer.Typer) -> None:
    app.command()(ensemble)


def ensemble(
    scenario: ScenarioName = "ssp2",
    world: WorldName = None,
    settings: Settings = None,
    members: Annotated[
        int | None,
        typer.Option(help="Draws for each point of the grid. [default: 100; 0 with --sensitivity]"),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Decides the draws. [default: the scenario's]")] = None,
    parameters: Annotated[bool, typer.Option(help="Draw parameters from their intervals.")] = True,
    shocks: Annotated[bool, typer.Option(help="Draw shocks from past forecast errors.")] = True,
    lean: Annotated[
        bool, typer.Option("--lean", help="Let the shocks lean upward, as the past errors did.")
    ] = False,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Also vary any of births, deaths and incomes.")
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="BASELINE", help="Run each member on this scenario too, and keep the differences."
        ),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="Run each value of a key, such as rules.income.path=SSP1,SSP3."),
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Set each parameter in turn to the ends of its interval.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(help="Processes on this machine. [default: all cores]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    restart: Annotated[bool, typer.Option("--restart", help="Run again the members that are done.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="The folder. [default: runs/SCENARIO-ensemble, and any --set]")
    ] = None,
) -> None:
    """Run a scenario many times with drawn parameters and shocks, and store the quantiles.

    Repeat the command to resume an interrupted ensemble, or with more members to extend a finished one.
    """
    from migabm.ensembles import ensemble as run_ensemble

    config = scenario_from(scenario, world, settings)
    baseline = None if against is None else scenario_from(against, world, settings)
    name = config.name + (f"-against-{Path(baseline.name).name}" if baseline else "")
    folder = out.expanduser() if out else default_folder(f"{name}-ensemble{_ending(settings or [])}")
    result = run_ensemble(
        config,
        members,
        out=folder,
        parameters=parameters,
        shocks=shocks,
        lean=lean,
        vary=vary or (),
        against=baseline,
        grid=_parse_grid(grid or []),
        sensitivity=sensitivity,
        workers=workers,
        scheduler=scheduler,
        restart=restart,
        seed=seed,
    )
    print(result)
    print(f"\nWritten to {folder}: {', '.join(sorted(entry.name for entry in folder.iterdir()))}")


def _ending(settings: list[str]) -> str:
    """The settings as part of a folder's name. Where they do not fit into one, a digest tells them apart."""
    text = "".join(f"-{setting.strip()}" for setting in settings)
    ending = re.sub(r"[^\w=.-]", "_", text, flags=re.ASCII)[:_LONGEST_ENDING]
    return ending if ending == text else f"{ending}-{zlib.crc32(os.fsencode(text)):08x}"


def _parse_grid(axes: list[str]) -> dict[str, list[Any]]:
    """Values are read as in `--set`: as TOML, and else as plain text."""
    from migabm.scenario.files import parse_settings

    grid = {}
    for axis in axes:
        key, _, text = (part.strip() for part in axis.partition("="))
        if not key or not text:
            raise InputError(f"--grid {axis}: write key=value,value, such as rules.income.path=SSP1,SSP3.")
        if key in grid:
            raise InputError(f"--grid names '{key}' twice. Give all its values at once, with commas between.")
        values = parse_settings([f"values=[{text}]"])["values"]
        grid[key] = values[0] if len(values) == 1 and text.startswith("[") else values
    return grid
