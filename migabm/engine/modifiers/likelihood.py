"""Some levels of a state are likelier to move than others."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.spreading import at_risk
from migabm.engine.moves.streams import Stream
from migabm.engine.moves.weights import Weights
from migabm.engine.states.levels import Levels
from migabm.errors import InputError
from migabm.interface.step import Step
from migabm.world.axes import Array

Likelihoods = Mapping[str, Array | float]
"""By level, a number or [origin, birthplace or 1, 1]. A level that is left out has one."""


class Likelihood(Modifier):
    """rate[cell] · Σ_level likelihood[level] · the level's share of the cell"""

    def __init__(self, kind: str, state: str, likelihoods: Likelihoods) -> None:
        self._kind, self._state, self._likelihoods = kind, state, likelihoods

    def apply(self, moves: Moves) -> Moves:
        name = f"mix of {self._state} levels"
        return moves.changing(
            lambda each: selecting(each, name, self._state, self._likelihoods, moves.view), [self._kind]
        )


def selecting(stream: Stream, name: str, state: str, likelihoods: Likelihoods, view: Step) -> Stream:
    """The stream with each level's rate multiplied by its likelihood, which `explain` shows under `name`."""
    levels = levels_of(view, state)
    weights = [
        np.minimum(likelihoods.get(level, 1.0), LARGEST) * np.ones((len(view.people), 1, 1))
        for level in levels
    ]

    def mean_of(some: list[Array]) -> Array:
        return levels.mean(some, lambda people: at_risk(stream.kind, view, False, people))

    mean = mean_of(weights)
    if earlier := stream.selecting.get(state):
        weights = [np.minimum(one * other, LARGEST) for one, other in zip(weights, earlier, strict=True)]
        mean = bounded_ratio(mean_of(weights), mean_of(list(earlier)))
    changed = (
        stream.weights.times_cells(mean[:, 0])
        if stream.kind == "emigration"
        else stream.weights.times_all(mean)
    )
    return replace(
        stream.reweighted(name, changed, view), selecting={**stream.selecting, state: tuple(weights)}
    )


def leaving_among(stream: Stream, state: str, level: str, view: Step) -> Weights:
    """`stream.leaving()` for the people of one level: times its likelihood, over the mean likelihood of its cell."""
    if not (weights := stream.selecting.get(state)):
        return stream.leaving()
    levels = levels_of(view, state)
    mean = levels.mean(weights, lambda people: at_risk(stream.kind, view, False, people))
    return stream.leaving().times_all(bounded_ratio(weights[levels.levels.index(level)], mean))


def levels_of(view: Step, state: str) -> Levels:
    """The state of this name, if it can choose who moves."""
    found = view.states[state]
    if not isinstance(found, Levels):
        raise InputError(
            f"A rule or policy chooses movers by the state '{state}', but descent cannot. Choose another."
        )
    return found
