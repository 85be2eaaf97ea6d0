"""The corridors that have people, as one axis. A corridor is a pair of a residence and a birthplace.

Three pairs in four are empty, so an array [corridor, ...] is much smaller than one [residence, birthplace, ...].
"""

from dataclasses import dataclass
from functools import cached_property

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

    def spread(self, values: Array) -> Array:
        """[residence, birthplace, ...] from [corridor, ...], with zero elsewhere."""
        spread = np.zeros((self.places, self.places + 1, *values.shape[1:]))
        spread[self.residence, self.birthplace] = values
        return spread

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
        return sum_by(self.residence, self.places, values)


def sum_by(groups: Indices, size: int, values: Array) -> Array:
    """[group, ...]: the sums of `values[corridor, ...]`, where `groups[corridor]` numbers one of `size` groups."""
    from scipy.sparse import csc_array

    count = len(groups)
    membership = csc_array((np.ones(count), groups, np.arange(count + 1)), shape=(size, count))
    sums: Array = membership @ values.reshape(count, int(np.prod(values.shape[1:])))
    return sums.reshape(size, *values.shape[1:])
