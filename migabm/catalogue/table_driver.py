"""A driver that is only a table of country, year and value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from migabm.interface.step import Step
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

    def at(self, year: int, codes: Sequence[str]) -> Array:
        """The value of each of these countries in a year."""
        series = self._series
        return np.array([np.interp(year, *series[code]) if code in series else np.nan for code in codes])

    @cached_property
    def _series(self) -> dict[str, tuple[Array, Array]]:
        rows = self.table.dropna(subset="value").fillna({"year": 0}).sort_values("year")
        return {
            code: (own["year"].to_numpy(float), own["value"].to_numpy(float))
            for code, own in rows.groupby("country")
        }
