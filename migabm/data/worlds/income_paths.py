"""Unbroken income paths from 1950 to 2100, out of sources that each cover a part.

Sources disagree on levels by up to five times, so they are joined by growth and never by level.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from migabm.data.sources.readers.grid import YEARS
from migabm.data.worlds.filling import peer_median, spans
from migabm.world import Note, Places
from migabm.world.axes import Array

_NEAREST = 10


def complete_paths(
    published: Array, places: Places, base_year: int, levels: Mapping[str, Array], growth: Mapping[str, Array]
) -> tuple[Array, list[Note]]:
    """Fill the NaNs of `published[path, year, country]`, and say how.

    `levels` and `growth` are named sources [year, country], best first. A country with no income takes one
    level; then each country is carried back by observed growth, and forward like countries as rich as it.
    """
    income = published.copy()
    notes = []
    base = YEARS.index(base_year)
    for country in np.flatnonzero(np.isnan(published).all(axis=(0, 1))).tolist():
        year, level, source = _level(country, places, base, levels, published[:, base].mean(axis=0))
        income[:, year, country] = level
        text = f"No usable SSP path. {YEARS[year]} is ${level:,.0f}, from {source}; later years grow as the "
        notes.append(
            Note("income", places.codes[country], f"{text}{_NEAREST} countries nearest in income do.")
        )
    notes += _carry_back(income, places, growth)
    _carry_forward(income, published)
    return income, notes


def _level(
    country: int, places: Places, base: int, levels: Mapping[str, Array], others: Array
) -> tuple[int, float, str]:
    for name, source in levels.items():
        if len(known := np.flatnonzero(~np.isnan(source[:, country]))):
            year = int(known[np.abs(known - base).argmin()])
            return year, source[year, country], name
    level, group = peer_median(others, country, places, ("income_group",))
    return base, float(level), f"the median of the group {group}"


def _carry_back(income: Array, places: Places, sources: Mapping[str, Array]) -> list[Note]:
    used: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for year in reversed(range(len(YEARS) - 1)):
        growth, names = np.full(len(places), np.nan), np.full(len(places), "", dtype=object)
        for name, source in sources.items():
            gaps = np.isnan(growth)
            growth[gaps], names[gaps] = (source[year + 1] / source[year])[gaps], name
        for country in np.flatnonzero(np.isnan(income[0, year]) & ~np.isnan(income[0, year + 1])).tolist():
            factor, name = growth[country], names[country]
            if np.isnan(factor):
                factor, group = peer_median(growth, country, places)
                name = f"the median of {group}"
            income[:, year, country] = income[:, year + 1, country] / factor
            used[country][name].append(YEARS[year])
    notes = []
    for country, ways in sorted(used.items()):
        how = "; ".join(f"{spans(years)} by {name}" for name, years in ways.items())
        notes.append(Note("income", places.codes[country], f"Carried back by growth: {how}."))
    return notes


def _carry_forward(income: Array, published: Array) -> None:
    for path, year, country in np.argwhere(np.isnan(income)):
        period = published[path, year - 1 : year + 1]
        before, after = period[:, ~np.isnan(period).any(axis=0)]
        nearest = np.argsort(np.abs(np.log(before / income[path, year - 1, country])), kind="stable")[
            :_NEAREST
        ]
        income[path, year, country] = income[path, year - 1, country] * np.median((after / before)[nearest])
