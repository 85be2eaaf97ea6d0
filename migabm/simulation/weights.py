"""An array [origin, place, cell] that is never built whole: a product of two thin arrays, plus patches.

A place is a destination for emigration, and a birthplace for transit and return. A cell is a sex and an age,
and also a status where the last axis is twice as long.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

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
    """Σ_part by_place[origin, part, place] · by_cell[origin, part, cell], plus the patches."""

    by_place: Array
    by_cell: Array
    patches: tuple[Patch, ...] = ()

    @classmethod
    def sum(cls, terms: Sequence["Weights"]) -> "Weights":
        """The sum of weights on the same cells."""
        # Padded to two parts, since NumPy is several times slower at a matrix product over one.
        spare = [cls(terms[0].by_place[:, :1] * 0, terms[0].by_cell[:, :1])] * (len(terms) == 1)
        return cls(
            np.concatenate([term.by_place for term in (*terms, *spare)], axis=1),
            np.concatenate([term.by_cell for term in (*terms, *spare)], axis=1),
            tuple(patch for term in terms for patch in term.patches),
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
        return Weights(self.by_place * rates[:, None], self.by_cell, patches)

    def times_cells(self, factor: Array) -> "Weights":
        """Multiplied by `factor[origin, cell]`."""
        patches = tuple(
            replace(each, values=each.values * factor[each.origins, None]) for each in self.patches
        )
        return Weights(self.by_place, self.by_cell * factor[:, None], patches)

    def recast(self, change: Callable[[Array], Array]) -> "Weights":
        """With a linear `change` made to the cell axis."""
        patches = tuple(replace(each, values=change(each.values)) for each in self.patches)
        return Weights(self.by_place, change(self.by_cell), patches)

    def widened(self, has_status: bool) -> "Weights":
        """On cells with status, if asked for."""
        return self.recast(with_status) if has_status and not self.has_status else self

    def at(self, origins: slice) -> Array:
        """A few origins' part of the array, built."""
        values: Array = self.by_place[origins].swapaxes(1, 2) @ self.by_cell[origins]
        for patch in self.patches:
            for origin, own in enumerate(values, origins.start):
                if origin in patch.rows:
                    own[patch.columns] += patch.values[patch.rows[origin]]
        return values

    def rectangle(self, origins: Indices, places: Indices) -> Array:
        """The part of the array for some origins and places, each in rising order, built."""
        values: Array = self.by_place[origins][:, :, places].swapaxes(1, 2) @ self.by_cell[origins]
        for patch in self.patches:
            _, rows, own_rows = np.intersect1d(origins, patch.origins, return_indices=True)
            _, columns, own_columns = np.intersect1d(places, patch.places, return_indices=True)
            values[np.ix_(rows, columns)] += patch.values[np.ix_(own_rows, own_columns)]
        return values

    def over_places(self) -> Array:
        """[origin, cell]: the sum over places."""
        total: Array = (self.by_place.sum(axis=2)[:, None] @ self.by_cell)[:, 0]
        for patch in self.patches:
            total[patch.origins] += np.ones(len(patch.places)) @ patch.values
        return total

    def over_cells(self, people: Array) -> Array:
        """[origin, place]: the sum over cells of the weights times `people[origin, place or 1, cell]`."""
        total: Array = (self.by_place * (self.by_cell @ people.swapaxes(1, 2))).sum(axis=1)
        for patch in self.patches:
            own = people[patch.origins] if people.shape[1] == 1 else people[patch.index]
            total[patch.index] += np.einsum("opc,opc->op", patch.values, own)
        return total


def with_status(cells: Array) -> Array:
    """Values by cell, repeated for both statuses."""
    return np.repeat(cells, 2, axis=-1)


def without_status(cells: Array) -> Array:
    """People by cell, summed over status if they have one."""
    return cells if cells.shape[-1] == CELLS else cells[..., 0::2] + cells[..., 1::2]
