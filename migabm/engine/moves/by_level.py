"""A stream's movers by the level of a state. In each corridor and cell:

    a level's movers = all the movers · the level's share of those at risk · its relative chance

So Σ_level share · chance = 1. Levels are known by their positions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from migabm.engine.bounds import LARGEST
from migabm.engine.moves.streams import ALL_CELLS, PORTION, Stream
from migabm.engine.population import CarriedState
from migabm.world.axes import Array, Mask, ratio


def chances_in(stream: Stream, state: CarriedState) -> Sequence[Array | float]:
    """Each level's relative chance, which is one unless the stream tells them apart."""
    return stream.chances.get(state.name, (1.0,) * len(state))


def selected(stream: Stream, state: CarriedState, factors: Sequence[Array | float]) -> tuple[Stream, Array]:
    """The stream with each level's chance multiplied by its factor, and as many movers; and the factors' mean."""
    weighted = [factor * chance for factor, chance in zip(factors, chances_in(stream, state), strict=True)]
    mean = weighted[0] + np.zeros_like(stream.people)
    for share, of_level in zip(state.shares, weighted[1:], strict=True):
        mean += (of_level - weighted[0]) * stream.at_risk(share)
    nobody = mean < 1 / LARGEST
    mean[nobody] = 1
    chances = tuple(of_level / mean for of_level in weighted)
    for chance in chances:
        np.minimum(chance, LARGEST, out=chance)[nobody] = 1
    mean[nobody] = 0
    np.minimum(mean, LARGEST, out=mean)
    return replace(stream, chances={**stream.chances, state.name: chances}), mean


def scaled_by_level(
    stream: Stream, name: str, state: CarriedState, factors: Sequence[Array | float]
) -> Stream:
    """The stream with each level's movers multiplied by its factor. `explain` shows their mean under `name`."""
    stream, mean = selected(stream, state, factors)
    return stream.reweighted(name, mean)


@dataclass(frozen=True, eq=False)
class Whom:
    """Those whom a policy covers: some sexes and ages, and perhaps only some levels of a state."""

    cells: Mask
    state: CarriedState | None = None
    levels: frozenset[int] = frozenset()

    def people(self, everyone: Array) -> Array:
        """[corridor, cell]: their layer, given that of everyone."""
        if self.state is None:
            return everyone * self.cells
        return np.asarray(sum(self.state.by_level[level] for level in self.levels) * self.cells)

    def divide(self, stream: Stream) -> list[Stream]:
        """A stream as parts, each wholly of these people or of none. Children who follow mothers have no levels."""
        return [
            part
            for of_cells in stream.divided(self.cells)
            for part in (self._by_level(of_cells) if self._may_be_in(of_cells) else [of_cells])
        ]

    def are_in(self, part: Stream) -> bool:
        """Whether one of those parts is of these people."""
        return self._may_be_in(part) and (self.state is None or self._levels_in(part) <= self.levels)

    def part_of(self, stream: Stream) -> list[Stream]:
        """The part of a stream that is of these people, if it has one."""
        return list(filter(self.are_in, self.divide(stream)))

    def overlap(self, others: "Whom") -> bool:
        """Whether anyone can be of both."""
        by_same_state = self.state is not None and self.state is others.state
        return bool((self.cells & others.cells).any() and (self.levels & others.levels or not by_same_state))

    def _may_be_in(self, stream: Stream) -> bool:
        return bool(stream.cells[self.cells].any()) and (self.state is None or not stream.mothers)

    def _levels_in(self, stream: Stream) -> frozenset[int]:
        assert self.state is not None
        return stream.levels.get(self.state.name, frozenset(range(len(self.state))))

    def _by_level(self, stream: Stream) -> list[Stream]:
        if self.state is None:
            return [stream]
        sides = self._levels_in(stream) & self.levels, self._levels_in(stream) - self.levels
        if not all(sides):
            return [stream]
        parts = []
        for side in sides:
            is_on_side = [float(level in side) for level in range(len(self.state))]
            part = scaled_by_level(stream, PORTION, self.state, is_on_side)
            portion = ratio(part.exposure, stream.exposure, 0.5) * stream.exposure_parts.get(PORTION, 1)
            parts.append(
                replace(
                    part,
                    levels={**stream.levels, self.state.name: side},
                    exposure_parts={**stream.exposure_parts, PORTION: portion},
                )
            )
        return parts


EVERYONE = Whom(ALL_CELLS)
