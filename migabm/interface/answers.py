"""What a rule may return in place of a plain number or array. All rates are for the whole five-year step,
except `Births.by_age`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from migabm.interface.rule import Place, rule
from migabm.interface.step import Step
from migabm.world.axes import KINDS, Array


@dataclass(frozen=True, slots=True)
class Rates:
    """A migration or admission answer as a product of named factors, which `explain` shows.

    A factor is a number, an array over the slot's places, or a mapping from countries and groups to numbers.
    The places are destinations for emigration, birthplaces for return, and origins for admission. A transit
    factor is [destination], [birthplace, 1] or [birthplace, destination].
    """

    factors: Mapping[str, Any]
    profile: ArrayLike | None = None
    """Relative weights, [age], [sex, age] or [sex, age, status], that spread the totals over people."""
    detail: ArrayLike | None = None
    """One more factor, [sex, age] or [place, sex, age], with or without [status]; then nothing is spread."""
    likelihood: Mapping[str, Mapping[str, float]] | None = None
    """By state and level, one more factor for the people of that level: {"stay": {"recent": 4}}."""

    def times(self, name: str, factor: Any) -> "Rates":
        """The same answer with one more named factor."""
        if name in self.factors:
            factor = np.multiply(self.factors[name], factor)
        return replace(self, factors={**self.factors, name: factor})

    def product(self) -> Array:
        """The factors multiplied out, if they are numbers and arrays."""
        return np.asarray(math.prod(map(np.asarray, self.factors.values())), dtype=np.float64)

    def __mul__(self, factor: Any) -> "Rates":
        return self.times("factor", factor)

    __rmul__ = __mul__
    __array_ufunc__ = None


@dataclass(frozen=True, slots=True)
class Target:
    """An emigration answer that says how many of those born in the country should live in each destination."""

    people: ArrayLike
    """[destination] in all, or [destination, sex, age]; NaN where the model has nothing to say."""
    ages: tuple[int, int | None] = (0, None)
    """The first and last age that the target covers, such as (25, 64)."""
    fallback: Any = None
    """An ordinary emigration answer, for the ages and destinations that the target does not cover."""
    factors: Mapping[str, Any] = field(default_factory=dict)
    """For `explain`: numbers or [destination] arrays whose product is each destination's whole target."""
    terms: Mapping[str, Any] = field(default_factory=dict)
    """For `explain`, in place of `factors`: people, [destination], whose sum is that target."""
    destinations: ArrayLike | None = None
    """If `people` has rows for only some destinations, their indices. With sex and age that is faster."""


@dataclass(frozen=True, slots=True)
class Survival:
    """A mortality answer."""

    people: ArrayLike
    """[sex, age] or [birthplace, sex, age]: the share of those alive at the start who reach the end."""
    newborns: ArrayLike
    """[sex]: the share of those born during the step who reach its end."""


@dataclass(frozen=True, slots=True)
class Births:
    """A fertility answer. The births of `by_age` and of `crude` are added."""

    by_age: ArrayLike = 0.0
    """[age] or [birthplace, age]: births per woman-year."""
    crude: ArrayLike = 0.0
    """A number or [birthplace]: births in the step for each person alive at its start."""
    sex_ratio: float | None = None
    """Boys per girl; the world's if not given."""


_NOBODY = Rates({"none": 0.0})
_EVERYONE = Rates({"none": 1.0})


@rule(*KINDS, name="none")
def nobody_moves(country: Place, step: Step) -> Rates:
    """No migration of this kind."""
    return _NOBODY


@rule("admission", name="none")
def everyone_admitted(country: Place, step: Step) -> Rates:
    """No limit on arrivals."""
    return _EVERYONE
