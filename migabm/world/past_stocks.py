"""Each corridor's stock at every step up to a year, as far back as a world's tables reach."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from migabm.world.axes import STEP, Array, ratio
from migabm.world.yearly import Yearly

if TYPE_CHECKING:
    from pandas import DataFrame

STEADY_GROWTH = 1.1
"""The factor by which a stock grows in a step where nothing is known: the world's from 1990 to 2020."""


def past_stocks(observed: Yearly, early: "DataFrame | None", codes: Sequence[str]) -> Yearly:
    """[residence, birthplace, sex] at every step up to the last year `observed`.

    Years between observations are interpolated. Those before the first are carried back by the growth of
    the table `early_stocks`. A residence with no migrants at all in a year is taken not to have been counted.
    """
    years, stocks = list(observed.years), list(observed.values)
    if early is not None and len(censuses := sorted(set(early["year"][early["year"] <= years[0]]))) > 1:
        counts = [_counts(early[early["year"] == year], codes) for year in censuses]
        stocks = [_carried_back(stocks[0], then, counts[-1]) for then in counts[:-1]] + stocks
        years = censuses[:-1] + years
    for at in reversed(range(len(years) - 1)):
        steady = stocks[at + 1] / STEADY_GROWTH ** ((years[at + 1] - years[at]) / STEP)
        stocks[at] = np.where(stocks[at].any(axis=(1, 2), keepdims=True), stocks[at], steady)
    steps = range(years[-1], years[0] - 1, -STEP)[::-1]
    between = []
    for position in np.interp(steps, years, range(len(years))):
        before, after, part = stocks[int(position)], stocks[int(np.ceil(position))], position % 1
        between.append(before + part * (after - before))
    return Yearly(tuple(steps), np.array(between))


def _counts(rows: "DataFrame", codes: Sequence[str]) -> Array:
    """[residence, birthplace, 1]. The unknown birthplace stands for all the residence's migrants."""
    wide = rows.pivot(index="residence", columns="birthplace", values="people")
    counts = np.nan_to_num(wide.reindex(index=list(codes), columns=list(codes)).to_numpy(float))
    np.fill_diagonal(counts, 0)
    return np.column_stack([counts, counts.sum(axis=1)])[..., None]


def _carried_back(stocks: Array, then: Array, now: Array) -> Array:
    """stocks × then / now, with the residence's growth for a corridor that the other source lacks.

    The sources disagree on small corridors many times over, so a stock falls by no more people than theirs.
    """
    growth = np.where(now > 0, ratio(then, now), ratio(then, now)[:, -1:])
    most = 1 + ratio(np.maximum(then - now, 0), stocks.sum(axis=-1, keepdims=True))
    earlier: Array = stocks * np.minimum(growth, most)
    return earlier
