"""The terms that keep the world's migrant stock about the plain run's.

Luck's levels average one, but the rules do not answer to gains and losses alike. A cap refuses surges and not
slumps, and a rule may refill a corridor that luck has emptied. So trial runs measure how far the world's stock ends
up from where its luck meant it to be.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from migabm.ensembles.workers import CRASHED, Workers
from migabm.errors import InputError
from migabm.progress import quietly, track
from migabm.rules.uncertainty.luck import Luck
from migabm.scenario import Scenario
from migabm.simulation import Simulation
from migabm.world.axes import STEP, Array, ratio

_MOST_PAIRS = 4
"""Runs of fewer steps stray less, and get one pair for each."""
_LARGEST = 0.05
"""The most that a step's term may be, since no term closes a gap in moves that policies have fixed."""
_MOVE_NOBODY = ("carried", "since-arrival", "attainment")
"""The rules of states that change no move unless another rule or a policy reads them."""


def centring(config: Scenario, sizes: Mapping[str, Any], workers: Workers) -> tuple[list[float], str]:
    """The term for each step of a checked scenario with luck of these sizes, and why a trial failed, if one did.

    One pair of trials gives a first guess. The others try it out, since a cap refuses part of the correction too.
    """
    assert config.start and config.end
    terms = np.zeros((config.end - config.start) // STEP)
    draws, trial, counted = range(min(len(terms), _MOST_PAIRS)), _Trial(config), 0
    found: dict[Luck | None, Array | str | None] = {}
    for batch in filter(None, (draws[:1], draws[1:])):
        keys = {**sizes, "centring": terms.tolist()}
        pairs = [[Luck(**keys, draw=draw, mirrored=way) for way in (False, True)] for draw in batch]
        wanted = [luck for luck in (None, *chain(*pairs)) if luck not in found]
        doing = "Checking the centring" if found else "Centring the shocks"
        found.update(track(workers(trial, wanted), doing, len(wanted)))
        stocks = {luck: each for luck, each in found.items() if isinstance(each, np.ndarray)}
        whole = [pair for pair in pairs if {None, *pair} <= stocks.keys()]
        counted += len(whole)
        for luck in chain(*whole):
            terms -= np.diff(_gap(stocks[luck], stocks[None], luck)) / (2 * counted)
        terms = terms.clip(-_LARGEST, _LARGEST).round(4)
    failures = [each or CRASHED for each in found.values() if not isinstance(each, np.ndarray)]
    return terms.tolist(), min(failures, default="")


def _gap(trial: Array, plain: Array, luck: Luck) -> Array:
    """[year]: ln(a trial's migrants / those that its luck alone asks for), from stocks [year, residence, birthplace].

    Measured so, and not against the plain run, most of the trial's own luck drops out.
    """
    levels = luck.model_copy(update={"centring": ()}).levels(plain[0], len(plain) - 1)
    abroad = 1 - np.eye(*plain.shape[1:])
    meant = plain * abroad
    meant[..., :-1] *= levels[:, 0, :, None] * levels[:, 1, None, :]
    return np.log(ratio((trial * abroad).sum(axis=(1, 2)) + 1, meant.sum(axis=(1, 2)) + 1))


@dataclass(frozen=True, eq=False)
class _Trial:
    """Gives the stocks of a run with some luck, or why it failed."""

    config: Scenario

    def __call__(self, luck: Luck | None) -> Array | str:
        """Those states take half of a run's time, so they are carried only if the scenario needs them."""
        config = self.config.model_copy(update={"luck": luck, "full_state": False})
        fewer = {
            name: own
            for name, own in config.states.items()
            if not (isinstance(own, Mapping) and own.get("use") in _MOVE_NOBODY)
        }
        if fewer != config.states:
            with suppress(InputError):
                return _stocks(config.model_copy(update={"states": fewer}))
        try:
            return _stocks(config)
        except InputError as error:
            return str(error)


def _stocks(config: Scenario) -> Array:
    with quietly(warnings=False):
        simulation = Simulation(config)
        stocks: Array = simulation.run().dataset["stocks"].values
    simulation._let_go()
    return stocks
