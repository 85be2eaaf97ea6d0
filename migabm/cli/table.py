"""`migabm table`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from migabm.cli.options import Settings, WorldName, overrides_from


def register(app: typer.Typer) -> None:
    app.command()(table)


def table(
    runs: Annotated[list[str], typer.Argument(help="Run folders, or scenarios to run first.")],
    country: Annotated[
        list[str] | None, typer.Option(help="A country, group or grouping. Repeat for more. [default: World]")
    ] = None,
    ages: Annotated[list[str] | None, typer.Option(help="Such as 5-19 or 65+. Repeat for more.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(help="age, sex, nativity, or a state such as status. Repeat to cross them."),
    ] = None,
    measure: Annotated[
        list[str] | None, typer.Option(help="In place of people, such as net_migration. Repeat for more.")
    ] = None,
    year: Annotated[
        list[int] | None, typer.Option(help="Any year. Repeat for more. [default: each step's]")
    ] = None,
    yearly: Annotated[bool, typer.Option("--yearly", help="Every year.")] = False,
    out: Annotated[Path | None, typer.Option(help="An .xlsx or .csv file. [default: print it]")] = None,
    world: WorldName = None,
    settings: Settings = None,
) -> None:
    """Set any runs side by side: people by age, sex or nativity, or any measure, in any years."""
    import migabm
    from migabm.results.display import Page

    where = country[0] if country and not country[1:] else country or "World"
    options = {"ages": ages, "by": by, "measure": measure, "year": year}
    given: dict[str, Any] = {name: value for name, value in options.items() if value} | overrides_from(
        world, settings
    )
    frame = migabm.table(runs, where, yearly=yearly, out=out, **given)
    page = Page(f"Written to {out}: {len(frame):,} rows." if out else ", ".join(runs))
    if not out:
        shown = frame.drop(columns="interpolated")
        rows = [list(map(_cell, row)) for row in shown.itertuples(index=False)]
        page.table(rows, list(shown), text_columns=shown.shape[1] - len(runs))
    page.lines(frame.attrs["about"])
    print(page)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "–" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
