"""All of a step's moves, on their way from the rules through the modifiers to settlement."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from migabm.engine.asking.rates import Factors
from migabm.engine.moves.streams import ALL_CELLS, Gaps, Stream
from migabm.engine.setting import Setting
from migabm.engine.settlement.adjustment import Adjustment, AdjustmentRates
from migabm.interface.history import Snapshot
from migabm.interface.step import Step
from migabm.world.axes import INTAKE, KINDS, Array, Mask


class Modifier:
    """Anything that changes the moves that the rules ask for. One is made for each step in which it acts."""

    def apply(self, moves: "Moves") -> "Moves":
        """The moves as it leaves them. It may be called on trial too, so only the last call counts."""
        raise NotImplementedError

    def record(self, moves: "Moves") -> None:
        """Write what it did in `moves.setting.notebook`. The moves are now those that happened."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What some moves come to: the people and the moves after settlement, and the count at the step's end."""

    settled: Step
    moves: "Moves"
    snapshot: Snapshot


@dataclass(frozen=True, eq=False)
class Moves:
    """The streams as they stand. Each method gives new moves, and whatever it names appears in `explain`."""

    setting: Setting
    view: Step
    """The people who move."""
    streams: tuple[Stream, ...]
    asked: Array
    """[kind, origin, destination]: what the rules asked for."""
    natives_exposed: Array
    """[country]: the natives who would leave at a rate of one."""
    outcome: Callable[["Moves"], Outcome]
    """Takes the rest of the step on trial, with these admitted moves."""
    modifiers: tuple[Modifier, ...] = ()
    applied: int = 0
    """How many of the modifiers have had their turn."""
    gaps: Gaps | None = None
    admission: list[Factors] = field(default_factory=list)
    """By destination, the named factors of its admission rule."""
    adjustment_rates: AdjustmentRates | None = None
    """Those of an alignment that has slack."""
    adjustment: Adjustment | None = None
    """What they came to, once the moves are settled."""
    foreseen: Outcome | None = None
    """The outcome of these very moves, if a trial has found it already."""

    def modified(self, until: int | None = None) -> "Moves":
        """After all the modifiers that are still to come, or those before the one numbered `until`."""
        moves = self
        for modifier in self.modifiers[self.applied : until]:
            moves = modifier.apply(replace(moves, applied=moves.applied + 1))
        return moves

    def by_kind(self) -> Array:
        """[kind, origin, destination]"""
        return np.array([self.flows([kind]) for kind in KINDS])

    def flows(self, kinds: Collection[str] = INTAKE, cells: Mask = ALL_CELLS) -> Array:
        """[origin, destination]: the moves of these kinds, sexes and ages."""
        flows = np.zeros(self.asked.shape[1:])
        for stream in self.within(kinds, cells):
            flows += stream.flows
        return flows

    def times(
        self, name: str, factor: Array, kinds: Collection[str] = INTAKE, cells: Mask = ALL_CELLS
    ) -> "Moves":
        """With the moves of these kinds, sexes and ages multiplied by `factor[origin, destination]`."""
        return self.changing(lambda stream: stream.modified(name, factor), kinds, cells)

    def adding(self, *streams: Stream) -> "Moves":
        """With more streams."""
        return self.with_streams([*self.streams, *streams])

    def with_streams(self, streams: Iterable[Stream]) -> "Moves":
        """With these streams in the place of its own."""
        return replace(self, streams=tuple(streams))

    def changing(
        self, change: Callable[[Stream], Stream], kinds: Collection[str], cells: Mask = ALL_CELLS
    ) -> "Moves":
        """With `change(stream)` for the streams of these kinds, sexes and ages."""
        moves = self.divided(kinds, cells)
        chosen = set(moves.within(kinds, cells))
        return moves.with_streams(change(each) if each in chosen else each for each in moves.streams)

    def divided(self, kinds: Collection[str], cells: Mask) -> "Moves":
        """The same moves, with no stream of these kinds lying both within and outside the cells."""
        parts = (
            each.divided(cells, self.view) if each.counted_as in kinds else [each] for each in self.streams
        )
        return self.with_streams(stream for own in parts for stream in own)

    def within(self, kinds: Collection[str], cells: Mask = ALL_CELLS) -> Iterator[Stream]:
        """The streams of these kinds, sexes and ages."""
        for stream in self.divided(kinds, cells).streams:
            if stream.counted_as in kinds and stream.cells[cells].any():
                yield stream
