"""Some levels of a state are likelier to move than others. `moves/by_level.py` has the arithmetic."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migabm.engine.bounds import LARGEST
from migabm.engine.moves.by_level import chances_in, scaled_by_level, selected
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.settling import Settlement
from migabm.engine.moves.streams import Stream
from migabm.engine.states.levels import LevelState
from migabm.errors import InputError
from migabm.interface.step import Step
from migabm.world.axes import CELLS, Array

TOO_FEW = "too few of the level"
_ROUNDING = 1e-12


class Likelihood(Modifier):
    """rate[cell] · Σ_level likelihood[level] · the level's share of the cell"""

    def __init__(self, kind: str, state: str, by_country: Mapping[str, Array]) -> None:
        self._kind, self._state, self._by_country = kind, state, by_country

    def apply(self, moves: Moves) -> Moves:
        state = levels_of(moves.view, self._state)
        by_level = [self._by_country.get(level, np.ones(state.corridors.places)) for level in state]

        def change(stream: Stream) -> Stream:
            factors = [np.minimum(by_country, LARGEST)[stream.origin, None] for by_country in by_level]
            return scaled_by_level(stream, f"mix of {self._state} levels", state, factors)

        return moves.changing(change, [self._kind])


class Selecting(Modifier):
    """A state's `selection`: it decides which levels emigrate, and leaves the number of emigrants as it is.

    Where it would take more than all of a level it is weakened now, so that policies on a level find real people.
    """

    def __init__(self, state: LevelState) -> None:
        self._state = state

    def apply(self, moves: Moves) -> Moves:
        state, ones = self._state, np.ones((self._state.corridors.places,) * 2)
        by_level = [np.minimum(state.answers.selection.get(level, ones), LARGEST) for level in state]
        streams = list(moves.streams)
        chosen = [
            at
            for at, each in enumerate(streams)
            if each.kind == "emigration" and state.name not in each.levels
        ]
        for at in chosen:
            streams[at], _ = selected(
                streams[at], state, [streams[at].by_corridor(each)[:, None] for each in by_level]
            )
        selections = Settlement(moves.view, [streams[at] for at in chosen]).selections(state)
        for at in chosen:
            possible = tuple(selection.among_movers[streams[at]] for selection in selections)
            streams[at] = replace(streams[at], chances={**streams[at].chances, state.name: possible})
        return moves.with_streams(streams)


class WithinLevels(Modifier):
    """Where policies pick movers by level, no other level may stand in for one that has too few. So for each level:

    movers · 1 / max(1, Σ_stream the share of the level that the stream asks for)
    """

    def apply(self, moves: Moves) -> Moves:
        for name in dict.fromkeys(name for stream in moves.streams for name in stream.levels):
            moves = self._within(moves, levels_of(moves.view, name))
        return moves

    def _within(self, moves: Moves, state: LevelState) -> Moves:
        asked = np.zeros((len(state), len(state.corridors), CELLS))
        for stream in moves.streams:
            shares = stream.shares()
            for of_level, chance in zip(asked, chances_in(stream, state), strict=True):
                leaving = stream.leaving(shares * chance)
                of_level[: len(leaving), stream.columns] += leaving
        able = 1 / np.where((asked > 1 + _ROUNDING) & (np.array(state.by_level) > 0), asked, 1)

        def within(stream: Stream) -> Stream:
            if stream.mothers or all((stream.sources(of_level) == 1).all() for of_level in able):
                return stream
            return scaled_by_level(stream, TOO_FEW, state, [stream.at_risk(of_level) for of_level in able])

        return moves.with_streams(map(within, moves.streams))


def levels_of(view: Step, state: str) -> LevelState:
    """A state by which movers can be chosen."""
    found = view.states[state]
    if not isinstance(found, LevelState):
        raise InputError(
            f"A rule or policy chooses movers by the state '{state}', but descent cannot. Choose another."
        )
    return found
