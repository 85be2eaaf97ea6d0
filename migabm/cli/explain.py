"""`migabm explain` and `migabm compare`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from migabm.cli.options import AsJson, Settings, WorldName, overrides_from
from migabm.cli.report import Bands, Country, Members, Origin, Year
from migabm.errors import InputError

_RUN = "A run folder or a scenario."


def register(app: typer.Typer) -> None:
    app.command()(explain)
    app.command()(compare)


def explain(
    run: Annotated[str, typer.Argument(help=_RUN)],
    country: Annotated[str, typer.Argument(help="A name or a code.")],
    year: Annotated[
        int | None,
        typer.Option(help="Any year of the step. [default: a run's last step, a scenario's first]"),
    ] = None,
    to: Annotated[str | None, typer.Option(help="Explain the moves to this country.")] = None,
    from_: Annotated[str | None, typer.Option("--from", help="Explain the moves from this country.")] = None,
    against: Annotated[
        str | None, typer.Option(help="Account for the difference from this run or scenario.")
    ] = None,
    world: WorldName = None,
    settings: Settings = None,
    as_json: AsJson = False,
    plugin: Annotated[
        list[Path] | None, typer.Option(help="A Python file of rules that the run needs, and that you trust.")
    ] = None,
) -> None:
    """Show why a country's numbers moved in one step."""
    import migabm
    from migabm.catalogue.trust import listed

    if from_ is not None:
        if to is not None:
            raise InputError(f"A corridor has two ends, and {country} is one. Give --to or --from, not both.")
        country, to = from_, country
    overrides = overrides_from(world, settings)
    plugins = [*listed(overrides.pop("plugins", None)), *(plugin or ())]
    explanation = migabm.explain(run, country, year, to, against, plugins=plugins, **overrides)
    print(json.dumps(explanation.to_dict(), indent=1) if as_json else explanation)


def compare(
    a: Annotated[
        str, typer.Argument(help=f"{_RUN} A scenario alone is set against the one that it extends.")
    ],
    b: Annotated[list[str] | None, typer.Argument(help="One what-if or several, to set against A.")] = None,
    country: Country = None,
    year: Year = None,
    origin: Origin = None,
    bands: Bands = False,
    members: Members = None,
    world: WorldName = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Answer a what-if: what it changes for the place that it touches, and who else is affected."""
    from migabm.comparing.comparison import compared
    from migabm.comparing.several import members_for
    from migabm.comparing.touched import Asked

    asked, overrides = Asked(country, year, origin), overrides_from(world, settings)
    comparison = compared([a, *(b or [])], asked, members_for(bands, members), overrides, briefly=not as_json)
    print(json.dumps(comparison.to_dict(), indent=1) if as_json else comparison)
