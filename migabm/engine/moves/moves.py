"""All of a step's moves, on their way from the rules through the modifiers to settlement."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from migabm.engine.answers.rates import Factors
from migabm.engine.context import Context
from migabm.engine.moves.by_level import EVERYONE, Whom
from migabm.engine.moves.streams import Stream
from migabm.engine.population import Population, View
from migabm.engine.step_start import Gaps
from migabm.interface.history import Period, Snapshot
from migabm.world.axes import CELLS, INTAKE, KINDS, Array


class Modifier:
    """Anything that changes the moves that the rules ask for. One is made for each step in which it acts."""

    def apply(self, moves: "Moves") -> "Moves":
        """The moves as it leaves them. It may be called on trial too, so only the last call counts."""
        raise NotImplementedError

    def record(self, moves: "Moves") -> None:
        """Note what it did, with `moves.view.remember`. The moves are now those that happened."""


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What one step's statistical adjustment came to."""

    rates: Array
    """[country, cell]"""
    by_cell: Array
    """[country, cell], in people."""
    by_birthplace: Array
    """[residence, birthplace], in people."""


@dataclass(frozen=True, eq=False)
class Moves:
    """The streams as they stand. Each method gives new moves, and whatever it names appears in `explain`."""

    context: Context
    view: View
    """The people before they move."""
    streams: tuple[Stream, ...]
    asked: Array
    """[kind, origin, destination]: what the rules asked for."""
    natives_exposed: Array
    """[country]: the natives who would leave at a rate of one."""
    rule_factors: Mapping[str, list[Factors]]
    """By slot and country, the named factors that its rule gave."""
    finish: Callable[[Population, "Moves"], tuple[Snapshot, Period]]
    """Takes the phases after settlement on trial, from the population and the moves that settlement gave."""
    modifiers: tuple[Modifier, ...] = ()
    applied: int = 0
    """How many of the modifiers have had their turn."""
    gaps: Gaps | None = None
    """If rules gave targets."""
    adjustment_rates: Callable[[Array], Array] | None = None
    """If the alignment has slack: gives the rates for the residents whom the moves leave. Both are [country, cell]."""
    adjustment: Adjustment | None = None
    """What those rates came to, once the moves are settled."""
    graduate_flows: Array | None = None
    """[origin, destination], once the moves are settled, if education is carried."""
    earlier: tuple[Stream, ...] = ()
    """The moves of the step's earlier parts, which join the `streams` after admission; see `modifiers/parts.py`."""
    earlier_adjustment: Array | float = 0.0
    """[country, cell]: the adjustment of those parts, in people."""

    @property
    def own_streams(self) -> list[Stream]:
        """Those that are not of an earlier part."""
        return [stream for stream in self.streams if not stream.is_earlier]

    @property
    def own_adjustment(self) -> Array:
        """[country, cell]: likewise the adjustment, in people."""
        if self.adjustment is None:
            return np.zeros((len(self.natives_exposed), CELLS))
        return self.adjustment.by_cell - self.earlier_adjustment

    @property
    def people(self) -> Array:
        """[corridor, cell], before they move."""
        return self.view.population.people

    def modified(self, until: int | None = None) -> "Moves":
        """After all the modifiers that are still to come, or those before the one numbered `until`."""
        moves = self
        for modifier in self.modifiers[self.applied : until]:
            moves = modifier.apply(replace(moves, applied=moves.applied + 1))
        return moves

    def by_kind(self) -> Array:
        """[kind, origin, destination]"""
        return np.array([self.flows([kind]) for kind in KINDS])

    def flows(self, kinds: Collection[str] = INTAKE, whom: Whom = EVERYONE) -> Array:
        """[origin, destination]: the moves of these kinds and people."""
        return sum((stream.flows for stream in self.within(kinds, whom)), np.zeros(self.asked.shape[1:]))

    def within(self, kinds: Collection[str], whom: Whom = EVERYONE) -> list[Stream]:
        """The streams of these kinds, cut to these people."""
        return [part for stream in self.streams if stream.kind in kinds for part in whom.part_of(stream)]

    def times(
        self, name: str, factor: Array, kinds: Collection[str] = INTAKE, whom: Whom = EVERYONE
    ) -> "Moves":
        """With the moves of these kinds and people multiplied by `factor[origin, destination]`."""
        return self.changing(lambda stream: stream.times(name, factor), kinds, whom)

    def changing(
        self, change: Callable[[Stream], Stream], kinds: Collection[str], whom: Whom = EVERYONE
    ) -> "Moves":
        """With `change(stream)` for the streams of these kinds and people."""
        streams = self.divided(kinds, whom).streams
        return self.with_streams(
            change(stream) if stream.kind in kinds and whom.are_in(stream) else stream for stream in streams
        )

    def divided(self, kinds: Collection[str], whom: Whom) -> "Moves":
        """The same moves, with no stream of these kinds holding both these people and others."""
        streams: list[Stream] = []
        for stream in self.streams:
            streams += whom.divide(stream) if stream.kind in kinds else [stream]
        return self.with_streams(streams)

    def adding(self, *streams: Stream) -> "Moves":
        """With more streams."""
        return self.with_streams([*self.streams, *streams])

    def with_streams(self, streams: Iterable[Stream]) -> "Moves":
        """With these streams in the place of its own."""
        return replace(self, streams=tuple(streams))
