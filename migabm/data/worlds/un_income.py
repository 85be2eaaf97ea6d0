"""Which source gives which income in the UN worlds."""

import numpy as np

from migabm.data.sources.readers.grid import FIRST_PROJECTED, YEARS
from migabm.data.sources.readers.incomes import (
    DOLLARS_2005_PER_2017,
    PATHS,
    read_pwt,
    read_ssp_2013,
    read_ssp_2024,
)
from migabm.data.worlds.income_paths import complete_paths
from migabm.world import Note, Places, Yearly
from migabm.world.axes import Array

_PROJECTED = YEARS.index(FIRST_PROJECTED)
_BROKEN_IN_2020 = ("FSM", "PYF")
"""Release 3 has these lose 83% and 70% of their income between history and projection."""
_DOUBTFUL = 2
"""The factor by which a level must differ from the other sources' median to be noted."""
_PARITY_YEAR = 2010
_PEERS = 20


def income_2013(places: Places) -> tuple[dict[str, Yearly], list[Note]]:
    """The SSPs of 2013 as published from 2010, with history from the Penn World Table."""
    published = read_ssp_2013(places.codes)
    published[..., places.index("ABW")] = np.nan
    notes = [Note("income", "ABW", "The SSP 2013 path is left out: it starts at a twentieth of PWT's level.")]
    update = _update(places)[0]
    levels, growth = (_observed(places, ("8.1", "10.01"), column, update) for column in ("rgdpe", "rgdpna"))
    income, filled = complete_paths(published, places, 2010, levels, growth)
    return _by_path(income), [*notes, *_doubts(income, published, places, levels), *filled]


def income_2024(places: Places) -> tuple[dict[str, Yearly], list[Note]]:
    """SSP release 3 as published, else the SSPs of 2013, with earlier history from the Penn World Table."""
    published, notes = _update(places)
    levels, growth = (
        _observed(places, ("10.01", "8.1"), column, published) for column in ("rgdpe", "rgdpna")
    )
    earlier = read_ssp_2013(places.codes)
    for country in np.flatnonzero(np.isnan(published).all(axis=(0, 1)) & ~np.isnan(earlier[0, -1])):
        published[..., country] = earlier[..., country]
        text = "Not in SSP release 3. From 2010 it is the SSP 2013 path, which misses any later collapse."
        notes.append(Note("income", places.codes[country], text))
    income, filled = complete_paths(published, places, FIRST_PROJECTED, levels, growth)
    return _by_path(income), notes + filled


def income_at_2005_parities(places: Places) -> tuple[dict[str, Yearly], list[Note]]:
    """The growth of `income_2024`, through each country's level in 2010 at the parities of 2005.

    Release 3's "2005 dollars" are 2017 parities deflated, which make poor countries look richer. The level is
    that of the SSPs of 2013, else of PWT 8.1. One that is far from what the countries nearest in income
    suggest is passed over, and a country left with none is rescaled as they are.
    """
    income, notes = income_2024(places)
    year, usual = YEARS.index(_PARITY_YEAR), PATHS.index("SSP2")
    own = income["SSP2"].at(_PARITY_YEAR)
    published = read_ssp_2013(places.codes)[usual, year] / own
    penn = read_pwt("8.1", "rgdpe", places.codes)[year] / own
    factors = published.copy()
    text = (
        f"Every path is scaled to the country's {_PARITY_YEAR} level in the SSPs of 2013, at 2005 parities."
    )
    notes.append(Note("income", "", text))
    known = ~np.isnan(published)
    for country, code in enumerate(places.codes):
        nearest = np.argsort(np.abs(np.log(own[known] / own[country])), kind="stable")[:_PEERS]
        typical = np.median(published[known][nearest])
        low, high = typical / _DOUBTFUL, typical * _DOUBTFUL
        if low < published[country] < high:
            continue
        if low < penn[country] < high:
            factors[country], source = penn[country], "to the level of PWT 8.1"
        else:
            factors[country], source = typical, f"as the {_PEERS} countries nearest in income are"
        text = f"No plausible level in the SSPs of 2013; scaled by {factors[country]:.2f}, {source}."
        notes.append(Note("income", code, text))
    return {path: Yearly(YEARS, series.values * factors) for path, series in income.items()}, notes


def _update(places: Places) -> tuple[Array, list[Note]]:
    income, converted = read_ssp_2024(places.codes)
    text = f"SSP release 3 gives only 2017 dollars; multiplied by {DOLLARS_2005_PER_2017}."
    notes = [Note("income", code, text) for code in converted]
    income[:, _PROJECTED:, places.select(_BROKEN_IN_2020)] = np.nan
    text = "SSP release 3 breaks in 2020; from then income grows as in the countries nearest in income."
    return income, notes + [Note("income", code, text) for code in _BROKEN_IN_2020]


def _observed(places: Places, versions: tuple[str, ...], column: str, update: Array) -> dict[str, Array]:
    history = update[PATHS.index("SSP2")].copy()
    history[_PROJECTED + 1 :] = np.nan
    sources = {f"PWT {version}": read_pwt(version, column, places.codes) for version in versions}
    return {**sources, "SSP release 3": history}


def _doubts(income: Array, published: Array, places: Places, levels: dict[str, Array]) -> list[Note]:
    notes = []
    for country in np.flatnonzero(~np.isnan(published[0, -1])):
        for year in (YEARS.index(2010), YEARS.index(2015)):
            own = income[PATHS.index("SSP2"), year, country]
            others = {name: level for name, source in levels.items() if (level := source[year, country]) > 0}
            if others:
                if abs(np.log(own / np.median(list(others.values())))) > np.log(_DOUBTFUL):
                    beside = ", ".join(f"${level:,.0f} in {name}" for name, level in others.items())
                    text = f"Doubtful, but kept as published: ${own:,.0f} in {YEARS[year]}, against {beside}."
                    notes.append(Note("income", places.codes[country], text))
                break
    return notes


def _by_path(income: Array) -> dict[str, Yearly]:
    return {path: Yearly(YEARS, values) for path, values in zip(PATHS, income, strict=True)}
