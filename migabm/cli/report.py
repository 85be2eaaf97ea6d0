"""`migabm report` and `migabm plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from migabm.cli.options import Settings, WorldName, overrides_from
from migabm.errors import InputError, suggest

Runs = Annotated[list[str], typer.Argument(help="Run folders, ensemble folders, or scenarios to run first.")]
Country = Annotated[
    list[str] | None,
    typer.Option(
        help="The country or group to open on. Repeat to add up several. [default: what the what-if touches]"
    ),
]
Year = Annotated[int | None, typer.Option(help="Any year to open on. [default: about 25 years on]")]
Origin = Annotated[
    list[str] | None,
    typer.Option(
        help="Count only those born in this country or group, and their children. Repeat to add up several."
    ),
]
Bands = Annotated[
    bool, typer.Option("--bands", help="Add each figure's range in a paired ensemble. It takes some minutes.")
]
Members = Annotated[int | None, typer.Option(help="The size of that ensemble. [default: 100]")]

_KINDS = (
    "trajectories",
    "pyramid",
    "flows",
    "chord",
    "map",
    "diaspora",
    "generations",
    "states",
    "hump",
    "waterfall",
)
_FORMATS = (".png", ".svg", ".pdf")


def register(app: typer.Typer) -> None:
    app.command()(report)
    app.command()(plot)


def report(
    runs: Runs,
    out: Annotated[
        Path | None, typer.Option(help="The HTML file. [default: RUN/report.html; for several, report.html]")
    ] = None,
    title: Annotated[str | None, typer.Option(help="The report's heading.")] = None,
    country: Country = None,
    year: Year = None,
    origin: Origin = None,
    bands: Bands = False,
    members: Members = None,
    world: WorldName = None,
    settings: Settings = None,
) -> None:
    """Write a report to read and send: one HTML file that works offline. The first run is the baseline."""
    from migabm.report.writing import write_report

    overrides = overrides_from(world, settings)
    path = write_report(
        runs,
        out,
        title=title,
        country=country,
        year=year,
        origin=origin,
        bands=bands,
        members=members,
        **overrides,
    )
    print(f"Written to {path} ({path.stat().st_size / 1e6:.1f} MB). Open it in a browser.")


def plot(
    kind: Annotated[str, typer.Argument(help=f"One of: {', '.join(_KINDS)}.")],
    runs: Runs,
    out: Annotated[Path, typer.Option(help="The picture: a .png, .svg or .pdf file.")],
    measure: Annotated[
        list[str] | None,
        typer.Option(help="For trajectories and map, such as migrant_share. Repeat for more panels."),
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(help="A country, group or grouping. Repeat for more.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="Any year. Moves are those of its step. [default: the last]")
    ] = None,
    origin: Origin = None,
    state: Annotated[str | None, typer.Option(help="For states, such as stay. [default: descent]")] = None,
    to: Annotated[str | None, typer.Option(help="For waterfall: the corridor's destination.")] = None,
    curve: Annotated[str | None, typer.Option(help="For hump: diaspora, hump or both.")] = None,
    width: Annotated[float | None, typer.Option(help="In inches. [default: 7.2]")] = None,
) -> None:
    """Save one plot. A pyramid, map or waterfall of two runs sets the second against the first."""
    if kind not in _KINDS:
        raise InputError(f"Unknown plot '{kind}'. {suggest(kind, _KINDS)}")
    if out.suffix.casefold() not in _FORMATS:
        raise InputError(f"{out}: give the picture a name that ends in {', '.join(_FORMATS)}.")
    if measure and measure[1:] and kind != "trajectories":
        raise InputError("Only trajectories shows several measures. Give --measure once.")
    repeated = {"measure": measure, "where": where, "origin": origin}
    options = {name: words if words[1:] else words[0] for name, words in repeated.items() if words}
    given = options | {"year": year, "state": state, "to": to, "curve": curve, "width": width}
    figure = _figure(kind, runs, {name: value for name, value in given.items() if value is not None})

    from matplotlib import rc_context

    from migabm.staging import staged_file

    # Journals refuse the Type 3 fonts that matplotlib puts in a PDF by default.
    with staged_file(out.expanduser()) as draft, rc_context({"pdf.fonttype": 42}):
        figure.savefig(draft, dpi=300)
    print(f"Written to {out}")


def _figure(kind: str, runs: list[str], options: dict[str, Any]) -> Any:
    from inspect import signature

    import migabm

    def waterfall(run: str, country: str, against: str | None = None, **rest: Any) -> Any:
        explanation = migabm.explain(run, country, rest.pop("year", None), rest.pop("to", None), against)
        return migabm.plots.waterfall(explanation, **rest)

    draw: Any = waterfall if kind == "waterfall" else getattr(migabm.plots, kind.replace("map", "world_map"))
    takes = {*signature(draw).parameters} | ({"year", "to", "width"} if kind == "waterfall" else set())
    place = next((name for name in ("country", "by", "label") if name in takes), "where")
    if place == "country" and not isinstance(options.get("where"), str):
        raise InputError(f"The {kind} plot is of one country. Name it with --where.")
    for name in options:
        if (place if name == "where" else name) not in takes:
            raise InputError(f"The {kind} plot takes no --{name}. Leave it out.")
    if "where" in options:
        options[place] = options.pop("where")
    if "runs" in takes:
        return draw(runs, **options)
    if len(runs) > 1 + ("against" in takes):
        raise InputError(
            f"The {kind} plot shows {'one or two runs' if 'against' in takes else 'one run'}. Give fewer."
        )
    return draw(runs[-1], **options, **({"against": runs[0]} if runs[1:] else {}))
