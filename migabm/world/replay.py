"""The ages of each corridor's people, from a replay of its past. Arrays are [corridor, sex, age].

No source gives these ages, but the history of the stock implies them. In each step:

    survivors = the people of five years before, one age group older, less deaths
    stayers   = survivors × (1 − LEAVING), or fewer where the stock has fallen further
    people    = stayers + (stock − Σ stayers) × the ages of arrivals

The people are then raked to the ages of the residence's foreign-born, in years for which those are known. If
the last year has none, it repeats the correction of the step before: the Gulf's migrants go on staying young.
Before the first stock the inflow is steady. Nothing dated after the last year is read.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from migabm.world.axes import ADULTS, AGES, CHILDREN, FEMALE, STEP, Array, ages, over_cells, ratio
from migabm.world.corridors import Corridors
from migabm.world.migrant_ages import PRESENCE
from migabm.world.past_stocks import STEADY_GROWTH, past_stocks
from migabm.world.raking import rake
from migabm.world.yearly import Yearly

if TYPE_CHECKING:
    from pandas import DataFrame

LEAVING = 0.07
"""The share of the foreign-born who leave in a step. It is assumed, not fitted."""
MOTHERS = ages(15, 49)

_FEWEST_ARRIVALS = 0.01
"""As a share of the stock: even a shrinking corridor has some."""
_FULLEST = 0.97
"""The highest share of foreign-born at any age, so that every age keeps some natives."""


def _arrival_ages() -> Array:
    """Shares by age at the end of a step: Rogers and Castro's schedule, in a population that thins with age."""
    age = np.arange(len(AGES) * STEP) + 0.5
    moved_at = age - STEP / 2
    labor = 0.06 * np.exp(-0.1 * (moved_at - 20) - np.exp(-0.4 * (moved_at - 20)))
    rate = 0.02 * np.exp(-0.1 * np.maximum(moved_at, 0)) + labor + 0.003
    exposed = np.minimum(age / STEP, 1) * np.exp(-((age / 70) ** 4))
    people: Array = (rate * exposed).reshape(len(AGES), STEP).sum(axis=1)
    return ratio(people, people.sum())


