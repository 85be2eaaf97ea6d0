"""The age profiles of labor income and consumption, and the support ratio that follows from them.

    support ratio = Σ people · labor income / Σ people · consumption

Each profile is a multiple of its own mean at ages 30–49, as in the National Transfer Accounts.
"""

from typing import NamedTuple

import numpy as np

from migabm.errors import InputError
from migabm.results.accounts import CONSUMERS, WORKERS, Account
from migabm.rules.past_income import income_history
from migabm.scenario.accounts import SupportRatio
from migabm.world import World
from migabm.world.axes import AGES, SEX_AND_AGE, SEXES, STATUSES, Array, ages
from migabm.world.tables import positions

TABLE = "age_profiles"
_PRIME = ages(30, 49)
_LIKE_COUNTRIES = 5


class Shapes(NamedTuple):
    """Each is [country, sex, age]."""

    labor_income: Array
    consumption: Array


def shapes_of(world: World, start: int) -> Shapes | None:
    """From each country's latest survey, if the world has any."""
    if TABLE not in world.tables or (table := world.table(TABLE)).empty:
        return None
    table = table[table["year"] == table.groupby("country")["year"].transform("max")]
    cells = (
        positions(table["country"], world.places),
        table["sex"].map(SEXES.index).to_numpy(),
        table["age"].map(AGES.index).to_numpy(),
    )
    shapes = []
    for column in Shapes._fields:
        values = np.full((len(world.places), *SEX_AND_AGE), np.nan)
        values[cells[0]] = 0
        values[cells] = table[column]
        prime = values[..., _PRIME].mean(axis=(1, 2), keepdims=True)
        for country in np.unique(cells[0]):
            if np.isnan(values[country]).any() or not prime[country] > 0:
                raise InputError(
                    f"The {TABLE} of {world.places.codes[country]} have a blank {column}, or none at ages 30–49. "
                    "Give it at every age, as 0 where there is none."
                )
        shapes.append(from_like_countries(values / prime, world, start))
    return Shapes(*shapes)


def from_like_countries(values: Array, world: World, start: int) -> Array:
    """`values[country, ...]`, in which a country that has none gets the mean of the five nearest in income."""
    known = np.flatnonzero(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    income = np.log(income_history(world).latest(start))
    nearest = known[np.argsort(np.abs(income[:, None] - income[known]), kind="stable")[:, :_LIKE_COUNTRIES]]
    filled: Array = values[nearest].mean(axis=1)
    filled[known] = values[known]
    return filled


def support_accounts(parameters: SupportRatio, shapes: Shapes, start: int) -> dict[str, Account]:
    """The top and the bottom of the support ratio."""

    def account(shape: Array, of_foreign_born: float) -> Account:
        by_status_and_nativity = np.outer(np.ones(len(STATUSES)), [1, of_foreign_born])
        return Account(np.multiply.outer(shape, by_status_and_nativity)[None], (start,))

    return {
        WORKERS: account(shapes.labor_income, parameters.foreign_born_earnings),
        CONSUMERS: account(shapes.consumption, parameters.foreign_born_consumption),
    }
