"""Luck: the emigration and return that make migrant stocks depart from a scenario's course."""

import numpy as np

from migabm.engine.bounds import bounded_ratio
from migabm.engine.moves.moves import Modifier, Moves
from migabm.rules.uncertainty.luck import Luck
from migabm.world.axes import Array, ratio

LUCK = "luck"


class LuckEffect(Modifier):
    """For those born in i who live in j, with emigration E, return R and a stock S that they would leave:

        E' = E · (1 + x)        R' = R · (1 − x)        x = (growth[i, j] − 1) · S / (E + R)

    The growth is that of the birthplace's level times that of the residence's. If one of the two moves would fall
    below zero, the other makes up the rest. Where the rules move nobody, nobody moves.
    """

    def __init__(self, luck: Luck) -> None:
        self._luck = luck

    def apply(self, moves: Moves) -> Moves:
        so_far = (*moves.context.snapshots, moves.context.snapshot)
        *_, before, after = self._luck.levels(so_far[0].stocks, len(so_far))
        residence, birthplace = after / before
        leaving, returning = moves.flows(["emigration"]), moves.flows(["return"]).T
        stock = np.maximum(moves.view.stocks[:, :-1].T + leaving - returning, 0)
        change = (np.outer(birthplace, residence) - 1) * stock
        out = leaving + change * ratio(leaving, leaving + returning)
        back = returning - change * ratio(returning, leaving + returning)
        out, back = out.clip(min=0) - back.clip(max=0), back.clip(min=0) - out.clip(max=0)
        moves = moves.times(LUCK, _factor(out, leaving), ["emigration"])
        return moves.times(LUCK, _factor(back, returning).T, ["return"])


def _factor(wanted: Array, moves: Array) -> Array:
    return np.where(moves > 0, bounded_ratio(wanted, moves), 1)
