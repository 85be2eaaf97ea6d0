"""An array whose first axis is years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migabm.errors import InputError
from migabm.world.axes import Array, frozen


@dataclass(frozen=True, eq=False)
class Yearly:
    """`values[year, ...]`, read-only. A rate for a period stands at the year in which the period starts."""

    years: tuple[int, ...]
    values: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", tuple(int(year) for year in self.years))
        object.__setattr__(self, "values", frozen(np.array(self.values, dtype=np.float64, order="C")))
        if not self.years or list(self.years) != sorted(set(self.years)):
            raise InputError(f"Years must rise and not repeat, but are {self.years}.")
        if len(self.years) != len(self.values):
            raise InputError(f"There are {len(self.years)} years but values for {len(self.values)}.")

    def at(self, year: int) -> Array:
        """The values of exactly that year."""
        if year not in self.years:
            raise InputError(
                f"The world has no values for {year}. Choose from {self.years[0]} to {self.years[-1]}, "
                "on the five-year grid."
            )
        values: Array = self.values[self.years.index(year)]
        return values

    def latest(self, year: int) -> Array:
        """The values of the last year up to `year`, or the first year's before that."""
        return self.at(max((known for known in self.years if known <= year), default=self.years[0]))

    def between(self, year: int) -> Array:
        """Those of any year, of values that grow steadily between the known years and are level outside them."""
        weights = [np.interp(year, self.years, one) for one in np.eye(len(self.years))]
        return np.asarray(np.exp(np.tensordot(weights, np.log(self.values), 1)))

    def map(self, change: Callable[[Array], Array]) -> "Yearly":
        """The same years with `change(values)`."""
        return Yearly(self.years, change(self.values))
