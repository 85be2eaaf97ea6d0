"""Lay rates and incomes over a world's: by age, as children per woman or life expectancy, or chained."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from migabm.data.folder.arrays import is_for_all_ages, to_array, to_periods, years_of
from migabm.data.folder.counts import laid_counts
from migabm.data.folder.effects import judge
from migabm.data.folder.plausibility import check_rows
from migabm.data.folder.years import in_years, to_nearest
from migabm.data.tables.cures import Offer
from migabm.data.tables.findings import listing
from migabm.data.tables.labels import BOTH
from migabm.data.tables.table import Table
from migabm.data.tables.units import CURRENT
from migabm.demography.life_table import children_per_woman, life_expectancy
from migabm.errors import suggest
from migabm.world import Yearly
from migabm.world.axes import SEXES, STEP, Array, Mask, ratio
from migabm.world.names import fold
from migabm.world.world import ANY_PATH, MEDIUM

_IN_ALL = {"fertility": ("children per woman", 0.3, 10), "mortality": ("life expectancy at birth", 20, 110)}
"""What a row without an age is, and its bounds."""


def lay_named(table: Table, below: Mapping[str, Yearly]) -> dict[str, Yearly]:
    """Rows that name no path or variant go into all. A new name starts as a copy of the usual one."""
    key = "path" if "path" in table.form.keys else "variant"
    result, usual = dict(below), usual_name(below)
    spelt = {fold(name): name for name in below}
    labels = table.rows[key].map(lambda label: spelt.get(fold(label), label))
    table = replace(table, rows=table.rows.assign(**{key: labels}))
    for label in labels.unique():
        if label not in (*result, ANY_PATH):
            result[label] = below[usual]
            if usual != ANY_PATH:
                cure = suggest(label, below, "A scenario must name it to use it.")
                text = f"The {key} '{label}' is new, and is '{usual}' where the table gives nothing. {cure}"
                table.only(labels == label).warn(text)
    keys = [each for each in table.rows if each in ("country", "year", "age", "last_age")]
    years = below[usual].years
    table = in_years(table, years, are_periods=key == "variant")
    for name, series in result.items():
        own = table.rows[table.rows[key].isin([name, ANY_PATH])]
        if len(own):
            own = own.sort_values(key, ascending=False, kind="stable").drop_duplicates(keys).sort_index()
            result[name] = lay_rates(replace(table, rows=own), series, is_judged=name in (usual, *labels))
    return result


def usual_name(named: Mapping[str, Yearly]) -> str:
    """The path or variant that runs use unless they are told otherwise."""
    return next((name for name in (ANY_PATH, MEDIUM, "SSP2") if name in named), next(iter(named)))


def lay_rates(table: Table, below: Yearly, is_judged: bool = True) -> Yearly:
    """Incomes, or death or birth rates. Rates by age are laid first, and a figure for all ages scales them."""
    years, name = list(below.years), table.form.name
    table = in_years(table, years, are_periods=name in _IN_ALL)
    table.record_laid(table.rows["year"] - (table.rows["year"] - years[0]) % STEP)
    in_all = table.only(is_for_all_ages(table)) if name in _IN_ALL else None
    if in_all:
        table = table.only(~is_for_all_ages(table))
        series = [key for key in ("sheet", "country", "year", "sex") if key in table.rows]
        has_ages = in_all.rows.set_index(series).index.isin(table.rows.set_index(series).index)
        if has_ages.any():
            table.note("Rates for all ages are left out where the same file gives them by age.")
        in_all = in_all.without(has_ages, "a total of ages")
        check_rows(table)
    values = to_periods(table, years, partial=True) if in_all else to_array(table, years, partial=True)
    given, values = _given(values), np.where(np.isnan(values), below.values, values)
    if in_all and len(in_all.rows):
        factors = _factors(in_all, years, values)
        given, values = given | _given(factors), values * np.nan_to_num(factors, nan=1)[..., None]
    table = replace(table, rows=pd.concat([table.rows, in_all.rows])) if in_all else table
    if is_judged:
        judge(table, years, values, below.values)
    _warn_of_gaps(table, years, given)
    return Yearly(below.years, values)


def lay_lasting(table: Table, below: Yearly) -> Yearly:
    """Values that stand until the next year that the world or the table gives for the same cell."""
    table = to_nearest(table, below.years, movable=table.rows["year"] < below.years[-1])
    table.record_laid()
    years = sorted({*below.years, *years_of(table)})
    old = Yearly(tuple(years), np.array([below.latest(year) for year in years]))
    values = laid_counts(table, old) if table.form.value == "people" else to_array(table, years, partial=True)
    judge(table, years, values, old.values)
    for at, year in enumerate(years):
        if at and year not in below.years:
            values[at] = np.where(np.isnan(values[at]), values[at - 1], values[at])
    _warn_of_gaps(table, years, _given(values))
    return Yearly(old.years, np.where(np.isnan(values), old.values, values))


def chained(table: Table, below: Mapping[str, Yearly], start: int) -> Table:
    """Incomes in other prices keep their growth, and take the world's level in their year nearest the start."""
    rows, usual = table.rows, below[usual_name(below)]
    for row in rows[rows["basis"] == CURRENT].head(1).itertuples():
        cure = table.cure(row, Offer("unit", ["chained"]), "To use their growth, from the world's level,")
        text = (
            "The incomes are in current prices, whose growth includes inflation, and not in 2005 dollars at"
        )
        table.findings.add(table.where(row), f"{text} purchasing power parity. Give constant prices.{cure}")
    other = rows[(rows["basis"] != "") & rows["year"].isin(usual.years) & (rows["gdp_per_capita"] > 0)]
    if other.empty:
        return table
    series = ["country", "path", "basis"]
    nearest = other.loc[(other["year"] - start).abs().sort_values(kind="stable").index].drop_duplicates(
        series
    )
    levels = [below.get(row.path, usual).latest(row.year)[row.country] for row in nearest.itertuples()]
    factors = nearest[series].assign(factor=levels / nearest["gdp_per_capita"])
    factor = rows[series].merge(factors, how="left")["factor"].fillna(1).to_numpy()
    text = (
        f"The incomes are in {listing(other['basis'])}, not in 2005 dollars at purchasing power parity. Only "
        f"their growth is used: they are chained to the world's level in {listing(nearest['year'])}."
    )
    table = replace(table, rows=rows.assign(gdp_per_capita=rows["gdp_per_capita"] * factor))
    if len(nearest) == len(other):
        table.warn(f"{text} With one year each they have no effect. Give more years.")
    else:
        table.warn(text)
    return table.without((rows["basis"] != "") & ~rows["year"].isin(usual.years), "another year")


