"""From a table's rows to an array in the world's axes, NaN where the table says nothing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migabm.data.folder.age_groups import Pattern, regroup
from migabm.data.tables.labels import BOTH, OPEN
from migabm.data.tables.table import Table
from migabm.world import Yearly
from migabm.world.axes import AGES, FEMALE, LIFE_TABLE_AGES, MALE, SEXES, STEP, Array, ratio

_USUAL_DEATH_RATES = 5e-4 + 4e-5 * np.exp(0.09 * np.array(LIFE_TABLE_AGES))
"""A Gompertz curve, to go on checking a population whose own death rates cannot be read."""


def years_of(table: Table) -> list[int]:
    """The years that have rows."""
    return [int(year) for year in np.unique(table.rows["year"])]


def to_array(table: Table, years: Sequence[int], like: Yearly | None = None, partial: bool = False) -> Array:
    """[year, place, birthplace, sex, age], with those of the axes that the table's form has.

    Counts for wide age groups or both sexes are shared out as the people of `like[place, sex, age]` are.
    """
    return _to_array(table, years, like, partial, by_age="age" in table.form.keys)


def to_totals(table: Table, years: Sequence[int], like: Yearly) -> Array:
    """As `to_array`, without the age axis, for years in which every row is for all ages."""
    return _to_array(table, years, like, partial=False, by_age=False)


def years_with_ages(migrants: Table) -> list[int]:
    """The years in which some migrants have an age."""
    return years_of(migrants.only(~is_for_all_ages(migrants)))


def is_for_all_ages(table: Table) -> pd.Series:
    """Which rows have no age, or the total of all."""
    return (table.rows["age"] == 0) & (table.rows["last_age"] == OPEN)


def to_periods(table: Table, starts: Sequence[int], partial: bool = False) -> Array:
    """Rates for the five years from each start: the mean of the table's years among them."""
    years = [year for year in years_of(table) if any(0 <= year - start < STEP for start in starts)]
    annual = to_array(table, years, partial=partial)
    if set(years) - set(starts):
        table.note("Each five-year period takes the mean of the table's years in it.")
    periods = np.full((len(starts), *annual.shape[1:]), np.nan)
    for at, start in enumerate(starts):
        own = annual[[0 <= year - start < STEP for year in years]]
        periods[at] = ratio(np.nansum(own, axis=0), (~np.isnan(own)).sum(axis=0), np.nan)
    return periods


def survivors(mortality: Yearly | None, places: int) -> Yearly:
    """[place, sex, age]: the shape of a population with these death rates and constant births."""
    usual = np.broadcast_to(_USUAL_DEATH_RATES, (1, places, len(SEXES), len(LIFE_TABLE_AGES)))
    mortality = mortality or Yearly((0,), usual)
    rates = np.where(np.isfinite(mortality.values), mortality.values, usual)[..., 1:]
    return Yearly(mortality.years, np.exp(-STEP * (rates.cumsum(axis=-1) - rates / 2)))


def _to_array(table: Table, years: Sequence[int], like: Yearly | None, partial: bool, by_age: bool) -> Array:
    table = table.only(table.rows["year"].isin(years))
    rows, keys, size = table.rows, table.form.keys, len(table.places)
    place = table.form.place
    lengths = {"year": len(years), place: size, "birthplace": size + 1, "sex": len(SEXES) + 1}
    axes = [key for key in lengths if key in keys]
    shape = tuple(lengths[key] for key in axes)
    indices = [np.searchsorted(years, rows[key]) if key == "year" else rows[key].to_numpy() for key in axes]
    cells, series = np.unique(np.ravel_multi_index(indices, shape), return_inverse=True)
    people = None
    if like is not None:
        people = np.array([like.latest(year) for year in years]).reshape(len(years), *like.values.shape[1:])
        people = np.where(np.isfinite(people), people, 0)
    if by_age:
        values = regroup(table, series, None if people is None else _pattern(people, years, place), partial)
    else:
        values = np.bincount(series, rows[table.form.value], len(cells)).astype(np.float64)
    array = np.full((int(np.prod(shape)), *values.shape[1:]), np.nan)
    array[cells] = values
    array = array.reshape(*shape, *values.shape[1:])
    if "sex" not in keys:
        return array
    if people is not None and not by_age:
        people = people.sum(axis=-1)
    return _two_sexes(table, np.moveaxis(array, len(axes) - 1, 0), people, len(axes) - 1)


def _pattern(people: Array, years: Sequence[int], place: str) -> Pattern:
    with_both = np.concatenate([people, people.sum(axis=2, keepdims=True)], axis=2)

    def pattern(rows: pd.DataFrame) -> Array:
        found: Array = with_both[np.searchsorted(years, rows["year"]), rows[place], rows["sex"]]
        return found.reshape(-1, len(AGES))

    return pattern


def _two_sexes(table: Table, by_sex: Array, people: Array | None, axis: int) -> Array:
    """Rows for both sexes give way to rows for each. Otherwise a rate serves both, and migrants are split."""
    women, men, both = by_sex[FEMALE], by_sex[MALE], by_sex[BOTH]
    if np.isnan(both).all():
        return np.stack([women, men], axis)
    if people is None:
        return np.stack([np.where(np.isnan(own), both, own) for own in (women, men)], axis)
    share: Array | float = np.nan
    if "birthplace" in table.form.keys:
        share = ratio(people[:, :, FEMALE], people.sum(axis=2), 0.5)[:, :, None]
        if (np.isnan(women) & np.isnan(men) & (both > 0)).any():
            table.note("Migrants without a sex take the sex ratio of the place where they live.")
    with np.errstate(invalid="ignore"):
        women = np.where(np.isnan(women), np.where(np.isnan(men), both * share, both - men), women)
        men = np.where(np.isnan(men), both - women, men)
        result: Array = np.stack([women, men], axis)
    if (result < 0).any():
        place = np.argwhere(result < 0)[0][1]
        where = table.near(**{table.form.place: place}, sex=BOTH)
        text = f"In {table.places.codes[place]}, a total of both sexes is less than one sex. Correct it."
        table.findings.add(where, text)
    return np.maximum(result, 0)
