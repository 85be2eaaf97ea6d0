"""From whatever age groups a table has to the world's. A series is the rows that differ only in age."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from migabm.data.tables.findings import listing
from migabm.data.tables.labels import BARE, BOTH, OLDEST, OPEN, UNSTATED, age_label
from migabm.data.tables.numbers import UNREADABLE
from migabm.data.tables.table import Table
from migabm.world.axes import AGES, LIFE_TABLE_AGES, SEXES, STEP, Array, Indices, Mask, ratio

Pattern = Callable[[pd.DataFrame], Array]
"""For some rows, [row, age]: how their people are likely to be spread over the world's age groups."""

_YEARS = np.arange(111)
"""Single years of age. The last stands for all older ones."""
_CORE = {"fertility": (15, 49), "participation": (15, 64)}
"""The ages in which a gap is a mistake. Outside them it means zero."""
_OLD = 75
_FEWEST_AGES = 4


def regroup(table: Table, series: Indices, pattern: Pattern | None, partial: bool) -> Array:
    """[series, age], NaN where the rows do not cover a group. Counts need a `pattern`; rates are averaged."""
    name = table.form.name
    bounds = np.array(LIFE_TABLE_AGES if name == "mortality" else AGES)
    count = int(series.max(initial=-1)) + 1
    table = with_widths(table, series)
    totals = table.rows[table.rows["is_total"]]
    if len(totals):
        labels = map(age_label, totals["age"], totals["last_age"])
        table.note(f"Age groups that are totals of other rows are left out: {listing(labels)}.")
    table = table.without(table.rows["is_total"], "a total of ages")
    rows = table.rows
    given = rows[table.form.value].to_numpy()
    values = np.where(given == UNREADABLE, 0, given)
    times = np.zeros((count, len(_YEARS)), np.int16)
    result = np.zeros((count, len(bounds) if pattern else len(_YEARS)))
    spread = []
    for (first, last), at in rows.groupby(["age", "last_age"]).indices.items():
        own, years = rows["series"].to_numpy()[at], _span(first, last)
        times[np.ix_(own, years)] = 1 + (0 if name == "migrants" else times[np.ix_(own, years)])
        shares = np.add.reduceat(years, bounds) / np.diff([*bounds, len(_YEARS)])
        if np.count_nonzero(shares) > 1 and (first, last) != (0, OPEN):
            spread.append(age_label(first, last))
        if pattern is None:
            result[np.ix_(own, years)] = values[at, None]
        elif np.count_nonzero(shares) == 1:
            np.add.at(result[:, shares.argmax()], own, values[at])
        else:
            weights = pattern(rows.iloc[at]) * shares
            weights = np.where(weights.any(axis=1, keepdims=True), weights, shares)
            np.add.at(result, own, values[at, None] * weights / weights.sum(axis=1, keepdims=True))
    if spread:
        how = "are spread over narrower ones" if pattern else "give their rate to every age in them"
        table.note(f"The age groups {listing(spread)} {how}.")
    overlaps = (times[rows["series"], np.minimum(rows["age"], _YEARS[-1])] > 1) & (rows["age"] < _YEARS[-1])
    table.report(
        overlaps, lambda row: f"Age {age_label(row.age, row.last_age)} overlaps another row's. Part them."
    )

    covered = times > 0
    if name == "mortality":
        _hold_oldest(result, covered, partial)
    if pattern is None:
        result = _mean_rates(result, bounds, by_survivors=name == "mortality")
    touched = np.logical_or.reduceat(covered, bounds, axis=1)
    whole = np.logical_and.reduceat(covered | _may_be_empty(name, covered, partial), bounds, axis=1)
    if partial:
        group = np.searchsorted(bounds, rows["age"], "right") - 1
        table.report(
            ~whole[rows["series"], group] & ~rows.assign(group=group).duplicated(["series", "group"]),
            lambda row: (
                f"Age {age_label(row.age, row.last_age)} is only part of an age group. Give all of it."
            ),
        )
    result[rows["series"][given == UNREADABLE]] = UNREADABLE
    return np.where(whole & (touched | (not partial)), result, np.nan)


def shares_by_cell(table: Table, values: list[str]) -> Table:
    """A row for each sex and five-year age group that a table of shares covers. Sexes are then their names."""
    keys = ["country", "year", "sex"]
    table = with_widths(table, table.rows.groupby(keys).ngroup().to_numpy())
    table = table.without(table.rows["is_total"], "a total of ages")
    rows = table.rows.merge(pd.DataFrame({"group": AGES}), how="cross")
    years = np.minimum(rows["last_age"] + 1, rows["group"] + STEP) - np.maximum(rows["age"], rows["group"])
    rows = rows.assign(age=rows["group"], years=years)[years > 0]
    both = rows[rows["sex"] == BOTH]
    for_each = pd.concat([both.assign(sex=sex) for sex in range(len(SEXES))])
    rows, cell = rows[rows["sex"] != BOTH], [*keys, "age"]
    rows = pd.concat([rows, for_each[~for_each.set_index(cell).index.isin(rows.set_index(cell).index)]])
    rows = rows.reset_index(drop=True)
    cells = rows.groupby(cell).ngroup()
    weights = rows["years"] / rows["years"].groupby(cells).transform("sum")
    rows[values] = rows[values].mul(weights, axis=0).groupby(cells).transform("sum", min_count=1)
    return replace(table, rows=rows.assign(sex=np.array(SEXES)[rows["sex"]]).drop_duplicates(cell))


def _span(first: int, last: int) -> Mask:
    years: Mask = (min(first, _YEARS[-1]) <= _YEARS) & (last >= _YEARS)
    return years


