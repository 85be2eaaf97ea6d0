"""Random factors on origins, destinations and corridors, as large as the errors of past forecasts."""

from functools import lru_cache
from statistics import NormalDist
from typing import Annotated

import numpy as np
from pydantic import Field

from migabm.interface.rule import Rule, driver
from migabm.interface.step import Step
from migabm.world.axes import STEP, Array, Indices, frozen

COUNTRY_SIZES = (2e5, 2e6)
"""Countries fall into three classes by their foreign-born and their people abroad together."""
CORRIDOR_SIZES = (1e3, 1e4, 1e5)
"""Corridors fall into four by the migrants in both directions."""

_Errors = Annotated[tuple[float, ...], Field(min_length=1)]
_ByCountry = Annotated[tuple[_Errors, ...], Field(min_length=3, max_length=3)]
_ByCorridor = Annotated[tuple[_Errors, ...], Field(min_length=4, max_length=4)]
_Correlation = Annotated[float, Field(ge=-1, le=1)]
_REACH = np.linspace(-4, 4, 161)
"""The normal deviates at which a class's errors are looked up."""

# The errors of `calibrated` on un2024 from 2000 to 2020, in hundredths.
_ORIGINS = (
    "-45 -31 -23 -17 -12 -9 -7 -2 1 4 8 12 18 21 25 28 36 43 60 90",
    "-32 -23 -17 -13 -9 -7 -4 -1 1 4 7 10 13 16 20 25 31 37 52 77",
    "-38 -20 -13 -10 -6 -4 -2 0 2 5 7 8 10 13 16 18 21 27 33 56",
)
_DESTINATIONS = (
    "-47 -29 -25 -21 -19 -16 -12 -10 -7 -4 -2 1 4 6 10 15 22 39 48 72",
    "-34 -21 -16 -11 -9 -6 -4 -2 0 3 5 9 13 16 20 24 30 37 50 82",
    "-28 -23 -15 -7 -5 -3 -2 0 1 2 4 6 8 10 12 16 22 26 38 62",
)
_CORRIDORS = (
    "-56 -28 -17 -11 -8 -5 -3 -2 -1 -1 0 0 0 1 3 6 11 21 40 97",
    "-119 -76 -57 -45 -36 -29 -23 -18 -14 -10 -7 -3 1 5 11 18 28 42 64 115",
    "-108 -75 -57 -46 -37 -31 -25 -21 -17 -13 -9 -6 -2 3 8 15 23 34 53 90",
    "-98 -61 -48 -39 -32 -27 -23 -19 -15 -13 -10 -7 -5 -2 2 6 12 21 33 58",
)


def _listed(rows: tuple[str, ...]) -> tuple[tuple[float, ...], ...]:
    return tuple(tuple(int(word) / 100 for word in row.split()) for row in rows)


@driver(name="forecast-errors", source="backtests of `calibrated` on un2024")
class ForecastErrors(Rule):
    """[origin, destination]: a random factor on moves, the product of an origin's, a destination's and a corridor's.

    Errors are logarithms of observed over forecast moves, listed for each size class from small to large, and
    equally likely. They are centred, so that they do not undo a scenario's own level: a country's factor is as
    often above one as below, and corridors' factors, which are summed in its totals, average one.
    """

    origin: _ByCountry = Field(_listed(_ORIGINS), description="Errors of origins")
    destination: _ByCountry = Field(_listed(_DESTINATIONS), description="Errors of destinations")
    corridor: _ByCorridor = Field(_listed(_CORRIDORS), description="What is left of the errors of corridors")
    correlation: _Correlation = Field(-0.05, description="Of a country's errors as origin and as destination")
    persistence: tuple[_Correlation, _Correlation, _Correlation] = Field(
        (0.21, 0.35, 0.07), description="The correlation of each of the three with itself one step before"
    )

    def __call__(self, step: Step) -> Array:
        countries, corridors = size_classes(step.stocks[:, :-1])
        origin, own, corridor = self._deviates(step)
        destination = self.correlation * origin + np.sqrt(1 - self.correlation**2) * own
        factor = _factors(self.corridor, corridors, corridor, keep_mean=True)
        factor *= _factors(self.origin, countries, origin)[:, None]
        factor *= _factors(self.destination, countries, destination)
        return factor

    def _deviates(self, step: Step) -> list[Array]:
        """Standard normal, and carried on from the step before."""
        places, rng, name = len(step.world.places), step.rng(), f"forecast-errors.{hash(self)}"
        shapes = {"origin": (places,), "destination": (places,), "corridor": (places, places)}
        drawn = {part: rng.standard_normal(shape) for part, shape in shapes.items()}
        if before := step.recall(f"{name}.{step.year - STEP}"):
            for part, kept in zip(shapes, self.persistence, strict=True):
                drawn[part] = kept * before[part] + np.sqrt(1 - kept**2) * drawn[part]
        return list(step.remember(f"{name}.{step.year}", lambda: drawn).values())


def size_classes(stocks: Array) -> tuple[Indices, Indices]:
    """The class of each country, and of each [origin, destination], from `stocks[residence, birthplace]`."""
    both_ways = stocks + stocks.T
    np.fill_diagonal(both_ways, 0)
    return np.digitize(both_ways.sum(axis=0), COUNTRY_SIZES), np.digitize(both_ways, CORRIDOR_SIZES)


def _factors(
    errors: tuple[tuple[float, ...], ...], classes: Indices, deviates: Array, keep_mean: bool = False
) -> Array:
    """The error at each deviate's rank in its class, as a factor whose median, or else mean, is one."""
    nearest = (deviates - _REACH[0]) / (_REACH[1] - _REACH[0]) + 0.5
    factors: Array = _table(errors, keep_mean)[classes, nearest.astype(np.intp).clip(0, len(_REACH) - 1)]
    return factors


@lru_cache(maxsize=16)
def _table(errors: tuple[tuple[float, ...], ...], keep_mean: bool) -> Array:
    """[class, deviate]"""
    ranks, chances = [NormalDist().cdf(deviate) for deviate in _REACH], np.exp(-(_REACH**2) / 2)
    table: Array = np.exp(
        [np.interp(ranks, (np.arange(len(own)) + 0.5) / len(own), sorted(own)) for own in errors]
    )
    table /= (table @ chances / chances.sum() if keep_mean else table[:, len(_REACH) // 2])[:, None]
    return frozen(table)
