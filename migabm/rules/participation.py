"""The share of people in the labor force."""

import numpy as np
from pydantic import Field

from migabm.rules.interface import Place, Rule, rule
from migabm.rules.step import Step
from migabm.world.axes import AGES, FEMALE, MALE, SEXES, WORKING_AGES, Array


@rule("participation", name="ilo", source="the world's participation table")
class ILOParticipation(Rule):
    """The world's rates by sex and age, held at their last values once they end."""

    close_sex_gap: float = Field(
        0.0, ge=0, le=1, description="The share of the gap to men's rates that women's rates close"
    )
    over_years: int = Field(
        0, ge=0, description="The years, from the year of assignment, that closing it takes"
    )

    def __call__(self, country: Place, step: Step) -> Array:
        shares: Array = step.shared(world_participation)[country.index]
        if not self.close_sex_gap:
            return shares
        elapsed = step.date - step.since(country, "participation")
        closed = self.close_sex_gap * (min(elapsed / self.over_years, 1) if self.over_years else 1)
        women = shares[FEMALE] + closed * np.maximum(shares[MALE] - shares[FEMALE], 0)
        return np.stack([women, shares[MALE]])


def world_participation(step: Step) -> Array:
    """[country, sex, age] at the step's date."""
    if step.world.participation is not None:
        return step.world.participation.latest(step.date)
    step.note("The world has no participation table, so everyone aged 15-64 counts as in the labor force.")
    shares = np.zeros((len(step.world.places), len(SEXES), len(AGES)))
    shares[..., WORKING_AGES] = 1
    return shares
