"""Crude birth and death rates, which take no account of a group's ages."""

import numpy as np
from pydantic import Field

from migabm.demography.cohort_component import closed_step, without_migration
from migabm.interface.answers import Births, Survival
from migabm.interface.rule import Place, Rule, rule
from migabm.interface.step import Step
from migabm.rules.vital import Follow, life_tables, rates_to_follow
from migabm.world.axes import Array, ratio
from migabm.world.world import MEDIUM, years_like

_SOURCE = "Rikani and Schewe (2021), equation 4"


@rule("mortality", name="crude", source=_SOURCE)
class CrudeMortality(Rule):
    """Each group loses the share that its country's whole population would lose without migration.

    Like any crude rate it counts the deaths of children born in the step, so no newborn dies besides.
    The deaths are laid over ages in the life table's pattern, so that ages stay meaningful.
    """

    variant: str = Field(MEDIUM, description="The fertility variant of the projection behind the rates")
    follow: Follow = Field("birthplace", description="Whose death rate the foreign-born have")

    def __call__(self, country: Place, step: Step) -> Survival:
        _, crude = step.shared(_crude_rates, self.variant)
        surviving = step.shared(life_tables)[0][country.index]
        stocks = step.stocks[country.index]
        wanted = stocks * rates_to_follow(crude, country, self.follow)
        by_age = np.tensordot(country.people, 1 - surviving)
        fewer_deaths = np.minimum(ratio(wanted, by_age, 1), 1)[:, None, None]
        fewer_survivors = np.clip(ratio(stocks - wanted, stocks - by_age, 1), 0, 1)[:, None, None]
        return Survival((1 - fewer_deaths * (1 - surviving)) * fewer_survivors, 1.0)


@rule("fertility", name="crude", source=_SOURCE)
class CrudeFertility(Rule):
    """Each group has the births per head that its country's whole population would have without migration."""

    variant: str = Field(MEDIUM, description="The world's fertility variant, such as low, medium or high")
    follow: Follow = Field("birthplace", description="Whose birth rate the foreign-born have")

    def __call__(self, country: Place, step: Step) -> Births:
        crude, _ = step.shared(_crude_rates, self.variant)
        return Births(crude=rates_to_follow(crude, country, self.follow))


def _crude_rates(step: Step, variant: str) -> tuple[Array, Array]:
    """Births and deaths per head, [country], of the observed population, or its projection without migration."""
    observed = max(year for year in years_like(step.world, step.start) if year <= step.year)
    people = without_migration(step.world, observed, step.year, variant).at(step.year)
    events = closed_step(step.world, people, step.year, variant)
    total = people.sum(axis=(1, 2))
    return ratio(events.births, total), ratio(events.deaths, total)
