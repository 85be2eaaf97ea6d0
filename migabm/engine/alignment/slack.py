"""How readily each country's gap to the reference is closed by a statistical adjustment, in place of moves."""

import numpy as np

from migabm.interface.step import Step
from migabm.rules.calibrated.evidence import refugees_at
from migabm.rules.diaspora import relative_income
from migabm.world.axes import Array, ratio

_INCOME_POWER = 4
_MANY_REFUGEES = 0.02
"""The refugees abroad, as a share of a country's residents, that halve its slack."""


def slack_by_country(slack: float, view: Step) -> Array:
    """slack / (1 + (income / the world's mean)⁴) / (1 + (refugees abroad / 2% of the residents)²)

    It is small where a figure for net migration stands for real moves: rich countries count theirs, and where many
    have fled it is their return. The refugees are those of the run's first year.
    """
    if not slack:
        return np.zeros(len(view.world.places))
    income = relative_income(view.income, view.residents)
    fled = view.remember("migabm.slack", lambda: {"abroad": refugees_at(view.world, view.start).sum(axis=1)})
    refugees = ratio(fled["abroad"], _MANY_REFUGEES * view.residents)
    return slack / (1 + income**_INCOME_POWER) / (1 + refugees**2)
