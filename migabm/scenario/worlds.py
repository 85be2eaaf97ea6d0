"""The world that a scenario names, with its tables laid over it and its exclusions taken out."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from migabm.catalogue.names import FROM_PYTHON
from migabm.catalogue.own_files import checksum
from migabm.catalogue.plugins import plugin_checksums
from migabm.catalogue.table_driver import TableDriver
from migabm.data import load_world
from migabm.data.tables.description import files_in
from migabm.data.tables.findings import Findings, listing
from migabm.data.worlds.built_in import NAMES, default_world
from migabm.errors import InputError
from migabm.progress import log
from migabm.scenario.accounts import own_accounts
from migabm.scenario.alignment import solved_for
from migabm.scenario.keys import Scenario
from migabm.scenario.writing import is_code
from migabm.world import Note, World
from migabm.world.axes import Array
from migabm.world.names import country_code
from migabm.world.world import MEDIUM

NO_EFFECT = "no effect"
"""What a world's note is filed under if it says that one of a scenario's tables has no effect."""


def whole_world(scenario: Scenario) -> World:
    """The scenario's world with its `data`, before `exclude`."""
    world = named_world(scenario)
    if not scenario.data:
        return world
    findings = Findings()
    with scenario.blaming("data"):
        world = with_data(world, scenario, findings)
        findings.settle("; `migabm data check` lists them all")
    for note in world.notes:
        if note.table == NO_EFFECT:
            log.warning("Warning: %s", note.text)
    return world


def with_data(world: World, scenario: Scenario, findings: Findings) -> World:
    """The world with the scenario's `data`, and a note on each table that can have no effect."""
    from migabm.data.folder.overlays import lay_over, usual_start
    from migabm.scenario.inputs import without_effect

    start = scenario.start or usual_start(world)
    findings.end = scenario.end or findings.end
    world = lay_over(world, scenario.data, scenario.start, findings)
    notes = [note for note in world.notes if note.table != NO_EFFECT]
    if not findings.errors:
        notes += [
            Note(NO_EFFECT, "", text) for text in without_effect(scenario, world, start, findings.readings)
        ]
    return replace(world, notes=tuple(notes))


def check_scenario(scenario: Scenario) -> tuple[list[str], Findings]:
    """The readout of a scenario's tables, drivers and accounts, and their problems and notes."""
    from migabm.data.folder.overlays import usual_start
    from migabm.data.folder.per_head import read_per_head
    from migabm.data.folder.readout import readout
    from migabm.data.tables.values import read_driver
    from migabm.scenario.inputs import unnamed_drivers

    before, findings = named_world(scenario), Findings()
    with scenario.blaming("data"):
        after = with_data(before, scenario, findings)
    start = scenario.start or usual_start(before)
    lines = readout(findings.readings, before, None if findings.errors else after, start)
    if not findings.errors and start not in after.start_years:
        findings.add(
            "start", f"World '{after.name}' can start in {listing(after.start_years, 12)}, not {start}."
        )
    for name, given in scenario.drivers.items():
        if not is_code(given):
            own = Findings(findings.problems)
            rows = read_driver(given, after.places, own)
            findings.notes += [replace(note, table=name) for note in own.notes]
            lines += readout({f"driver {name}": own.reading("driver")}, None, None, start)
            if len(values := rows["value"]):
                places = f"{rows['country'].nunique()} of {len(after.places)} places"
                lines.append(f"  Values from {values.min():g} to {values.max():g}, for {places}")
    for name, given in own_accounts(scenario.accounts).items():
        own = Findings(findings.problems)
        read_per_head(given, name, after.places, scenario.states, own)
        findings.notes += own.notes
        lines += readout({f"account {name}": own.reading(name)}, None, None, start)
    for text in (*(note.text for note in after.notes if note.table == NO_EFFECT), *unnamed_drivers(scenario)):
        findings.add(scenario.name, text, fatal=False)
    return lines, findings


def named_world(scenario: Scenario) -> World:
    """The scenario's world as it is, before `data` and `exclude`."""
    world = scenario.world
    if not isinstance(world, World):
        if not isinstance(world, str | os.PathLike | None):
            raise InputError(f"`world` takes a name, a folder or a World, not {world!r}.")
        if str(world).startswith(FROM_PYTHON):
            raise InputError(
                f"The world '{world}' was made in Python, and is not stored. Pass it again as `world=`."
            )
        world = load_world(default_world(scenario.start) if world is None else os.fspath(world))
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


def table_driver(given: Any, world: World) -> TableDriver:
    """The driver that an entry of `drivers` gives as a table."""
    from migabm.data.tables import read_values

    return TableDriver(read_values(given, world.places))


def input_checksums(scenario: Scenario, data: bool = False) -> dict[str, str]:
    """The SHA-256 of the files that a scenario reads, by path: plugins with what they import, and tables.

    The world holds those of its own `data`, so they are given only if asked for.
    """
    tables = [
        *scenario.drivers.values(),
        *scenario.accounts.values(),
        *(scenario.data.values() if data else ()),
    ]
    if scenario.alignment and scenario.alignment.solved_for:
        owner = solved_for(scenario)
        tables += [*owner.data.values(), *owner.drivers.values(), *owner.accounts.values()]
    checksums = {file: checksum(Path(file)) for file in files_in(tables) if Path(file).is_file()}
    for plugin in files_in(list(scenario.plugins)):
        checksums |= plugin_checksums(Path(plugin))
    return checksums


def input_series(
    scenario: Scenario, world: World, drivers: Mapping[str, Any], years: Sequence[int]
) -> dict[str, tuple[Array, str]]:
    """The user's own inputs by name, each as [year, country] and its unit, to be kept in the results."""
    series = {
        name: (np.array([driver.at(year, world.places.codes) for year in years]), "")
        for name, driver in drivers.items()
        if isinstance(driver, TableDriver)
    }
    if scenario.data.keys() & {"fertility", "mortality"}:
        from migabm.demography.life_table import children_per_woman, life_expectancy

        rule = scenario.rules["fertility"]
        variant = rule.get("variant", MEDIUM) if isinstance(rule, Mapping) else MEDIUM
        if "fertility" in scenario.data and variant in world.fertility:
            rates = np.array([world.fertility[variant].latest(year) for year in years])
            series["children_per_woman"] = children_per_woman(rates), "the world's, for the next five years"
        if "mortality" in scenario.data:
            rates = np.array([world.mortality.latest(year) for year in years])
            series["life_expectancy"] = (
                life_expectancy(rates)[..., -1],
                "years at birth, for the next five years",
            )
    return series


def unused_inputs(scenario: Scenario, world: World, start: int) -> list[str]:
    """Doubts about the user's tables, and those that have had no effect on the run so far, with the cure."""
    texts = [note.text for note in world.notes if note.table in ("warning", NO_EFFECT)]
    if scenario.data or scenario.drivers:
        from migabm.scenario.inputs import never_read, unnamed_drivers

        texts += [*never_read(scenario, world), *unnamed_drivers(scenario)]
    return texts
