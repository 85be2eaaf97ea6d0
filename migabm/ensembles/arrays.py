"""A member's numbers as one array, [column, year, row], and their quantiles over members.

The rows are the countries and then the world's named groups.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from migabm.errors import InputError
from migabm.records import damage_as
from migabm.results import countries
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
COLUMNS = (*_ALWAYS, "second_generation", "recent_arrivals", "adjustment", "graduates", "graduates_abroad")
"""The order of stored arrays, so new ones go last. Those of older ensembles end earlier."""
_ACROSS_BORDERS = (*_IN, *_OUT, "arrivals", "departures", "moves_within")
_CELLS_AT_ONCE = 2_000_000
"""Quantiles are taken in blocks of this many numbers, however many members there are."""


def named_groups(places: Places) -> dict[tuple[int, ...], str]:
    """A name for each distinct group of the world, by its members, in the order of the rows."""
    return {members: name for name, members in places.groups.items()}


def tables_of(dataset: "Dataset", places: Places) -> tuple["DataFrame", Array]:
    """A run's country table, and its array."""
    codes, own = places.codes, countries.country_table(dataset, places)
    groups = {name: [codes[i] for i in members] for members, name in named_groups(places).items()}
    parts = []
    for table in (own, countries.group_table(dataset, places, groups)):
        columns = {name: table[name].to_numpy(float) for name in COLUMNS if name in table}
        columns["arrivals"], columns["departures"] = (sum(columns[n] for n in way) for way in (_IN, _OUT))
        columns["migrant_share"] = ratio(columns["foreign_born"], columns["population"], np.nan)
        columns.setdefault("moves_within", columns["births"] * 0)
        listed = [columns.get(name, np.full(len(table), np.nan)) for name in COLUMNS]
        parts.append(np.reshape(listed, (len(listed), dataset.sizes["year"], -1)))
    return own, np.concatenate(parts, axis=-1)


def by_group(places: Places, members: Array) -> Callable[[Array], Array]:
    """What turns a member's rows into those of `members[group, country]`.

    Moves across the border of a group that the world does not name cannot be told from moves within it.
    """
    known = [*((index,) for index in range(len(places))), *named_groups(places)]
    wanted = [tuple(np.flatnonzero(row).tolist()) for row in members]
    stored = {group: known.index(own) for group, own in enumerate(wanted) if own in known}
    population, income, foreign_born, share = map(
        COLUMNS.index, ("population", "gdp_per_capita", "foreign_born", "migrant_share")
    )

    def grouped(numbers: Array) -> Array:
        own = numbers[..., : len(places)]
        totals: Array = own @ members.T
        totals[income] = ratio((own[income] * own[population]) @ members.T, totals[population], np.nan)
        totals[share] = ratio(totals[foreign_born], totals[population], np.nan)
        totals[[COLUMNS.index(name) for name in _ACROSS_BORDERS]] = np.nan
        totals[..., list(stored)] = numbers[..., list(stored.values())]
        return totals

    return grouped


def read_numbers(file: Path, shape: tuple[int, ...]) -> Array:
    """A member's array, mapped from its file. It must have this `shape` of years and rows."""
    message = f"{file} is missing or damaged. Run the ensemble again to restore it."
    with damage_as(message):
        numbers: Array = np.load(file, mmap_mode="r", allow_pickle=False)
    if (
        numbers.shape[1:] != shape
        or not len(_ALWAYS) <= len(numbers) <= len(COLUMNS)
        or numbers.dtype.kind != "f"
    ):
        raise InputError(message)
    return numbers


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
    values: Array, years: Sequence[int], places: Mapping[str, Sequence[str]], levels: Sequence[float]
) -> "DataFrame":
    """One row for each year, place and level of `values[column, year, place, level]`."""
    import pandas as pd

    year, place, level = np.indices(values.shape[1:]).reshape(3, -1)
    keys = {name: np.array(labels, dtype=object)[place] for name, labels in places.items()}
    keys = {"year": np.array(years)[year], **keys, "quantile": np.array(levels, dtype=float)[level]}
    columns = zip(COLUMNS, values.reshape(len(values), -1), strict=False)
    return pd.DataFrame(
        keys | {name: own for name, own in columns if name in _ALWAYS or np.isfinite(own).any()}
    )
