"""Parameter values drawn together from their intervals."""

import zlib
from collections.abc import Mapping

import numpy as np

from migabm.ensembles.intervals import Interval
from migabm.errors import InputError
from migabm.scenario import Scenario

_ROUNDING = 0.02
"""How far below zero an eigenvalue of the correlations may lie, for correlations given to two decimals."""
_TRIES = 10_000


class Draws:
    """Each stream has its own random numbers, so a parameter keeps its luck when others come or go."""

    def __init__(self, config: Scenario, intervals: Mapping[str, Interval]) -> None:
        self._intervals = intervals
        self._streams = list(dict.fromkeys(each.stream for each in intervals.values()))
        self._place = {key: self._streams.index(each.stream) for key, each in intervals.items()}
        correlations = np.eye(len(self._streams))
        for key, given in config.intervals.items():
            for other, correlation in (given.correlations or {}).items():
                if {key, other} <= intervals.keys() and self._place[key] != self._place[other]:
                    pair = self._place[key], self._place[other]
                    correlations[pair] = correlations[pair[::-1]] = correlation
        variances, directions = np.linalg.eigh(correlations)
        if (variances < -_ROUNDING).any():
            with config.blaming("intervals"):
                raise InputError(
                    "the correlations contradict each other. Give them for every pair, or weaken some."
                )
        root = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
        self._root = root / np.linalg.norm(root, axis=1, keepdims=True)

    def __call__(self, seed: int) -> dict[str, float]:
        """The values for the member with this seed, drawn again until the rules take them all."""
        streams = [np.random.default_rng([seed, zlib.crc32(name.encode())]) for name in self._streams]
        for _ in range(_TRIES):
            deviates = self._root @ [stream.standard_normal() for stream in streams]
            values = {
                key: each.at(float(deviates[self._place[key]])) for key, each in self._intervals.items()
            }
            taken = {key: value for key, value in values.items() if value is not None}
            if len(taken) == len(values):
                return taken
        raise InputError("The intervals lie almost wholly outside what the rules allow. Narrow them.")
