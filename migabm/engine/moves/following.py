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
    able: Array
    """[origin, mother's cell, birthplace]: the share of those asked to move who can, which `mothers` allows for."""
    link: Array
    """[origin, destination]: the mothers' `corridor_factor`, times the share of their children who are meant."""

    @cached_property
    def children(self) -> Array:
        """[origin, cell, mother's birthplace]: those who go at a link of one."""
        children: Array = self.per_mother * (self.chances @ self.mothers)
        return children

    def by_destination(self) -> Array:
        """[origin, cell, destination], at a link of one. A mother who goes home goes to her birthplace."""
        going = np.empty_like(self.children) if self.stream.pulls else self.children
        for pull in self.stream.pulls:
            children = self.children[pull.origins]
            going[pull.origins] = (children.reshape(-1, len(going)) @ pull.values).reshape(children.shape)
        return going

    def leaving(self, stream: Stream) -> Array:
        """[origin, cell, mother's birthplace]: those who leave in a `stream` of these children."""
        reach = self.stream.toward(self.link * stream.corridor_factor)
        leaving: Array = self.children * reach[:, None] * stream.cells[self.cells, None]
        return leaving

    def add_arrivals(self, people: Array, stream: Stream, shares: Array) -> None:
        """Add the same, times `shares[origin, any cell]`, to `people[destination, mother's birthplace, any cell]`.

        If `people` has one cell, it takes all sexes and ages.
        """
        link, home = self.link * stream.corridor_factor, np.arange(len(people))[:, None]
        children, cells = self.children * (shares * stream.cells)[:, self.cells, None], self.cells
        if people.shape[2] == 1:
            children, cells = children.sum(axis=1, keepdims=True), np.arange(1)
        if self.stream.kind == "return":
            people[home, home, cells] += np.einsum("icj,ij->jc", children, link)
        for pull in self.stream.pulls:
            drawn = np.tensordot(link[pull.origins], children[pull.origins], (0, 0))
            people.swapaxes(1, 2)[:, cells] += drawn * pull.values.T[:, None]
