"""The path of each country's attainment: its residents' shares with low, secondary and tertiary education.

It is the world's `attainment` table. What that leaves open is estimated, for each of two thresholds, as

    the share who pass it = completed[age] · logistic(level + slope · ln(income / $10,000) + trend · (born − 1990) / 10)

A cohort keeps the distance from this estimate, in log odds, that the table last gave it. Later cohorts keep that of
the youngest.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from migabm.interface.states import GRADUATE_AGES, TERTIARY
from migabm.rules.past_income import usual_income
from migabm.world import World
from migabm.world.axes import AGES, SEX_AND_AGE, SEXES, STEP, Array, ages, frozen, ratio
from migabm.world.tables import positions
from migabm.world.world import years_like

TABLE, LEVELS = "attainment", ("low", "secondary", TERTIARY)
PAST_SCHOOLING = ages(GRADUATE_AGES[0])


class _Threshold(NamedTuple):
    level: float
    slope: float
    trend: float
    completed: tuple[float, float]
    """The share of those who will pass it who have done so at 15–19 and at 20–24."""


THRESHOLDS = (_Threshold(0.543, 0.705, 0.337, (0.41, 1.0)), _Threshold(-1.084, 0.590, 0.211, (0.0, 0.70)))
"""At least secondary, and tertiary: fitted on the Wittgenstein Centre's cohorts at 30–64 in 2020–2100."""
_RAREST, _FAR = 1e-6, 1e6
_KNOWN: WeakKeyDictionary[World, "AttainmentPath"] = WeakKeyDictionary()


class AttainmentPath:
    """One world's path. Log odds and shares who pass are [country, sex, age, threshold]."""

    def __init__(self, world: World) -> None:
        self._income = usual_income(world, years_like(world, world.start_years[0])[-1])
        self._population = world.population
        self._years, passing = _tabled(world)
        estimates = np.array([self._estimate(year) for year in self._years])
        self._distance = _over_all_ages(log_odds(passing) - estimates)
        self.estimated = np.isnan(self._distance).all(axis=(0, 2, 3, 4))
        """[country]: whether the table says nothing of it."""
        self._shares: dict[float, Array] = {}

    def shares(self, year: float) -> Array:
        """[country, sex, age, level]"""
        if year not in self._shares:
            passing = logistic(self._estimate(year) + self._distance_in(year))
            passing[:, :, ages(0, 14)] = 0
            self._shares[year] = frozen(by_level(passing))
        return self._shares[year]

    def of_adults(self, year: int) -> Array:
        """[country, level]: the shares among the world's people aged 25 and over."""
        people = self._population.latest(year)[:, :, PAST_SCHOOLING, None]
        counts = np.sum((people + _RAREST) * self.shares(year)[:, :, PAST_SCHOOLING], axis=(1, 2))
        return ratio(counts, counts.sum(axis=-1, keepdims=True))

    def _estimate(self, year: float) -> Array:
        level, slope, trend, completed = map(np.array, zip(*THRESHOLDS, strict=True))
        decades = (year - np.array(AGES)[:, None] - 1990) / 10
        passing = logistic(level + slope * np.log(self._income / 1e4)[:, None, None, None] + trend * decades)
        passing[:, :, ages(15, 24)] *= completed.T
        return np.repeat(log_odds(passing), len(SEXES), axis=1)

    def _distance_in(self, year: float) -> Array:
        """On a line between the table's years. Beyond them, each cohort's in the nearest."""
        (first, before), (last, after) = self._nearest(year, later=False), self._nearest(year, later=True)
        distance = before + ratio(year - first, last - first) * (after - before)
        groups = np.arange(len(AGES))[:, None]
        groups_then = groups - np.round((year - np.clip(year, first, last)) / STEP).astype(int)
        groups_then = groups_then.clip(PAST_SCHOOLING.start, len(AGES) - 1)
        return np.take_along_axis(distance, np.where(groups < PAST_SCHOOLING.start, groups, groups_then), 2)

    def _nearest(self, year: float, later: bool) -> tuple[Array, Array]:
        """The table's nearest year, on one side if it has any there, and the distance then."""
        years = self._years[:, None, None, None, None]
        is_on_other_side = years < year if later else years > year
        apart = np.abs(years - year) + _FAR * is_on_other_side
        nearest = np.where(np.isnan(self._distance[:, :, :, :1]), np.inf, apart).argmin(axis=0)
        return self._years[nearest], np.nan_to_num(np.take_along_axis(self._distance, nearest[None], 0)[0])


def path_of(world: World) -> AttainmentPath:
    """The world's path, read once."""
    if world not in _KNOWN:
        _KNOWN[world] = AttainmentPath(world)
    return _KNOWN[world]


def by_level(passing: Array) -> Array:
    """[..., level] from the shares who pass each threshold. Whoever passes the second has passed the first."""
    secondary_or_more, tertiary = passing.max(axis=-1), passing[..., 1]
    return np.stack([1 - secondary_or_more, secondary_or_more - tertiary, tertiary], axis=-1)


def passing_of(levels: Array) -> Array:
    """The reverse of `by_level`, for shares or people."""
    return np.stack([levels[..., 1] + levels[..., 2], levels[..., 2]], axis=-1)


def log_odds(share: Array) -> Array:
    """ln(share / (1 − share)), kept finite."""
    share = np.clip(share, _RAREST, 1 - _RAREST)
    return np.log(share / (1 - share))


def logistic(odds_logged: Array) -> Array:
    """The reverse of `log_odds`."""
    share: Array = 1 / (1 + np.exp(-np.clip(odds_logged, -50, 50)))
    return share


def _tabled(world: World) -> tuple[Array, Array]:
    """The table's years, and in each the shares who pass, with NaN where it says nothing."""
    table = world.table(TABLE).query("age >= 15") if TABLE in world.tables else None
    if table is None or table.empty:
        return np.zeros(1), np.full((1, len(world.places), *SEX_AND_AGE, len(THRESHOLDS)), np.nan)
    years, year = np.unique(table["year"], return_inverse=True)
    country = positions(table["country"], world.places)
    shares = np.full((len(years), len(world.places), *SEX_AND_AGE, len(LEVELS)), np.nan)
    cells = year, country, (table["sex"] == SEXES[1]).to_numpy(int), table["age"].to_numpy(int) // STEP
    shares[cells] = table.reindex(columns=LEVELS).to_numpy(float)
    return years.astype(float), passing_of(shares)


def _over_all_ages(distance: Array) -> Array:
    """[year, country, sex, age, threshold], where an age that has none takes a younger one's, or else an older."""
    for age in range(PAST_SCHOOLING.start + 1, len(AGES)):
        np.copyto(distance[..., age, :], distance[..., age - 1, :], where=np.isnan(distance[..., age, :]))
    for age in reversed(range(len(AGES) - 1)):
        np.copyto(distance[..., age, :], distance[..., age + 1, :], where=np.isnan(distance[..., age, :]))
    return distance