_ARRIVAL_AGES = _arrival_ages()


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the replay reads of a world, with the axes that `World` gives it."""

    codes: Sequence[str]
    population: Yearly
    mortality: Yearly
    migrants: Yearly
    """Its last year is the one to which the past is replayed."""
    migrant_ages: Yearly | None
    migrants_by_age: Yearly | None
    early_stocks: "DataFrame | None"


@dataclass(frozen=True, eq=False)
class PastStep:
    """What is kept of one step, the five years up to `end`."""

    end: int
    settled: NDArray[np.float32]
    """[corridor, sex, age]: the share of the people at its end who were there at its start."""
    women: Array
    """[corridor, age], at the ages `MOTHERS`: the mean of those at its start and its end."""
    mothers_staying: Array
    """[corridor]: the share of its surviving women of those ages who did not leave."""


@dataclass(frozen=True, eq=False)
class Replay:
    """The people in the last year, and how they came to be there."""

    corridors: Corridors
    people: Array
    periods: tuple[PastStep, ...]
    """The latest first. The last of them is the steady inflow, and stands for all earlier ones too."""


def replay(evidence: Evidence) -> Replay:
    """Replay every corridor from the first year in which anything is known of it."""
    stocks = past_stocks(evidence.migrants, evidence.early_stocks, evidence.codes)
    corridors = Corridors.where(stocks.values.sum(axis=(0, 3)) > 0)
    first, last = stocks.years[0], stocks.years[-1]
    steady = _steady_ages(_survival(evidence.mortality, first - STEP))[corridors.residence]
    people = steady * corridors.take(stocks.at(first))[..., None] / STEADY_GROWTH
    periods: list[PastStep] = []
    correction: Array | float = 0.0
    for year in stocks.years:
        before, totals = people, corridors.take(stocks.at(year))
        survivors = _older(before * _survival(evidence.mortality, year - STEP)[corridors.residence])
        stayers, people = _meet_stock(survivors, totals)
        settled, implied = ratio(stayers, people), corridors.by_residence(people)

        pattern = _known_ages(evidence, year)
        if pattern is None and year == last:
            pattern = np.maximum(implied + correction, implied / 2)
        if evidence.migrants_by_age and year in evidence.migrants_by_age.years:
            people = corridors.take(evidence.migrants_by_age.at(year))
        elif pattern is not None:
            pattern = np.where(pattern.any(axis=-1, keepdims=True), pattern, implied)
            people = rake(
                corridors, people, totals, pattern, _ceiling(evidence.population.latest(year), implied)
            )
        # Raking at the first stocks mends the guess before them, and says nothing of what happens in a step.
        correction = corridors.by_residence(people) - implied if year > evidence.migrants.years[0] else 0.0

        if periods:  # A cohort that is now larger than its survivors must have had arrivals.
            settled = np.minimum(settled, ratio(survivors, people))
        else:
            before, survivors = people / STEADY_GROWTH, settled * people / (1 - LEAVING)
        staying = ratio(over_cells(_mothers(settled * people)), over_cells(_mothers(survivors)), 1)
        women = (_mothers(before) + _mothers(people)) / 2
        periods.append(PastStep(year, settled.astype(np.float32), women, staying))
    return Replay(corridors, people, tuple(reversed(periods)))


def _meet_stock(survivors: Array, totals: Array) -> tuple[Array, Array]:
    """The stayers, and the stayers with the arrivals who bring them to `totals[corridor, sex]`.

    Children come as girls and boys alike, in proportion to the scarcer sex: the rest travel alone.
    """
    stayers = survivors * (1 - LEAVING)
    staying = np.minimum(over_cells(stayers), totals * (1 - _FEWEST_ARRIVALS))
    stayers *= ratio(staying, over_cells(stayers))[..., None]
    arrivals = totals - staying
    children = arrivals.min(axis=1)[:, None, None] * _ARRIVAL_AGES[CHILDREN]
    adults = (arrivals - over_cells(children)) / _ARRIVAL_AGES[ADULTS].sum()
    people = adults[..., None] * _ARRIVAL_AGES
    people[..., CHILDREN] = children
    return stayers, people + stayers


def _steady_ages(surviving: Array) -> Array:
    """Shares [residence, sex, age] after a lifetime of arrivals that grow by `STEADY_GROWTH` a step."""
    people = np.zeros_like(surviving)
    for _ in AGES:
        people = _older(people * surviving) * (1 - LEAVING) / STEADY_GROWTH + _ARRIVAL_AGES
    return ratio(people, people.sum(axis=-1, keepdims=True))


def _known_ages(evidence: Evidence, year: int) -> Array | None:
    """[residence, sex, age] of the foreign-born, if they were counted in the step up to `year`.

    The first observed stocks take any earlier count, or else the usual pattern.
    """
    known, first = evidence.migrant_ages, year == evidence.migrants.years[0]
    if known and any(own <= year and (first or own > year - STEP) for own in known.years):
        return known.latest(year)
    return evidence.population.latest(year) * PRESENCE if first else None


def _ceiling(population: Array, migrants: Array) -> Array:
    """The most foreign-born that each [residence, sex, age] can hold."""
    share = ratio(migrants.sum(axis=-1), population.sum(axis=-1)).max(axis=-1)
    ceiling: Array = population * np.maximum(_FULLEST, np.maximum(share, (1 + share) / 2))[:, None, None]
    return ceiling


def _survival(mortality: Yearly, year: int) -> Array:
    """[residence, sex, age], from the mean death rate of each group and the next; a life table adds nothing."""
    rates = mortality.latest(year)[..., 1:]
    following = np.concatenate([rates[..., 1:], rates[..., -1:]], axis=-1)
    surviving: Array = np.exp(-STEP * (rates + following) / 2)
    return surviving


def _older(people: Array) -> Array:
    older = np.zeros_like(people)
    older[..., 1:] = people[..., :-1]
    older[..., -1] += people[..., -1]
    return older


def _mothers(people: Array) -> Array:
    return people[:, FEMALE, MOTHERS]
