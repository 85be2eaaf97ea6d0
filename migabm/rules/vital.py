"""Mortality and fertility by age and sex, from the world's rates."""

from typing import Literal

import numpy as np
from pydantic import Field

from migabm.demography.cohort_component import birth_rates
from migabm.demography.life_table import survival
from migabm.interface.answers import Births, Survival
from migabm.interface.rule import Place, Rule, rule
from migabm.interface.step import Step
from migabm.world.axes import Array
from migabm.world.world import MEDIUM

Follow = Literal["residence", "birthplace"]
_SOURCE = "the cohort-component method, on the world's rates"


@rule("mortality", name="cohort", source=_SOURCE)
class CohortMortality(Rule):
    """Survival from an abridged life table of the period's death rates."""

    follow: Follow = Field("residence", description="Whose death rates the foreign-born have")

    def __call__(self, country: Place, step: Step) -> Survival:
        people, newborns = step.shared(life_tables)
        return Survival(rates_to_follow(people, country, self.follow), newborns[country.index])


@rule("fertility", name="cohort", source=_SOURCE)
class CohortFertility(Rule):
    """Births from the period's rates by age, to the mean of the women at its start and its end."""

    variant: str = Field(MEDIUM, description="The world's fertility variant, such as low, medium or high")
    follow: Follow = Field("residence", description="Whose birth rates the foreign-born have")

    def __call__(self, country: Place, step: Step) -> Births:
        return Births(rates_to_follow(birth_rates(step.world, self.variant, step.year), country, self.follow))


def life_tables(step: Step) -> tuple[Array, Array]:
    """The period's survival of people [country, sex, age] and of newborns [country, sex]."""
    return survival(step.world.mortality.at(step.year))


def rates_to_follow(by_country: Array, country: Place, follow: Follow) -> Array:
    """The country's own rates, or each birthplace's, with the country's own for unknown birthplace."""
    own: Array = by_country[country.index]
    return own if follow == "residence" else np.concatenate([by_country, own[None]])
