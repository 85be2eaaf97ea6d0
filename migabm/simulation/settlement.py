"""Settlement: move the people, and scale down the outflows of any cell that holds too few."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from migabm.interface.step import Step
from migabm.simulation.spreading import at_risk, residents_by_cell
from migabm.simulation.streams import Stream
from migabm.simulation.transit import add_transit_arrivals
from migabm.simulation.weights import Weights, without_status
from migabm.world.axes import CELLS, Array, Indices, ratio

Wish = tuple[Stream, Weights]
"""A stream, and what its rates are multiplied by in each cell."""

_BLOCK_CELLS = 20_000
"""Origins are taken a few at a time, so that their arrays stay in the processor's cache."""
_working = threading.local()


def settle(view: Step, wishes: Sequence[Wish], tally: Array | None = None) -> tuple[Array, list[Stream]]:
    """`people[residence, birthplace, cell]` after all the moves, and the streams with their scaling down.

    With `tally[cell, column]`, the people are only counted in those columns, which is less work.
    """
    count = without_status if tally is None else lambda cells: without_status(cells) @ tally
    places = len(view.people)
    people = np.empty((places, places + 1, CELLS if tally is None else tally.shape[1]))
    people[:, -1] = count(view.people[:, -1].reshape(places, CELLS))
    natives = [wish for wish in wishes if wish[0].kind == "emigration"]
    foreign_born = [wish for wish in wishes if wish[0].kind != "emigration"]
    returned, onward = _move_foreign_born(view, foreign_born, people[:, :-1], count)
    staying, leaving = _move_natives(view, natives, people[:, :-1], count)
    people[range(places), range(places)] = staying + returned
    return people, leaving + onward


def left_abroad(view: Step, wishes: Sequence[Wish], residences: Indices, cells: Indices) -> Array:
    """The foreign-born after transit and return alone, [some residences, birthplace, some cells].

    It is that part of `settle`, at a fraction of the work.
    """
    streams, weights = _on_the_same_cells([wish for wish in wishes if wish[0].kind != "emigration"])
    has_status = weights[0].has_status
    wide = (2 * cells[:, None] + (0, 1)).ravel() if has_status else cells
    everyone = residents_by_cell(view, has_status).take(wide, axis=-1)[:, :-1]
    weights = [each.recast(lambda values: values.take(wide, axis=-1)) for each in weights]
    anywhere = Weights.sum([each.times(s.rate * s.reach) for s, each in zip(streams, weights, strict=True)])
    transit = next(number for number, stream in enumerate(streams) if stream.kind == "transit")
    everywhere = slice(0, len(everyone))
    pushed = Weights.sum([weights[transit].times(streams[transit].rate)]).at(everywhere)
    pushed *= everyone
    highest = (anywhere.by_place.max(axis=2) * anywhere.by_cell.max(axis=2)).sum(axis=1)
    for origin in range(len(everyone)) if anywhere.patches else np.flatnonzero(highest > 1).tolist():
        pushed[origin] /= np.maximum(anywhere.at(slice(origin, origin + 1))[0], 1)
    rates = anywhere.rectangle(residences, np.arange(len(everyone)))
    staying = everyone[residences] * np.maximum(1 - rates, 0)
    stream = streams[transit]
    for pull in stream.pulls:
        link = stream.corridor_factor[np.ix_(pull.origins, residences)].T
        sources = pushed if len(pull.origins) == len(pushed) else pushed[pull.origins]
        arriving = (link @ sources.reshape(len(sources), -1)).reshape(staying.shape)
        staying += arriving * pull.values.T[residences, :, None]
    return staying[..., 0::2] + staying[..., 1::2] if has_status else staying


