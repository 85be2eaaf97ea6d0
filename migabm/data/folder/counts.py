"""Lay a population or migrants over a world's."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.folder.arrays import years_of, years_with_ages
from migabm.data.folder.effects import judge
from migabm.data.folder.sums import meet
from migabm.data.folder.years import in_years, to_nearest
from migabm.data.tables.place_labels import WHOLE
from migabm.data.tables.table import Table
from migabm.world import World, Yearly
from migabm.world.axes import AGES, SEXES, STEP, Array, ratio


def lay_population(table: Table, below: Yearly) -> Yearly:
    """A count from a year or two away changes, cell by cell, as the world's own population does meanwhile."""
    table = in_years(to_nearest(table, below.years), below.years)
    table.record_laid()
    then = below.values.copy()
    moved = table.rows.loc[table.rows["counted"] != table.rows["year"], ["year", "country", "counted"]]
    for year, country, counted in moved.drop_duplicates().itertuples(index=False):
        weights = [np.interp(counted, below.years, own) for own in np.eye(len(below.years))]
        then[below.years.index(year), country] = np.tensordot(weights, below.values[:, country], 1)
    values = laid_counts(table, Yearly(below.years, then)) * ratio(below.values, then, 1)
    judge(table, list(below.years), values, below.values)
    return Yearly(below.years, np.where(np.isnan(values), below.values, values))


def laid_counts(table: Table, below: Yearly) -> Array:
    """[year, country, sex, age] as the rows set it, and NaN where they say nothing."""
    at = np.searchsorted(below.years, table.rows["year"]) * len(table.places) + table.rows["country"]
    pairs, pair = np.unique(at, return_inverse=True)
    values = np.full(below.values.shape, np.nan)
    old = below.values.reshape(-1, len(SEXES), len(AGES))[pairs]
    rows = table.rows.assign(pair=pair, birthplace=0, scope="")
    values.reshape(-1, *old.shape[1:])[pairs] = meet(replace(table, rows=rows), old[:, None], old)[:, 0]
    return values


def lay_migrants(world: World, table: Table, population: Yearly, start: int) -> dict[str, Any]:
    """The fields of the world that the table changes."""
    totals = dict(zip(world.migrants.years, world.migrants.values, strict=True))
    aged = world.migrants_by_age
    by_age = dict(zip(aged.years, aged.values, strict=True)) if aged else {}
    fields: dict[str, Any] = {}
    last = world.migrants.years[-1]
    is_all_later = bool((table.rows["year"] > last + STEP // 2).all())
    may_add = last + STEP in population.years and (start == last + STEP or is_all_later)
    years = [*totals, *[last + STEP] * may_add]
    table = in_years(to_nearest(table, years), years)
    if last + STEP in years_of(table):
        growth = ratio(population.at(last + STEP).sum(axis=-1), world.population.at(last).sum(axis=-1))
        totals[last + STEP] = totals[last] * growth[:, None]
        fields["default_start"] = world.default_start or world.start_years[-1]
        table.warn(
            f"The world's migrants end in {last}. For {last + STEP}, the corridors that the table does not give "
            f"keep their share of each place's residents. A world that starts in {last + STEP} is better."
        )
    table.record_laid()
    changed = np.zeros(len(world.places), bool)
    for year in years_of(table):
        own = table.only(table.rows["year"] == year)
        residents, has_ages = population.latest(year), year in by_age or bool(years_with_ages(own))
        if has_ages and year not in by_age:
            by_age[year] = _by_age(world, year, totals[year], residents)
        old = by_age[year] if has_ages else totals[year][..., None]
        places, pair = np.unique(own.rows["residence"], return_inverse=True)
        pattern = residents[places] if has_ages else residents[places].sum(axis=-1, keepdims=True)
        own = _without_whole_populations(replace(own, rows=own.rows.assign(pair=pair)), old, residents)
        values = np.full(old.shape, np.nan)
        values[places] = meet(own, old[places], pattern)
        judge(own, [year], values[None], old[None])
        new = np.where(np.isnan(values), old, values)
        changed |= ~np.isclose(new, old, rtol=1e-9).all(axis=(1, 2, 3))
        totals[year] = np.where(np.isnan(values).all(axis=-1), totals[year], new.sum(axis=-1))
        by_age |= {year: new} if has_ages else {}
    evened = {*world.even_children, *np.array(world.places.codes)[changed].tolist()}
    return fields | {
        "migrants": _yearly(totals),
        "migrants_by_age": _yearly(by_age) if by_age else None,
        "even_children": tuple(code for code in world.places.codes if code in evened),
    }


def _yearly(values: dict[int, Array]) -> Yearly:
    return Yearly(tuple(sorted(values)), np.array([values[year] for year in sorted(values)]))


def _by_age(world: World, year: int, totals: Array, residents: Array) -> Array:
    """[residence, birthplace, sex, age]: the migrants with the ages that the world gives them."""
    known = max((own for own in world.start_years if own <= year), default=world.start_years[0])
    people = world.residents(known)
    people = np.where(people.any(axis=-1, keepdims=True), people, residents[:, None])
    by_age: Array = people * ratio(totals, people.sum(axis=-1))[..., None]
    return by_age


def _without_whole_populations(table: Table, migrants: Array, residents: Array) -> Table:
    """Leave out the totals of birthplaces that are nearer to all residents than to the foreign-born."""
    rows = table.rows[table.rows["scope"] == WHOLE]
    if rows.empty:
        return table
    inside = (rows["age"].to_numpy()[:, None] < np.array(AGES) + STEP) & (
        np.maximum(rows["last_age"], rows["age"]).to_numpy()[:, None] >= AGES
    )
    of_sex = np.array([[1, 0], [0, 1], [1, 1]])[rows["sex"]]
    everyone = np.einsum("rsa,rs,ra->r", residents[rows["residence"]], of_sex, inside)
    share = ratio(migrants.sum(axis=(1, 2, 3)), residents.sum(axis=(1, 2)))[rows["residence"]]
    sums = pd.DataFrame(
        {
            "given": rows["people"],
            "midway": everyone * (1 + share) / 2,
            "place": rows["residence"],
            "label": rows["label"],
        }
    )
    sums = sums.groupby(["place", "label"]).transform("sum")
    is_everyone = table.rows.index.isin(rows.index[sums["given"] > sums["midway"]])
    if is_everyone.any():
        table.note("Totals of all residents, natives included, are left out.")
    table = table.without(is_everyone, "a total as birthplace")
    return table.only(
        ~(table.rows.duplicated(["pair", "scope", "sex", "age", "last_age"]) & (table.rows["scope"] == WHOLE))
    )
