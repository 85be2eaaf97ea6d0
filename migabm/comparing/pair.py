"""Two runs over the years and countries that both have."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from migabm.comparing.settings import Differences, differences
from migabm.errors import InputError
from migabm.interface.states import EDUCATION
from migabm.results import Results
from migabm.results.accounts import account_columns
from migabm.results.between import change_years
from migabm.results.measures import COUNTS, GRADUATE_STOCKS
from migabm.wording.entries import SECTIONS
from migabm.world.axes import STEP, Array, ratio

_COMPARED = ("stocks", "population", "gdp_per_capita", "flows", "births", "deaths")
_OF_EDUCATION = (f"states.{EDUCATION}", "data.attainment", "data.skills")
_OF_MONEY = ("accounts", "data.", "checksum of")
_PLACE_AXES = ("country", "residence", "birthplace", "origin", "destination")


class Pair:
    """A `run`, and the `base` that it is set against. A run that stands alone is its own base.

    Its `years` are those of the steps, those in which a policy of either changed, and any `more_years`. The years from
    one of them to the next are a stretch, and the events of a stretch are given as if it had five years.
    """

    def __init__(self, base: Results, run: Results, more_years: Iterable[int] = ()) -> None:
        self.steps = [year for year in base.years if year in run.years]
        shared = np.flatnonzero(np.isin(base.places.codes, run.places.codes))
        if not self.steps or not len(shared):
            raise InputError(
                f"'{base.name}' and '{run.name}' have no {'country' if self.steps else 'year'} in common. "
                "Compare runs on one world and with years that overlap."
            )
        self.places = base.places.take(shared)
        between = {*change_years(base.dataset), *change_years(run.dataset), *more_years}
        self.years = sorted(
            {*self.steps, *(year for year in between if self.steps[0] < year < self.steps[-1])}
        )
        self.base = base._with_years(self.years)
        self.run = self.base if run is base else run._with_years(self.years)

    @cached_property
    def settings(self) -> Differences:
        """Each key or input file that differs."""
        return differences(self.base, self.run)

    @cached_property
    def entries(self) -> list[Mapping[str, Any]]:
        """The policies, changes, effects and ties that only one of the runs has. A run alone gives all its own."""
        if self.base is self.run:
            return [entry for section in SECTIONS for entry in self.run.scenario[section]]
        differing = [new or old for key, (old, new) in self.settings.items() if key.endswith("]")]
        return [entry for entry in differing if isinstance(entry, Mapping)]

    @cached_property
    def is_about_education(self) -> bool:
        """Whether both runs count graduates, and what they ask for differs by education."""
        if not self._graduates:
            return False
        return any(key.startswith(_OF_EDUCATION) for key in self.settings) or any(
            EDUCATION in (*entry.get("among", ()), *entry.get("states", ()))
            or entry.get("hold") == "graduates"
            for entry in self.entries
        )

    @cached_property
    def first_year(self) -> int | None:
        """The first year whose stocks, or whose stretch, differ by more than one part in a billion."""
        for year in self.years if self.base is not self.run else ():
            for name in (*_COMPARED, *self._graduates):
                if "period" in self.base.dataset[name].dims and year == self.years[-1]:
                    continue
                before, after = self.both(name, year)
                if not np.allclose(before, after, rtol=1e-9, atol=1e-9):
                    return year
            if year in self.steps and self._accounts_differ(year):
                return year
        return None

    def _accounts_differ(self, year: int) -> bool:
        """They can where the people do not, if the runs assume different things of money."""
        if not any(key.startswith(_OF_MONEY) for key in self.settings):
            return False
        before, after = (self.money(run, year) for run in (self.base, self.run))
        return not all(
            np.allclose(before[name], after[name], rtol=1e-9, atol=1e-9, equal_nan=True)
            for name in before.keys() & after.keys()
        )

    def money(self, run: Results, year: int) -> dict[str, Array]:
        """The accounts of the base or of the run in a year, each [country] for `places`."""
        members = np.eye(len(run.places))[[run.places.index(code) for code in self.places.codes]]
        return {
            name: values[0] for name, values in account_columns(run.dataset.sel(year=[year]), members).items()
        }

    @property
    def _graduates(self) -> list[str]:
        """The name of their variable, if both runs have it."""
        return (
            [GRADUATE_STOCKS]
            if all(GRADUATE_STOCKS in each.dataset for each in (self.base, self.run))
            else []
        )

    def both(self, name: str, years: int | list[int]) -> list[Array]:
        """A variable of the base and of the run, in these years or periods and for `places`."""
        labels: dict[Any, Any] = {axis: list(self.places.codes) for axis in _PLACE_AXES}
        labels |= {"year": years, "period": years}
        variables = (each.dataset[name] for each in (self.base, self.run))
        return [
            each.sel({dim: labels[dim] for dim in each.dims if dim in labels}).values for each in variables
        ]

    def per_year(self, name: str, first: int, last: int) -> list[Array]:
        """Likewise a kind of event: its yearly mean from one of the `years` to another."""
        weights = stretch_weights(self.years, first, last)[:-1]
        stretches = [year for year, weight in zip(self.years, weights, strict=False) if weight]
        return [np.tensordot(weights[weights > 0], each, 1) / STEP for each in self.both(name, stretches)]

    def change(self, name: str, years: int | list[int]) -> Array:
        """A variable of the run less that of the base."""
        before, after = self.both(name, years)
        return after - before

    def change_in(self, count: str, year: int) -> Array:
        """[country]: the same for one of the counts in `COUNTS`, such as "labor_force"."""
        if count == "graduates":
            return np.asarray(self.change(GRADUATE_STOCKS, year).sum(axis=1))
        return COUNTS[count].of(self.change("population", year), np.eye(len(self.places)))

    def effect(self, year: int) -> Array:
        """[country]: how far each is affected, in people: its larger change in those of `counts`."""
        return np.asarray(np.abs([self.change_in(count, year) for count in self.counts]).max(axis=0))

    @property
    def counts(self) -> tuple[str, ...]:
        """The counts by which a what-if affects a country."""
        return "population", "labor_force", *(["graduates"] if self.is_about_education else [])


def stretch_weights(years: Sequence[int], first: int, last: int) -> Array:
    """[year]: the share of the time from `first` to `last` that lies in the stretch from each of the `years`."""
    lengths = np.append(np.diff(np.clip(years, first, last)), 0.0)
    return ratio(lengths, last - first)
