"""The sizes of luck whose 90% bands would have held nine in ten of some past errors, and how long those last.

A country's error in a step is taken to be a sum of its own shocks and its partners', each times the share of its
migrants that the shock acts on. Errors count from the forecast and not from their own mean, so a bias widens the
bands on both sides.
"""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from migabm.rules.uncertainty.luck import level, spreads
from migabm.world.axes import STEP, Array, ratio

_HELD = 0.9
_EDGE = NormalDist().inv_cdf((1 + _HELD) / 2)
_SMOOTHING = 0.1
"""The kink of the quantile loss is rounded off over this range of logarithms."""
_PRIOR = 0.5
"""The weight of a pull on the slopes toward zero, so that a few countries cannot set them by chance."""
_LEAST = 1e-6


class Missed(NamedTuple):
    """A forecast of one step."""

    errors: Array
    """[measure, country]: ln(observed / forecast) of the foreign-born, and the observed less the forecast net
    migration as a share of the foreign-born and the people abroad together. NaN where unknown."""
    stocks: Array
    """[residence, birthplace]: the forecast migrants, with those of unknown birthplace last."""
    traits: Array
    """[side, country, trait] at its start."""


def fitted(forecasts: Mapping[int, Missed]) -> dict[str, Any]:
    """The keys of `[luck]`, from the forecasts of some years."""
    from scipy.optimize import minimize

    errors, stocks, traits = (np.array(each) for each in zip(*forecasts.values(), strict=True))
    squares = np.array([_shares(each) for each in stocks]) ** 2

    def deviations(coefficients: Array) -> Array:
        """[step, measure, country]"""
        variances = _felt(coefficients, traits).reshape(len(errors), 1, -1, 1) ** 2
        deviation: Array = np.sqrt((squares @ variances)[..., 0]) + _LEAST
        return deviation

    def misfit(coefficients: Array) -> float:
        """A quantile regression of the errors' sizes, in logarithms."""
        beyond = np.log((np.abs(errors) + _LEAST) / (_EDGE * deviations(coefficients)))[~np.isnan(errors)]
        loss = np.sum(_HELD * beyond + _SMOOTHING * np.logaddexp(0, -beyond / _SMOOTHING))
        return float(loss + _PRIOR * (coefficients.reshape(2, -1)[:, 1:] ** 2).sum()) / errors.size

    guess = np.tile(-np.eye(traits.shape[-1])[0], 2)
    best = minimize(misfit, guess, method="L-BFGS-B", bounds=[(-10, 10)] * len(guess)).x.reshape(2, -1)
    table = {
        "residence": best[0].round(2).tolist(),
        "birthplace": best[1].round(2).tolist(),
        "common": _common_share(errors[:, 0], stocks, _felt(best, traits)),
    }
    if len(forecasts) > 1:
        table["persistence"] = _persistence(errors / deviations(best), np.array(list(forecasts)) // STEP)
    return table


def _felt(coefficients: Array, traits: Array) -> Array:
    """[step, side, country]: the deviation of a normal shock whose band is as wide as a level's after one step."""
    spread = spreads(coefficients.reshape(2, -1), traits)
    return (level(_EDGE * spread, spread) - level(-_EDGE * spread, spread)) / (2 * _EDGE)


def _shares(stocks: Array) -> Array:
    """[measure, country, side and country]: how much of each country's shock is in each error."""
    known, foreign_born = stocks[:, :-1], stocks.sum(axis=1, keepdims=True)
    abroad = known.sum(axis=0)
    here, away = np.hstack([np.diag(known.sum(axis=1)), known]), np.hstack([known.T, np.diag(abroad)])
    return np.array([ratio(here, foreign_born), ratio(here - away, foreign_born + abroad[:, None])])


def _common_share(errors: Array, stocks: Array, spread: Array) -> float:
    """What the residences' shocks must share, for the world's total to vary as much as it erred."""
    counted = stocks * np.isfinite(errors)[..., None]
    missed = np.nansum(np.expm1(errors) * counted.sum(axis=2), axis=1)
    known = counted[..., :-1]
    residences, birthplaces = spread[:, 0] * known.sum(axis=2), spread[:, 1] * known.sum(axis=1)
    apart, together = (residences**2).sum(), (residences.sum(axis=1) ** 2).sum()
    unexplained = missed @ missed - apart - (birthplaces**2).sum()
    return round(float(np.clip(ratio(unexplained, together - apart), 0, 1)), 3)


def _persistence(scores: Array, steps: Array) -> float:
    """The ρ whose powers best fit the correlations of `scores[step, measure, country]` with those of each earlier step.

    Each score is first given the normal deviate of its rank by size, as the shocks are normal and errors are not.
    Correlations are about zero, and not about the means.
    """
    from scipy.special import ndtri

    known = np.isfinite(scores)
    ranks = np.abs(scores[known]).argsort(kind="stable").argsort()
    z = np.zeros(scores.shape)
    z[known] = np.sign(scores[known]) * ndtri(0.5 + (ranks + 0.5) / len(ranks) / 2)
    products = np.einsum("smc,tmc->st", z, z)
    correlations = ratio(products, np.sqrt(np.outer(products.diagonal(), products.diagonal())))
    tried = np.linspace(0, 1, 101)
    misfits = (correlations - tried[:, None, None] ** np.abs(steps[:, None] - steps)) ** 2
    return round(float(tried[misfits.sum(axis=(1, 2)).argmin()]), 2)
