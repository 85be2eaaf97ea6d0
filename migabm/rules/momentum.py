"""Emigration that follows the young and the newly arrived. The defaults are fitted on `un2025` up to 2010."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from pydantic import Field

from migabm.demography.replay import past_of
from migabm.interface.answers import Rates
from migabm.interface.rule import Place, rule
from migabm.interface.step import Step
from migabm.rules.calibrated.evidence import refugees_at
from migabm.rules.diaspora import Diaspora
from migabm.world.axes import STEP, Array, ages, ratio
from migabm.world.world import years_like

_USUAL_YOUNG, _USUAL_OLD = 0.5, 0.15
"""About the world's shares of natives under 30, and of migrants aged 60 and over. There the factors are one."""


@rule("emigration", name="momentum", source="migabm's own, on the rule of Rikani and Schewe (2021)")
class Momentum(Diaspora):
    """Young peoples follow their diasporas, and most of all those that are young and newly arrived.

    m[i→j] = a · F(G_i)^h · g_j^αg · p[i,j]^αp · exp(βy young_i + βo old_ij + βn recent_ij + βr refugees_ij)

    The ages are the run's own. Recent arrivals and refugees are the world's at the start, and fade.
    """

    level: float = Field(0.137, ge=0, description="a: the scale of all moves")
    hump_weight: float = Field(0.19, ge=0, description="h: how much of the income hump counts")
    young_weight: float = Field(1.45, description="βy: the push of the share of natives under 30")
    old_weight: float = Field(-1.09, description="βo: the pull of the diaspora's share aged 60 and over")
    recent_weight: float = Field(1.99, description="βn: the pull of its share of recent arrivals")
    refugee_weight: float = Field(-1.68, description="βr: the pull of its share of refugees")
    recent_half_life: float = Field(
        5, gt=0, description="Years in which the effect of recent arrivals halves"
    )
    refugee_half_life: float = Field(20, gt=0, description="Years in which the effect of refugees halves")

    def hump(self, income: Array) -> Array:
        """F(G)^h"""
        return super().hump(income) ** self.hump_weight

    def __call__(self, country: Place, step: Step) -> Rates:
        rates = super().__call__(country, step)
        names = ("young natives", "old diaspora", "recent arrivals", "refugees")
        own = (factor[country.index] for factor in step.shared(_factors, self))
        return replace(rates, factors={**rates.factors, **dict(zip(names, own, strict=True))})


def _factors(step: Step, own: Momentum) -> tuple[Array, ...]:
    """Each [origin, destination], but that of young natives, which is [origin]."""
    home = np.arange(len(step.people))
    natives, people = step.people[home, home], step.people[:, :-1]
    young = ratio(natives[..., ages(0, 29)].sum(axis=(1, 2)), step.stocks[home, home], _USUAL_YOUNG)
    old = ratio(np.einsum("rbsa->br", people[..., ages(60)]), step.stocks[:, :-1].T, _USUAL_OLD)
    first, elapsed = step.remember("momentum.start", lambda: _at_start(step)), step.year - step.start
    return (
        np.exp(own.young_weight * (young - _USUAL_YOUNG)),
        np.exp(own.old_weight * (old - _USUAL_OLD)),
        np.exp(own.recent_weight * first["recent"] * 0.5 ** (elapsed / own.recent_half_life)),
        np.exp(own.refugee_weight * first["refugees"] * 0.5 ** (elapsed / own.refugee_half_life)),
    )


def _at_start(step: Step) -> Mapping[str, Array]:
    """Shares of each corridor [birthplace, residence] in the run's first year.

    `recent` is the share who came in the last five years, less that of all the residence's migrants. A boom in a
    whole destination seldom lasts, but an origin that gains on the others there goes on gaining.
    """
    world, start = step.world, step.start
    people = world.residents(start)[:, :-1]
    stocks = people.sum(axis=(2, 3)).T * (1 - np.eye(len(people)))
    arrived = np.einsum("rbsa,rbsa->br", people, past_of(world, start).arrived_within(STEP)[:, :-1])
    recent = ratio(arrived, stocks) - ratio(arrived.sum(axis=0), stocks.sum(axis=0))
    refugees = refugees_at(world, start)
    had = {"earlier stocks": years_like(world, start)[0] < start, "refugees": refugees.any()}
    if lacking := [what for what, has in had.items() if not has]:
        step.note(f"The world has no {' and no '.join(lacking)} by {start}, so `momentum` does without them.")
    return {"recent": recent * (stocks > 0), "refugees": np.minimum(ratio(refugees, stocks), 1)}
