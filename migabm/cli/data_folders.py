"""`migabm data check` and `migabm data export`."""

from pathlib import Path
from typing import Annotated

import typer

from migabm.cli.options import Settings, WorldName, scenario_from
from migabm.errors import InputError


def add_commands(group: typer.Typer) -> None:
    """Add the commands to the `data` group."""
    group.command()(check)
    group.command()(export)


def check(
    folder: Annotated[str, typer.Argument(metavar="DIR|SCENARIO", help="A folder of tables, or a scenario.")],
    world: WorldName = None,
    settings: Settings = None,
) -> None:
    """Show what is read of each table, and every problem with its file and row. Exits 2 if it cannot run."""
    from migabm.data.folder.readout import check_folder
    from migabm.scenario.worlds import check_scenario

    if not Path(folder).is_dir():
        lines, findings = check_scenario(scenario_from(folder, world, settings))
    elif world or settings:
        raise InputError(f"{folder} is a folder, but --world and --set are for a scenario. Leave them out.")
    else:
        lines, findings = check_folder(folder)
    for line in lines:
        print(line)
    for problem in findings.problems:
        print(f"{'Error' if problem.fatal else 'Warning'}: {problem}")
    for note in findings.notes:
        print(f"Note on {note.table}: {note.text}")
    errors = len(findings.errors)
    counts = f"errors: {errors}, warnings: {len(findings.problems) - errors}"
    print(f"{folder} {'cannot run yet' if errors else 'is ready to run'} ({counts}).")
    if errors:
        raise typer.Exit(2)


def export(
    world: Annotated[str, typer.Argument(help="A built-in world, or a folder of tables.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
) -> None:
    """Write a world as CSV tables, to edit and then run with --world DIR."""
    from migabm.data import load_world
    from migabm.data.folder import export_world

    print(export_world(load_world(world), folder))
