"""Transit arrivals, without building the flows by birthplace, origin, destination, sex and age."""

import numpy as np

from migabm.simulation.streams import Pull, Stream
from migabm.world.axes import Array

_FEW = 6
"""A pull that no more origins than this share is settled in a batch with others."""
_BATCH_CELLS = 4_000_000


def add_transit_arrivals(people: Array, pushed: Array, stream: Stream) -> None:
    """Add Σ_i pushed[i, k, cell] · link[i, j] · pull[k, j] to `people[j, k, cell]`."""
    link = stream.corridor_factor
    moving = np.logical_and(stream.rate.any(axis=1), link.any(axis=1))
    alone: list[tuple[int, Array]] = []
    for pull in stream.pulls:
        origins = pull.origins[moving[pull.origins]]
        if len(origins) > _FEW:
            _add_shared(people, pushed, link, Pull(origins, pull.values))
        else:
            alone += [(origin, pull.values) for origin in origins]
    size = max(_BATCH_CELLS // link.size, 1)
    for first in range(0, len(alone), size):
        batch = alone[first : first + size]
        shares = np.stack([values * link[origin] for origin, values in batch], axis=1)
        sources = pushed[[origin for origin, _ in batch]].swapaxes(0, 1)
        people += (shares.swapaxes(1, 2) @ sources).swapaxes(0, 1)


def _add_shared(people: Array, pushed: Array, link: Array, pull: Pull) -> None:
    """A sum for the destinations whose link is the same from every origin, a matrix product for the rest."""
    places = len(link)
    member = np.zeros(places, dtype=bool)
    member[pull.origins] = True
    counts = member[:, None] & ~np.eye(places, dtype=bool)
    level = np.where(counts, link, 0).max(axis=0)
    uneven = (counts & (link != level)).any(axis=0)
    if uneven.any():
        destinations = np.flatnonzero(uneven)
        sums = (link * member[:, None])[:, destinations].T @ pushed.reshape(places, -1)
        for destination, arriving in zip(destinations, sums.reshape(-1, *pushed.shape[1:]), strict=True):
            arriving *= pull.values[:, destination, None]
            people[destination] += arriving
    if not uneven.all():
        _add_from_all_others(people, pushed, member, (pull.values * np.where(uneven, 0, level)).T.copy())


def _add_from_all_others(people: Array, pushed: Array, member: np.ndarray, shares: Array) -> None:
    """Give each place its `shares[place, birthplace]` of what all the other members push.

    The others are summed in blocks, never as the total less the place's own, which would lose a small
    number beside a large one.
    """
    places = len(people)
    size = int(places**0.5) + 1
    flat = pushed.reshape(places, -1)
    blocks = [slice(first, first + size) for first in range(0, places, size)]
    totals = np.array([member[block].astype(np.float64) @ flat[block] for block in blocks])
    outside = (1 - np.eye(len(blocks))) @ totals
    for block, rest in zip(blocks, outside, strict=True):
        sums = ((1 - np.eye(len(flat[block]))) * member[block]) @ flat[block]
        sums += rest
        arriving = sums.reshape(-1, *pushed.shape[1:])
        arriving *= shares[block, :, None]
        people[block] += arriving
