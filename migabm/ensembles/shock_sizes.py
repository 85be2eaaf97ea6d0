"""The size and persistence of centred shocks under which past errors are likeliest.

A country's error in a step is taken to come from a normal shock x with mean zero and variance v:

    gains · exp(x − offset) − losses · exp(−x − offset) = gains − losses + error

v is the sum of the variances of its own shock and its partners', each times the square of its share of the moves.
The offset is summed alike. Errors count from the forecast and not from their own mean, so a bias widens the bands.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from migabm.rules.uncertainty.migration import offset, spreads
from migabm.world.axes import Array, ratio

_FEW_PEOPLE = 50
"""Added to gains and to losses, so that a handful of people cannot give a huge shock."""
_LEAST_VARIANCE = 1e-6


class Missed(NamedTuple):
    """One step of a forecast. The measures are the foreign-born, the people abroad and net migration."""

    errors: Array
    """[measure, country]: observed less forecast, NaN where unknown."""
    gains: Array
    """[measure, country]: the forecast moves that add to the measure."""
    losses: Array
    moves: Array
    """[birthplace, residence]: emigration and return together."""
    traits: Array
    """[side, country, trait]"""


def fitted(forecasts: Sequence[Sequence[Missed]]) -> dict[str, Any]:
    """The parameters of the driver, from the steps of some forecasts."""
    from scipy.optimize import minimize

    steps = [step for forecast in forecasts for step in forecast]
    errors, gains, losses, moves, traits = (np.array(each) for each in zip(*steps, strict=True))
    gains, losses = gains + _FEW_PEOPLE, losses + _FEW_PEOPLE
    shares = _shares(moves)
    squares = shares**2

    def shocks(coefficients: Array) -> tuple[Array, Array, Array]:
        """Each [step, measure, country]: x, v, and how fast the error changes with x."""
        own = spreads(coefficients.reshape(2, -1), traits) ** 2
        variance = _summed(squares, own) + _LEAST_VARIANCE
        scale = 2 * np.sqrt(gains * losses) * np.exp(-_summed(squares, offset(own)))
        balance = gains - losses + errors
        return np.arcsinh(balance / scale) + np.log(losses / gains) / 2, variance, np.hypot(balance, scale)

    def misfit(coefficients: Array) -> float:
        """A standard normal prior on the slopes keeps a world of a few countries from fitting its noise."""
        x, variance, slope = shocks(coefficients)
        deviance = np.nansum(x**2 / variance + np.log(variance) + 2 * np.log(slope / (gains + losses)))
        return float(deviance + (coefficients.reshape(2, -1)[:, 1:] ** 2).sum()) / errors.size

    best = minimize(misfit, np.zeros(6), method="L-BFGS-B", bounds=[(-10, 10)] * 6).x.reshape(2, -1)
    x, variance, _ = shocks(best)
    scores, exposed = np.array([x, _summed(shares, spreads(best, traits))]) / np.sqrt(variance)
    table = {
        "residence": best[0].round(2).tolist(),
        "birthplace": best[1].round(2).tolist(),
        "common": _common_share(scores[:, 0], exposed[:, 0]),
    }
    if len(later := np.flatnonzero([number for own in forecasts for number in range(len(own))])):
        table["persistence"] = _correlation(scores[later - 1], scores[later])
    return table


def _shares(moves: Array) -> Array:
    """[step, measure, country, side and country]: how much of each country's shock is in each error."""
    alone = np.eye(moves.shape[-1])
    of_foreigners, of_natives = moves.sum(axis=1)[..., None], moves.sum(axis=2)[..., None]
    foreign_born = np.concatenate([alone * of_foreigners, moves.swapaxes(1, 2)], axis=-1)
    abroad = np.concatenate([moves, alone * of_natives], axis=-1)
    parts = [foreign_born, abroad, foreign_born - abroad]
    totals = [of_foreigners, of_natives, of_foreigners + of_natives]
    return ratio(np.stack(parts, axis=1), np.stack(totals, axis=1))


def _summed(shares: Array, by_side: Array) -> Array:
    """[step, measure, country], from values [step, side, country]."""
    total: Array = (shares @ by_side.reshape(len(shares), 1, -1, 1))[..., 0]
    return total


def _common_share(scores: Array, exposed: Array) -> float:
    """The mean square of the one z for all countries that best fits each step's errors in the foreign-born."""
    exposed = np.where(np.isfinite(scores), exposed, 0)
    shared = ratio(np.nansum(scores * exposed, axis=1), (exposed**2).sum(axis=1))
    return round(min(float(np.mean(shared**2)), 1), 3)


def _correlation(before: Array, after: Array) -> float:
    """About zero, not about the means."""
    known = np.isfinite(before + after)
    first, second = before[known], after[known]
    return round(max(float(ratio(first @ second, np.sqrt(first @ first * (second @ second)))), 0), 2)
