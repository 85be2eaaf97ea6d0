"""A driver that is only a table of country, year and value."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from migabm.rules.step import Step
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class TableDriver:
    """Each country's value in the step's first year: on a line between the table's years, level outside them.

    A country that the table lacks gets NaN, which an effect takes as no effect.
    """

    table: "DataFrame"

    def __call__(self, step: Step) -> Array:
        return self.at(step.year, step.world.places.codes)

    def at(self, year: int, codes: tuple[str, ...]) -> Array:
        """[country] in one year."""
        values = dict.fromkeys(codes, np.nan)
        for code, rows in self.table.dropna().sort_values("year").groupby("country"):
            values[code] = np.interp(year, rows["year"], rows["value"])
        return np.array([values[code] for code in codes])
