"""Lay partial tables over a world."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.folder.arrays import to_array, to_periods, to_totals, years_of, years_with_ages
from migabm.data.folder.assembly import whole_array, without_natives
from migabm.data.folder.countries import read_entries
from migabm.data.folder.files import doubts_as_notes, fingerprint
from migabm.data.folder.forms import ARRAY_FORMS, LONG_FORMS, STANDING, check_names
from migabm.data.folder.long_tables import held, read_long
from migabm.data.folder.plausibility import check_against, check_migrants, check_rows
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.data.tables.table import Table
from migabm.errors import suggest
from migabm.world import Note, Places, World, Yearly
from migabm.world.axes import STEP
from migabm.world.migrant_ages import place_residents
from migabm.world.names import fold
from migabm.world.world import ANY_PATH, MEDIUM


def overlay(world: World, tables: Mapping[str, Source]) -> World:
    """The world with the tables' values in place of its own. What they do not give stays as it was.

    `tables` maps the name of a folder's table to a path or a DataFrame. Income without a `path` goes into
    every path, and fertility without a `variant` into every variant.
    """
    check_names(tables)
    if not tables:
        return world
    findings = Findings()
    fields: dict[str, Any] = {"tables": dict(world.tables)}
    read, laid = {}, []
    for name, form in ARRAY_FORMS.items():
        table = read_table(tables[name], form, world.places, findings) if name in tables else None
        if table is not None and len(table.rows):
            check_rows(table)
            read[name] = table
            fields |= _lay_table(world, table, fields.get("population", world.population))
            codes = [
                world.places.codes[at]
                for at in np.unique(table.rows.get("country", table.rows.get("residence")))
            ]
            laid += [
                Note(name, code, f"Values from {table.source} replace the world's own.") for code in codes
            ]
        elif table is not None and not findings.errors:
            findings.add(table.source, "No row has a number for any of the world's places. Add some.")
    if blamed := read.get("migrants", read.get("population")):
        now = (
            fields.get(name, getattr(world, name)) for name in ("migrants", "population", "migrants_by_age")
        )
        check_migrants(blamed, *now)
    for name in filter(tables.__contains__, LONG_FORMS):
        frame = read_long(tables[name], name, world.places, findings, whole=name not in world.tables)
        if frame is not None:
            below = world.tables.get(name)
            fields["tables"][name] = held(frame) if below is None else partial(_lay_rows, below, frame, name)
    if "countries" in tables:
        fields["places"] = _lay_places(world.places, tables["countries"], findings)
    findings.settle()
    prints = {name: fingerprint(name, source) for name, source in tables.items()}
    laid += [
        Note(name, "", f"Rows from {file} are laid over the world's.")
        for name, (file, _) in prints.items()
        if name not in read
    ]
    return replace(
        world,
        notes=(*world.notes, *laid, *findings.notes, *doubts_as_notes(findings.problems)),
        inputs={**world.inputs, **{f"data.{name}: {file}": sha for name, (file, sha) in prints.items()}},
        **fields,
    )


def _lay_table(world: World, table: Table, population: Yearly) -> dict[str, Any]:
    name = table.form.name
    below = getattr(world, name)
    like = population if name in ("population", "migrant_ages") else None
    if name == "migrants":
        return _lay_migrants(world, without_natives(table), population)
    if name in ("income", "fertility"):
        return {name: _lay_named(table, below, "path" if name == "income" else "variant")}
    if below is None:
        return {name: whole_array(table, years_of(table), like)}
    if name in STANDING:
        years = sorted({*below.years, *years_of(table)})
        below = Yearly(tuple(years), np.array([below.latest(year) for year in years]))
    return {name: _lay(table, below, like)}


def _lay(table: Table, below: Yearly, like: Yearly | None = None) -> Yearly:
    years = list(below.years)
    if table.form.name in ("mortality", "fertility"):
        _check_years(table, [year + later for year in years for later in range(STEP)])
        values = to_periods(table, years, partial=True)
    else:
        _check_years(table, years)
        values = to_array(table, years, like, partial=True)
    check_against(table, years, values, below.values)
    given = ~np.isnan(values).reshape(*values.shape[:2], -1).all(axis=-1)
    if table.form.name in ("income", "mortality", "fertility"):
        _warn_of_gaps(table, years, given)
    elif not given.any() and not table.findings.errors:
        table.findings.add(table.source, "No row can be used. Give women and men in rows of their own.")
    return Yearly(below.years, np.where(np.isnan(values), below.values, values))


def _check_years(table: Table, years: Sequence[int]) -> None:
    if outside := [year for year in years_of(table) if year not in years]:
        if len(outside) < len(years_of(table)):
            table.note(f"Years that the world does not have are left out: {listing(outside)}.")
        else:
            text = f"The world has no {table.form.name} for {listing(outside)}."
            table.findings.add(
                table.near(year=outside[0]), f"{text} Use its years, {years[0]} to {years[-1]}."
            )


def _warn_of_gaps(table: Table, years: list[int], given: Any) -> None:
    """A series that the table takes up and then drops jumps back to the world's values."""
    gaps = np.logical_or.accumulate(given, axis=0) & ~given
    places = np.flatnonzero(gaps.any(axis=0))
    if len(places):
        lacking = [years[at] for at in np.flatnonzero(gaps[:, places[0]])]
        others = (
            f" So it is for {listing(table.places.codes[at] for at in places[1:])}."
            if len(places) > 1
            else ""
        )
        table.findings.add(
            table.near(country=places[0], year=lacking[0]),
            f"There is a gap in the years: {table.places.codes[places[0]]} goes back to the world's own"
            f" {table.form.name} in {listing(lacking)}.{others} Add those years to avoid a jump.",
            fatal=False,
        )


