"""Children who were born in a country leave it with their foreign-born mothers."""

from dataclasses import dataclass

import numpy as np

from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.spreading import at_risk
from migabm.engine.moves.streams import Stream
from migabm.engine.moves.weights import Weights, without_status
from migabm.engine.speed import birthplace_last
from migabm.engine.states.descent import Descendants
from migabm.interface.step import Step
from migabm.world.axes import AGES, CELLS, FEMALE, STEP, Array, Indices, ages, ratio
from migabm.world.world import MEDIUM

WITH_MOTHERS = "children with their mothers"
_MOTHERS = np.arange(len(AGES))[ages(15, 69)] + FEMALE * len(AGES)
"""The cells that mothers of children can be in."""
_TINY = 1e-100
"""It stands for nobody under a division."""


@dataclass(frozen=True, eq=False)
class Following:
    """For each stream of mothers, their children who follow at a `corridor_factor` of one."""

    cells: Indices
    mothers: list[tuple[Stream, Array]]
    """Each array is [origin, one of `cells`, mother's birthplace]."""

    def by_mother(self, children: Stream) -> Array:
        """[origin, one of `cells`, mother's birthplace]: those who leave in a stream of these children."""
        leaving = [
            own * stream.toward(stream.corridor_factor * children.corridor_factor)[:, None]
            for stream, own in self.mothers
        ]
        total: Array = sum(leaving[1:], leaving[0]) * children.cells[self.cells, None]
        return total


class ChildrenFollow(Modifier):
    """children[i → j, sex, age] = Σ_k descendants[i, k, sex, age] · share of their mothers who go from i to j

    Their mothers are the women born in k who live in i, weighted by the birth rates of the age that each had when
    such a child was born. The children are emigrants like any other, unless a policy sent their mothers home.
    """

    def __init__(self, descendants: Descendants, sent_home: bool) -> None:
        self._descendants, self._sent_home = descendants, sent_home

    def apply(self, moves: Moves) -> Moves:
        view, under = moves.view, self._descendants.rules
        foreign_born = [stream for stream in moves.streams if stream.kind != "emigration"]
        mothers = [stream for stream in foreign_born if bool(stream.added_by) == self._sent_home]
        if not mothers or not under.any():
            return moves
        child_ages = np.tile(np.arange(under.max() // STEP), 2)
        cells = child_ages + np.repeat([0, len(AGES)], len(child_ages) // 2)
        children = birthplace_last(at_risk("return", view, False, self._descendants.by_mother), cells)
        children *= (STEP * child_ages < under[:, None])[..., None]
        women, chances = birthplace_last(at_risk("return", view, False), _MOTHERS), _chances(view, child_ages)
        children /= np.maximum(chances @ women, _TINY)
        rates = {stream: _rates(stream, view) for stream in foreign_born}
        women /= np.maximum(sum(own * stream.reach[:, None] for stream, own in rates.items()), 1)
        following = Following(
            cells, [(each, children * (chances @ (women * rates[each]))) for each in mothers]
        )

        going = np.zeros_like(children)
        for stream, own in following.mothers:
            going += _by_destination(own, stream) * stream.corridor_factor[:, None]
        stream = Stream(
            "emigration",
            WITH_MOTHERS,
            np.ones(going.shape[::2]),
            going.sum(axis=1),
            _weights(going, cells, moves),
            following=following,
            added_by=self if self._sent_home else None,
        )
        return moves.adding(stream)


def _weights(going: Array, cells: Indices, moves: Moves) -> Weights:
    """The share of the natives who go, from `going[origin, one of the cells, destination]`.

    Where it can be, it is written with the `factor` of the other emigrants, so that settlement moves both at once.
    """
    natives = at_risk("emigration", moves.view, False)[:, 0, cells, None]
    shares, by_cell = going / np.maximum(natives, _TINY), np.tile(np.eye(CELLS)[cells], (len(going), 1, 1))
    factor = next(moves.within(["emigration"])).weights.factor
    if factor is None or factor.shape != (1, len(going), CELLS) or factor.min() < _TINY:
        return Weights(shares, by_cell)
    return Weights(shares / factor[0].T[cells], by_cell, factor=factor)


def _by_destination(children: Array, stream: Stream) -> Array:
    """[origin, cell, destination] from [origin, cell, birthplace]. Those who return go to that birthplace."""
    going = np.empty_like(children) if stream.pulls else children
    for pull in stream.pulls:
        own = children[pull.origins]
        going[pull.origins] = (own.reshape(-1, len(going)) @ pull.values).reshape(own.shape)
    return going


def _rates(stream: Stream, view: Step) -> Array:
    """[origin, mothers' cell, birthplace]: the stream's rates at a `corridor_factor` of one."""
    weights = stream.weights.times(stream.rate)
    if not weights.has_status:
        return weights.by_cells(_MOTHERS)
    moving = without_status(weights.at(slice(0, len(view.people))) * at_risk("return", view, True))
    return birthplace_last(ratio(moving, at_risk("return", view, False)), _MOTHERS)


def _chances(view: Step, child_ages: Indices) -> Array:
    """[residence, child's age, mothers' cell]: how likely a woman is, relatively, to have a child of that age."""
    rates = np.pad(view.world.fertility[MEDIUM].at(view.year), ((0, 0), (len(AGES), 0)))
    then = len(AGES) + _MOTHERS % len(AGES) - child_ages[:, None]
    chances: Array = rates[:, then] + rates[:, then - 1]
    return chances
