"""A run in any years, interpolated as `demography/between_steps.py` describes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.demography.between_steps import people_between, weights_in
from migabm.results.accounts import GDP_FACTOR, REMITTED
from migabm.results.countries import adjustment_of
from migabm.results.measures import GRADUATE_STOCKS
from migabm.world.axes import AGES, STEP, Array

if TYPE_CHECKING:
    from xarray import Dataset

UNTIL_CHANGE, CHANGE_YEAR = "until_change_", "change_year"
"""The start of the names, and the first axis, of the ends that steps were heading for until a policy changed."""
INTERPOLATED = "Years between the five-year steps are interpolated."
_ROUNDING = 1e-14
_EVENTS = ("flows", "births", "deaths", "adjustment")
_STOCKS = ("stocks", "population", "gdp_per_capita", "descendants", GRADUATE_STOCKS, GDP_FACTOR, REMITTED)


def change_years(dataset: "Dataset") -> list[int]:
    """The years within steps in which a policy or an effect changed."""
    return dataset[CHANGE_YEAR].values.tolist() if CHANGE_YEAR in dataset.coords else []


def in_years(dataset: "Dataset", years: Sequence[int]) -> "Dataset":
    """The dataset with stocks in these years, which must include every step's year between the first and the last.

    A period runs from each year to the next. Its events are as many as five such years would have, so that they read
    as a step's do. Whatever else is by year is unknown between steps.
    """
    between, variables = Between(dataset), {}
    for name in (str(each) for each in dataset.data_vars):
        if (name in _STOCKS or name.startswith("people_by_")) and "source" not in dataset[name].attrs:
            values = np.array([between.stock(name, year) for year in years])
            variables[name] = dataset[name].dims, values, dataset[name].attrs
    for name in _EVENTS:
        like = dataset["flows" if name == "flows" else "births"]
        events = [
            between.events(name, first, last) * (STEP / (last - first)) for first, last in pairwise(years)
        ]
        variables[name] = like.dims, np.reshape(events, (-1, *like.shape[1:])), like.attrs
    rest = dataset.drop_vars([*variables, "state"], errors="ignore").drop_dims(
        ["period", CHANGE_YEAR], errors="ignore"
    )
    periods = np.array(years[:-1], dtype=int)
    return rest.reindex(year=list(years)).assign_coords(period=periods).assign(variables)


class Between:
    """Reads a dataset's variables in any year of its run."""

    def __init__(self, dataset: "Dataset") -> None:
        self._dataset, self._years = dataset, dataset["year"].values.tolist()
        self._changes = change_years(dataset)

    def stock(self, name: str, year: int) -> Array:
        """A variable by year, without that axis."""
        if year in self._years:
            values: Array = self._dataset[name].values[self._years.index(year)]
            return values
        if name == "population":
            return self.people(name, year)
        weights, counts = self._heading(name, year)
        if name == "gdp_per_capita":
            return np.asarray(np.prod(counts ** weights[:, None], axis=0))
        return np.tensordot(weights, counts, 1)

    def people(self, name: str, year: int, bounds: Sequence[int] = AGES) -> Array:
        """[country, sex, age, level, nativity] from `population` or a state's `people_by_…`, by cohorts."""
        weights, counts = self._heading(name, year)
        counts = counts if name == "population" else counts.swapaxes(-1, -2)
        return people_between(counts, weights, (year - self._years[0]) % STEP, bounds)

    def events(self, name: str, first: int, last: int) -> Array:
        """A variable by period, summed from one year to another of the same step."""
        step = (first - self._years[0]) // STEP
        whole = adjustment_of(self._dataset) if name == "adjustment" else self._dataset[name].values
        weights = self._weights(step, last) - self._weights(step, first)
        ends = np.array([*self._ends_until_changes(name, step), whole[step]])
        events = np.tensordot(weights[1:], ends, 1)
        return np.where(np.abs(events) > _ROUNDING * np.abs(ends).max(axis=0), events, 0.0)

    def _heading(self, name: str, year: int) -> tuple[Array, Array]:
        """The weights in a year of its step's start and ends, and the variable at each of those."""
        step, values = (year - self._years[0]) // STEP, self._dataset[name].values
        end = values[min(step + 1, len(values) - 1)]
        return self._weights(step, year), np.array([values[step], *self._ends_until_changes(name, step), end])

    def _within(self, step: int) -> list[int]:
        return [year for year in self._changes if 0 < year - self._years[step] < STEP]

    def _weights(self, step: int, year: int) -> Array:
        start = self._years[step]
        return weights_in(year - start, [change - start for change in self._within(step)])

    def _ends_until_changes(self, name: str, step: int) -> list[Any]:
        return [
            self._dataset[UNTIL_CHANGE + name].values[self._changes.index(year)]
            for year in self._within(step)
        ]
