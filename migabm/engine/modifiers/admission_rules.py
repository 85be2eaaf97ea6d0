"""Each destination's admission rule, as a modifier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from migabm.engine.asking.rates import ask_rates
from migabm.engine.modifiers.policies.levels import Level
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import Stream
from migabm.world.axes import INTAKE, frozen, ratio

ADMISSION = "admission"


class AdmissionRules(Modifier):
    """intake[origin, destination] · the destination's factor for the origin

    Where a policy sets a level, the rule only weighs one origin against another, so a cap has no effect.
    """

    def __init__(self, levels: Sequence[Level]) -> None:
        self._levels = levels

    def apply(self, moves: Moves) -> Moves:
        moves.setting.wishing = frozen(moves.flows())
        answers = ask_rates(moves.setting.asking, "admission", moves.view)
        factor = answers.rate.T

        def admitted(stream: Stream) -> Stream:
            own = factor
            for level in self._levels:
                if stream.cells[level.cells].any():
                    own = np.where(level.corridors, ratio(factor, factor.max(axis=0), 1), own)
            return stream.modified(ADMISSION, own)

        return replace(moves.changing(admitted, INTAKE), admission=answers.factors)