def _factors(table: Table, years: list[int], rates: Array) -> Array:
    """[year, country], or [year, country, sex] for death rates: what gives the rates the table's figures."""
    what, least, most = _IN_ALL[table.form.name]
    outside = ~table.rows["rate"].between(least, most)
    table.report(
        outside & np.isfinite(table.rows["rate"]),
        lambda row: (
            f"With no age, {row.rate:g} is read as {what}, which lies from {least} to {most}. Give ages."
        ),
    )
    table.note(f"The world's rates by age are scaled to the table's {what}.")
    keys = tuple(key for key in table.form.keys if key != "age")
    table = replace(table.only(~outside), form=replace(table.form, keys=keys))
    if "sex" not in keys:
        return ratio(to_periods(table, years), children_per_woman(rates), np.nan)
    is_both = table.rows["sex"] == BOTH
    by_sex, both = to_periods(table.only(~is_both), years), to_periods(table.only(is_both), years)[..., :1]
    factors = _solve(rates, by_sex, np.ones_like(by_sex), slice(len(SEXES)))
    is_free = np.isnan(factors)
    both[~is_free.any(axis=-1)] = np.nan
    shared = _solve(rates * np.nan_to_num(factors, nan=1)[..., None], both, is_free * 1.0, slice(BOTH, None))
    return np.where(is_free, shared, factors)


def _solve(rates: Array, wanted: Array, free: Array, of: slice) -> Array:
    """The factors on the `free` sexes' death rates that give the life expectancies, by bisection of their logs."""
    asked = ~np.isnan(wanted).all(axis=-1)
    low = np.full(wanted[asked].shape, -8.0)
    for width in 8 * 0.5 ** np.arange(50):
        tried = rates[asked] * np.exp((low + width) * free[asked])[..., None]
        low += width * (life_expectancy(tried)[..., of] > wanted[asked])
    factors = np.full(wanted.shape, np.nan)
    factors[asked] = np.exp(low)
    return np.where(np.isnan(wanted), np.nan, factors)


def _given(values: Array) -> Mask:
    """[year, country]: where there is any value."""
    return np.asarray(~np.isnan(values).reshape(*values.shape[:2], -1).all(axis=-1))


def _warn_of_gaps(table: Table, years: list[int], given: Mask) -> None:
    """A series that the table takes up and then drops jumps back to the world's values."""
    last = table.findings.end - (STEP if table.form.name in _IN_ALL else 0)
    gaps = np.logical_or.accumulate(given, axis=0) & ~given & (np.array(years) <= last)[:, None]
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