def _move_foreign_born(
    view: Step, wishes: Sequence[Wish], people: Array, count: Callable[[Array], Array]
) -> tuple[Array, list[Stream]]:
    """Fill `people` with those who stay or move on. Give those who go home, [birthplace, cell]."""
    streams, weights = _on_the_same_cells(wishes)
    everyone = at_risk("transit", view, weights[0].has_status)
    leaving = [each.times(stream.rate * stream.reach) for stream, each in zip(streams, weights, strict=True)]
    transit = next(number for number, stream in enumerate(streams) if stream.kind == "transit")
    anywhere, home = Weights.sum(leaving), Weights.sum(leaving[:transit] + leaving[transit + 1 :])
    onward = Weights.sum([weights[transit].times(streams[transit].rate)])
    kept = np.ones((len(streams), *people.shape[:2]))
    pushed, returned = _scratch(people.shape), np.zeros(everyone.shape[1:])
    for block in _blocks(everyone):
        cells = available = everyone[block]
        rates = anywhere.at(block)
        if rates.max() > 1:
            available = cells / np.maximum(rates, 1)
            np.minimum(rates, 1, out=rates)
            for number, own in enumerate(leaving):
                asked = own.at(block)
                moved, wished = (np.einsum("opc,opc->op", asked, of) for of in (available, cells))
                kept[number, block] = ratio(moved, wished, 1)
        np.subtract(1, rates, out=rates)
        _put(people[block], rates, cells, count)
        _put(pushed[block], onward.at(block), available, count)
        going = home.at(block)
        going *= available
        for origin in going:
            returned += origin
    settled = [_scaled(*each) for each in zip(streams, kept, strict=True)]
    add_transit_arrivals(people, pushed, settled[transit], view.stocks[:, :-1])
    return count(returned), settled


def _move_natives(
    view: Step, wishes: Sequence[Wish], people: Array, count: Callable[[Array], Array]
) -> tuple[Array, list[Stream]]:
    """Add the emigrants to `people`. Give those who stay, [country, cell]."""
    streams, weights = _on_the_same_cells(wishes)
    natives = at_risk("emigration", view, weights[0].has_status)[:, 0]
    anywhere = Weights.sum(
        [each.times(stream.rate * stream.reach) for stream, each in zip(streams, weights, strict=True)]
    )
    rates = anywhere.over_places()
    available = natives / np.maximum(rates, 1)
    emigrants = anywhere.times_cells(available).recast(count)
    spread = replace(emigrants, patches=())
    for block in _blocks(people, 8):
        people[:, block] += spread.at(block).swapaxes(0, 1)
    for patch in emigrants.patches:
        people[np.ix_(patch.places, patch.origins)] += patch.values.swapaxes(0, 1)
    if rates.max() > 1:
        kept = (
            ratio(each.over_cells(available[:, None]), each.over_cells(natives[:, None]), 1)
            for each in weights
        )
        streams = [_scaled(*each) for each in zip(streams, kept, strict=True)]
    return count(natives * np.maximum(1 - rates, 0)), streams


def _on_the_same_cells(wishes: Sequence[Wish]) -> tuple[list[Stream], list[Weights]]:
    has_status = any(weights.has_status for _, weights in wishes)
    return [stream for stream, _ in wishes], [weights.widened(has_status) for _, weights in wishes]


def _scratch(shape: tuple[int, ...]) -> Array:
    """This thread's working array. Getting fresh memory from the system would take longer than filling it."""
    size = math.prod(shape)
    if len(getattr(_working, "memory", ())) < size:
        _working.memory = np.empty(size)
    scratch: Array = _working.memory[:size].reshape(shape)
    return scratch


def _blocks(people: Array, wider: int = 1) -> Iterator[slice]:
    size = max(wider * _BLOCK_CELLS // people[0].size, 1)
    return (slice(first, first + size) for first in range(0, len(people), size))


def _put(target: Array, rates: Array, cells: Array, count: Callable[[Array], Array]) -> None:
    if count is without_status and target.shape == rates.shape:
        np.multiply(rates, cells, out=target)
    else:
        rates *= cells
        target[...] = count(rates)


def _scaled(stream: Stream, kept: Array) -> Stream:
    return stream if (kept == 1).all() else replace(stream, kept=np.minimum(kept, 1))
