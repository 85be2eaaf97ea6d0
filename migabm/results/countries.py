"""The table by year and country, and the same by group."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from migabm.errors import InputError
from migabm.results.accounts import account_columns
from migabm.results.measures import COUNTS, GRADUATE_STOCKS
from migabm.world import Places
from migabm.world.axes import KINDS, STEP, WORKING_AGES, Array, ratio

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Groups = str | Iterable[str] | Mapping[str, str | Iterable[str]]
"""A grouping such as "region"; countries and groups, each a row of its own; or names for lists of them."""

_STOCKS = ("population", "foreign_born", "abroad", "labor_force", "gdp_per_capita")
_MOVES = tuple(f"{kind}_{way}" for way in ("out", "in") for kind in KINDS)
_RATIOS = [name for name, measure in COUNTS.items() if measure.bottom is not None]
COLUMNS = ("year", "country", "name", *_STOCKS, "births", "deaths", *_MOVES, "net_migration", "adjustment")
STATE_COLUMNS = ("second_generation", "recent_arrivals")
"""They follow the others in a run that carries descent, and length of stay."""
GRADUATE_COLUMNS = ("graduates", "graduates_abroad")
"""They follow in a run that carries education."""


def country_table(dataset: "Dataset", places: Places) -> "DataFrame":
    """The columns of `countries.csv`, then its accounts, then any that rules published by country."""
    columns = _totals(dataset, np.eye(len(places)))
    columns["gdp_per_capita"] = dataset["gdp_per_capita"].values
    columns = {
        name: columns[name] for name in (*COLUMNS[3:], *STATE_COLUMNS, *GRADUATE_COLUMNS) if name in columns
    }
    columns |= account_columns(dataset, np.eye(len(places)))
    for name, variable in dataset.data_vars.items():
        if variable.attrs.get("source") == "rule" and variable.dims == ("year", "country"):
            columns[str(name)] = variable.values
    return _long(dataset, {"country": places.codes, "name": places.names}, columns)


def group_table(dataset: "Dataset", places: Places, groups: Groups) -> "DataFrame":
    """The same by group. Moves between a group's members count as `moves_within`, and not as in or out."""
    labels, members = membership(places, groups)
    return _long(dataset, {"group": labels}, _totals(dataset, members) | account_columns(dataset, members))


def indicator_table(dataset: "Dataset", places: Places, groups: Groups | None) -> "DataFrame":
    """Shares, dependency ratios, and crude rates per 1,000 person-years."""
    keys: dict[str, Sequence[str]] = {"country": places.codes, "name": places.names}
    members = np.eye(len(places))
    if groups is not None:
        labels, members = membership(places, groups)
        keys = {"group": labels}
    totals = _totals(dataset, members)
    population = totals["population"]
    thousand_years = STEP * (population[:-1] + population[1:]) / 2 / 1000
    events = {
        "birth_rate": totals["births"],
        "death_rate": totals["deaths"],
        "immigration_rate": sum(totals[f"{kind}_in"] for kind in KINDS),
        "emigration_rate": sum(totals[f"{kind}_out"] for kind in KINDS),
        "net_migration_rate": totals["net_migration"],
    }
    measured = {name: COUNTS[name].of(dataset["population"].values, members, np.nan) for name in _RATIOS}
    born_here = population - totals["foreign_born"] + totals["abroad"]
    columns = {
        "migrant_share": measured.pop("migrant_share"),
        "abroad_share": ratio(totals["abroad"], born_here, np.nan),
        **{name: ratio(count, thousand_years, np.nan) for name, count in events.items()},
    }
    return _long(dataset, keys, columns | measured)


def adjustment_of(dataset: "Dataset") -> Array:
    """[period, country]: the statistical adjustment. Runs stored before version 1.2 had none."""
    has_it = "adjustment" in dataset and "period" in dataset["adjustment"].dims
    return dataset["adjustment"].values if has_it else np.zeros_like(dataset["births"].values)


