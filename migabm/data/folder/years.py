"""Put a table's years on the five-year grid."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.folder.arrays import years_of
from migabm.data.tables.cures import Offer
from migabm.data.tables.dates import date_text
from migabm.data.tables.findings import listing
from migabm.data.tables.table import Table
from migabm.data.tables.units import YEARLY
from migabm.world.axes import STEP, Mask

_NEAR = 2
"""How many years a count may be carried."""


def dated(table: Table, start: int) -> Table:
    """Rows with no year are for the start year."""
    undated = table.rows["year"] == 0
    if not undated.any():
        return table
    if not start:
        table.findings.add(table.source, "No table says in which year runs start. Add a column 'year'.")
        return table
    table.note(f"The table has no year, so it is for the start year, {start}.")
    for row in table.rows[undated].drop_duplicates("sheet").itertuples():
        description = table.descriptions[row.sheet]
        named = re.findall(
            r"(?<!\d)(?:19|20)\d\d(?!\d)", Path(description.file).name if description.is_file else ""
        )
        if len(named) == 1 and int(named[0]) != start:
            cure = table.cure(row, Offer("fixed", [int(named[0])], "year"), "If that is its year,")
            text = f"The table is read as for {start}, but the file's name says {named[0]}.{cure}"
            table.findings.add(row.sheet, text, fatal=False)
    rows = table.rows.assign(year=table.rows["year"].mask(undated, start))
    # With no year, it is not known which year's end a count is of.
    rows["offset"] = rows["offset"].mask(undated & (rows["offset"] > 0), 0)
    table = replace(table, rows=rows)
    repeated = table.rows.duplicated(table.cell_keys)
    table.report(repeated, lambda row: f"The row repeats one of another file for {start}. Keep one.")
    return table.only(~repeated)


def in_years(table: Table, years: Sequence[int], are_periods: bool = False) -> Table:
    """The rows of these years, or of the five years from each. It is an error if that leaves none."""
    known = [year + later for year in years for later in range(STEP if are_periods else 1)]
    outside = [year for year in years_of(table) if year not in known]
    if outside and len(outside) < len(years_of(table)):
        table.note(f"Years that the world does not have are left out: {listing(outside)}.")
    elif outside:
        nearest = sorted(sorted(years, key=lambda year: abs(year - outside[0]))[:2])
        table.findings.add(
            table.near(year=outside[0]),
            f"The world has no {table.form.name} for {listing(outside)}. It has every fifth year from "
            f"{years[0]} to {years[-1]}: use one of the nearest, {' or '.join(map(str, nearest))}.",
        )
    return table.without(table.rows["year"].isin(outside), "another year")


def to_nearest(table: Table, years: Sequence[int], movable: Any = True) -> Table:
    """Rows from a year or two off one of `years` stand for it, where their place has none that is nearer.

    `counted` keeps each row's own date, as a year from 1 July.
    """
    rows, grid = table.rows, np.array(years)
    own, at = np.unique(rows["year"], return_inverse=True)
    nearest = grid[np.abs(grid - own[:, None]).argmin(axis=1)]
    year = np.where((np.abs(nearest - own) <= _NEAR)[at] & movable, nearest[at], own[at])
    counted = own[at] + rows["offset"].to_numpy()
    if (counted == year).all():
        return replace(table, rows=rows.assign(counted=counted))
    rows = rows.assign(counted=counted, year=year, off=2 * np.abs(year - own[at]) + (own[at] < year))
    series = [key for key in (table.form.place, "birthplace", "year") if key in rows]
    farther = rows["off"] > rows.groupby(series)["off"].transform("min")
    by_date = rows[~farther].sort_values("offset", key=abs, kind="stable")
    farther |= by_date.duplicated([key for key in table.cell_keys if key != "offset"])
    if farther.any():
        dates = listing(map(date_text, np.unique(counted[farther])))
        table.note(f"Years between the five-year steps are left out: {dates}.")
    table = replace(table, rows=rows).without(farther, "another year")
    moved = table.rows[["counted", "year"]].drop_duplicates().query("counted != year")
    if len(moved):
        how = "at the world's own change in those years" if table.form.name == "population" else "as they are"
        pairs = listing(f"{date_text(then)} to {year}" for then, year in moved.itertuples(index=False))
        table.note(f"The figures are carried from {pairs}, {how}. The world's dates are 1 July.")
    return table


def in_five_years(table: Table, start: int) -> Table:
    """Moves in each five years from a year of the grid. Yearly ones are added up, and made up to five years."""
    rows, series = table.rows, [key for key in table.form.keys if key != "year"]
    apart = rows.sort_values("year").groupby(["sheet", *series])["year"].diff().reindex(rows.index)
    is_yearly = (rows["basis"] == YEARLY) | (
        (rows["basis"] == "") & rows["sheet"].isin(rows["sheet"][apart < STEP])
    )
    period = rows["year"] - (rows["year"] - start) % STEP
    off = ~is_yearly & (period != rows["year"])
    for row in rows[off].head(1).itertuples():
        grid = f"{period[row.Index]} or {period[row.Index] + STEP}"
        text = f"No step begins in {row.year}, so its moves have no effect. Give those of five years from {grid}."
        cure = table.cure(row, Offer("unit", ["per year"]), "If they are the moves of one year,")
        table.findings.add(table.where(row), text + cure, fatal=bool(off.all()) and table.form.partial)
    if is_yearly.any():
        rows = pd.concat(
            [rows[~is_yearly], _summed(table.only(is_yearly), period[is_yearly])], ignore_index=True
        )
    table = replace(table, rows=rows)
    table.report(
        rows.duplicated([*series, "year"]),
        lambda row: f"The moves from {row.year} are given twice. Keep one.",
    )
    return table.without(((rows["year"] - start) % STEP > 0) & table.form.partial, "another year")


def _summed(table: Table, period: pd.Series) -> pd.DataFrame:
    """A step runs from 1 July to 1 July. So if its first and its sixth calendar year are given, each counts half."""
    place, series = table.form.place, [key for key in table.form.keys if key != "year"]
    rows = table.rows.assign(period=period)
    counts = rows.groupby([place, "period"])["year"].nunique()
    years = rows.set_index([*series, "year"]).index

    def is_given(later: int) -> Mask:
        return np.asarray(rows.assign(year=rows["year"] + later).set_index(years.names).index.isin(years))

    on_grid = (rows["year"] == period) & (rows["offset"] == 0)
    last = rows.assign(period=period - STEP, part=0.5)[on_grid & is_given(-STEP) & is_given(-1)]
    rows["part"] = np.where(on_grid & is_given(STEP) & is_given(STEP - 1), 0.5, 1)
    rows = pd.concat([rows, last], ignore_index=True)
    covered = counts.reindex(rows.set_index([place, "period"]).index).to_numpy()
    table.note("Yearly moves are added up to those of each five years, from 1 July to 1 July.")
    if len(short := np.unique(rows["period"][covered < STEP])):
        table.note(f"The years that are given stand for all five from {listing(short)}.")
    rows = rows.assign(year=rows["period"], people=rows["people"] * rows["part"] * STEP / covered)
    rows["people"] = rows.groupby([*series, "year"])["people"].transform("sum")
    return rows.drop_duplicates([*series, "year"])
