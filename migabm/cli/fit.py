"""`migabm fit`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from migabm.cli.options import AsJson, ScenarioName, Settings, WorldName, scenario_from
from migabm.cli.run import default_folder
from migabm.errors import InputError, quoted
from migabm.progress import log
from migabm.staging import check_replaceable, staged_folder

_RECORD, _SCENARIO, _PLOT = "fit.json", "scenario.toml", "fit.png"


def register(app: typer.Typer) -> None:
    app.command()(fit)


def fit(
    rule: Annotated[str, typer.Argument(help="A rule's name, FILE.py or FILE.py:NAME.")] = "diaspora",
    scenario: ScenarioName = "ssp2",
    world: WorldName = None,
    settings: Settings = None,
    form: Annotated[
        str | None,
        typer.Option(
            help="A column of the paper's table, such as distance; or flows or stocks, to run the rule."
        ),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter",
            "-p",
            metavar="[SLOT.]NAME[=START]",
            help="Fit this parameter by running the rule. Repeat it for more. [default: all numbers]",
        ),
    ] = None,
    slot: Annotated[str | None, typer.Option(help="Fit the rule in this slot, by running it.")] = None,
    first: Annotated[int | None, typer.Option("--from", help="The first year of the data to use.")] = None,
    until: Annotated[int | None, typer.Option(help="The last year of the data to use.")] = None,
    level: Annotated[float, typer.Option(help="The chance that an interval covers its parameter.")] = 0.95,
    bandwidth: Annotated[float | None, typer.Option(help="Of a kernel regression, in log income.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder. [default: runs/SCENARIO-fit-RULE]")] = None,
    as_json: AsJson = False,
) -> None:
    """Estimate a rule's parameters on a world's history, and write a plot and a scenario that uses them.

    diaspora, hump, immigration-curve, harmonic-mean, cohort-pressure and wage-equilibrium are fitted as in
    their papers. momentum, by-stay, carried, attainment, free_movement and fleeing have fits of their own.
    Any other rule, yours too, is fitted by running it, to the observed flows or, with --form stocks, to the
    later stocks.
    """
    if out:
        if out.suffix.casefold() == ".toml":
            raise InputError(f"{out}: --out takes a folder, which will hold {_SCENARIO}. Drop the ending.")
        check_replaceable(out.expanduser(), _RECORD)

    import migabm

    config = scenario_from(scenario, world, settings)
    found = migabm.fit(
        rule,
        config,
        form=form,
        parameters=_starts(parameters) if parameters else None,
        slot=slot,
        from_=first,
        until=until,
        level=level,
        bandwidth=bandwidth,
    )
    record = json.dumps(found.to_dict(), indent=1)
    print(record if as_json else found)
    name = "-".join(filter(None, [config.name, "fit", found.rule, form]))
    folder = out.expanduser() if out else default_folder(name)
    with staged_folder(folder, _RECORD) as draft:
        (draft / _RECORD).write_text(record + "\n", encoding="utf-8")
        found.save(draft / _SCENARIO)
        migabm.plots.fit(found).savefig(draft / _PLOT, dpi=200)
    log.info("\nWritten to %s: %s, %s, %s", folder, _SCENARIO, _PLOT, _RECORD)
    log.info("To use the estimates: migabm run %s", quoted(folder / _SCENARIO))


def _starts(parameters: list[str]) -> dict[str, float | None]:
    starts: dict[str, float | None] = {}
    for parameter in parameters:
        name, equals, start = (part.strip() for part in parameter.partition("="))
        try:
            starts[name] = float(start) if equals else None
        except ValueError:
            raise InputError(
                f"--parameter {parameter}: write a name, or name=number as in level=0.1."
            ) from None
    return starts