def membership(places: Places, groups: Groups) -> tuple[list[str], Array]:
    """The groups' labels, and [group, country] with one for each member."""
    if isinstance(groups, str) and groups in places.groupings:
        labels = sorted(set(filter(None, places.groupings[groups])))
        return labels, np.array(
            [[own == label for own in places.groupings[groups]] for label in labels], float
        )
    if not isinstance(groups, Mapping):
        groups = {word: word for word in ([groups] if isinstance(groups, str) else groups)}
    members = np.zeros((len(groups), len(places)))
    for row, words in zip(members, groups.values(), strict=True):
        try:
            row[places.select(words)] = 1
        except InputError as error:
            known = f" Whole groupings: {', '.join(places.groupings)}." if places.groupings else ""
            raise InputError(f"{error}{known}") from None
    return list(groups), members


def places_named(places: Places, where: Groups) -> tuple[list[str], Array]:
    """Full names, and [group, country] with one for each member."""
    labels, members = membership(places, where)
    if not labels:
        raise InputError("There is no place to show. Name a country, a group or a grouping.")
    if isinstance(where, Mapping):
        return [str(label) for label in labels], members
    groups = {name.casefold(): name for name in places.groups}
    names = [
        places.names[row.argmax()]
        if row.sum() == 1 and places.find(label) == row.argmax()
        else groups.get(label.casefold(), label)
        for label, row in zip(labels, members, strict=True)
    ]
    return names, members


def _totals(dataset: "Dataset", members: Array) -> dict[str, Array]:
    """Each column as [year or period, group]."""
    stocks, flows = dataset["stocks"].values, dataset["flows"].values
    places = members.shape[1]
    foreign, population = 1 - np.eye(places, places + 1), stocks.sum(axis=2)
    by_country = {
        "population": population,
        "foreign_born": np.einsum("yik,ik->yi", stocks, foreign),
        "abroad": np.einsum("yik,ik->yk", stocks, foreign)[:, :-1],
        "labor_force": dataset["population"].values[:, :, :, WORKING_AGES, 0].sum(axis=(2, 3, 4)),
        "gdp_per_capita": dataset["gdp_per_capita"].values * population,
        "births": dataset["births"].values,
        "deaths": dataset["deaths"].values,
        "adjustment": adjustment_of(dataset),
    }
    for name, variable in dataset.data_vars.items():
        levels = list(variable[variable.dims[-1]].values) if str(name).startswith("people_by_") else []
        if "second generation" in levels:
            by_country["second_generation"] = variable.values[..., levels.index("second generation")].sum(
                axis=(2, 3, 4)
            )
        elif name == "people_by_stay":
            by_country["recent_arrivals"] = variable.values[..., 1, 0].sum(axis=(2, 3))
    if GRADUATE_STOCKS in dataset:
        graduates = dataset[GRADUATE_STOCKS].values
        by_country["graduates"] = graduates.sum(axis=2)
        by_country["graduates_abroad"] = np.einsum("yik,ik->yk", graduates, foreign)[:, :-1]
    totals = {name: values @ members.T for name, values in by_country.items()}
    totals["gdp_per_capita"] = ratio(totals["gdp_per_capita"], totals["population"], np.nan)
    if np.array_equal(members, np.eye(places)):
        out, into = flows.sum(axis=3), flows.sum(axis=2)
        within = np.zeros_like(totals["births"])
    else:
        leaving = members @ flows
        out, into = (leaving * (1 - members)).sum(axis=-1), ((1 - members) @ flows * members).sum(axis=-1)
        within = (leaving * members).sum(axis=(1, 3))
    totals |= dict(zip(_MOVES, (*out.swapaxes(0, 1), *into.swapaxes(0, 1)), strict=True))
    return totals | {"net_migration": into.sum(axis=1) - out.sum(axis=1), "moves_within": within}


def _long(dataset: "Dataset", keys: Mapping[str, Sequence[str]], columns: Mapping[str, Array]) -> "DataFrame":
    """One row for each year and place; columns of events are empty in the last year."""
    import pandas as pd

    years = dataset["year"].values
    rows = len(next(iter(keys.values())))
    table = {
        "year": np.repeat(years, rows),
        **{name: list(labels) * len(years) for name, labels in keys.items()},
    }
    for name, values in columns.items():
        table[name] = np.append(values, np.full((len(years) - len(values)) * rows, np.nan))
    return pd.DataFrame(table)
