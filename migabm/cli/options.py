"""The arguments that several commands share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from migabm.scenario import Scenario

ScenarioName = Annotated[str, typer.Argument(help="A shipped scenario or a TOML file.")]
WorldName = Annotated[
    str | None, typer.Option("--world", help="un2025, un2024, un2019, starter or a folder.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, such as end=2050 or rules.income.path=SSP3."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def overrides_from(world: str | None, settings: list[str] | None) -> dict[str, Any]:
    """The scenario keys that `--world` and `--set` give."""
    from migabm.scenario.files import parse_settings

    return parse_settings(settings or []) | ({"world": world} if world else {})


def scenario_from(name: str, world: str | None, settings: list[str] | None) -> "Scenario":
    """The scenario with `--world` and `--set` laid over it."""
    from migabm.scenario import read_scenario

    return read_scenario(name, **overrides_from(world, settings))
