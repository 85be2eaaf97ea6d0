"""The corridors that have people, as one axis. A corridor is a pair of a residence and a birthplace.

Three pairs in four are empty, so an array [corridor, ...] is much smaller than one [residence, birthplace, ...].
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from migabm.world.axes import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Corridors:
    """The residence and the birthplace of each corridor. Any natives are listed first."""

    places: int
    residence: Indices
    birthplace: Indices

    @classmethod
    def where(cls, inhabited: Mask) -> "Corridors":
        """Those marked in `inhabited[residence, birthplace]`."""
        residence, birthplace = np.nonzero(inhabited)
        natives_first = np.argsort(residence != birthplace, kind="stable")
        return cls(len(inhabited), residence[natives_first], birthplace[natives_first])

    def __len__(self) -> int:
        return len(self.residence)

    @cached_property
    def homeland(self) -> Indices:
        """[corridor]: the birthplace, or the residence where the birthplace is unknown."""
        return np.where(self.birthplace < self.places, self.birthplace, self.residence)

    @cached_property
    def positions(self) -> Indices:
        """[residence, birthplace]: the corridor's position in the list, or −1 if it is not listed."""
        positions = np.full((self.places, self.places + 1), -1)
        positions[self.residence, self.birthplace] = np.arange(len(self))
        return positions

    @cached_property
    def residence_first(self) -> Indices:
        """[corridor]: its position in a flattened array [residence, homeland]."""
        return self.residence * self.places + self.homeland

    @cached_property
    def homeland_first(self) -> Indices:
        """[corridor]: its position in a flattened array [homeland, residence]."""
        return self.homeland * self.places + self.residence

    def including(self, more: Mask) -> "Corridors":
        """With the corridors marked in `more[residence, birthplace]` too. If none is new, it is this very list."""
        listed = self.positions >= 0
        listed[:, : more.shape[1]] |= more
        return self if listed.sum() == len(self) else Corridors.where(listed)

    def take(self, values: Array) -> Array:
        """[corridor, ...] from [residence, birthplace, ...]. Either axis may have one entry for all."""
        values = np.broadcast_to(values, (self.places, *values.shape[1:]))
        if values.shape[1] == 1:
            return values[:, 0].take(self.residence, axis=0)
        return values[self.residence, self.birthplace]

    def to_dense(self, values: Array) -> Array:
        """[residence, birthplace, ...] from [corridor, ...], with zero elsewhere."""
        dense = np.zeros((self.places, self.places + 1, *values.shape[1:]))
        dense[self.residence, self.birthplace] = values
        return dense

    def relisted(self, values: Array, other: "Corridors") -> Array:
        """[corridor, ...] from `values` on the `other` list, with zero for the corridors that it lacks."""
        if other is self:
            return values
        positions = other.positions[self.residence, self.birthplace]
        relisted = values.take(positions, axis=0)
        relisted[positions < 0] = 0
        return relisted

    def by_residence(self, values: Array) -> Array:
        """[residence, ...]: the sums of `values[corridor, ...]`."""
        return _sums(self._residents, values)

    def by_homeland(self, values: Array) -> Array:
        """[homeland, ...], likewise."""
        return _sums(self._compatriots, values)

    def foreign_born(self, values: Array) -> Array:
        """[residence, ...], likewise, but without the natives."""
        return _sums(self._foreign_born, values)

    @cached_property
    def _residents(self) -> Any:
        return self._members(self.residence)

    @cached_property
    def _compatriots(self) -> Any:
        return self._members(self.homeland)

    @cached_property
    def _foreign_born(self) -> Any:
        return self._members(self.residence, self.residence != self.birthplace)

    def _members(self, country: Indices, counts: Mask | bool = True) -> Any:
        """A sparse matrix [country, corridor], with a one for each corridor that counts."""
        from scipy.sparse import csc_array

        return csc_array(
            (np.ones(len(self)) * counts, country, np.arange(len(self) + 1)), (self.places, len(self))
        )


def _sums(members: Any, values: Array) -> Array:
    sums: Array = members @ values.reshape(len(values), math.prod(values.shape[1:]))
    return sums.reshape(len(sums), *values.shape[1:])
