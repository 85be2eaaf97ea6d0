"""The statistical adjustment: people who are added or taken away after the moves, and come from nowhere.

people'[country, birthplace, sex, age] = people[country, birthplace, sex, age] · (1 + rate[country, sex, age])
"""

from collections.abc import Callable
from dataclasses import dataclass

from migabm.engine.speed import sum_over_birthplaces, sum_over_cells
from migabm.world.axes import Array

AdjustmentRates = Callable[[Array], Array]
"""Gives the rates for the people whom the moves have left. Both are [country, sex, age]."""


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What one step's adjustment comes to."""

    rates: Array
    """[country, sex, age]"""
    by_cell: Array
    """[country, sex, age], in people."""
    by_birthplace: Array
    """[residence, birthplace], in people."""

    @classmethod
    def of(cls, people: Array, rates_for: AdjustmentRates) -> "Adjustment":
        """For the `people[residence, birthplace, sex, age]` after the moves."""
        residents = sum_over_birthplaces(people)
        rates = rates_for(residents)
        return cls(rates, residents * rates, sum_over_cells(people, rates[:, None]))

    def apply(self, people: Array) -> None:
        """Adjust, in place, the people whom settlement has just counted, or a part of them."""
        people *= 1 + self.rates[:, None]
