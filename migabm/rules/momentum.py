"""Emigration that follows the young and the newly arrived. The defaults are fitted on `un2025` up to 2010."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from pydantic import Field

from migabm.demography.replay import past_of
from migabm.interface.answers import Rates
from migabm.interface.rule import Place, rule
from migabm.interface.step import Step, stocks_aged
from migabm.rules.calibrated.evidence import refugees_at
from migabm.rules.diaspora import Diaspora, distance_power
from migabm.rules.recent_arrivals import TABLE, over_expected, recent_arrivals
from migabm.world.axes import STEP, Array, ages, frozen, ratio
from migabm.world.world import years_like

_USUAL_YOUNG, _USUAL_OLD = 0.5, 0.15
"""About the world's shares of natives under 30, and of migrants aged 60 and over. There the factors are one."""


@rule("emigration", name="momentum", source="migabm's own, on the rule of Rikani and Schewe (2021)")
class Momentum(Diaspora):
    """Young peoples follow their diasporas, and most of all those that are young and newly arrived.

    m[i→j] = a · F(G_i)^h · g_j^αg · p[i,j]^αp · exp(βy young_i + βo old_ij + βn recent_ij + βr refugees_ij) · r_ij^μ

    The ages are the run's own. Recent arrivals and refugees are the world's at the start, and fade. So does the
    memory of r: a corridor's share of the destination's latest arrivals, over the share that the rule gives it.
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
    memory: float = Field(
        0, ge=0, le=1, description="μ: how far a corridor starts at what it has lately been"
    )
    memory_half_life: float = Field(10, gt=0, description="Years in which that memory halves")

    def hump(self, income: Array) -> Array:
        """F(G)^h"""
        return super().hump(income) ** self.hump_weight

    def __call__(self, country: Place, step: Step) -> Rates:
        rates = super().__call__(country, step)
        own = {name: factor[country.index] for name, factor in step.shared(_factors, self).items()}
        return Rates({**rates.factors, **own})


def _factors(step: Step, own: Momentum) -> dict[str, Array]:
    """Those that have a weight. Each is [origin, destination], but that of young natives, which is [origin]."""
    first, elapsed = step.remember("momentum.start", lambda: _at_start(step)), step.year - step.start
    factors = _weighted(own, {**first, **_ages(partial(stocks_aged, step))}, elapsed)
    if own.memory:
        factors["memory"] = _memory(step, own, first, elapsed)
    return {name: frozen(factor) for name, factor in factors.items()}


def _weighted(own: Momentum, shares: Mapping[str, Array], elapsed: int) -> dict[str, Array]:
    terms = {
        "young natives": (own.young_weight, shares["young"] - _USUAL_YOUNG),
        "old diaspora": (own.old_weight, shares["old"] - _USUAL_OLD),
        "recent arrivals": (own.recent_weight, shares["recent"] * 0.5 ** (elapsed / own.recent_half_life)),
        "refugees": (own.refugee_weight, shares["refugees"] * 0.5 ** (elapsed / own.refugee_half_life)),
    }
    return {name: np.exp(weight * share) for name, (weight, share) in terms.items() if weight}


def _ages(stocks: Callable[[slice], Array]) -> dict[str, Array]:
    """The share of each origin's natives who are under 30, and of each diaspora who are 60 and over."""
    everyone, young, old = (stocks(groups)[:, :-1] for groups in (ages(0), ages(0, 29), ages(60)))
    return {
        "young": ratio(young, everyone, _USUAL_YOUNG).diagonal(),
        "old": ratio(old, everyone, _USUAL_OLD).T,
    }


def _memory(step: Step, own: Momentum, first: Mapping[str, Array], elapsed: int) -> Array:
    """r^μ, with μ fading, scaled so that it would leave each destination's arrivals of the first year as they are.

    It rests on the world's first year alone, so that it undoes no what-if's change to the rule or the diasporas.
    """
    known = step.remember(f"momentum.expected.{own!r}", lambda: _expected(step, own, first))
    expected, strength = known["arrivals"], own.memory * 0.5 ** (elapsed / own.memory_half_life)
    memory: Array = known["observed over that"] ** strength
    return memory * ratio(expected.sum(axis=0), (expected * memory).sum(axis=0), 1)


def _expected(step: Step, own: Momentum, first: Mapping[str, Array]) -> Mapping[str, Array]:
    """The arrivals that the rule gives in the first year without its memory, and r."""
    then = step.remember("momentum.memory", lambda: _evidence(step))
    stocks, income = then["stocks"], then["income"]
    pull = ratio(stocks, stocks.sum(axis=1, keepdims=True)) ** own.diaspora_elasticity
    expected = own.level * (stocks.diagonal() * own.hump(income))[:, None] * pull * (1 - np.eye(len(stocks)))
    for factor in _weighted(own, {**first, **then}, 0).values():
        expected *= factor.reshape(len(stocks), -1)
    if own.distance_elasticity:
        expected *= step.shared(distance_power, own.distance_elasticity)
    return {
        "arrivals": expected,
        "observed over that": over_expected(then["arrivals"], then["fled"], expected),
    }


def _evidence(step: Step) -> Mapping[str, Array]:
    """The recent arrivals, and what the rule reads of the run's first year. `stocks` are [birthplace, residence]."""
    world, start = step.world, step.start
    people, (arrivals, fled) = world.residents(start), recent_arrivals(world, start)
    if np.isnan(arrivals).all():
        step.note(f"The world has no earlier stocks and no `{TABLE}`, so its corridors have no memory.")
    elif world.name == "un2025" and TABLE not in world.tables and start >= 2020:
        step.note(
            f"The files of `{TABLE}` are missing, so the corridors' memory rests on the last change in stocks. "
            "To get them, run `migabm data fetch un2025`."
        )
    return {
        "arrivals": arrivals,
        "fled": fled,
        "stocks": np.einsum("rbsa->br", people[:, :-1]),
        "income": step.snapshots[0].income if step.snapshots else step.income,
        **_ages(lambda groups: np.einsum("rbsa->rb", people[..., groups])),
    }


def _at_start(step: Step) -> Mapping[str, Array]:
    """Shares of each corridor [birthplace, residence] in the run's first year.

    `recent` is the share who came in the last five years, less that of all the residence's migrants. A boom in a
    whole destination seldom lasts, but an origin that gains on the others there goes on gaining.
    """
    world, start = step.world, step.start
    people = world.residents(start)[:, :-1]
    stocks = np.einsum("rbsa->br", people) * (1 - np.eye(len(people)))
    arrived = np.einsum("rbsa,rbsa->br", people, past_of(world, start).arrived_within(STEP)[:, :-1])
    recent = ratio(arrived, stocks) - ratio(arrived.sum(axis=0), stocks.sum(axis=0))
    refugees = refugees_at(world, start)
    had = {"earlier stocks": years_like(world, start)[0] < start, "refugees": refugees.any()}
    if lacking := [what for what, has in had.items() if not has]:
        step.note(f"The world has no {' and no '.join(lacking)} by {start}, so `momentum` does without them.")
    return {"recent": recent * (stocks > 0), "refugees": np.minimum(ratio(refugees, stocks), 1)}
