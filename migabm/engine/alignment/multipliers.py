"""The multipliers that make a baseline follow its reference, as a modifier. `finding.py` finds them."""

from dataclasses import replace

from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import Stream
from migabm.world.axes import CELLS, Array

ALIGNED_KINDS = ("emigration", "return")


class Multipliers(Modifier):
    """emigration and return[i → j, sex, age] · multiplier[j, sex, age] / multiplier[i, sex, age]

    Only the rules' rates are multiplied. Transit, targets and whatever policies add are not. The rates of a
    statistical adjustment, [country, sex, age], are handed on to settlement.
    """

    def __init__(self, multipliers: Array, adjustment_rates: Array | None = None) -> None:
        self._multipliers, self._adjustment_rates = multipliers.reshape(-1, CELLS), adjustment_rates

    def apply(self, moves: Moves) -> Moves:
        def aligned(stream: Stream) -> Stream:
            at_origin = (1 / self._multipliers).take(stream.origin, axis=0)
            stream = stream.reweighted("alignment at the origin", at_origin)
            at_destination = self._multipliers.take(stream.partner, axis=0)
            return stream.reweighted("alignment at the destination", at_destination)

        if (rates := self._adjustment_rates) is not None:
            moves = replace(moves, adjustment_rates=lambda residents: rates.reshape(residents.shape))
        return moves.changing(aligned, ALIGNED_KINDS)
