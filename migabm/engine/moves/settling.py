"""Make all the moves at once. With r the share of a corridor's cell that a stream asks for:

    able      = 1 / max(1, Σ_stream r)           outflows are scaled down where a cell holds too few
    layer'    = layer · (1 − able · Σ_stream r) + Σ_stream the arrivals of layer · r · able

The same shares move everyone and each layer of each state.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from migabm.engine.moves.streams import Stream
from migabm.engine.moves.transit import transit_arrivals
from migabm.engine.population import View
from migabm.world.axes import STATUSES, Array, ratio
from migabm.world.corridors import Corridors, sum_by

_ROUNDING = 1 - 1e-13


class Settlement:
    """What some streams do to the view's people. With `status`, it is what they do to those of that status."""

    staying: Array
    """[corridor, cell]: the share who stay."""
    able: Array
    """[corridor, cell]: the share of the moves asked for that can be made."""
    weights: list[Array]
    """Each stream's weights, times `able`."""

    def __init__(self, view: View, streams: Sequence[Stream], status: int | None = None) -> None:
        self.view, self.streams = view, streams
        self.by_status: list[Settlement] = []
        """If a stream's profile tells the statuses apart, each is scaled down by itself, and this is their mean."""
        if status is None and any(stream.by_status for stream in streams):
            self._average_statuses()
            return
        self.weights = [s.weights * s.by_status[status or 0] if s.by_status else s.weights for s in streams]
        asked = np.zeros_like(view.population.people)
        for stream, weights in zip(streams, self.weights, strict=True):
            leaving = stream.by_source(weights * (stream.rate * stream.reach)[:, None])
            asked[: len(leaving), stream.columns] += leaving
        self.staying, self.able = 1 - np.minimum(asked, 1), 1 / np.maximum(asked, 1)
        if asked.max() > 1:
            self.weights = [w * s.at_risk(self.able) for s, w in zip(streams, self.weights, strict=True)]

    def move(self, staying: Array | None, moving: Sequence[Array | None]) -> Array:
        """A layer after the moves, on the list `corridors`.

        It is made of those of the layer `staying` who stay, and for each stream, those of its layer in `moving` who
        go in it. They differ if a move changes people's level. None is nobody.
        """
        population = self.view.population
        stayers = np.zeros_like(self.staying) if staying is None else staying * self.staying
        after = self.corridors.relisted(stayers, population.corridors)
        for stream, weights, layer in zip(self.streams, self.weights, moving, strict=True):
            if layer is not None:
                movers = stream.at_risk(layer) * weights
                arriving = arrivals(stream, movers, self.corridors, population.totals)
                after[: len(arriving), stream.columns] += arriving
        return after

    def move_alike(self, layer: Array) -> Array:
        """A layer after the moves, if its people move as all others of their cell do, and stay in the layer."""
        return self.move(layer, [layer] * len(self.streams))

    @cached_property
    def corridors(self) -> Corridors:
        """The list after the moves."""
        return corridors_after(self.view.population.corridors, self.streams)

    def scaled_streams(self) -> list[Stream]:
        """The streams, each with the `scaling` that it met."""
        streams = []
        for stream, weights in zip(self.streams, self.weights, strict=True):
            if weights is not stream.weights:
                possible = np.vecdot(weights, stream.at_risk(self.view.population.people))
                scaling = ratio(possible, stream.exposure, 1)
                stream = replace(stream, scaling=np.where(scaling < _ROUNDING, scaling, 1))
            streams.append(stream)
        return streams

    def _average_statuses(self) -> None:
        self.by_status = [Settlement(self.view, self.streams, status) for status in range(len(STATUSES))]
        working, others = self.by_status
        share = self.view.in_labor_force
        self.staying = working.staying * share + others.staying * (1 - share)
        self.able = working.able * share + others.able * (1 - share)
        self.weights = [
            of_working * stream.at_risk(share) + of_others * stream.at_risk(1 - share)
            for stream, of_working, of_others in zip(
                self.streams, working.weights, others.weights, strict=True
            )
        ]


def corridors_after(before: Corridors, streams: Sequence[Stream]) -> Corridors:
    """The list `before` the moves, and any corridor that a stream can bring someone to."""
    reached = np.zeros((before.places,) * 2, dtype=bool)
    for stream in streams:
        if stream.pulls:
            reached |= stream.pulls.reaching(stream.by_pair(stream.rate) > 0)
        elif stream.corridors is not before:
            reached |= stream.corridors.positions[:, :-1] >= 0
    after = before.including(reached)
    # An emigration stream often has this very list, and then its arrays need no relisting.
    return next((stream.corridors for stream in streams if len(stream.corridors) == len(after)), after)


def arrivals(stream: Stream, exposed: Array, after: Corridors, stocks: Array) -> Array:
    """Where a stream brings its `exposed[corridor, cell]`, who would move at a rate of one.

    The result is on the list `after`, or for return on its first rows, the natives. `stocks` are the people's totals.
    """
    if stream.pulls:
        pushed = exposed * stream.rate[:, None]
        return transit_arrivals(pushed, stream.factor, stream.pulls, stream.corridors, after, stocks)
    movers = exposed * (stream.rate * stream.reach)[:, None]
    if stream.kind == "return":
        return sum_by(stream.corridors.homeland, after.places, movers)
    return after.relisted(movers, stream.corridors)
