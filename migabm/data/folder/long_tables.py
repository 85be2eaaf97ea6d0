"""The optional tables that only some rules read."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from migabm.data.folder.age_groups import shares_by_cell
from migabm.data.folder.effects import judge
from migabm.data.folder.forms import LONG_FORMS
from migabm.data.folder.years import dated, in_five_years
from migabm.data.tables.findings import Findings
from migabm.data.tables.headings import Form
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.data.tables.table import Table
from migabm.world import Places
from migabm.world.axes import UNKNOWN
from migabm.world.world import ANY_PATH, PLACE_COLUMNS

_RANGES = {
    "latitude": (-90, 90, "Give degrees from -90 to 90."),
    "longitude": (-180, 360, "Give degrees from -180 to 180."),
    **dict.fromkeys(
        ("college_share", "native_born", "foreign_born", "secondary", "tertiary"),
        (0, 1, "Give a share from 0 to 1."),
    ),
    "distance": (0, 40_100, "It looks a thousand times too large: give kilometres."),
}

_ALL_AS_ROUNDED = 1.005
_REPLACED_WHOLE = {
    "recent_flows": ["origin", "destination"],
    "attainment": ["country"],
    "age_profiles": ["country"],
}
"""Recent flows are read as their mean, attainment is followed by cohort, and each profile has a unit of its own."""


def later(path: Path, name: str, places: Places, start: int) -> Callable[[], pd.DataFrame]:
    """A reader of the file, which can be sent to another process."""
    return partial(_read_now, path.resolve(), name, places, start)


def held(frame: pd.DataFrame) -> Callable[[], pd.DataFrame]:
    """A reader of a table that is already in memory."""
    return partial(pd.DataFrame, frame)


def read_long(
    source: Source,
    form: Form,
    places: Places,
    start: int,
    findings: Findings,
    below: pd.DataFrame | None = None,
) -> pd.DataFrame | None:
    """The table with the world's codes for places. One that is laid over another may lack value columns."""
    as_frame = partial(_as_frame, start=start, below=below)
    table = read_table(source, form, places, findings, as_frame)
    return as_frame(table) if table else None


def _as_frame(table: Table, start: int, below: pd.DataFrame | None) -> pd.DataFrame:
    form, places, findings, keys = table.form, table.places, table.findings, list(table.form.keys)
    if form.name.endswith("flows") and "origin" in keys:
        table = _without_stayers(table)
    values = [column for column in table.rows if column in table.given and column not in keys]
    if below is None and form.name != "pairs":
        for value in form.values:
            if value not in values and value != "naturalised":
                findings.add(table.source, f"No column for {value}. Name the columns {form.columns}.")
    for value in _RANGES.keys() & set(values):
        _check_range(table, value)
    if {"secondary", "tertiary"} <= set(values):
        table.report(
            table.rows["secondary"] + table.rows["tertiary"] > _ALL_AS_ROUNDED,
            lambda row: (
                "The two shares add up to more than one. Count each person at their highest level only."
            ),
        )
    if "year" in keys:
        table = dated(table, start)
    if "age" in keys:
        table = shares_by_cell(table, values)
    if form.of_moves:
        table = in_five_years(table, start)
    if below is not None and "birthplace" in keys and (parts := table.rows["scope"] != "").any():
        table.only(parts).warn(
            "Birthplaces that are not among the world's places have no effect in this table."
        )
        table = table.without(parts, "a birthplace outside the world")
    codes = np.array([*places.codes, UNKNOWN])
    frame = table.rows[keys + values]
    frame = frame.assign(**{key: codes[frame[key]] for key in keys if key in PLACE_COLUMNS})
    if below is not None and "people" in values and "year" in keys and "path" not in keys:
        _judge(table, frame, below)
    if frame.duplicated(keys).any():
        frame = frame.groupby(keys, as_index=False, sort=False).sum(min_count=1)
    if form.name == "pairs":
        frame = _both_ways(frame, findings)
    elif form.name == "refugees" and below is None and "naturalised" not in frame:
        frame = frame.assign(naturalised=0.0)
    return frame.reset_index(drop=True)


def lay_rows(below: pd.DataFrame, frame: pd.DataFrame, form: Form) -> pd.DataFrame:
    """The table below with these rows in place of its own. Rows with no path go into every path."""
    keys = list(form.keys)
    if form.name in _REPLACED_WHOLE:
        given = frame.set_index(_REPLACED_WHOLE[form.name]).index
        below = below[~below.set_index(given.names).index.isin(given)]
    if "path" in keys:
        unnamed = frame["path"] == ANY_PATH
        everywhere = frame[unnamed].drop(columns="path").merge(below[["path"]].drop_duplicates(), how="cross")
        frame = pd.concat([frame[~unnamed], everywhere]).drop_duplicates(keys)
    laid = frame.set_index(keys).combine_first(below.set_index(keys)).reset_index()
    laid = laid[list(dict.fromkeys([*below, *frame]))].fillna({"naturalised": 0})
    laid.attrs = below.attrs
    return laid


def _read_now(path: Path, name: str, places: Places, start: int) -> pd.DataFrame:
    findings = Findings(describable=False)
    frame = read_long(path, LONG_FORMS[name], places, start, findings)
    findings.settle(f"; to see them all, run: migabm data check {path.parent}")
    return frame


def _without_stayers(table: Table) -> Table:
    stay = (table.rows["origin"] == table.rows["destination"]) & (table.rows["people"] > 0)
    if stay.all() and len(stay):
        table.findings.add(
            table.near(), "Every row's origin is its destination. Check which columns give them."
        )
    elif stay.any():
        table.note("Moves within a place are left out.")
    return table.without(stay, "a move within a place")


def _judge(table: Table, frame: pd.DataFrame, below: pd.DataFrame) -> None:
    """Set the rows beside those that they replace. A change is slight if it is under half a place's usual figure."""
    form, codes = table.form, list(table.places.codes)
    both = frame.merge(below, on=list(form.keys), suffixes=("", "_below"))
    sums = both.groupby(["year", form.place])[["people", "people_below"]].sum()
    if len(sums):
        new, old = (sums[column].unstack().reindex(columns=codes).fillna(0) for column in sums)
        usual = below["people"].abs().groupby(below[form.place]).mean().reindex(codes).to_numpy()
        judge(table, list(new.index), new.to_numpy(), old.to_numpy(), usual / 2)


def _check_range(table: Table, value: str) -> None:
    least, most, cure = _RANGES[value]
    numbers = table.rows[value]
    outside = np.isfinite(numbers) & ~numbers.between(least, most)
    table.report(outside, lambda row: f"The {value} cannot be {getattr(row, value):g}. {cure}")


def _both_ways(pairs: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    back = pairs.rename(columns={"origin": "destination", "destination": "origin"})
    both = pd.concat([pairs, back]).drop_duplicates(["origin", "destination"])
    if len(both) > len(pairs):
        findings.note("pairs", "Pairs that are given one way count both ways.")
    return both
