"""Transit arrivals, without building the flows by birthplace, origin, destination, sex and age."""

import numpy as np

from migabm.engine.moves.streams import Pull, Stream
from migabm.world.axes import Array, Indices

_FEW = 6
"""A pull that no more origins than this share is settled in a batch with others."""
_BATCH_CELLS = 4_000_000
_MOST_OWN = 100


def add_transit_arrivals(
    people: Array, pushed: Array, stream: Stream, stocks: Array, to: Indices | None = None
) -> None:
    """Add Σ_i pushed[i, k, cell] · link[i, j] · pull[k, j] to `people[j, k, cell]`, for every j or those in `to`."""
    link = stream.corridor_factor
    if to is not None:
        link = link * np.isin(np.arange(len(link)), to)
    moving = np.logical_and(stream.rate.any(axis=1), link.any(axis=1))
    alone: list[tuple[int, Array]] = []
    for pull in stream.pulls:
        origins = pull.origins[moving[pull.origins]]
        if len(origins) > _FEW:
            _add_shared(people, pushed, link, Pull(origins, pull.values), stream.movers(), stocks)
        else:
            alone += [(origin, pull.values) for origin in origins]
    size = max(_BATCH_CELLS // link.size, 1)
    for first in range(0, len(alone), size):
        batch = alone[first : first + size]
        shares = np.stack([values * link[origin] for origin, values in batch], axis=1)
        sources = pushed[[origin for origin, _ in batch]].swapaxes(0, 1)
        people += (shares.swapaxes(1, 2) @ sources).swapaxes(0, 1)


def _add_shared(people: Array, pushed: Array, link: Array, pull: Pull, movers: Array, stocks: Array) -> None:
    """A sum for the destinations whose link is the same from every origin, a matrix product for the rest."""
    places = len(people)
    member = np.zeros(places, dtype=bool)
    member[pull.origins] = True
    counts = member[:, None] & ~np.eye(places, dtype=bool)
    level = link.max(axis=0, where=counts, initial=0)
    shares = pull.values.T * level[:, None]
    # Taking a place's own push from the sum would lose the others', if it were far larger than its people.
    swamping = member & (movers * shares > _MOST_OWN * stocks).any(axis=1)
    by_sum = ~(swamping | (counts & (link != level)).any(axis=0))
    flat, arriving = pushed.reshape(places, -1), np.empty(pushed.shape[1:])
    if by_sum.any():
        everyone = (member.astype(np.float64) @ flat).reshape(arriving.shape)
        for place in np.flatnonzero(by_sum & (level > 0)).tolist():
            np.subtract(everyone, pushed[place] if member[place] else 0, out=arriving)
            arriving *= shares[place, :, None]
            people[place] += arriving
    if len(rest := np.flatnonzero(~by_sum)):
        sums = (link * member[:, None])[:, rest].T @ flat
        for place, arriving in zip(rest.tolist(), sums.reshape(-1, *pushed.shape[1:]), strict=True):
            arriving *= pull.values[:, place, None]
            people[place] += arriving
