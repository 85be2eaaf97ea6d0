"""An array [origin, place, cell] that is never built whole: a product of two thin arrays, with corrections.

A place is a destination for emigration, and a birthplace for transit and return. A cell is a sex and an age,
and also a status where the last axis is twice as long.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from migabm.engine.speed import birthplace_last, blocks, padded, stacked_product
from migabm.world.axes import CELLS, Array, Indices


@dataclass(frozen=True, eq=False)
class Patch:
    """`values[origin, place, cell]` for some origins, in rising order, and some places."""

    origins: Indices
    places: Indices
    values: Array

    @cached_property
    def rows(self) -> dict[int, int]:
        """Each origin's row."""
        return {origin: row for row, origin in enumerate(self.origins.tolist())}

    @cached_property
    def columns(self) -> Indices | slice:
        """The places, as a slice if they allow it, which is faster."""
        count = len(self.places)
        return slice(count) if count and self.places[-1] == count - 1 else self.places

    @property
    def index(self) -> tuple[Indices, ...]:
        """Picks the patch's rectangle from an [origin, place, ...] array."""
        return np.ix_(self.origins, self.places)


@dataclass(frozen=True, eq=False)
class Weights:
    """(Σ_part by_place[origin, part, place] · by_cell[origin, part, cell] + patches) · factor"""

    by_place: Array
    by_cell: Array
    patches: tuple[Patch, ...] = ()
    factor: Array | None = None
    """[origin or 1, place, cell]"""

    @classmethod
    def alike(cls, places: int, by_cell: Array) -> "Weights":
        """The same `by_cell[cell]` for every origin and place."""
        return cls(np.ones((places, 1, places)), np.tile(by_cell, (places, 1, 1)))

    @classmethod
    def sum(cls, terms: Sequence["Weights"]) -> "Weights":
        """The sum of weights that have the same cells and the same `factor`."""
        return cls(
            padded(np.concatenate([term.by_place for term in terms], axis=1)),
            padded(np.concatenate([term.by_cell for term in terms], axis=1)),
            tuple(patch for term in terms for patch in term.patches),
            terms[0].factor,
        )

    @property
    def has_status(self) -> bool:
        """Whether the cells tell those in the labor force from the rest."""
        return len(self.by_cell[0, 0]) > CELLS

    def times(self, rates: Array) -> "Weights":
        """Multiplied by `rates[origin, place]`."""
        patches = tuple(
            replace(each, values=each.values * rates[each.index][..., None]) for each in self.patches
        )
        return replace(self, by_place=self.by_place * rates[:, None], patches=patches)

    def times_cells(self, factor: Array) -> "Weights":
        """Multiplied by `factor[origin, cell]`, or `factor[cell]`."""
        factor = np.broadcast_to(self._on_own_cells(factor), self.by_cell[:, 0].shape)
        patches = tuple(
            replace(each, values=each.values * factor[each.origins, None]) for each in self.patches
        )
        return replace(self, by_cell=self.by_cell * factor[:, None], patches=patches)

    def times_all(self, factor: Array) -> "Weights":
        """Multiplied by `factor[origin or 1, place, cell]`."""
        factor = self._on_own_cells(factor)
        return replace(self, factor=factor if self.factor is None else self.factor * factor)

    def widened(self, has_status: bool) -> "Weights":
        """On cells with status, if asked for."""
        if self.has_status or not has_status:
            return self
        patches = tuple(replace(each, values=with_status(each.values)) for each in self.patches)
        factor = None if self.factor is None else with_status(self.factor)
        return Weights(self.by_place, with_status(self.by_cell), patches, factor)

    def by_cells(self, cells: Indices) -> Array:
        """[origin, cell, place]: the part of the array for a few cells, built."""
        values: Array = padded(self.by_cell[..., cells]).swapaxes(1, 2) @ padded(self.by_place)
        for patch in self.patches:
            values.swapaxes(1, 2)[patch.index] += patch.values[..., cells]
        if self.factor is not None:
            values *= birthplace_last(self.factor, cells)
        return values

    def on_cells(self, cells: Indices) -> "Weights":
        """For only these cells."""
        patches = tuple(replace(each, values=each.values.take(cells, axis=-1)) for each in self.patches)
        factor = None if self.factor is None else self.factor.take(cells, axis=-1)
        return Weights(self.by_place, self.by_cell.take(cells, axis=-1), patches, factor)

    def at(self, origins: slice) -> Array:
        """A few origins' part of the array, built."""
        values: Array = self.by_place[origins].swapaxes(1, 2) @ self.by_cell[origins]
        for patch in self.patches:
            for origin, own in enumerate(values, origins.start):
                if origin in patch.rows:
                    own[patch.columns] += patch.values[patch.rows[origin]]
        if self.factor is not None:
            values *= self.factor if len(self.factor) == 1 else self.factor[origins]
        return values

    def rectangle(self, origins: Indices, places: Indices) -> Array:
        """The part of the array for some origins and places, each in rising order, built."""
        values: Array = self.by_place[origins][:, :, places].swapaxes(1, 2) @ self.by_cell[origins]
        for patch in self.patches:
            _, rows, own_rows = np.intersect1d(origins, patch.origins, return_indices=True)
            _, columns, own_columns = np.intersect1d(places, patch.places, return_indices=True)
            values[np.ix_(rows, columns)] += patch.values[np.ix_(own_rows, own_columns)]
        return values * self._factor_at(origins, places)

    def over_places(self) -> Array:
        """[origin, cell]: the sum over places."""
        by_part = (
            self.by_place.sum(2, keepdims=True)
            if self.factor is None
            else stacked_product(self.by_place, self.factor)
        )
        total: Array = (by_part * self.by_cell).sum(axis=1)
        for patch in self.patches:
            total[patch.origins] += np.ones(len(patch.places)) @ self._values_of(patch)
        return total

    def over_cells(self, people: Array) -> Array:
        """[origin, place]: the sum over cells of the weights times `people[origin, place or 1, cell]`."""
        if self.factor is None:
            by_part = self.by_cell @ people.swapaxes(1, 2)
        elif people.shape[1] == 1:
            by_part = stacked_product(self.by_cell * people, self.factor.swapaxes(1, 2))
        else:
            factor = np.broadcast_to(self.factor, people.shape)
            by_part = np.concatenate(
                [self.by_cell[own] @ (people[own] * factor[own]).swapaxes(1, 2) for own in blocks(people, 2)]
            )
        total: Array = (self.by_place * by_part).sum(axis=1)
        for patch in self.patches:
            own = people[patch.origins] if people.shape[1] == 1 else people[patch.index]
            total[patch.index] += np.einsum("opc,opc->op", self._values_of(patch), own)
        return total

    def _on_own_cells(self, factor: Array) -> Array:
        return with_status(factor) if self.has_status and factor.shape[-1] == CELLS else factor

    def _factor_at(self, origins: Indices, places: Indices) -> Array | float:
        if self.factor is None:
            return 1.0
        return self.factor[:, places] if len(self.factor) == 1 else self.factor[np.ix_(origins, places)]

    def _values_of(self, patch: Patch) -> Array:
        if self.factor is None:
            return patch.values
        return patch.values * self._factor_at(patch.origins, patch.places)


def summed(terms: Sequence[Weights]) -> list[Weights]:
    """As few weights as have the same sum: one for each `factor`."""
    by_factor: dict[int, list[Weights]] = {}
    for term in terms:
        by_factor.setdefault(id(term.factor), []).append(term)
    return [Weights.sum(alike) for alike in by_factor.values()]


def total_at(terms: Sequence[Weights], origins: slice) -> Array:
    """[a few origins, place, cell]: the sum of the weights, built."""
    total = terms[0].at(origins)
    for term in terms[1:]:
        total += term.at(origins)
    return total


def with_status(cells: Array) -> Array:
    """Values by cell, repeated for both statuses."""
    return np.repeat(cells, 2, axis=-1)


def without_status(cells: Array) -> Array:
    """People by cell, summed over status if they have one."""
    return cells if cells.shape[-1] == CELLS else cells[..., 0::2] + cells[..., 1::2]


def by_status(people: Array, shares: Array, out: Array | None = None) -> Array:
    """[..., status] from people and their shares in the labor force."""
    split = np.empty((*people.shape, 2)) if out is None else out
    np.multiply(people, shares, out=split[..., 0])
    np.subtract(people, split[..., 0], out=split[..., 1])
    return split
