"""Put whole tables together as a world, finding every problem on the way."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from migabm.data.folder.arrays import survivors, to_array, to_periods, to_totals, years_of, years_with_ages
from migabm.data.folder.forms import ARRAY_FORMS, LASTING
from migabm.data.folder.gaps import report_gaps
from migabm.data.folder.plausibility import check_rows
from migabm.data.folder.repairs import fitted_migrants
from migabm.data.folder.years import dated
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.data.tables.table import Table
from migabm.world import Places, Yearly
from migabm.world.axes import STEP, Array
from migabm.world.world import ANY_PATH, MEDIUM


def assemble(
    sources: Mapping[str, Source], places: Places, start: int | None, findings: Findings
) -> dict[str, Any]:
    """A `World`'s arrays and default start, by field. They are fit to use only if no error was found."""
    read = {
        name: read_table(sources[name], replace(form, undated=True), places, findings, check_rows)
        for name, form in ARRAY_FORMS.items()
        if name in sources
    }
    tables = {name: own for name, own in read.items() if own and (len(own.rows) or name == "migrants")}
    year = start or _implied_start(tables)
    tables = {name: dated(table, year) for name, table in tables.items()}
    for table in tables.values():
        check_rows(table)
    starts = _start_years(tables, start)
    if not starts:
        return {}
    fields: dict[str, Any] = {"default_start": start}
    if "mortality" in tables:
        fields["mortality"] = _running(tables["mortality"], starts, to_periods)
    if "fertility" in tables:
        fields["fertility"] = _fertility(tables["fertility"], starts)
    if "income" in tables:
        fields["income"] = _income(tables["income"], starts)
    population = survivors(fields.get("mortality"), len(places))
    if "population" in tables:
        table = tables["population"]
        population = fields["population"] = whole_array(table, _on_grid(table, starts), population)
    for name in LASTING:
        if name in tables:
            like = population if name == "migrant_ages" else None
            fields[name] = whole_array(tables[name], years_of(tables[name]), like)
    if "migrants" in tables:
        table = without_natives(tables["migrants"])
        years = _on_grid(tables["migrants"], starts) or starts
        fields["migrants"], fields["migrants_by_age"] = _migrants(table, years, population)
        if table.rows.empty:
            table.warn("The table lists no migrants, so nobody will move under the diaspora rules. Add rows.")
        if "population" in fields:
            fields |= fitted_migrants(table, fields["migrants"], population, fields["migrants_by_age"])
    if not findings.errors and {"mortality", "fertility", "income"} <= set(fields):
        _check_ends(tables, fields)
    return fields


def whole_array(table: Table, years: Sequence[int], like: Yearly | None) -> Yearly:
    """The array of a table that must cover every place in each of these years."""
    values = to_array(table, years, like)
    report_gaps(table, years, values)
    return Yearly(tuple(years), values)


def without_natives(migrants: Table) -> Table:
    """Natives are whoever is left of the population, so their rows are not needed."""
    natives = migrants.rows["residence"] == migrants.rows["birthplace"]
    if (migrants.rows["people"][natives] > 0).any():
        migrants.note("People who live where they were born are left out: they are not migrants.")
    return migrants.without(natives, "natives")


def _implied_start(tables: Mapping[str, Table]) -> int:
    """For tables with no year: the last year with a count of people, or else the first with death rates."""
    for name, pick in (("migrants", max), ("population", max), ("mortality", min)):
        if name in tables and (years := [year for year in years_of(tables[name]) if year]):
            return pick(years)
    return 0


def _start_years(tables: Mapping[str, Table], start: int | None) -> list[int]:
    """The years with a population and migrants, on the five-year grid of the default start or the latest."""
    held = {name: years_of(tables[name]) for name in ("population", "migrants") if name in tables}
    held = {name: years for name, years in held.items() if years}
    common = sorted(set.intersection(*map(set, held.values()))) if held else []
    if len(held) == 2 and not common:
        tables["migrants"].findings.add(
            tables["migrants"].near(year=held["migrants"][0]),
            f"Migrants are for {listing(held['migrants'])} and the population for"
            f" {listing(held['population'])}. Give both for the year in which a run starts.",
        )
    if len(held) < 2 or not common:
        others = [years_of(table) for name, table in tables.items() if name not in held and len(table.rows)]
        common = (held.get("population") or next(iter([*held.values(), *others]), []))[:1]
    elif start is not None and start not in common:
        text = f"The default start, {start}, lacks a population or migrants. Choose from: {listing(common)}."
        tables["migrants"].findings.add(tables["migrants"].source, text)
    with_rates = [year for year in common if "mortality" in tables and year in years_of(tables["mortality"])]
    anchor = start if start in common else max(with_rates or common, default=0)
    return [year for year in common if (year - anchor) % STEP == 0]


