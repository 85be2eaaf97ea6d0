"""The world that a scenario names, with its tables laid over it and its exclusions taken out."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from migabm.catalogue.names import FROM_PYTHON
from migabm.catalogue.plugins import checksum
from migabm.catalogue.table_driver import TableDriver
from migabm.data import load_world
from migabm.data.tables.description import files_in
from migabm.data.worlds.built_in import NAMES
from migabm.errors import InputError
from migabm.scenario.keys import Scenario
from migabm.world import Note, World
from migabm.world.axes import Array
from migabm.world.names import country_code


def whole_world(scenario: Scenario) -> World:
    """The scenario's world with its `data`, before `exclude`."""
    world = scenario.world
    if not isinstance(world, World):
        if not isinstance(world, str | os.PathLike | None):
            raise InputError(f"`world` takes a name, a folder or a World, not {world!r}.")
        if str(world).startswith(FROM_PYTHON):
            raise InputError(
                f"The world '{world}' was made in Python, and is not stored. Pass it again as `world=`."
            )
        world = load_world(None if world is None else os.fspath(world))
    if scenario.data:
        from migabm.data.folder import overlay

        with scenario.blaming("data"):
            world = overlay(world, {name: table_source(table) for name, table in scenario.data.items()})
    return world


def name_if_built_in(world: Any) -> Any:
    """The name of a `World` that is a built-in one unchanged, so that a stored run finds it again."""
    with suppress(InputError):
        if isinstance(world, World) and world.name in NAMES and load_world(world.name) is world:
            return world.name
    return world


def less_excluded(world: World, scenario: Scenario) -> World:
    """The world less `exclude`. A real country that it lacks anyway is no mistake."""
    absent = [word for word in scenario.exclude if country_code(word) and world.places.find(word) is None]
    present = [word for word in scenario.exclude if word not in absent]
    if absent:
        note = Note("countries", "", f"Excluded, but not in this world in any case: {', '.join(absent)}.")
        world = replace(world, notes=(*world.notes, note))
    with scenario.blaming("exclude"):
        return world.without(present) if present else world


def table_source(given: Any) -> Any:
    """A path or a DataFrame; a table written in the scenario as lists by column becomes a DataFrame."""
    import pandas as pd

    if isinstance(given, str | os.PathLike | pd.DataFrame):
        return given
    if isinstance(given, Mapping) and any(isinstance(column, list | tuple) for column in given.values()):
        try:
            return pd.DataFrame(given)
        except ValueError:
            raise InputError(
                "the table's columns differ in length. Give each the same number of values."
            ) from None
    raise InputError(
        f'give a file, or columns such as {{ country = ["MEX"], value = [1.5] }}, not {given!r}.'
    )


def table_driver(given: Any, world: World) -> TableDriver:
    """The driver that an entry of `drivers` gives as a table."""
    from migabm.data.tables import read_values

    return TableDriver(read_values(table_source(given), world.places))


def input_checksums(scenario: Scenario) -> dict[str, str]:
    """The SHA-256 of each plugin and each driver's file, by path. The world holds those of `data`."""
    files = files_in([*scenario.plugins, *scenario.drivers.values()])
    return {file: checksum(Path(file)) for file in files}


def input_series(
    scenario: Scenario, world: World, drivers: Mapping[str, Any], years: Sequence[int]
) -> dict[str, tuple[Array, str]]:
    """The user's own inputs by name, each as [year, country] and its unit, to be kept in the results."""
    return {
        name: (np.array([driver.at(year, world.places.codes) for year in years]), "")
        for name, driver in drivers.items()
        if isinstance(driver, TableDriver)
    }


def unused_inputs(scenario: Scenario, world: World, start: int) -> list[str]:
    """Doubts about the user's tables, and those that have had no effect on the run so far, with the cure."""
    return [note.text for note in world.notes if note.table == "warning"]
