"""A member's numbers as one array, [column, year, row], and their quantiles over members.

The rows are the countries and then the world's named groups.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from migabm.errors import InputError
from migabm.records import damage_as
from migabm.results import countries
from migabm.results.accounts import MONEY_COLUMNS, own_accounts_in
from migabm.scenario.accounts import own_accounts
from migabm.world import Places
from migabm.world.axes import KINDS, Array, ratio

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Item = TypeVar("Item")

LEVELS = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)
_IN, _OUT = (tuple(f"{kind}_{way}" for kind in KINDS) for way in ("in", "out"))
_STOCKS = ("population", "foreign_born", "abroad", "labor_force", "gdp_per_capita")
_ALWAYS: tuple[str, ...] = (*_STOCKS, "births", "deaths", *_OUT, *_IN, "net_migration")
_ALWAYS += ("arrivals", "departures", "migrant_share", "moves_within")
COLUMNS: tuple[str, ...] = (
    *_ALWAYS,
    "second_generation",
    "recent_arrivals",
    "adjustment",
    "graduates",
    "graduates_abroad",
)
COLUMNS += MONEY_COLUMNS
"""The order of stored arrays, so new ones go last. Those of older ensembles end earlier. A user's accounts follow."""
_ACROSS_BORDERS = (*_IN, *_OUT, "arrivals", "departures", "moves_within")
_CELLS_AT_ONCE = 2_000_000
"""Quantiles are taken in blocks of this many numbers, however many members there are."""


def columns_of(variant: Mapping[str, Any]) -> tuple[str, ...]:
    """Those of a variant's arrays, as `read_numbers` gives them."""
    return *COLUMNS, *sorted(own_accounts(variant["scenario"].get("accounts", {})))


def named_groups(places: Places) -> dict[tuple[int, ...], str]:
    """A name for each distinct group of the world, by its members, in the order of the rows."""
    return {members: name for name, members in places.groups.items()}


def tables_of(dataset: "Dataset", places: Places) -> tuple["DataFrame", Array]:
    """A run's country table, and its array."""
    codes, own = places.codes, countries.country_table(dataset, places)
    groups = {name: [codes[i] for i in members] for members, name in named_groups(places).items()}
    parts, names = [], (*COLUMNS, *sorted(own_accounts_in(dataset)))
    for table in (own, countries.group_table(dataset, places, groups)):
        columns = {name: table[name].to_numpy(float) for name in names if name in table}
        columns["arrivals"], columns["departures"] = (sum(columns[n] for n in way) for way in (_IN, _OUT))
        columns["migrant_share"] = ratio(columns["foreign_born"], columns["population"], np.nan)
        columns.setdefault("moves_within", columns["births"] * 0)
        listed = [columns.get(name, np.full(len(table), np.nan)) for name in names]
        parts.append(np.reshape(listed, (len(listed), dataset.sizes["year"], -1)))
    return own, np.concatenate(parts, axis=-1)


def by_group(places: Places, members: Array) -> Callable[[Array], Array]:
    """What turns a member's rows into those of `members[group, country]`.

    Moves across the border of a group that the world does not name cannot be told from moves within it, and its
    support ratio does not follow from its members'.
    """
    known = [*((index,) for index in range(len(places))), *named_groups(places)]
    wanted = [tuple(np.flatnonzero(row).tolist()) for row in members]
    stored = {group: known.index(own) for group, own in enumerate(wanted) if own in known}
    at = COLUMNS.index

    def grouped(numbers: Array) -> Array:
        own = numbers[..., : len(places)]
        is_unknown = np.isnan(own) @ members.T > 0
        is_unknown[at("remittances_in")] = np.isfinite(own[at("remittances_in")]) @ members.T == 0
        totals = np.where(is_unknown, np.nan, np.nan_to_num(own) @ members.T)
        people = totals[at("population")]
        totals[at("gdp_per_capita")] = ratio(
            (own[at("gdp_per_capita")] * own[at("population")]) @ members.T, people, np.nan
        )
        totals[at("gdp_per_resident")] = ratio(totals[at("gdp")], people, np.nan)
        totals[at("migrant_share")] = ratio(totals[at("foreign_born")], people, np.nan)
        totals[[at(name) for name in (*_ACROSS_BORDERS, "support_ratio")]] = np.nan
        totals[..., list(stored)] = numbers[..., list(stored.values())]
        return totals

    return grouped


def read_numbers(file: Path, shape: tuple[int, int, int]) -> Array:
    """A member's array, mapped from its file, in this `shape`. Any of `COLUMNS` that it is too old for are NaN."""
    message = f"{file} is missing or damaged. Run the ensemble again to restore it."
    with damage_as(message):
        numbers: Array = np.load(file, mmap_mode="r", allow_pickle=False)
    lacking = shape[0] - len(numbers) if numbers.ndim else -1
    if (
        numbers.shape[1:] != shape[1:]
        or not 0 <= lacking <= len(COLUMNS) - len(_ALWAYS)
        or numbers.dtype.kind != "f"
    ):
        raise InputError(message)
    return np.insert(numbers, [len(COLUMNS) - lacking] * lacking, np.nan, axis=0) if lacking else numbers


def quantiles_over(members: Sequence[Item], read: Callable[[Item], Array], levels: Sequence[float]) -> Array:
    """[column, year, row, level]: the quantiles of `read(member)`."""
    shape = read(members[0]).shape
    quantiles = np.empty((int(np.prod(shape)), len(levels)))
    size = max(_CELLS_AT_ONCE // len(members), 1)
    for first in range(0, len(quantiles), size):
        part = quantiles[first : first + size]
        block = np.empty((len(part), len(members)))
        for number, member in enumerate(members):
            block[:, number] = read(member).reshape(-1)[first : first + size]
        block.sort()  # Much faster than the partitions that `quantile` would need.
        part[:] = np.quantile(block, levels, axis=1, overwrite_input=True).T
    return quantiles.reshape(*shape, len(levels))


def long_table(
    values: Mapping[str, Array],
    years: Sequence[int],
    places: Mapping[str, Sequence[str]],
    levels: Sequence[float],
) -> "DataFrame":
    """One row for each year, place and level of `values`, whose columns are each [year, place, level]."""
    import pandas as pd

    year, place, level = np.indices(values["population"].shape).reshape(3, -1)
    keys = {name: np.array(labels, dtype=object)[place] for name, labels in places.items()}
    keys = {"year": np.array(years)[year], **keys, "quantile": np.array(levels, dtype=float)[level]}
    return pd.DataFrame(
        keys
        | {name: own.ravel() for name, own in values.items() if name in _ALWAYS or np.isfinite(own).any()}
    )
