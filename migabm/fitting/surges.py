"""The surges of refugees in a world's past: where each went, and how it ebbed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from migabm.fitting.history import History
from migabm.rules.refuge import refugees_in, traits_of
from migabm.world.axes import Array

_RISING, _LARGE = 20_000, 200_000
"""A surge is a run of years in each of which an origin's refugees rise by the first, and in all by the second."""
_FIRST_YEAR = 1990
YEARS_FOLLOWED = 15


@dataclass(frozen=True, eq=False)
class Surge:
    """One origin's. Arrays by destination lack the origin itself."""

    origin: int
    years: tuple[int, int]
    """The last before it, and that of its peak."""
    arrivals: Array
    """[destination]: the rise in each one's count."""
    traits: dict[str, Array]
    """[destination], before it began."""
    still_abroad: Array
    """[years since the peak, from 1]: the share of the rise that was left; NaN for years still to come."""

    @property
    def shares(self) -> Array:
        """[destination]"""
        return self.arrivals / float(self.arrivals.sum())


def surges_in(history: History) -> list[Surge]:
    """Those that began in 1990 or later, within the history's years."""
    history.need("refugees")
    world = history.world
    table = world.table("refugees").query(f"year <= {history.last or np.inf}")
    years = range(table["year"].min(), table["year"].max() + 1) if len(table) else range(0)

    def by_origin(column: str) -> Array:
        wide = table.pivot_table(column, "year", "origin", "sum").reindex(
            index=years, columns=world.places.codes
        )
        return np.asarray(wide.fillna(0), dtype=float).T

    counts = by_origin("people")
    naturalised = by_origin("naturalised") if "naturalised" in table else 0 * counts
    return [
        _surge(
            history,
            origin,
            (years[before], years[peak]),
            _still_abroad(count, naturalised[origin], before, peak),
        )
        for origin, count in enumerate(counts)
        for before, peak in _rises(count)
        if years[before] + 1 >= max(_FIRST_YEAR, history.first or 0)
    ]


def _rises(count: Array) -> Iterator[tuple[int, int]]:
    is_rising = np.concatenate([[False], np.diff(count) > _RISING, [False]])
    for before, peak in np.flatnonzero(np.diff(is_rising)).reshape(-1, 2).tolist():
        if count[peak] - count[before] > _LARGE:
            yield before, peak


def _still_abroad(count: Array, naturalised: Array, before: int, peak: int) -> Array:
    """Those who are naturalised leave the count, but are still abroad. A later rise is another surge."""
    later = slice(peak + 1, peak + 1 + YEARS_FOLLOWED)
    left = (count[later] + naturalised[later].cumsum() - count[before]) / (count[peak] - count[before])
    shares = np.minimum.accumulate(left).clip(0, 1)
    return np.pad(shares, (0, YEARS_FOLLOWED - len(shares)), constant_values=np.nan)


def _surge(history: History, origin: int, years: tuple[int, int], still_abroad: Array) -> Surge:
    world = history.world
    counted = max((year for year in world.start_years if year <= years[0]), default=world.start_years[0])
    diaspora = world.migrants.at(counted)[:, :-1].sum(axis=-1).T
    before, after = (refugees_in(world, year) for year in years)
    residents = world.population.at(counted).sum(axis=(1, 2))
    traits = traits_of(world, diaspora, before, residents, history.income([counted])[0])
    elsewhere = np.arange(len(residents)) != origin
    arrivals = np.maximum(after - before, 0)[origin, elsewhere]
    return Surge(
        origin,
        years,
        arrivals,
        {name: each[origin, elsewhere] for name, each in traits.items()},
        still_abroad,
    )
