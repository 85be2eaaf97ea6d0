"""Who is a graduate and what that pays: from the world's tables, and by fitted lines where it has none."""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from migabm.errors import InputError
from migabm.rules.past_income import usual_income
from migabm.rules.wages.technology import HIGH, LOW, SKILLS, Technology
from migabm.world import World
from migabm.world.axes import STEP, Array, frozen, ratio
from migabm.world.tables import positions
from migabm.world.world import ANY_PATH, years_like

if TYPE_CHECKING:
    from pandas import DataFrame

SURVEY_YEAR = 2010
"""The year of the `skills` and `wages` tables."""

COLLEGE_BY_INCOME = (-7.76, 0.648)
"""Log odds of being a graduate, as a line in log GDP per head: fitted on the Wittgenstein shares of 2020."""
COLLEGE_TREND = {"SSP1": (0.1318, -0.0543), "SSP2": (0.0810, -0.0158), "SSP3": (0.0209, -0.0047)}
"""The five-year change in those log odds, as a line in their level: fitted on each path over 2020–2100."""
SELECTION = (-0.02, 0.85)
"""Migrants' log odds less the stayers', as a line in the destination's lead: fitted on the `skills` table."""
PREMIUM_BY_SKILL_RATIO = (0.540, 0.214 - 1 / 2)
"""Log wage ratio as a line in log skill ratio: the paper's regression for σ = 2, put through equation 4."""

