"""The term that keeps the world's migrant stock about the plain run's.

Shocks whose mean is one still raise it: they persist, so a diaspora that they have grown meets more of them.
A cap lowers it, by refusing surges and not slumps. How much depends on the rules, so trial runs measure it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from migabm.errors import InputError
from migabm.forecasts import quietly
from migabm.interface.step import Step
from migabm.rules.uncertainty.migration import CentredShocks, migrants, spreads, traits
from migabm.scenario import Scenario
from migabm.scenario.keys import Effect, Kind
from migabm.simulation import Simulation
from migabm.world.axes import Array, ratio

DRIVER = "centred-shocks"
KINDS: tuple[Kind, ...] = ("emigration", "return")
"""Transit is about 3% of moves, and a factor on each of its corridors would make a run half as long again."""
_MOST_PAIRS = 4
"""Runs of fewer steps stray less, and get one pair for each."""
_LARGEST = 1.5
"""Where policies fix the moves, no term closes the gap."""


def with_drivers(config: Scenario, drivers: Mapping[Kind, Any]) -> Scenario:
    """The scenario with each kind of move multiplied by its driver."""
    for kind, driver in drivers.items():
        name = f"ensemble shocks to {kind}"
        config = config.model_copy(update={"drivers": config.drivers | {name: driver}})
        config = config.adding("effects", Effect(driver=name, elasticity=1, kinds=(kind,)))
    return config


@dataclass(frozen=True, eq=False)
class Trials:
    """Pairs of runs with mirrored shocks. After each step, a pair is steered back to the plain run's stock."""

    config: Scenario
    shocks: Mapping[str, Any]
    stock: Array
    """[year]: the world's migrants in the plain run."""
    leverage: Array
    """[step]: the share that a term of one adds to that stock: its turnover times the shocks' mean variance."""

    @classmethod
    def of(cls, config: Scenario, shocks: Mapping[str, Any]) -> "Trials":
        """Make the plain run."""
        with quietly():
            plain = Simulation(config)
            made = plain.run().dataset
        plain._let_go()
        stocks, driver = made["stocks"].values, CentredShocks(**shocks)
        sides = np.array([migrants(each) for each in stocks])
        variances = (
            spreads(np.array([driver.residence, driver.birthplace]), np.array([*map(traits, stocks)])) ** 2
        )
        stock = sides[:, 0].sum(axis=1)
        variance = ratio((sides * variances).sum(axis=(1, 2)), stock)
        moves = made["flows"].sel(kind=list(KINDS)).values.sum(axis=(1, 2, 3))
        return cls(config, shocks, stock, ratio(moves, stock[1:]) * variance[:-1])

    @property
    def pairs(self) -> range:
        """Their draws."""
        return range(min(len(self.leverage), _MOST_PAIRS))

    def __call__(self, draw: int) -> Array | str:
        """A pair's `terms`, or why it failed."""
        try:
            with quietly():
                return self.terms(draw)
        except InputError as error:
            return str(error)

    def terms(self, draw: int) -> Array:
        """[step]: the term that would have kept one pair's geometric mean on the plain run's stock."""
        terms = [0.0]
        runs = []
        for mirrored in (False, True):
            own = {**self.shocks, "draw": draw, "mirrored": mirrored}
            drivers = {kind: _Steered(_Middling(**own, kind=kind), terms) for kind in KINDS}
            runs.append(Simulation(with_drivers(self.config, drivers)))
        for stock, leverage in zip(self.stock[1:], self.leverage, strict=True):
            for run in runs:
                run.step()
            reached = [sum(country.foreign_born for country in run.agents) for run in runs]
            gap = np.log((np.array(reached) + 1) / (stock + 1)).mean()
            terms.append(float(np.clip(ratio(-gap, leverage), -_LARGEST, _LARGEST)))
        for run in runs:
            run._let_go()
        return np.array(terms[1:])  # Each closed the gap of the step before, and so belongs to that step.


class _Middling(CentredShocks):
    """The shocks of a median member, in which the part that all countries share is zero."""

    def deviates(self, subject: str, steps: int, places: tuple[int, ...], common: float) -> Array:
        own: Array = np.sqrt(1 - common) * super().deviates(subject, steps, places, 0)
        return own


@dataclass(eq=False)
class _Steered:
    """The shocks, with terms that are added while the run is under way."""

    _shocks: CentredShocks
    _terms: list[float]

    def __call__(self, step: Step) -> Array:
        return self._shocks.model_copy(update={"centring": tuple(self._terms)})(step)
