"""The solver: where the natives of each country and skill live, and the wages that keep them there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migabm.errors import InputError
from migabm.rules.wages.technology import HIGH, LOW, Firms, Technology, by_skill, skill_ratio
from migabm.world.axes import Array, ratio

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 2000


@dataclass(frozen=True, eq=False)
class Market:
    """The world's workers and their wages in one year."""

    stocks: Array
    """M [skill, residence, birthplace], with stayers on the diagonal and unknown birthplace last."""
    wages: Array
    """w [skill, residence]"""

    @cached_property
    def workers(self) -> Array:
        """L [skill, residence]"""
        workers: Array = self.stocks.sum(axis=2)
        return workers

    @cached_property
    def natives(self) -> Array:
        """N [skill, birthplace], wherever they live."""
        natives: Array = self.stocks.sum(axis=1)
        return natives

    @property
    def output(self) -> Array:
        """Y [residence]"""
        output: Array = (self.wages * self.workers).sum(axis=0)
        return output

    @property
    def migrants(self) -> Array:
        """`stocks` without the stayers."""
        return self.stocks * (1 - np.eye(*self.stocks.shape[1:]))


@dataclass(frozen=True, eq=False)
class Economy:
    """The model, calibrated so that `base` is its equilibrium."""

    base: Market
    firms: Firms
    wage_elasticity: float
    """γ"""

    @cached_property
    def ties(self) -> Array:
        """[skill, residence, birthplace]: V of equation 1, times a constant for each skill and birthplace."""
        with np.errstate(all="ignore"):
            return self.base.stocks / (self.base.wages**self.wage_elasticity)[..., None]

    def solve(
        self, natives: Array, productivity: Array | float = 1.0, settled: Array | None = None
    ) -> Market:
        """The equilibrium of `natives` [skill, birthplace], with Ā multiplied by `productivity`.

        `settled` [skill, residence, birthplace] are other workers, who stay where they are.
        """
        firms, gamma = self.firms.times(productivity), self.wage_elasticity
        others = 0.0 if settled is None else settled.sum(axis=2)

        def choices(log_wages: Array) -> tuple[Array, Array]:
            pull = np.exp(gamma * log_wages)
            return pull, ratio(natives, (pull[:, None] @ self.ties)[:, 0])

        def change(log_wages: Array) -> Array:
            pull, scale = choices(log_wages)
            workers = pull * (self.ties @ scale[..., None])[..., 0] + others
            return np.log(firms.wages(workers)) - log_wages

        log_wages = _settle(change, np.log(self.base.wages * productivity), self._damping)
        pull, scale = choices(log_wages)
        stocks = self.ties * pull[..., None] * scale[:, None]
        return Market(stocks if settled is None else stocks + settled, np.exp(log_wages))

    def split(self, people: Array, college_share: Array, selection: Array, by_wages: bool = True) -> Array:
        """[skill, residence, birthplace] for `people` [residence, birthplace] who already live where they do.

        Each birthplace has its `college_share` in all. Graduates are sorted as equation 1 sorts them: by their
        odds in the base year, `selection`, and, if `by_wages` and their birthplace is known, by the change in
        each residence's wage ratio. For the people of an equilibrium, this gives back its skills.
        """
        residence, birthplace = np.nonzero(people)
        places, birthplaces = people.shape
        counts, odds = people[residence, birthplace], selection[residence, birthplace]
        residents, natives = people.sum(axis=1), people.sum(axis=0)
        at_home = ratio(np.append(people.diagonal(), 0), natives)
        pulled_by = np.where(birthplace < places, residence, places)
        technology, first_ratio = self.firms.technology, skill_ratio(self.base.workers)
        sorting = self.wage_elasticity * (technology.skill_bias - 1 / technology.substitution)

        def shares(logs: Array) -> Array:
            pull, scale = np.exp(logs)
            now: Array = odds * pull[pulled_by] * scale[birthplace]
            return now / (1 + now)

        def change(logs: Array) -> Array:
            graduates = counts * shares(logs)
            born = ratio(np.bincount(birthplace, graduates, birthplaces).astype(float), natives, 0.5)
            shortfall = np.log(college_share / born * (1 - born) / (1 - college_share)) * (natives > 0)
            pull = np.zeros(birthplaces)
            if by_wages:
                living = np.bincount(residence, graduates, places)
                pull[:-1] = sorting * np.log(living / (residents - living) / first_ratio) - logs[0, :-1]
            # Natives at home already feel the change in their own country's pull.
            return np.stack([pull, shortfall - pull * at_home])

        found = np.zeros_like(people)
        found[residence, birthplace] = shares(_settle(change, np.zeros((2, birthplaces)), 1.0))
        return by_skill(people, found)

    @property
    def _damping(self) -> float:
        """Wages answer migration with a slope between 0 and about −γ/σ; this step suits the middle."""
        return 2 / (2 + self.wage_elasticity / self.firms.technology.substitution)


def calibrate(base: Market, technology: Technology, wage_elasticity: float) -> Economy:
    """Q, Ā and V such that the model returns a year's stocks and wages exactly."""
    with np.errstate(all="ignore"):
        return Economy(base, Firms.paying(base.wages, base.workers, technology), wage_elasticity)


def market_of(stocks: Array, output: Array, premium: Array) -> Market:
    """The market whose wages add up to `output`, with graduates earning `premium` times as much."""
    workers = stocks.sum(axis=2)
    low = output / (workers[LOW] + premium * workers[HIGH])
    return Market(stocks, np.stack([low, low * premium]))


def check_workers(workers: Array, codes: Sequence[str], year: int) -> None:
    """Refuse a country with nobody to pay a wage to. `workers` is [country]."""
    for country in np.flatnonzero(workers <= 0)[:1]:
        raise InputError(
            f"{codes[country]} has nobody aged 25-64 in {year}, so it has no wage. Put it in `exclude`."
        )


def _settle(change: Callable[[Array], Array], values: Array, damping: float) -> Array:
    """Damped iteration to where `change` is zero. The steps shorten whenever they overshoot."""
    earlier = np.zeros_like(values)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS):
            step = change(values)
            error = np.abs(step).max()
            if error < _TOLERANCE:
                return values
            if not np.isfinite(error):
                break
            if np.vdot(step, earlier) < -0.7 * np.vdot(earlier, earlier):
                damping *= 0.6
            values, earlier = values + damping * step / max(error, 1), step
    ending = f"an equation is still off by {error:.1e}" if np.isfinite(error) else "wages ran out of range"
    raise InputError(
        f"The wage equilibrium did not converge: {ending}. Lower `wage_elasticity`, `skill_bias` or `externality`."
    )
