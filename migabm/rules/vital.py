"""Mortality and fertility by age and sex, from the world's rates."""

from typing import Literal

import numpy as np
from pydantic import Field

from migabm.demography.cohort_component import birth_rates
from migabm.demography.life_table import survival
from migabm.interface.answers import Births, Survival
from migabm.interface.rule import Place, Rule, rule
from migabm.interface.step import Step
from migabm.rules.states.stay import by_stay
from migabm.world.axes import FEMALE, STEP, Array, ratio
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


@rule("fertility", name="converging", source="migabm's own")
class ConvergingFertility(Rule):
    """The foreign-born's birth rates go from their birthplace's to their residence's as they stay.

    rate = residence's + (birthplace's − residence's) · max(1 − years since arrival / `years`, 0)
    """

    variant: str = Field(MEDIUM, description="The world's fertility variant, such as low, medium or high")
    years: int = Field(
        10, ge=10, multiple_of=STEP, description="The stay after which the residence's rates hold; assumed"
    )

    def __call__(self, country: Place, step: Step) -> Births:
        rates = birth_rates(step.world, self.variant, step.year)
        own, brought = rates[country.index], rates_to_follow(rates, country, "birthplace")
        return Births(own + (brought - own) * step.shared(_unconverged, self.years)[country.index])


def _unconverged(step: Step, years: int) -> Array:
    """[residence, birthplace, age]: the weight of the birthplace's rate, for the women of that age in mid-step.

    Those who arrived in the last five years will have stayed five, on average, when they give birth.
    """
    *groups, _ = by_stay(step, years - STEP).values()
    weighted = sum(
        people[:, :, FEMALE] * max(1 - STEP * (number + 1) / years, 0) for number, people in enumerate(groups)
    )
    both = np.array([weighted, step.people[:, :, FEMALE]])
    both[..., 1:] += both[..., :-1].copy()
    return np.minimum(ratio(*both), 1)


def life_tables(step: Step) -> tuple[Array, Array]:
    """The period's survival of people [country, sex, age] and of newborns [country, sex]."""
    return survival(step.world.mortality.at(step.year))


def rates_to_follow(by_country: Array, country: Place, follow: Follow) -> Array:
    """The country's own rates, or each birthplace's, with the country's own for unknown birthplace."""
    own: Array = by_country[country.index]
    return own if follow == "residence" else np.concatenate([by_country, own[None]])
