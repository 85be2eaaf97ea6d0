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

        x[i, j] = σ_residence[j] · z[j] + σ_birthplace[i] · z'[i] + centring

    Each z is standard normal, and carries on from the step before. σ depends on the country; see `spreads`.
    Both factors are lowered by an `offset`.
    """

    kind: Literal["emigration", "return"] = Field("emigration", description="The moves that it is for")
    residence: _Sizes = Field((-0.21, -0.84, -0.08), description="The coefficients of σ for the foreign-born")
    birthplace: _Sizes = Field((0.47, -2.11, -0.55), description="The same for a country's natives")
    persistence: float = Field(0.49, ge=0, le=1, description="The correlation of z with the step before")
    common: float = Field(0.053, ge=0, le=1, description="The share of z's variance that all countries share")
    centring: tuple[float, ...] = Field((), description="Added to x in each step from the start")

    def __call__(self, step: Step) -> Array:
        number = (step.year - step.start) // STEP
        spread = spreads(np.array([self.residence, self.birthplace]), traits(step.stocks))
        z, *later = self.deviates("migration", number + 1, spread.shape, self.common)
        for new in later:
            z = self.persistence * z + np.sqrt(1 - self.persistence**2) * new
        x = spread * z.clip(-_FARTHEST, _FARTHEST)
        x[0] += self.centring[number] if number < len(self.centring) else 0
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


def traits(stocks: Array) -> Array:
    """[side, country, trait]: one, and the logarithms of the migrants' share and of the population.

    The sides are the country as a residence, with its foreign-born, and as a birthplace, with its people abroad.
    """
    population, migrants = stocks.sum(axis=1), stocks * (1 - np.eye(*stocks.shape))
    shares = ratio(np.array([migrants.sum(axis=1), migrants.sum(axis=0)[:-1]]), population)
    share = np.log(shares.clip(_LEAST_SHARE, 1) / _USUAL_SHARE)
    size = np.log(np.maximum(population, 1) / _USUAL_POPULATION)
    return np.stack(np.broadcast_arrays(1.0, share, size), axis=-1)


def spreads(coefficients: Array, traits: Array) -> Array:
    """[side, country]: σ = 1.5 · logistic(coefficients[side] · traits[side, country])."""
    spread: Array = _WIDEST * (1 + np.tanh(np.einsum("sk,...sck->...sc", coefficients, traits) / 2)) / 2
    return spread