def _on_grid(table: Table, starts: Sequence[int]) -> list[int]:
    years = years_of(table)
    if off := [year for year in years if (year - starts[0]) % STEP]:
        table.note(f"Years between the five-year steps are left out: {listing(off)}.")
        table.without(table.rows["year"].isin(off), "another year")
    return [year for year in years if year not in off]


def _running(
    table: Table, starts: Sequence[int], read: Callable[[Table, Sequence[int]], Array], of: str = ""
) -> Yearly:
    """Every fifth year up to the table's last. Early years are kept as far back as they are whole."""
    held = years_of(table)
    first = min(held[0] - (held[0] - starts[0]) % STEP, starts[-1])
    years = range(first, max(held[-1], starts[-1]) + 1, STEP)
    values = read(table, years)
    whole = [not np.isnan(own).any() for own in values]
    begin = years.index(
        min((year for year in starts if year in years and whole[years.index(year)]), default=starts[-1])
    )
    while begin and whole[begin - 1]:
        begin -= 1
    if dropped := [year for year in years[:begin] if year in held]:
        table.note(f"Early years that are not given for every place are left out: {listing(dropped)}.")
    report_gaps(table, years[begin:], values[begin:], of)
    return Yearly(tuple(years[begin:]), values[begin:])


def _fertility(table: Table, starts: Sequence[int]) -> dict[str, Yearly]:
    variants = table.rows["variant"].replace("", MEDIUM)
    if MEDIUM not in set(variants):
        table.findings.add(
            table.source, f"No row has the variant '{MEDIUM}', which runs use by default. Add it."
        )
    named = "variant" in table.given
    return {
        variant: _running(table.only(variants == variant), starts, to_periods, variant if named else "")
        for variant in variants.unique()
    }


def _income(table: Table, starts: Sequence[int]) -> dict[str, Yearly]:
    """Rows without a path fill in every path, as shared history does, and are a path if they reach as far."""
    _on_grid(table, starts)
    for row in table.rows[table.rows["basis"] != ""].head(1).itertuples():
        text = f"The incomes are in {row.basis}, but the built-in rules read 2005 dollars at purchasing power"
        table.findings.add(table.where(row), f"{text} parity. Convert them, or refit the rules.", fatal=False)
    paths = table.rows["path"]
    shared = table.only(paths == ANY_PATH)

    def along(path: str) -> Yearly:
        def read(_: Table, years: Sequence[int]) -> Array:
            values = to_array(table.only(paths == path), years)
            return np.where(np.isnan(values), to_array(shared, years), values)

        return _running(table.only(paths.isin([path, ANY_PATH])), starts, read, path)

    latest = shared.rows[shared.rows["year"] == table.rows["year"].max()]
    is_path = len(latest) == len(table.places) or len(shared.rows) == len(table.rows)
    return {path: along(path) for path in paths.unique() if path != ANY_PATH or is_path}


def _migrants(table: Table, years: Sequence[int], population: Yearly) -> tuple[Yearly, Yearly | None]:
    aged = [year for year in years_with_ages(table) if year in years]
    totals = to_totals(table.only(~table.rows["year"].isin(aged)), years, population)
    totals[np.isnan(totals)] = 0
    if not aged:
        return Yearly(tuple(years), totals), None
    by_age = to_array(table, aged, population)
    by_age[np.isnan(by_age)] = 0
    totals[np.searchsorted(years, aged)] = by_age.sum(axis=-1)
    return Yearly(tuple(years), totals), Yearly(tuple(aged), by_age)


def _check_ends(tables: Mapping[str, Table], fields: Mapping[str, Any]) -> None:
    ends = {"mortality": fields["mortality"].years[-1], "fertility": fields["fertility"][MEDIUM].years[-1]}
    last = min(ends.values()) + STEP
    for path, series in fields["income"].items():
        if series.years[-1] < last:
            tables["income"].findings.add(
                tables["income"].near(year=series.years[-1]),
                f"Income{path and f' ({path})'} ends in {series.years[-1]}, but the death and birth"
                f" rates reach {last}. Add the later years, or end runs by {series.years[-1]}.",
                fatal=False,
            )
