"""Numbers that can be read but cannot be right: a wrong unit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.cures import Offer
from migabm.data.tables.labels import BOTH
from migabm.data.tables.table import Table

FAR = 250
"""A ratio that is taken for a thousandfold slip, allowing for a fourfold real difference."""
_MOST = {
    "population": (3e9, "Give people, not thousandths.", "people"),
    "mortality": (10, "Give deaths per person-year, or a life expectancy with no age.", "per 1,000"),
    "fertility": (1, "Give births per woman-year, not per 1,000.", "per 1,000"),
    "income": (5e6, "Give dollars per head, not total GDP.", ""),
    "participation": (1, "Give a share from 0 to 1, not a percentage.", "percent"),
    "sex_ratio_at_birth": (3, "Give boys per girl, such as 1.05.", "per 100"),
}
"""The largest value, the cure, and the unit that a larger one probably has."""
_LEAST_TYPICAL_INCOME = 150
_LEAST_TYPICAL_PLACE = 1000
_LARGEST_LEAD = 100


def check_rows(table: Table) -> None:
    """Report values that are off by a unit, judged by themselves and by the rows beside them."""
    name, value = table.form.name, table.form.value
    rows = table.rows.assign(number=table.rows[value])
    table = replace(table, rows=rows[np.isfinite(rows["number"])])
    rows, numbers = table.rows, table.rows["number"]
    if name not in _MOST or rows.empty:
        return
    most, cure, unit = _MOST[name]
    large = numbers > (np.where(rows["age"] < 60, 1.5, most) if name == "mortality" else most)
    size = "a hundred" if name in ("participation", "sex_ratio_at_birth") else "a thousand"
    _report_once(table, large, f"looks {size} times too large. {cure}", unit)
    if name == "income":
        table.report(numbers == 0, lambda row: "An income cannot be zero. Give one, in dollars per head.")
        rows = rows[(numbers > 0) & ~large]
        if rows["number"].median() < _LEAST_TYPICAL_INCOME:
            text = "looks a thousand times too small. Give dollars per head, not thousands."
            _report_once(table, (numbers > 0) & (numbers < _LEAST_TYPICAL_INCOME), text, "thousands")
        else:
            jumps = _jumps(rows)
            _report_far(table, jumps, "the years next to it")
            rows = rows[~((jumps > FAR) | (jumps < 1 / FAR)).reindex(rows.index)]
            typical = rows.groupby("year")["number"].transform("median")
            _report_far(table, (rows["number"] / typical)[~rows.duplicated("country")], "other places", False)
    elif name == "fertility" and 0 < numbers.max() < 1e-3:
        _report_once(table, numbers > 0, "looks a thousand times too small. Give births per woman-year.")
    elif name == "mortality" and rows["age"].max() >= 60 and 0 < numbers.max() < 2e-3:
        _report_once(table, numbers > 0, "looks a thousand times too small. Give deaths per person-year.")
    elif name == "population":
        _check_population(table.only(~large))


def _jumps(incomes: pd.DataFrame) -> pd.Series:
    """Each income over the middle one of its own and those of the four years nearest in its series."""
    series = incomes.sort_values("year").groupby(["country", "path"])["number"]
    near = pd.concat([series.shift(by) for by in range(-2, 3)], axis=1)
    before = series.shift(1)
    middle = near.median(axis=1).where(near.count(axis=1) > 2, before)
    spikes = incomes["number"] / middle
    if ((spikes > FAR) | (spikes < 1 / FAR)).any():
        return spikes
    return incomes["number"] / before


def _check_population(table: Table) -> None:
    rows = table.rows[(table.rows["sex"] != BOTH) & (table.rows["number"] > 0)]
    rows = rows.sort_values("age", kind="stable")
    totals = rows.groupby(["country", "year"])["number"].transform("sum")
    firsts = ~rows.duplicated(["country", "year"])
    typical = totals[firsts].median()
    is_small = typical < _LEAST_TYPICAL_PLACE or (typical < 50_000 and (rows["number"] % 1 > 0).mean() > 0.5)
    if is_small and not table.form.partial:
        text = f"A typical place has {typical:,.0f} people, which looks a thousand times too small."
        where = table.where(next(rows.sort_index().itertuples()))
        table.findings.add(
            where, f"{text} If these are thousands, name the column 'people (thousands)'.", False
        )
    sizes = totals[firsts].groupby(rows["country"]).max().nlargest(2)
    if len(sizes) == 2 and sizes.iloc[0] > _LARGEST_LEAD * sizes.iloc[1] and not table.form.partial:
        code, lead = table.places.codes[sizes.index[0]], sizes.iloc[0] / sizes.iloc[1]
        text = f"{code} has {lead:,.0f} times the people of the next largest place."
        where = table.near(country=sizes.index[0])
        table.findings.add(where, f"{text} That looks a thousand times off. Check its unit.", fatal=False)
    # Wide groups, and the few people of great age, may really be far from their neighbours.
    narrow = rows[(rows["last_age"] - rows["age"] < 50) & (rows["age"] < 80)]
    usual = narrow.groupby(["country", "year", "sex"])["number"].transform("median")
    _report_far(table, narrow["number"] / usual, "other ages")
    usual = usual[~narrow.duplicated(["country", "year", "sex"])]
    by_sex = usual / usual.groupby([narrow["country"], narrow["year"]]).transform("min")
    _report_far(table, by_sex, "the other sex")
    usual = usual[narrow["year"][usual.index].sort_values().index]
    by_year = usual / usual.groupby([narrow["country"], narrow["sex"]]).shift(1)
    _report_far(table, by_year, "the year before", fatal=False)


def _report_once(table: Table, mask: pd.Series, text: str, unit: str = "") -> None:
    """One problem at the first row, since a wrong unit is cured once."""
    rows = table.rows[mask]
    for row in rows.head(1).itertuples():
        others = rows["line"].iloc[1:].nunique()
        also = f" So do numbers in {others:,} more rows." if others else ""
        cure = table.cure(row, Offer("unit", [unit])) if unit else ""
        table.findings.add(table.where(row), f"{row.number:g} {text}{also}{cure}")


def _report_far(table: Table, ratios: pd.Series, beside: str, fatal: bool = True) -> None:
    def text(row: Any) -> str:
        size = "large" if ratios[row.Index] > 1 else "small"
        return f"{row.number:g} looks a thousand times too {size} beside {beside}. Check its unit."

    table.report(table.rows.index.isin(ratios.index[(ratios > FAR) | (ratios < 1 / FAR)]), text, fatal)
