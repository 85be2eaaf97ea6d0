"""Lay partial tables over a world."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from migabm.data.folder.arrays import years_of
from migabm.data.folder.assembly import whole_array, without_natives
from migabm.data.folder.countries import read_entries
from migabm.data.folder.counts import lay_migrants, lay_population
from migabm.data.folder.files import doubts_as_notes, fingerprints
from migabm.data.folder.forms import ARRAY_FORMS, LASTING, LONG_FORMS, check_names, form_over_a_world
from migabm.data.folder.long_tables import held, lay_rows, read_long
from migabm.data.folder.plausibility import check_rows
from migabm.data.folder.rates import chained, lay_lasting, lay_named, lay_rates
from migabm.data.folder.repairs import fitted_migrants
from migabm.data.folder.years import dated
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.data.tables.table import Table
from migabm.world import Note, Places, World, Yearly


def overlay(world: World, tables: Mapping[str, Source]) -> World:
    """The world with the tables' values in place of its own. What they do not give stays as it was.

    `tables` maps the name of a folder's table to a path, a DataFrame, a description or a list of those. Income
    without a `path` goes into every path, and fertility without a `variant` into every variant.
    """
    findings = Findings()
    laid = lay_over(world, tables, None, findings)
    findings.settle()
    return laid


def usual_start(world: World) -> int:
    """The year in which a run starts unless it is told otherwise."""
    return world.default_start or world.start_years[-1]


def lay_over(world: World, tables: Mapping[str, Source], start: int | None, findings: Findings) -> World:
    """As `overlay`, for a run from `start`. If `findings` gain an error, the world comes back as it was."""
    check_names(tables)
    if not tables:
        return world
    year = findings.start = start or usual_start(world)
    fields: dict[str, Any] = {"tables": dict(world.tables), "population": world.population}
    counts = None
    for name in filter(tables.__contains__, ARRAY_FORMS):
        lay = partial(_lay_table, world, population=fields["population"], start=year)
        table = read_table(tables[name], form_over_a_world(name), world.places, findings, lay)
        if table is not None and len(table.rows):
            table = dated(table, year)
            fields |= lay(table)
            counts = table if name in ("population", "migrants") else counts
    if counts and not findings.errors:
        now = (
            fields.get(name, getattr(world, name)) for name in ("migrants", "population", "migrants_by_age")
        )
        fields |= fitted_migrants(counts, *now)
    for name in filter(tables.__contains__, LONG_FORMS):
        form, below = form_over_a_world(name), world.table(name) if name in world.tables else None
        frame = read_long(tables[name], form, world.places, year, findings, below)
        if frame is not None and not findings.errors:
            fields["tables"][name] = held(frame if below is None else lay_rows(below, frame, form))
            part = frame["origin"] if name == "recent_flows" else ""
            keys = pd.DataFrame({"place": frame[form.place], "year": frame.get("year", 0), "part": part})
            findings.reading(name).laid = set(keys.drop_duplicates().itertuples(index=False, name=None))
    if "countries" in tables:
        fields["places"] = _lay_places(world.places, tables["countries"], findings)
    if findings.errors:
        return world
    inputs, notes = dict(world.inputs), list(world.notes)
    for name, source in tables.items():
        files = fingerprints(name, source)
        inputs |= {f"data.{name}: {file}": digest for file, digest in files.items()}
        if name in ARRAY_FORMS:
            codes = sorted({code for code, _, _ in findings.reading(name).laid})
            notes += [
                Note(name, code, f"Values from {listing(files)} replace the world's own.") for code in codes
            ]
        else:
            notes.append(Note(name, "", f"Rows from {listing(files)} are laid over the world's."))
    notes += [*findings.notes, *doubts_as_notes(findings.problems)]
    return replace(world, notes=tuple(notes), inputs=inputs, **fields)


def _lay_table(world: World, table: Table, population: Yearly, start: int) -> dict[str, Any]:
    table, name = dated(table, start), table.form.name
    below = getattr(world, name)
    if name == "migrants":
        return lay_migrants(world, without_natives(table), population, start)
    if name == "income":
        table = chained(table, below, start)
    if name not in ("mortality", "fertility"):
        check_rows(table)
    if name == "population":
        return {name: lay_population(table, below)}
    if name in ("income", "fertility"):
        return {name: lay_named(table, below)}
    if below is None:
        table.record_laid()
        return {name: whole_array(table, years_of(table), population if name == "migrant_ages" else None)}
    return {name: lay_lasting(table, below) if name in LASTING else lay_rates(table, below)}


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
