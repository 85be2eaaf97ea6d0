"""Shocks to emigration and return that leave a scenario in the middle of its ensemble."""

from typing import Literal

import numpy as np
from pydantic import Field

from migabm.interface.rule import driver
from migabm.interface.step import Step
from migabm.rules.uncertainty.luck import Drawn
from migabm.world.axes import STEP, Array, ratio

_WIDEST = 1.5
"""The largest standard deviation of a country's shock."""
_NARROWING = 0.3
"""Above the usual population, it falls with this power of it: a giant's surge would swamp the world."""
_FULLY_OFFSET = 0.5
"""The variance of a residence's shock up to which its factor averages one."""
_FARTHEST, _MOST_EMIGRATION = 2, 15
"""Limits on z and on a corridor's factor. Beyond them, shocks compound into diasporas of hundreds of millions."""
_MOST_RETURN = 6
"""The factor on returns levels off here, so that a shock does not empty a corridor for good."""
_USUAL_SHARE, _LEAST_SHARE, _USUAL_POPULATION = 0.05, 0.001, 1e7

_Sizes = tuple[float, float, float]


@driver(name="centred-shocks", source="migabm's own; the defaults are the errors of `ssp2` on un2024")
class CentredShocks(Drawn):
    """[origin, destination]: a random factor on emigration or on return, about one.

    Those born in i move to j exp(x) times as often, and go home from there exp(−x) times as often, with

        x[i, j] = the shock of the residence j + that of the birthplace i, each σ · z + σ² · centring

    Each z is standard normal, and carries on from the step before. σ depends on the country; see `spreads`.
    Both factors are lowered by an `offset`.
    """

    kind: Literal["emigration", "return"] = Field("emigration", description="The moves that it is for")
    residence: _Sizes = Field((0.46, -0.43, 0.16), description="The coefficients of σ for the foreign-born")
    birthplace: _Sizes = Field((0.78, -2.22, -0.44), description="The same for a country's natives")
    persistence: float = Field(0.5, ge=0, le=1, description="The correlation of z with the step before")
    common: float = Field(0.09, ge=0, le=1, description="The share of z's variance that all countries share")
    centring: tuple[float, ...] = Field((), description="The term for each step from the start")

    def __call__(self, step: Step) -> Array:
        number = (step.year - step.start) // STEP
        spread = spreads(np.array([self.residence, self.birthplace]), traits(step.stocks))
        z, *later = self.deviates("migration", number + 1, spread.shape, self.common)
        for new in later:
            z = self.persistence * z + np.sqrt(1 - self.persistence**2) * new
        x = spread * z.clip(-_FARTHEST, _FARTHEST)
        x += spread**2 * (self.centring[number] if number < len(self.centring) else 0)
        residence, birthplace = np.exp((x if self.kind == "emigration" else -x) - offset(spread**2))
        if self.kind == "emigration":
            return np.outer(birthplace, residence).clip(max=_MOST_EMIGRATION)
        factor: Array = np.outer(residence, birthplace)
        return factor / (1 + (factor - 1) / _MOST_RETURN)


def offset(variance: Array) -> Array:
    """[side, country]: what is taken off a shock's logarithm, so that its factor averages one.

    It levels off for the most erratic residences, whose average rests on rare surges: taking all of it off
    would leave most members with hardly any moves there. They hold few migrants, so totals barely feel it.
    """
    taken: Array = np.minimum(variance, [[_FULLY_OFFSET], [np.inf]]) / 2
    return taken


def migrants(stocks: Array) -> Array:
    """[side, country]: the foreign-born, and the people abroad, from `stocks[residence, birthplace]`."""
    abroad = stocks * (1 - np.eye(*stocks.shape))
    return np.array([abroad.sum(axis=1), abroad.sum(axis=0)[:-1]])


def traits(stocks: Array) -> Array:
    """[side, country, trait]: one, and the logarithms of the migrants' share and of the population.

    The sides are the country as a residence, with its foreign-born, and as a birthplace, with its people abroad.
    """
    population = stocks.sum(axis=1)
    shares = ratio(migrants(stocks), population)
    share = np.log(shares.clip(_LEAST_SHARE, 1) / _USUAL_SHARE)
    size = np.log(np.maximum(population, 1) / _USUAL_POPULATION)
    return np.stack(np.broadcast_arrays(1.0, share, size), axis=-1)


def spreads(coefficients: Array, traits: Array) -> Array:
    """[side, country]: σ = its upper limit · logistic(coefficients[side] · traits[side, country])."""
    widest = _WIDEST * np.exp(-_NARROWING * np.maximum(traits[..., 2], 0))
    spread: Array = widest * (1 + np.tanh(np.einsum("sk,...sck->...sc", coefficients, traits) / 2)) / 2
    return spread
