"""Numbers that can be read but cannot be right: a wrong unit, or more migrants than residents."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.labels import BOTH
from migabm.data.tables.table import Table
from migabm.world import Yearly
from migabm.world.axes import AGE_LABELS, AGES, SEXES, Array, ratio

FAR = 250
"""A ratio that is taken for a thousandfold slip, allowing for a fourfold real difference."""
_MOST = {
    "population": (3e9, "Give people, not thousandths."),
    "mortality": (10, "Give deaths per person-year, not per 1,000."),
    "fertility": (1, "Give births per woman-year, not per 1,000."),
    "income": (5e6, "Give dollars per head, not total GDP."),
    "participation": (1, "Give a share from 0 to 1, not a percentage."),
    "sex_ratio_at_birth": (3, "Give boys per girl, such as 1.05."),
}
_LEAST_TYPICAL_INCOME = 150
_LEAST_TYPICAL_PLACE = 1000
_LEAST_FOREIGN_SHARE = 2e-4
_LARGEST_LEAD = 100


def check_rows(table: Table) -> None:
    """Report values that are off by a unit, judged by themselves and by the rows beside them."""
    name, value = table.form.name, next(iter(table.form.values))
    rows = table.rows.assign(number=table.rows[value])
    table = replace(table, rows=rows[np.isfinite(rows["number"])])
    rows, numbers = table.rows, table.rows["number"]
    if name not in _MOST or rows.empty:
        return
    most, cure = _MOST[name]
    large = numbers > (np.where(rows["age"] < 60, 1.5, most) if name == "mortality" else most)
    size = "a hundred" if name in ("participation", "sex_ratio_at_birth") else "a thousand"
    _report_once(table, large, f"looks {size} times too large. {cure}")
    if name == "income":
        table.report(numbers == 0, lambda row: "An income cannot be zero. Give one, in dollars per head.")
        rows = rows[(numbers > 0) & ~large]
        if rows["number"].median() < _LEAST_TYPICAL_INCOME:
            text = "looks a thousand times too small. Give dollars per head, not thousands."
            _report_once(table, (numbers > 0) & (numbers < _LEAST_TYPICAL_INCOME), text)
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


def check_against(table: Table, years: list[int], new: Array, old: Array) -> None:
    """Report the places whose values, `new[year, place, ...]`, are a unit away from the old ones."""
    known = np.isfinite(new)
    axes = (0, *range(2, new.ndim))
    change = ratio(np.where(known, new, 0).sum(axis=axes), np.where(known, old, 0).sum(axis=axes), 1.0)
    place = "country" if "country" in table.rows else "residence"
    rows = table.rows[table.rows["year"].isin(years)].drop_duplicates(place)
    changes = pd.Series(change[rows[place]], rows.index)
    is_stock = table.form.name in ("population", "income")
    _report_far(table, changes[changes > 0], "the world's own", fatal=is_stock)


def check_migrants(table: Table, migrants: Yearly, population: Yearly, by_age: Yearly | None) -> None:
    """Report, at a row of `table`, each place with more migrants than residents of a sex or an age."""
    place_key = "country" if "country" in table.rows else "residence"
    found: list[tuple[Any, ...]] = []
    for year in sorted(set(migrants.years) & set(population.years)):
        residents = population.at(year)
        foreign = migrants.at(year).sum(axis=1)
        over = np.isfinite(foreign) & (foreign > residents.sum(axis=-1) * (1 + 1e-9))
        for place in np.flatnonzero(over.any(axis=1)):
            sex = over[place].argmax()
            found.append((year, place, sex, None, foreign[place, sex], residents[place, sex].sum()))
        if by_age and year in by_age.years:
            aged = by_age.at(year).sum(axis=1)
            cells = (
                np.isfinite(aged) & (aged > residents * (1 + 1e-9) + 1e-9) & ~over.any(axis=1)[:, None, None]
            )
            found += [(year, *cell, aged[tuple(cell)], residents[tuple(cell)]) for cell in np.argwhere(cells)]
        share = (
            ratio(foreign.sum(), residents.sum())
            if np.isfinite([foreign.sum(), residents.sum()]).all()
            else 0
        )
        if table.form.name == "migrants" and 0 < share < _LEAST_FOREIGN_SHARE:
            text = f"Migrants are {share:.4%} of residents in {year}, which looks a thousand times too small."
            table.findings.add(table.near(year=year), f"{text} Give people in both tables.", fatal=False)

    def problems() -> Iterator[tuple[str, str]]:
        largest_first = replace(table, rows=table.rows.sort_values("people", ascending=False, kind="stable"))
        for year, place, sex, age, foreign, residents in found:
            keys = {place_key: place, "year": year, "sex": sex} | ({} if age is None else {"age": AGES[age]})
            who = SEXES[sex] + ("" if age is None else f", age {AGE_LABELS[age]}")
            cure = (
                "One table looks a thousand times off." if foreign > 5 * residents > 0 else "Correct either."
            )
            yield (
                largest_first.near(**keys),
                f"{table.places.codes[place]} has more migrants than residents in {year} ({who}): "
                f"{foreign:,.0f} against {residents:,.0f}. {cure}",
            )

    table.report_each(problems(), len(found))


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
    if typical < _LEAST_TYPICAL_PLACE or (typical < 50_000 and (rows["number"] % 1 > 0).mean() > 0.5):
        text = f"A typical place has {typical:,.0f} people, which looks a thousand times too small."
        where = table.where(next(rows.sort_index().itertuples()))
        table.findings.add(
            where, f"{text} If these are thousands, name the column 'people (thousands)'.", False
        )
    sizes = totals[firsts].groupby(rows["country"]).max().nlargest(2)
    if len(sizes) == 2 and sizes.iloc[0] > _LARGEST_LEAD * sizes.iloc[1]:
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


def _report_once(table: Table, mask: pd.Series, text: str) -> None:
    """One problem at the first row, since a wrong unit is cured once."""
    rows = table.rows[mask]
    for row in rows.head(1).itertuples():
        others = rows["line"].iloc[1:].nunique()
        also = f" So do numbers in {others:,} more rows." if others else ""
        table.findings.add(table.where(row), f"{row.number:g} {text}{also}")


def _report_far(table: Table, ratios: pd.Series, beside: str, fatal: bool = True) -> None:
    value = next(iter(table.form.values))
    for far, size in ((ratios > FAR, "large"), (ratios < 1 / FAR, "small")):
        rows = table.rows.loc[ratios.index[far]]
        texts = (
            (
                table.where(row),
                f"{getattr(row, value):g} looks a thousand times too {size} beside {beside}. Check its unit.",
            )
            for row in rows.itertuples()
        )
        table.report_each(texts, len(rows), fatal)
