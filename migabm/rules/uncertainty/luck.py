"""Random departures of migrant stocks from a scenario's course, which average out."""

from typing import Annotated

import numpy as np
from pydantic import Field

from migabm.rules.uncertainty.drawn import Drawn
from migabm.world.axes import Array, ratio

_USUAL_SHARE, _LEAST_SHARE, _USUAL_POPULATION, _GIANT = 0.05, 0.001, 1e7, 1e8
_DEEPEST = 0.8
"""The most that y can take off a level. Far lower, the way back up would multiply a stock a hundredfold."""

_Sizes = tuple[float, float, float, float]
_Term = Annotated[float, Field(ge=-1, le=1)]


class Luck(Drawn):
    """A scenario's `[luck]`. The defaults are the errors of `baseline-strict` on un2025.

    Each country has a `level` as a residence and another as a birthplace, and a corridor's stock is meant to stand
    at their product times what it would have been. After t steps, a level's y is σ · (z[1] + … + z[t]). Each z is
    standard normal, and carries on from the step before. σ depends on the country at the start; see `spreads`.
    """

    residence: _Sizes = Field(
        (-1.15, -0.67, -0.15, -0.93), description="The coefficients of σ for the foreign-born"
    )
    birthplace: _Sizes = Field(
        (-0.23, -1.44, -0.2, -0.71), description="The same for a country's people abroad"
    )
    persistence: float = Field(0.57, ge=0, le=1, description="The correlation of z with the step before")
    common: float = Field(
        0.155, ge=0, le=1, description="The share of z's variance that all residences share"
    )
    centring: tuple[_Term, ...] = Field((), description="For each step, a term in every stock's logarithm")

    def levels(self, first_stocks: Array, steps: int) -> Array:
        """[year from the start, side, country], for a run that set out from `first_stocks[residence, birthplace]`.

        They average one where the part that all residences share is zero, as it is in the median world.
        """
        spread = spreads(np.array([self.residence, self.birthplace]), traits(first_stocks))
        sides = {"residence": self.common, "birthplace": 0}
        z = np.stack([self.deviates(side, steps, spread.shape[1:], own) for side, own in sides.items()], 1)
        for step in range(1, steps):
            z[step] = self.persistence * z[step - 1] + np.sqrt(1 - self.persistence**2) * z[step]
        correlations = self.persistence ** np.abs(np.subtract.outer(range(steps), range(steps)))
        variance = np.outer(correlations.cumsum(axis=0).cumsum(axis=1).diagonal(), [1 - self.common, 1])
        levels = level(spread * z.cumsum(axis=0), spread * np.sqrt(variance)[..., None])
        levels[:, 0] *= np.exp(np.cumsum([*self.centring, *[0] * steps][:steps]))[:, None]
        return np.array([np.ones_like(spread), *levels])


def level(y: Array, deviation: Array) -> Array:
    """1 + y if y > 0, else 0.2 + 0.8 · exp(y / 0.8), over the mean of that for a normal y with this deviation.

    Gains add up, so that no surge feeds on itself, and losses level off.
    """
    from scipy.special import erfcx

    gain = y.clip(min=0) + _DEEPEST * np.expm1(y.clip(max=0) / _DEEPEST)
    mean = deviation / np.sqrt(2 * np.pi) + _DEEPEST * (erfcx(deviation / _DEEPEST / np.sqrt(2)) - 1) / 2
    levels: Array = (1 + gain) / (1 + mean)
    return levels


def migrants(stocks: Array) -> Array:
    """[side, country]: the foreign-born, and the people abroad, from `stocks[residence, birthplace]`."""
    abroad = stocks * (1 - np.eye(*stocks.shape))
    return np.array([abroad.sum(axis=1), abroad.sum(axis=0)[:-1]])


def traits(stocks: Array) -> Array:
    """[side, country, trait]: one, ln(migrants' share / 5%), ln(population / 10 m), and ln(population / 100 m) if
    that is above zero. The last is there since the errors of the very largest countries have been much smaller.

    The sides are the country as a residence, with its foreign-born, and as a birthplace, with its people abroad.
    """
    population = stocks.sum(axis=1)
    shares = ratio(migrants(stocks), population)
    share = np.log(shares.clip(_LEAST_SHARE, 1) / _USUAL_SHARE)
    size = np.log(np.maximum(population, 1) / _USUAL_POPULATION)
    giant = np.log(np.maximum(population / _GIANT, 1))
    return np.stack(np.broadcast_arrays(1.0, share, size, giant), axis=-1)


def spreads(coefficients: Array, traits: Array) -> Array:
    """[side, country]: σ = logistic(coefficients[side] · traits[side, country])."""
    spread: Array = (1 + np.tanh(np.einsum("sk,...sck->...sc", coefficients, traits) / 2)) / 2
    return spread
