"""Where the foreign-born go when they move on. For those born in k who live in i:

    moves[i → j, k, cell] = pushed[i, k, cell] · link[i, j] · pull[k, j]

That array has 340 million entries, and is never built. Only its sums are needed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_product
from migabm.world.axes import Array, Indices, Mask, over_cells
from migabm.world.corridors import Corridors

_MOST_PUSHED = 100
"""In multiples of a corridor's people. A larger push is not subtracted from a sum, which would lose precision."""


@dataclass(frozen=True, eq=False)
class Pulls:
    """The pull of each destination on each birthplace. Usually all origins' rules share one."""

    values: Array
    """[which pull, birthplace, destination]"""
    of_origin: Indices
    """[origin]: which pull its rule gave."""

    @classmethod
    def given(cls, factors: Mapping[int, Sequence[Array]], places: int) -> "Pulls":
        """From each origin's factors, [birthplace, destination]. Origins that gave the same arrays share a pull."""
        numbers: dict[tuple[int, ...], int] = {}
        values: list[Array] = []
        of_origin = np.empty(places, dtype=np.intp)
        for origin in range(places):
            own = factors.get(origin, ())
            of_origin[origin] = numbers.setdefault(tuple(map(id, own)), len(numbers))
            if len(values) < len(numbers):
                abroad = ~np.eye(places, dtype=bool)
                values.append(
                    bounded_product([1.0 * abroad, *(np.where(abroad, f, 0).clip(max=LARGEST) for f in own)])
                )
        return cls(np.array(values), of_origin)

    def __len__(self) -> int:
        return len(self.values)

    def to_destinations(self, pushed: Array) -> Array:
        """[..., origin, destination] = Σ_k pushed[..., origin, k] · pull[k, destination]"""
        return self._product(pushed, self.values)

    def to_birthplaces(self, link: Array) -> Array:
        """[origin, birthplace] = Σ_j link[origin, j] · pull[birthplace, j]"""
        return self._product(link, self.values.swapaxes(1, 2))

    def reaching(self, moving: Mask) -> Mask:
        """[destination, birthplace]: the corridors that those marked in `moving[origin, birthplace]` can arrive in."""
        used = np.unique(self.of_origin[moving.any(axis=1)])
        reached: Mask = (self.values[used].sum(axis=0).T > 0) & moving.any(axis=0)
        return reached

    def _product(self, by_origin: Array, pulls: Array) -> Array:
        if len(self) == 1:
            product: Array = by_origin @ pulls[0]
            return product
        product = np.empty_like(by_origin)
        for number, pull in enumerate(pulls):
            origins = self.of_origin == number
            product[..., origins, :] = by_origin[..., origins, :] @ pull
        return product


def transit_arrivals(
    pushed: Array, link: Array, pulls: Pulls, before: Corridors, after: Corridors, stocks: Array
) -> Array:
    """arrivals[j, k, cell] = Σ_i pushed[i, k, cell] · link[i, j] · pull[k, j]

    `pushed` and the `stocks` of people are on the list `before`, and the arrivals on the list `after`.

    Most destinations have the same link from every origin. For them the sum over i is the birthplace's whole push,
    less that of those who live in j already, which is much less work than the product that the others need.
    """
    places, push = before.places, over_cells(pushed)
    is_origin = before.by_residence(push) > 0
    used = np.unique(pulls.of_origin[is_origin])
    if len(used) != 1:
        return _by_product(pushed, link, pulls, before, after, np.arange(places))

    pull = pulls.values[used[0]]
    is_route = is_origin[:, None] & ~np.eye(places, dtype=bool)
    common_link = link.max(axis=0, where=is_route, initial=0)
    needs_product = (is_route & (link != common_link)).any(axis=0)
    share = pull * common_link
    is_imprecise = push * share.take(before.homeland_first) > _MOST_PUSHED * stocks
    needs_product[before.residence[is_imprecise]] = True
    share[:, needs_product] = 0

    arrivals = before.by_homeland(pushed).take(after.homeland, axis=0)
    arrivals -= after.relisted(pushed, before)
    arrivals *= share.take(after.homeland_first)[:, None]
    if needs_product.any():
        one_pull = Pulls(pull[None], np.zeros(places, dtype=np.intp))
        arrivals += _by_product(pushed, link, one_pull, before, after, np.flatnonzero(needs_product))
    return arrivals


def _by_product(
    pushed: Array, link: Array, pulls: Pulls, before: Corridors, after: Corridors, destinations: Indices
) -> Array:
    """The arrivals in some destinations, by the formula as it stands. Other destinations get none."""
    by_origin, link = before.to_dense(pushed)[:, :-1], link[:, destinations]
    if len(pulls) == 1:
        arriving = np.tensordot(link, by_origin, (0, 0)) * pulls.values[0].T[destinations, :, None]
    else:
        arriving = np.empty((len(destinations), *by_origin.shape[1:]))
        for birthplace in range(before.places):
            shares = link * pulls.values[:, birthplace, destinations][pulls.of_origin]
            arriving[:, birthplace] = shares.T @ by_origin[:, birthplace]
    arrivals = np.zeros((len(after), pushed.shape[1]))
    there = np.flatnonzero(np.isin(after.residence, destinations))
    arrivals[there] = arriving[destinations.searchsorted(after.residence[there]), after.homeland[there]]
    return arrivals
