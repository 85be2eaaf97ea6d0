"""Emigration, return and admission that lean on history. The defaults come from forecasts that end by 2015."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from migabm.interface.answers import Rates
from migabm.interface.rule import Place, rule
from migabm.interface.step import Step
from migabm.rules.admission import Cap
from migabm.rules.calibrated.evidence import evidence
from migabm.rules.diaspora import Diaspora, ProportionalReturn
from migabm.world.axes import Array, ratio

_SOURCE = "migabm's own, on the rules of Rikani and Schewe (2021)"
_LEAST = -0.9
"""History takes at most this share off a rate, so that no corridor closes."""
_Weight = Annotated[float, Field(ge=0, le=1)]


@rule("emigration", name="calibrated", source=_SOURCE)
class Calibrated(Diaspora):
    """The diaspora rule, moved part of the way toward what each corridor and origin last did.

    m[i→j] = diaspora rate · turnover · income gap · origin history · corridor history · refugees

    The five factors are set by the world's data at the start of the run, and fade to one.
    """

    flow_weight: _Weight = Field(0.4, description="The share of a corridor's last gap in flows that recurs")
    stock_weight: _Weight = Field(
        0.22, description="The share of its last unexpected gain in stock that recurs"
    )
    origin_weight: _Weight = Field(0.19, description="The share of an origin's last gap that recurs")
    surge_limit: float = Field(7, gt=0, description="A gap of this many times the diaspora counts half")
    boom_limit: float = Field(
        0.16, gt=0, description="Gaps adding up to this share of a destination count half"
    )
    half_life: float = Field(2, gt=0, description="Years in which the gaps of the last period halve")
    turnover_weight: _Weight = Field(0.47, description="How far emigration is moved toward replacing returns")
    income_gap_elasticity: float = Field(
        0.1, description="The pull of the destination's income over the origin's"
    )
    pattern_half_life: float = Field(6, gt=0, description="Years in which turnover and the income gap halve")
    refugee_discount: _Weight = Field(0.46, description="How much less a refugee draws than another migrant")
    refugee_half_life: float = Field(20, gt=0, description="Years in which that discount halves")

    def __call__(self, country: Place, step: Step) -> Rates:
        rates = super().__call__(country, step)
        names = ("turnover", "income gap", "origin history", "corridor history", "refugees")
        own = (factor[country.index] for factor in step.shared(_emigration_factors, self))
        return replace(rates, factors={**rates.factors, **dict(zip(names, own, strict=True))})


@rule("return", name="calibrated", source=_SOURCE)
class CalibratedReturn(ProportionalReturn):
    """A share of each foreign-born group goes home, moved part of the way toward the share that last did.

    m[j,i→j] = b · corridor history
    """

    flow_weight: _Weight = Field(
        0.29, description="The share of a corridor's last gap in returns that recurs"
    )
    half_life: float = Field(2, gt=0, description="Years in which that gap halves")

    def __call__(self, country: Place, step: Step) -> Rates:
        history = step.shared(_return_factor, self)[country.index]
        return super().__call__(country, step).times("corridor history", history)


@rule("admission", name="calibrated", source="migabm's own")
class CalibratedCap(Cap):
    """A cap on arrivals that starts at the most that the country has taken, and falls to the common share."""

    half_life: float = Field(5, gt=0, description="Years in which the room above `share` halves")

    def __call__(self, country: Place, step: Step) -> Rates:
        above = max(float(evidence(step)["intake"][country.index]) - self.share, 0)
        share = self.share + above * _left(step.year - step.start, self.half_life)
        return Cap(share=share)(country, step) if above else super().__call__(country, step)


def _left(years: float, half_life: float) -> float:
    return float(0.5 ** (years / half_life))


def _emigration_factors(step: Step, own: Calibrated) -> tuple[Array, ...]:
    """Each [origin, destination], but the origin's history, which is [origin]."""
    known, elapsed = evidence(step), step.year - step.start
    expected, stocks, income = known["emigration"], known["stocks"], known["income"]
    recent = _left(step.year - float(known["year"]), own.half_life)
    pattern = _left(elapsed, own.pattern_half_life)

    def damped(gap: Array) -> Array:
        return gap / (1 + np.maximum(gap, 0) / (own.surge_limit * (stocks + 1)))

    turnover = own.turnover_weight * (ratio(known["returns"], expected, 1) - 1)
    income_gap = own.income_gap_elasticity * (np.log(income) - np.log(income)[:, None])
    gap = own.flow_weight * damped(known["flow_gap"]) + own.stock_weight * damped(
        np.maximum(known["stock_gap"], 0)
    )
    boom = ratio(np.maximum(known["flow_gap"], 0).sum(axis=0), known["residents"])
    gap = np.where(gap > 0, gap / (1 + boom / own.boom_limit), gap)
    corridor = np.maximum(ratio(gap, expected * (1 + turnover) * np.exp(income_gap)), _LEAST)
    return (
        1 + turnover * pattern,
        np.exp(income_gap * pattern),
        1 + own.origin_weight * known["origin_gap"] * recent,
        1 + corridor * recent,
        1 - own.refugee_discount * known["refugees"] * _left(elapsed, own.refugee_half_life),
    )


def _return_factor(step: Step, own: CalibratedReturn) -> Array:
    """[residence, birthplace]"""
    known = evidence(step)
    corridor = np.maximum(own.flow_weight * ratio(known["return_gap"], known["returns"]), _LEAST)
    factor: Array = 1 + corridor.T * _left(step.year - float(known["year"]), own.half_life)
    return factor
