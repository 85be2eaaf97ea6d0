"""`migabm data`: the source files of the built-in worlds, and worlds as folders of tables."""

from typing import Annotated

import typer

from migabm.cli import data_folders


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        no_args_is_help=True, rich_markup_mode=None, help="Fetch, list, check and export data."
    )
    group.command()(fetch)
    group.command()(status)
    data_folders.add_commands(group)
    app.add_typer(group, name="data")


def fetch(
    world: Annotated[
        str | None, typer.Argument(help="un2025, un2024 or un2019. Without it, every source file.")
    ] = None,
    mirror: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="MIRROR", help="An address or a folder laid out like the data folder."
        ),
    ] = None,
) -> None:
    """Download source files into MIGABM_DATA, else your cache folder."""
    from migabm import data
    from migabm.data.sources.pinned import data_folder

    if count := len(data.fetch(world, mirror)):
        print(f"Fetched {count} {'file' if count == 1 else 'files'} into {data_folder()}.")
    else:
        print("Nothing to fetch: every file that is needed is there.")


def status() -> None:
    """Show which source files are present, with publisher, licence and citation."""
    from migabm.data.sources.status import describe_sources

    print(describe_sources())
