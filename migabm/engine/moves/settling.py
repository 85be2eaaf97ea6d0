"""Make all the moves at once. With r the share of a corridor's cell that a stream asks for:

    able      = 1 / max(1, Σ_stream r)           outflows are scaled down where a cell holds too few
    layer'    = layer · (1 − able · Σ_stream r) + Σ_stream the arrivals of layer · r · able

These shares move everyone. They move each layer of each state too, unless some levels are likelier to move.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from migabm.engine.moves.streams import Stream
from migabm.engine.population import View
from migabm.world.axes import CELLS, STATUSES, Array, Indices, ratio
from migabm.world.corridors import Corridors

_ROUNDING = 1 - 1e-13


class Settlement:
    """What some streams do to the view's people. With `status`, it is what they do to those of that status."""

    share_staying: Array
    """[corridor, cell]: the share who stay."""
    able: Array
    """[corridor, cell]: the share of the moves asked for that can be made."""
    shares_moving: list[Array]
    """For each stream, its `shares` times `able`."""

    def __init__(self, view: View, streams: Sequence[Stream], status: int | None = None) -> None:
        self.view, self.streams = view, streams
        self.by_status: list[Settlement] = []
        """If a stream's profile tells the statuses apart, each is scaled down by itself, and this is their mean."""
        self._children_arriving: dict[Stream, Array] = {}
        if status is None and any(stream.by_status for stream in streams):
            self._average_statuses()
            return
        self.shares_moving = [stream.shares(status) for stream in streams]
        self.share_staying, self.able = (
            np.ones_like(view.population.people),
            np.ones_like(view.population.people),
        )
        for stream, shares in zip(streams, self.shares_moving, strict=True):
            leaving = stream.leaving(shares)
            self.share_staying[: len(leaving), stream.columns] -= leaving
        too_few = np.flatnonzero(self.share_staying < 0)
        asked = 1 - self.share_staying.flat[too_few]
        self.able.flat[too_few] = 1 / asked
        self.share_staying.flat[too_few] = 0
        self._short = np.bincount(too_few // CELLS, minlength=len(self.able)) > 0
        """[corridor]: whether any of its cells holds too few."""
        for stream, shares in zip(streams, self.shares_moving, strict=True):
            short = self._short_of_people(stream)
            shares[short] *= stream.at_risk(self.able, short)

    @cached_property
    def corridors(self) -> Corridors:
        """The list after the moves: the people's, and any corridor that a stream can bring someone to."""
        before = self.view.population.corridors
        reached = np.zeros((before.places,) * 2, dtype=bool)
        for stream in self.streams:
            if stream.pulls:
                reached |= stream.pulls.reaching(stream.by_pair(stream.rate) > 0)
            elif stream.corridors is not before:
                reached |= stream.corridors.positions[:, :-1] >= 0
        return before.including(reached)

    def move(self, staying: Array | None, moving: Sequence[Array | None]) -> Array:
        """A layer after the moves, on the list `corridors`.

        It is made of those of the layer `staying` who stay, and for each stream, those of its layer in `moving` who
        go in it. They differ if a move changes people's level. None is nobody.
        """
        stayers = np.zeros_like(self.share_staying) if staying is None else staying * self.share_staying
        after = self.corridors.relisted(stayers, self.view.population.corridors)
        for stream, shares, layer in zip(self.streams, self.shares_moving, moving, strict=True):
            if layer is not None:
                arriving = self._arriving(stream, shares, layer)
                after[: len(arriving), stream.columns] += arriving
        return after

    def move_alike(self, layer: Array) -> Array:
        """A layer after the moves, if its people move as all others of their cell do, and stay in the layer."""
        return self.move(layer, [layer] * len(self.streams))

    def scaled_streams(self) -> Iterator[Stream]:
        """The streams, each with the `scaling` that it met."""
        for stream, shares in zip(self.streams, self.shares_moving, strict=True):
            if len(short := self._short_of_people(stream)):
                asked, scaling = stream.asked, np.ones(len(shares))
                scaling[short] = ratio(np.vecdot(shares[short], stream.people[short]), asked[short], 1)
                stream = stream.scaled_down(np.where(scaling < _ROUNDING, scaling, 1))
            yield stream

    def _arriving(self, stream: Stream, shares: Array, layer: Array) -> Array:
        """Children are often all of one level. Their arrivals, which take much work, are then everyone's."""
        people, totals = self.view.population.people, self.view.population.totals
        is_all_children = stream.mothers and np.array_equal(stream.sources(layer), stream.sources(people))
        if is_all_children and stream in self._children_arriving:
            return self._children_arriving[stream]
        at_risk = stream.people if layer is people else stream.at_risk(layer)
        arriving = stream.arriving(at_risk * shares, self.corridors, totals)
        if is_all_children:
            self._children_arriving[stream] = arriving
        return arriving

    def _short_of_people(self, stream: Stream) -> Indices:
        """The positions of the stream's corridors that draw on a cell with too few people."""
        return np.flatnonzero(self._short[stream.origin] if stream.takes_natives else self._short)

    def _average_statuses(self) -> None:
        self.by_status = [Settlement(self.view, self.streams, status) for status in range(len(STATUSES))]
        working, others = self.by_status
        share, self._short = self.view.in_labor_force, working._short | others._short
        self.share_staying = working.share_staying * share + others.share_staying * (1 - share)
        self.able = working.able * share + others.able * (1 - share)
        self.shares_moving = [
            of_working * stream.at_risk(share) + of_others * stream.at_risk(1 - share)
            for stream, of_working, of_others in zip(
                self.streams, working.shares_moving, others.shares_moving, strict=True
            )
        ]