_RAREST = 1e-4
_PRIOR_PEOPLE = 10
_YEARS = np.arange(1900, 2301, STEP)
_KNOWN: WeakKeyDictionary[World, dict[str, "Education"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Education:
    """A world's skills along one education path."""

    college: Array
    """[year, country]: the graduates' share of those who live where they were born."""
    selection: Array
    """[residence, birthplace]: the odds of being a graduate in the survey year."""
    premium: Array
    """[country]: w_h / w_l in the survey year."""
    notes: tuple[str, ...]

    def share(self, year: int) -> Array:
        """[country]: `college` in a year."""
        share: Array = self.college[min(max(year - _YEARS[0], 0) // STEP, len(_YEARS) - 1)]
        return share

    def rise(self, since: int, year: int) -> Array:
        """[birthplace]: the factor on the odds of being a graduate. Unknown birthplace takes the median."""
        rise = odds(self.share(year)) / odds(self.share(since))
        return np.append(rise, np.median(rise))

    def corridor_odds(self, year: int) -> Array:
        """[residence, birthplace]: `selection`, moved to a year along each birthplace's path."""
        return self.selection * self.rise(SURVEY_YEAR, year)

    def wage_ratio(self, year: int, technology: Technology) -> Array:
        """[country]: `premium`, moved to a year by equations 4 and 6."""
        slope = technology.skill_bias - 1 / technology.substitution
        return self.premium * self.rise(SURVEY_YEAR, year)[:-1] ** slope


def education_of(world: World, path: str) -> Education:
    """The world's skills, worked out once."""
    known = _KNOWN.setdefault(world, {})
    if path not in known:
        notes: list[str] = []
        surveyed = surveyed_stocks(world)
        college = _college(world, path, surveyed, notes)
        then = odds(college[np.searchsorted(_YEARS, SURVEY_YEAR)])
        selection, premium = _selection(then, surveyed, notes), _premium(world, then, notes)
        known[path] = Education(frozen(college), frozen(selection), frozen(premium), tuple(notes))
    return known[path]


def odds(share: Array) -> Array:
    """share / (1 − share)"""
    return share / (1 - share)


def share_of(odds: Array) -> Array:
    """odds / (1 + odds)"""
    return odds / (1 + odds)


def surveyed_stocks(world: World) -> Array:
    """The `skills` table as [skill, residence, birthplace], with zero where it says nothing."""
    places = len(world.places)
    stocks = np.zeros((len(SKILLS), places, places + 1))
    if "skills" in world.tables:
        table = world.table("skills")
        residence, birthplace = (positions(table[key], world.places) for key in ("residence", "birthplace"))
        stocks[:, residence, birthplace] = table[list(SKILLS)].fillna(0).to_numpy(float).T
    return stocks


def surveyed_wages(world: World) -> Array:
    """The `wages` table as [skill, country], with NaN where it says nothing."""
    if "wages" not in world.tables:
        return np.full((len(SKILLS), len(world.places)), np.nan)
    table = world.table("wages").set_index("country").reindex(world.places.codes)
    wages: Array = table[list(SKILLS)].to_numpy(float).T
    return np.where(wages > 0, wages, np.nan)


def along_path(world: World, path: str, column: str, years: Array) -> Array:
    """A column of the `education` table as [year, country]: on a line between its years, NaN if absent."""
    values = np.full((len(years), len(world.places)), np.nan)
    if "education" in world.tables and column in (table := _on_path(world.table("education"), path)):
        wide = table.pivot(index="country", columns="year", values=column).reindex(world.places.codes)
        given = wide.columns.to_numpy(float)
        for country, row in enumerate(wide.to_numpy(float)):
            if (known := ~np.isnan(row)).any():
                values[:, country] = np.interp(years, given[known], row[known])
    return values


def _on_path(table: "DataFrame", path: str) -> "DataFrame":
    if "path" not in table or table.empty:
        return table
    paths = table["path"].fillna(ANY_PATH)
    for name in (path, path.upper(), ANY_PATH):
        if (chosen := paths == name).any():
            return table[chosen]
    known = ", ".join(paths.unique())
    raise InputError(f"The 'education' table has no path '{path}'. Choose from: {known}.")


def _college(world: World, path: str, surveyed: Array, notes: list[str]) -> Array:
    college = along_path(world, path, "college_share", _YEARS.astype(float))
    if (absent := np.isnan(college[0])).any():
        college[:, absent] = _college_by_income(world, path)[:, absent]
        notes.append(
            f"College shares are estimated from income for {_places(absent)} with no education data."
        )
    college = college.clip(_RAREST, 1 - _RAREST)
    # A path that starts far below the survey would multiply the survey's graduates without bound.
    stayers = surveyed.diagonal(axis1=1, axis2=2)
    others = 1 - ratio(stayers[HIGH], stayers.sum(axis=0))
    lift = np.minimum(others / (1 - college[np.searchsorted(_YEARS, SURVEY_YEAR)]), 1)
    lifted: Array = np.minimum(1 - (1 - college) * lift, 1 - _RAREST)
    return lifted


def _college_by_income(world: World, path: str) -> Array:
    if path.upper() not in COLLEGE_TREND:
        known = ", ".join(COLLEGE_TREND)
        raise InputError(f"There is no education path '{path}'. Choose from: {known}.")
    year = years_like(world, world.start_years[0])[-1]
    income = usual_income(world, year)
    level = COLLEGE_BY_INCOME[0] + COLLEGE_BY_INCOME[1] * np.log(income)
    drift, slope = COLLEGE_TREND[path.upper()]
    limit, steps = -drift / slope, (_YEARS[:, None] - year) / STEP
    return share_of(np.exp(limit + (level - limit) * (1 + slope) ** steps))


def _selection(stayers: Array, surveyed: Array, notes: list[str]) -> Array:
    lead = np.maximum(stayers[:, None] / stayers, 1)
    expected = np.column_stack([stayers * np.exp(SELECTION[0]) * lead ** SELECTION[1], stayers])
    counts = surveyed + _PRIOR_PEOPLE * np.stack([1 - share_of(expected), share_of(expected)])
    selection: Array = counts[HIGH] / counts[LOW]
    np.fill_diagonal(selection, stayers)
    unseen = ~(surveyed.sum(axis=0) * (1 - np.eye(*selection.shape))).any(axis=1)
    if unseen.any():
        notes.append(
            f"Migrants' skills are estimated from the college shares at both ends in {_places(unseen)} "
            "with no data on them."
        )
    return selection


def _premium(world: World, stayers: Array, notes: list[str]) -> Array:
    low, high = surveyed_wages(world)
    if (absent := np.isnan(high / low)).any():
        notes.append(
            f"Wage ratios are estimated from college shares for {_places(absent)} with no wage data."
        )
    level, slope = PREMIUM_BY_SKILL_RATIO
    premium: Array = np.where(absent, np.exp(level) * stayers**slope, high / low)
    return premium


def _places(chosen: np.ndarray) -> str:
    return f"{chosen.sum()} of {len(chosen)} places"
