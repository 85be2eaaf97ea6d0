"""Children who follow one stream of mothers. Arrays have the birthplace last, and only the cells that matter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migabm.engine.moves.streams import Stream
from migabm.world.axes import AGES, FEMALE, Array, Indices, ages

MOTHERS = np.arange(len(AGES))[ages(15, 69)] + FEMALE * len(AGES)
"""The cells that mothers of children can be in."""


@dataclass(frozen=True, eq=False)
class Following:
    """For a residence i, a child's cell c, a mother's cell m and her birthplace k:

    children[i, c, k] = per_mother[i, c, k] · Σ_m chances[i, c, m] · mothers[i, m, k]
    """

    stream: Stream
    """The mothers' transit or return, as it stood when the children joined it."""
    cells: Indices
    per_mother: Array
    chances: Array
    """How likely a woman is, relatively, to have a child of that age."""
    mothers: Array
    """The women who move at a `corridor_factor` of one."""
    link: Array
    """[origin, destination]: the mothers' `corridor_factor`, times the share of their children who are meant."""

    @cached_property
    def children(self) -> Array:
        """[origin, cell, mother's birthplace]: those who go at a link of one."""
        children: Array = self.per_mother * (self.chances @ self.mothers)
        return children

    def by_destination(self) -> Array:
        """[origin, cell, destination]. Those who go home with their mothers go to her birthplace."""
        going = self.children.copy()
        for pull in self.stream.pulls:
            children = self.children[pull.origins]
            going[pull.origins] = (children.reshape(-1, len(going)) @ pull.values).reshape(children.shape)
        going *= self.link[:, None]
        return going

    def leaving(self, stream: Stream) -> Array:
        """[origin, cell, mother's birthplace]: those who leave in a `stream` of these children."""
        reach = self.stream.toward(self.link * stream.corridor_factor)
        leaving: Array = self.children * reach[:, None] * stream.cells[self.cells, None]
        return leaving

    def arriving(self, stream: Stream, shares: Array) -> Array:
        """[destination, mother's birthplace, cell]: the same as they arrive, times `shares[origin, any cell]`."""
        link, places = self.link * stream.corridor_factor, len(self.link)
        children = self.children * (shares * stream.cells)[:, self.cells, None]
        arriving = np.zeros((places, places, len(self.cells)))
        if self.stream.kind == "return":
            arriving[range(places), range(places)] = np.einsum("icj,ij->jc", children, link)
        for pull in self.stream.pulls:
            drawn = np.tensordot(link[pull.origins], children[pull.origins], (0, 0))
            arriving += (drawn * pull.values.T[:, None]).swapaxes(1, 2)
        return arriving