def _lay_named(table: Table, below: Mapping[str, Yearly], key: str) -> dict[str, Yearly]:
    """Rows that name no path or variant go into all. A new name starts as a copy of the usual one."""
    result = dict(below)
    spelt = {fold(name): name for name in below}
    labels = (
        table.rows[key].map(lambda label: spelt.get(fold(label), label)) if key in table.given else ANY_PATH
    )
    table = replace(table, rows=table.rows.assign(**{key: labels}))
    usual = next((name for name in (ANY_PATH, MEDIUM, "SSP2") if name in below), next(iter(below)))
    for label in table.rows[key].unique():
        if label not in (*result, ANY_PATH):
            result[label] = below[usual]
            if usual != ANY_PATH:
                cure = suggest(label, below, "A scenario must name it to use it.")
                text = f"The {key} '{label}' is new, and is '{usual}' where the table gives nothing. {cure}"
                table.findings.add(table.only(table.rows[key] == label).near(), text, fatal=False)
    for name, series in result.items():
        own = table.rows[table.rows[key].isin([name, ANY_PATH])]
        if len(own):
            keys = [each for each in own if each in ("country", "year", "age", "last_age")]
            own = own.sort_values(key, ascending=False, kind="stable").drop_duplicates(keys).sort_index()
            result[name] = _lay(replace(table, rows=own), series)
    return result


def _lay_migrants(world: World, table: Table, population: Yearly) -> dict[str, Any]:
    years, known = list(world.migrants.years), world.migrants_by_age
    _check_years(table, years)
    aged = sorted({*(known.years if known else ()), *years_with_ages(table)} & set(years))
    values = to_totals(table.only(~table.rows["year"].isin(aged)), years, population)
    check_against(table, years, values, world.migrants.values)
    totals = np.where(np.isnan(values), world.migrants.values, values)
    if not aged:
        return {"migrants": Yearly(tuple(years), totals)}
    by_age = to_array(table, aged, population, partial=True)
    home = np.arange(len(world.places))
    for at, year in enumerate(aged):
        below = known.at(year) if known and year in known.years else world.migrants.at(year)
        pattern = world.migrant_ages.latest(year) if world.migrant_ages else None
        by_age[at] = np.where(
            np.isnan(by_age[at]), place_residents(population.latest(year), below, pattern), by_age[at]
        )
        by_age[at, home, home] = 0
        totals[years.index(year)] = by_age[at].sum(axis=-1)
    return {"migrants": Yearly(tuple(years), totals), "migrants_by_age": Yearly(tuple(aged), by_age)}


def _lay_rows(below: Callable[[], pd.DataFrame], frame: pd.DataFrame, name: str) -> pd.DataFrame:
    keys, old = list(LONG_FORMS[name].keys), below()
    if "path" in keys:
        unnamed = frame["path"] == ANY_PATH
        everywhere = frame[unnamed].drop(columns="path").merge(old[["path"]].drop_duplicates(), how="cross")
        frame = pd.concat([frame[~unnamed], everywhere]).drop_duplicates(keys)
    laid = frame.set_index(keys).combine_first(old.set_index(keys)).reset_index()
    return laid[list(dict.fromkeys([*old, *frame]))]


def _lay_places(places: Places, source: Source, findings: Findings) -> Places:
    """New names and groupings. Places cannot be added this way."""
    entries = read_entries(source, findings)
    labels = PlaceLabels(places)
    names, groupings = list(places.names), {name: list(own) for name, own in places.groupings.items()}
    for entry, at in zip(entries, labels.find([entry.code for entry in entries], "country"), strict=True):
        if at == UNREAD:
            findings.add(entry.where, labels.cure(entry.code))
        elif at < 0:
            findings.note("countries", f"{entry.code} is not one of the world's places, and is left out.")
        else:
            names[at] = entry.name or names[at]
            for grouping, label in entry.groups.items():
                own = groupings.setdefault(grouping, [""] * len(places))
                own[at] = label or own[at]
    return Places(places.codes, tuple(names), {name: tuple(own) for name, own in groupings.items()})
