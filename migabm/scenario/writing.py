"""A scenario as plain data, for a run's record and for TOML files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from migabm.catalogue.names import FROM_PYTHON, Catalogue
from migabm.catalogue.parameters import maker_of
from migabm.data.tables.description import with_sources
from migabm.errors import InputError
from migabm.interface.rule import DRIVER
from migabm.scenario.alignment import own_keys, solved_for
from migabm.scenario.keys import Scenario
from migabm.staging import staged_file
from migabm.world import World


def resolved(scenario: Scenario, catalogue: Catalogue | None = None, brief: bool = False) -> dict[str, Any]:
    """Every key and every rule's parameters, as JSON can hold them. Python objects stand as "python:name".

    If `brief`, parameters at their defaults are left out.
    """
    known = catalogue or Catalogue(scenario.plugins)
    describe = known.briefly if brief else known.describe

    def described(rules: Mapping[str, Any]) -> dict[str, Any]:
        return {slot: describe(slot, choice) for slot, choice in rules.items()}

    table = scenario.table()
    if isinstance(scenario.world, World):
        table["world"] = FROM_PYTHON + scenario.world.name
    elif scenario.world is not None:
        table["world"] = os.fspath(scenario.world)
    table["plugins"] = [os.fspath(plugin) for plugin in scenario.plugins if not callable(plugin)]
    table["rules"] = described(scenario.rules)
    table["changes"] = [
        change | {key: described(change[key]) for key in ("rules", "states") if key in change}
        for change in table["changes"]
    ]
    if scenario.states:
        table["states"] = described(scenario.states)
    if scenario.events_used and not brief:  # So that the run is the same under later defaults.
        table["events"] = scenario.events.model_dump()
    table["data"] = {name: with_sources(given, _plain_table) for name, given in scenario.data.items()}
    table["drivers"] = {
        name: describe(DRIVER, source) if is_code(source) else with_sources(source, _plain_table)
        for name, source in scenario.drivers.items()
    }
    if scenario.accounts:
        table["accounts"] = {
            name: with_sources(given, _plain_table) for name, given in scenario.accounts.items()
        }
    if scenario.alignment and table["alignment"].pop("solved_for", None):
        owner = own_keys(resolved(solved_for(scenario), known, brief))
        if scenario.luck or owner | {"name": ""} != own_keys(table) | {"name": ""}:
            table["alignment"]["solved_for"] = owner
    return table


def check_names(scenario: Scenario, catalogue: Catalogue) -> None:
    """Refuse two different Python functions or classes that would be stored under one name."""
    choices = [*scenario.drivers.values()]
    for chosen in (scenario.rules, scenario.states, *(each.rules | each.states for each in scenario.changes)):
        choices += chosen.values()
    makers: dict[str, Any] = {}
    for choice in filter(callable, choices):
        name = catalogue.name(choice)
        if name.startswith(FROM_PYTHON) and makers.setdefault(name, maker_of(choice)) is not maker_of(choice):
            raise InputError(
                f"Two different rules are named '{name.removeprefix(FROM_PYTHON)}', and could not be told apart "
                "later. Define each with `def` under a name of its own."
            )


def is_code(driver: Any) -> bool:
    """Whether an entry of `drivers` is a function or names one, and is not a table."""
    return callable(driver) or (isinstance(driver, Mapping) and "use" in driver)


def as_toml(table: Mapping[str, Any]) -> str:
    """The text of a scenario file with these keys."""
    return tomli_w.dumps(
        _without_none({key: value for key, value in table.items() if value not in ([], {}, "")})
    )


def write_scenario(table: Mapping[str, Any], path: str | os.PathLike[str]) -> Path:
    """Write a scenario file that `migabm run` can read."""
    path = Path(path).expanduser()
    if path.suffix.casefold() != ".toml":
        raise InputError(f"{path}: give the scenario file a name that ends in .toml.")
    with staged_file(path) as draft:
        draft.write_text(as_toml(table), encoding="utf-8")
    return path


def _plain_table(source: Any) -> Any:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if isinstance(source, Mapping):
        return dict(source)
    frame = source.reset_index(drop=not any(source.index.names))
    return {str(name): [_plain_cell(cell) for cell in column.tolist()] for name, column in frame.items()}


def _plain_cell(cell: Any) -> Any:
    if cell is None or (isinstance(cell, float) and cell != cell):
        return ""
    return cell if isinstance(cell, int | float | str) else str(cell).replace("<NA>", "")


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(each) for key, each in value.items() if each is not None}
    return [_without_none(each) for each in value] if isinstance(value, list | tuple) else value
