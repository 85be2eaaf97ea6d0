"""The part of a world's past that a fit reads."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from migabm.catalogue.names import Catalogue
from migabm.demography.cohort_component import closed_step
from migabm.errors import InputError
from migabm.rules.past_income import income_history
from migabm.scenario import Scenario
from migabm.scenario.worlds import less_excluded, whole_world
from migabm.world import World
from migabm.world.axes import STEP, Array, ratio
from migabm.world.tables import observed_flows


@dataclass(frozen=True, eq=False)
class History:
    """A scenario's world between two years, either of which may be open, and the chance that intervals cover."""

    config: Scenario
    first: int | None
    last: int | None
    level: float
    tables_used: set[str] = field(default_factory=set)
    """The optional tables that the fit has asked for and found, so that their publishers can be credited."""

    @cached_property
    def whole(self) -> World:
        """The world before `exclude`."""
        return whole_world(self.config)

    @cached_property
    def world(self) -> World:
        """The world that is fitted on."""
        return less_excluded(self.whole, self.config)

    @cached_property
    def catalogue(self) -> Catalogue:
        """The rules that the scenario can name."""
        with self.config.blaming("plugins"):
            return Catalogue(self.config.plugins)

    def has(self, table: str) -> bool:
        """Whether the world has an optional table that the fit would use."""
        if table in self.world.tables:
            self.tables_used.add(table)
        return table in self.tables_used

    def need(self, *tables: str) -> None:
        """Refuse a world that lacks one of these tables."""
        for name in tables:
            if not self.has(name):
                raise InputError(
                    f"World '{self.world.name}' has no '{name}' table, which this fit needs. "
                    "Add one, or use the world un2019 or un2024."
                )

    def within(self, years: Iterable[int], length: int, what: str) -> list[int]:
        """Those spans of `length` years, given by their first, that lie between the two years."""
        return self.between({year: year + length for year in years}, what)

    def between(self, ends: Mapping[int, int], what: str) -> list[int]:
        """Those spans that lie between the two years. `ends` gives each one's last year by its first."""
        known = sorted(ends)
        kept = [
            year for year in known if (self.first or year) <= year and ends[year] <= (self.last or np.inf)
        ]
        if not known:
            raise InputError(f"World '{self.world.name}' has no {what}, which this fit needs. Add them.")
        if not kept:
            raise InputError(
                f"World '{self.world.name}' has {what} only from {known[0]} until {ends[known[-1]]}, and none "
                "in the years asked for. Widen them."
            )
        return kept

    @cached_property
    def periods(self) -> list[int]:
        """The first years of the periods that have flows, and stocks at their start."""
        self.need("flows")
        usable = set(self._flows) & set(self.world.start_years)
        return self.within(usable, STEP, "flows that start in a year with migrant stocks")

    @cached_property
    def flows(self) -> Array:
        """[period, origin, destination]; NaN on the diagonal and for a country without figures."""
        return np.array([self._flows[year] for year in self.periods])

    def income(self, years: Iterable[int]) -> Array:
        """[year, country]"""
        return np.array([income_history(self.world).latest(year) for year in years])

    def stocks(self, years: Iterable[int]) -> Array:
        """[year, residence, birthplace] with natives on the diagonal, as a run of the scenario starts with them."""
        stocks = np.array([self.world.residents(year).sum(axis=(2, 3)) for year in years])
        if self.config.unknown == "natives":
            home = np.arange(stocks.shape[1])
            stocks[:, home, home] += stocks[..., -1]
            stocks[..., -1] = 0
        return stocks

    def crude_rates(self, year: int) -> tuple[Array, Array]:
        """Births and deaths per head, [country], in the five years from `year`."""
        people = self.world.population.at(year)
        events, total = closed_step(self.world, people, year), people.sum(axis=(1, 2))
        return ratio(events.births, total), ratio(events.deaths, total)

    def rule(self, slot: str, name: str) -> dict[str, Any]:
        """A built-in rule's table: with the scenario's parameters if that is its rule, else bare."""
        with self.config.blaming(f"rules.{slot}"):
            table = self.catalogue.briefly(slot, self.config.rules[slot])
        return table if table["use"] == name else {"use": name}

    def uses(self, slot: str, name: str) -> bool:
        """Whether the scenario has the rule of that name in the slot."""
        with self.config.blaming(f"rules.{slot}"):
            return self.catalogue.name(self.catalogue.build(slot, self.config.rules[slot])) == name

    @cached_property
    def _flows(self) -> dict[int, Array]:
        return observed_flows(self.world)
