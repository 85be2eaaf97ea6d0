"""A user's table of a value per head: by age, and by any of country, year, sex, nativity and one state's levels."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from migabm.data.folder.age_groups import with_widths
from migabm.data.tables.description import is_description
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.header import ANY_NAME
from migabm.data.tables.headings import Form, words_of
from migabm.data.tables.labels import BOTH, OPEN, age_label
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.data.tables.table import Table
from migabm.errors import suggest
from migabm.interface.states import STATUS
from migabm.world import Places
from migabm.world.axes import AGES, SEXES, STATUSES, STEP, Array

_NATIVITIES = {
    **dict.fromkeys(("native", "natives", "native born"), "native"),
    **dict.fromkeys(("foreign born", "born abroad"), "foreign-born"),
}
_ALL = ("", "all", "total", "both")
_SINGLE_YEARS = np.arange(AGES[-1])
_OLD = 80
"""A table that ends at this age or later was probably meant to cover all who are older."""


class PerHead(NamedTuple):
    """What such a table says."""

    values: Array
    """[year, country, sex, age, level, nativity], and NaN for a country that has no rows."""
    years: tuple[int, ...]
    """Only 0, if the table has none."""
    last_years: Mapping[int, int]
    """By country, its own last. Its later values are those of that year."""
    level: tuple[str, ...] | None
    """The state and the levels that it names, which the rest follow. If None, the levels are the two statuses."""


def read_per_head(
    source: Source, name: str, places: Places, states: Iterable[str], findings: Findings
) -> PerHead | None:
    """Whoever no row covers counts as zero. A row for all sexes, nativities or levels serves those that have none."""
    states = list(dict.fromkeys((STATUS, *states)))
    keys = ("country", "year", "sex", "age", "nativity", *states)
    form = Form(
        name,
        keys,
        {ANY_NAME: "plain"},
        keys,
        signed=True,
        dash_is_zero=True,
        of_anything=True,
        groups_fill_in=True,
    )
    table = read_table(source, form, places, findings)
    if table is None or findings.errors:
        return None
    reading = findings.reading(name)
    if isinstance(source, Mapping) and not is_description(source):
        for column in [column.split(" (")[0] for column in reading.unread]:
            cure = suggest(column, (*keys, "grows_with"), f"It can have: {form.columns}.")
            findings.add(name, f"An account has no use for '{column}'. {cure}")
    if blanks := reading.left_out["no number"]:
        table.warn(
            f"Rows with no number are left out ({blanks:,}), and whoever no row covers counts as zero."
        )
    state, *others = [each for each in states if each in table.given] or [STATUS]
    if others:
        table.findings.add(
            table.source, f"It is by {listing([state, *others])}. States are not crossed: keep one."
        )
    table = _with_labels(table, "nativity", _NATIVITIES)
    table = _with_labels(table, state, {each: each for each in STATUSES} if state == STATUS else None)
    series = table.rows.groupby(["country", "year", "sex", "nativity", state]).ngroup().to_numpy()
    table = with_widths(table, series)
    _check_ages(table, state)
    table = table.without(table.rows["is_total"], "a total of ages")
    _doubt_last_age(table)
    if findings.errors:
        return None
    named = STATUSES if state == STATUS else tuple(filter(None, table.rows[state].unique()))
    level = None if state == STATUS else (state, *named)
    years = tuple(sorted(table.rows["year"].unique().tolist()))
    values = _by_age_group(table.rows, years, len(places), state, named if level is None else (*named, ""))
    return PerHead(values, years, table.rows.groupby("country")["year"].max().to_dict(), level)


def _with_labels(table: Table, key: str, known: dict[str, str] | None) -> Table:
    """With that key's labels in our spelling, and empty for all. If none are `known`, any label may be a level."""
    words = table.rows[key].map(words_of)
    is_all = words.isin(_ALL)
    labels = table.rows[key] if known is None else words.map(known)
    choices = " or ".join(dict.fromkeys((known or {}).values()))
    table.report(
        labels.isna() & ~is_all & ~words.duplicated(),
        lambda row: (
            f"Cannot read '{getattr(row, key)}' as the {key}. Write {choices}, or translate it under `labels`."
        ),
    )
    return replace(table, rows=table.rows.assign(**{key: labels.mask(is_all, "").fillna("")}))


def _check_ages(table: Table, state: str) -> None:
    """Rows must not overlap, and should cover the ages that their totals and their other years do."""
    rows = table.rows
    covers = (rows[["age"]].to_numpy() <= _SINGLE_YEARS) & (rows[["last_age"]].to_numpy() >= _SINGLE_YEARS)
    counts = pd.DataFrame(covers & ~rows[["is_total"]].to_numpy(), rows.index)
    times = counts.groupby(rows["series"]).transform("sum").to_numpy()
    starts_within_another = times[np.arange(len(rows)), rows["age"].clip(upper=_SINGLE_YEARS[-1])] > 1
    table.report(
        starts_within_another & ~rows["is_total"],
        lambda row: f"Age {age_label(row.age, row.last_age)} overlaps another row's. Part them.",
    )
    same_people = [rows[key] for key in ("country", "sex", "nativity", state)]
    lacking = pd.DataFrame(covers, rows.index).groupby(same_people).transform("any").to_numpy() & (times == 0)
    for at in np.flatnonzero(lacking.any(axis=1))[:1]:
        age, row = _SINGLE_YEARS[lacking[at]][0], rows.iloc[at]
        when = f" in {row.year}" if row.year else ""
        table.only(rows["series"] == row["series"]).warn(
            f"Some ages count as zero{when}, the first being {age}. Only a row of "
            "another year covers them, or one that is left out as a total of narrower rows. Give them a row."
        )


def _doubt_last_age(table: Table) -> None:
    last = table.rows["last_age"].max()
    oldest = table.only((table.rows["last_age"] == last) & (table.rows[ANY_NAME] != 0))
    if _OLD <= last < AGES[-1] and len(oldest.rows):
        first = oldest.rows["age"].iloc[0]
        oldest.warn(
            f"Those over {last} count as zero. If this row is for them too, write its age as {first}+."
        )


def _by_age_group(
    rows: pd.DataFrame, years: tuple[int, ...], places: int, state: str, levels: tuple[str, ...]
) -> Array:
    """Each group has the mean of its single years. A country's years that others have are filled in on a line."""
    values = np.full((len(years), places, len(SEXES), len(AGES), len(levels), 2), np.nan)
    breadth = (rows["sex"] == BOTH).astype(int) + (rows["nativity"] == "") + (rows[state] == "")
    broadest_first = rows.assign(level=rows[state]).iloc[np.argsort(-breadth.to_numpy(), kind="stable")]
    for (country, year), own in broadest_first.groupby(["country", "year"]):
        single = np.zeros((len(SEXES), len(AGES) * STEP, len(levels), 2))
        for row in own.itertuples():
            single[
                slice(None) if row.sex == BOTH else row.sex,
                row.age : OPEN if row.last_age >= AGES[-1] else row.last_age + 1,
                levels.index(row.level) if row.level else slice(None),
                int(row.nativity != "native") if row.nativity else slice(None),
            ] = row.value
        values[years.index(year), country] = single.reshape(len(SEXES), -1, STEP, len(levels), 2).mean(axis=2)
    for country in rows["country"].unique():
        known = np.isfinite(values[:, country, 0, 0, 0, 0])
        weights = [np.interp(years, np.array(years)[known], one) for one in np.eye(known.sum())]
        values[:, country] = np.tensordot(np.transpose(weights), values[known, country], 1)
    return values
