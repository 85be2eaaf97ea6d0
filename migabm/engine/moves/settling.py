"""Make all the moves at once. With r the share of a corridor's cell that a stream asks for:

    able      = 1 / max(1, Σ_stream r)           outflows are scaled down where a cell holds too few
    layer'    = layer · (1 − able · Σ_stream r) + Σ_stream the arrivals of layer · r · able

These shares move everyone. They move each layer of each state too, times its `selection` if it has one.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from migabm.engine.moves.streams import Stream
from migabm.engine.population import CarriedState, View
from migabm.world.axes import CELLS, STATUSES, Array, Indices, ratio
from migabm.world.corridors import Corridors

_ROUNDING = 1 - 1e-13
_SLIGHT, _FEW = 1e-12, 1e-16
"""Shares of a cell that are mere rounding: of too many who leave, and of those who stay."""


class Selection(NamedTuple):
    """How much likelier one level is than its whole cell to stay, and to be among each stream's movers."""

    among_stayers: Array
    """[corridor, cell]. It may end after the natives."""
    among_movers: Mapping[Stream, Array]
    """[the stream's corridor, cell], for the streams that tell levels apart."""

    def of(self, stream: Stream, shares: Array) -> Array:
        """The shares of the level who go in a stream, given those of everyone."""
        return shares * self.among_movers[stream] if stream in self.among_movers else shares


_ALIKE = Selection(np.ones((0, CELLS)), {})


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
        self._selections: dict[str, list[Selection]] = {}
        if status is None and any(stream.by_status for stream in streams):
            self._average_statuses()
            return
        self.shares_moving = [stream.shares(status) for stream in streams]
        self.share_staying = np.ones_like(view.population.people)
        self.able = np.ones_like(view.population.people)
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

    def move(
        self, staying: Array | None, moving: Sequence[Array | None], selection: Selection = _ALIKE
    ) -> Array:
        """A layer after the moves, on the list `corridors`.

        It is made of those of the layer `staying` who stay, and for each stream, those of its layer in `moving` who
        go in it. They differ if a move changes people's level. None is nobody.
        """
        stayers = np.zeros_like(self.share_staying) if staying is None else staying * self.share_staying
        stayers[: len(selection.among_stayers)] *= selection.among_stayers
        after = self.corridors.relisted(stayers, self.view.population.corridors)
        for stream, shares, layer in zip(self.streams, self.shares_moving, moving, strict=True):
            if layer is not None and (not stream.mothers or stream.sources(layer).any()):
                arriving = self._arriving(stream, selection.of(stream, shares), layer)
                after[: len(arriving), stream.columns] += arriving
        return after

    def move_alike(self, layer: Array) -> Array:
        """A layer after the moves, if its people move as all others of their cell do, and stay in the layer."""
        return self.move(layer, [layer] * len(self.streams))

    def flows(self, layer: Array, selection: Selection) -> Array:
        """[origin, destination]: the moves of a layer of adults."""
        flows = np.zeros((self.corridors.places,) * 2)
        for stream, shares in zip(self.streams, self.shares_moving, strict=True):
            if not stream.mothers:
                movers = stream.by_destination(np.vecdot(selection.of(stream, shares), stream.at_risk(layer)))
                flows += movers * stream.factor if stream.pulls else movers
        return flows

    def selections(self, state: CarriedState) -> list[Selection]:
        """Each level's, where streams tell levels apart. With excess = the level's relative chance − 1:

            among a stream's movers:  1 + strength · excess
            among the stayers:        1 − strength · Σ_stream share leaving · excess / share staying

        The strength is one, unless that would take more than all of a level. It is then just low enough not to.
        """
        if state.name not in self._selections:
            self._selections[state.name] = self._select(state)
        return self._selections[state.name]

    def _select(self, state: CarriedState) -> list[Selection]:
        shares = dict(zip(self.streams, self.shares_moving, strict=True))
        chances = {
            stream: stream.chances[state.name] for stream in self.streams if state.name in stream.chances
        }
        if not chances:
            return [_ALIKE] * len(state)
        only_natives = all(stream.takes_natives for stream in chances)
        staying = self.share_staying[: state.corridors.places if only_natives else None]
        extra_leaving = np.zeros((len(state), *staying.shape))
        for stream, by_level in chances.items():
            leaving = np.array([stream.leaving(shares[stream] * chance) for chance in by_level])
            extra_leaving[:, : leaving.shape[1], stream.columns] += leaving - stream.leaving(shares[stream])
        has_people = np.array([layer[: len(staying)] > 0 for layer in state.by_level])
        too_many = has_people & (extra_leaving > staying + _SLIGHT)
        strength = ratio(staying, extra_leaving * too_many, 1).min(axis=0)
        for stream, by_level in chances.items() if too_many.any() else ():
            own = stream.at_risk(strength)
            chances[stream] = tuple(chance * own + (1 - own) for chance in by_level)
        among_stayers = np.maximum(1 - strength * extra_leaving / np.maximum(staying, _FEW), 0)
        return [
            Selection(among_stayers[level], {stream: own[level] for stream, own in chances.items()})
            for level in range(len(state))
        ]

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
