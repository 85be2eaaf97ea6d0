"""Some levels of a state are likelier to move than others."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import Stream
from migabm.engine.population import View
from migabm.engine.states.levels import LevelState
from migabm.errors import InputError
from migabm.world.axes import Array


class Likelihood(Modifier):
    """rate[cell] · Σ_level likelihood[level] · the level's share of the cell"""

    def __init__(self, kind: str, state: str, by_country: Mapping[str, Array]) -> None:
        self._kind, self._state, self._by_country = kind, state, by_country

    def apply(self, moves: Moves) -> Moves:
        name, residence = f"mix of {self._state} levels", moves.view.population.corridors.residence
        likelihoods = {level: values[residence] for level, values in self._by_country.items()}
        return moves.changing(
            lambda each: selecting(each, name, self._state, likelihoods, moves.view), [self._kind]
        )


def selecting(
    stream: Stream, name: str, state: str, likelihoods: Mapping[str, Array | float], view: View
) -> Stream:
    """The stream with each level's rate multiplied by its likelihood, which `explain` shows under `name`.

    A likelihood is a number or [corridor of the population]. A level that is left out has one.
    """
    levels, ones = _levels_of(view, state), np.ones(len(view.population.corridors))
    by_level = [np.minimum(likelihoods.get(level, 1.0) * ones, LARGEST)[:, None] for level in levels]
    if earlier := stream.likelihoods.get(state):
        by_level = [np.minimum(one * other, LARGEST) for one, other in zip(by_level, earlier, strict=True)]
    mean = bounded_ratio(levels.mean(by_level), levels.mean(earlier)) if earlier else levels.mean(by_level)
    stream = stream.reweighted(name, stream.at_risk(mean))
    return replace(stream, likelihoods={**stream.likelihoods, state: tuple(by_level)})


def as_met_by(level: str, state: str, stream: Stream, view: View) -> Stream:
    """The stream with the weights of one level: times its likelihood, over the mean likelihood of its cell."""
    if not (by_level := stream.likelihoods.get(state)):
        return stream
    levels = _levels_of(view, state)
    relative = bounded_ratio(by_level[levels.levels.index(level)], levels.mean(by_level))
    return replace(stream, weights=stream.weights * stream.at_risk(relative))


def _levels_of(view: View, state: str) -> LevelState:
    found = view.states[state]
    if not isinstance(found, LevelState):
        raise InputError(
            f"A rule or policy chooses movers by the state '{state}', but descent cannot. Choose another."
        )
    return found