def with_widths(table: Table, series: Indices) -> Table:
    """Give bare and open-ended ages their bounds, and share out people of unknown age.

    The rows gain their `series`, and `is_total` for a group that holds another of its series.
    """
    rows = table.rows.assign(series=series)
    rows["own"] = series + rows["label"].to_numpy() * (series.max(initial=0) + 1)
    is_unstated = (rows["age"] == UNSTATED).to_numpy()
    unstated, rows, series = rows[is_unstated], rows[~is_unstated], series[~is_unstated]
    first, last = rows["age"].to_numpy(), rows["last_age"].to_numpy()
    oldest = first == OLDEST
    if (bare := last == BARE).any():

        def in_series(mask: Mask) -> Mask:
            return np.isin(series, series[mask])

        single = in_series(bare & (first % STEP > 0) & (first != 1)) | ((first == 0) & in_series(first == 1))
        last = np.where(bare, np.where(single, first, first // STEP * STEP + STEP - 1), last)
        # The last of a full run of ages is open. Over a world, each series must show that by itself.
        run = pd.Series(first).groupby(series if table.form.partial else np.zeros(len(first)))
        ends = run.transform("max").to_numpy()
        is_full = (run.transform("min") == 0) & (run.transform("size") >= _FEWEST_AGES)
        is_open = bare & (first == ends) & (ends >= 60) & is_full.to_numpy()
        last = np.where(is_open & (table.form.name not in _CORE), OPEN, last)
    if oldest.any():
        ends = pd.Series(np.where(last < OPEN, last, -1)).groupby(series).transform("max").to_numpy()
        first = np.where(oldest, ends + 1, first)
    if table.form.name == "fertility":  # Births "under 20" and at "45+" belong to the nearest five years.
        young, old = (first == 0) & (last > 10) & (last < 20), (last == OPEN) & (first > 0)
        first, last = np.where(young, last - STEP + 1, first), np.where(old, first + STEP - 1, last)
    table = replace(table, rows=rows.assign(age=first, last_age=last))
    repeated = table.rows.duplicated(["series", "label", "age", "last_age"]).to_numpy()
    table.report(repeated, lambda row: f"Age {age_label(row.age, row.last_age)} is duplicated. Keep one row.")

    groups, group = np.unique(first * (OPEN + 1) + last, return_inverse=True)
    low, high = np.divmod(groups, OPEN + 1)
    holds = (low[:, None] <= low) & (high[:, None] >= high) & ~np.eye(len(groups), dtype=bool)
    totals = np.zeros(len(rows), bool)
    own = rows["own"].to_numpy()
    for wide in np.flatnonzero(holds.any(axis=1)):
        totals |= (group == wide) & np.isin(own, own[holds[wide][group]])
    table = replace(table, rows=table.rows.assign(is_total=totals)).only(~repeated)
    return _with_unstated(table, unstated) if len(unstated) else table


def _with_unstated(table: Table, unstated: pd.DataFrame) -> Table:
    """People of unknown age raise the other ages of their series in proportion. A rate of theirs is left out."""
    rows, value = table.rows, table.form.value
    if value != "people":
        table.note("Rates for an unknown age are left out.")
        return table
    if (unstated[value] > 0).any():
        table.note("People of unknown age are shared among the other ages, in proportion.")
    by_age = (rows["age"] > 0) | (rows["last_age"] != OPEN)
    known = rows[value].where(by_age & ~rows["is_total"], 0).groupby(rows["own"]).transform("sum")
    more = rows["own"].map(unstated.groupby("own")[value].sum()).fillna(0)
    raised = rows.assign(people=rows[value] * (1 + ratio(more.to_numpy(), known.to_numpy()) * by_age))
    alone = unstated[~unstated["own"].isin(rows["own"]) & (unstated[value] > 0)]
    return replace(table, rows=pd.concat([raised, alone.assign(age=0, last_age=OPEN, is_total=False)]))


def _may_be_empty(name: str, covered: Mask, partial: bool) -> Mask:
    """The ages at which no row means zero."""
    if name in ("migrants", "migrant_ages") or not covered.any():
        return np.full(len(_YEARS), name in ("migrants", "migrant_ages"))
    youngest, oldest = np.flatnonzero(covered.any(axis=0))[[0, -1]]
    if name in _CORE:
        first, last = _CORE[name]
        return ~_span(first, last) if partial else ~_span(max(first, youngest), min(last, oldest))
    empty: Mask = (AGES[-1] < _YEARS) | ((oldest < _YEARS) & (oldest >= _OLD) & (not partial))
    return empty


def _hold_oldest(rates: Array, covered: Mask, partial: bool) -> None:
    """Among the oldest, where few are left to count, a death rate holds for the later ages of its group.

    In a whole table, rates that end at a closed age group hold for all older ages.
    """
    oldest = np.flatnonzero(covered.any(axis=0)).max(initial=0)
    for age in range(_OLD + 1, len(_YEARS)):
        if age > AGES[-1] or (age > AGES[-3] and age % STEP) or (age > oldest >= _OLD and not partial):
            rates[:, age] = np.where(covered[:, age], rates[:, age], rates[:, age - 1])
            covered[:, age] |= covered[:, age - 1]


def _mean_rates(rates: Array, bounds: Indices, by_survivors: bool) -> Array:
    """The mean over each group's years, taken round the first year's rate so that equal rates stay exact."""
    weights = (
        np.exp(-np.minimum(rates.cumsum(axis=1) - rates / 2, 500)) if by_survivors else np.ones_like(rates)
    )
    first = rates[:, bounds]
    excess = rates - np.repeat(first, np.diff([*bounds, len(_YEARS)]), axis=1)
    total = np.add.reduceat(weights * excess, bounds, axis=1)
    return np.maximum(first + ratio(total, np.add.reduceat(weights, bounds, axis=1)), 0)
